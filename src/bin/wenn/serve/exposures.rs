//! Writes exposures as JSON Lines on a thread of its own, so that no answer waits for a disk.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use wenn::Exposure;

use super::log;
use crate::output::push_json_line;

/// About 100,000 exposures.
const MAX_QUEUED_BYTES: usize = 16 << 20;
/// Lines gather for this long, so that a request need not wake the writer.
const PAUSE: Duration = Duration::from_millis(50);

#[derive(Default)]
pub(super) struct Exposures {
    queue: Mutex<Queue>,
    has_changed: Condvar,
}

#[derive(Default)]
struct Queue {
    lines: Vec<u8>,
    /// Queued or being written.
    unwritten: u64,
    written: u64,
    dropped: u64,
    is_failing: bool,
}

impl Exposures {
    /// Appends to a file, or with `-` writes to standard output.
    pub fn start(path: &Path) -> io::Result<Arc<Self>> {
        let sink: Box<dyn Write + Send> = match path.to_str() {
            Some("-") => Box::new(io::stdout()),
            _ => Box::new(File::options().append(true).create(true).open(path)?),
        };
        let exposures = Arc::new(Self::default());
        let shared = exposures.clone();
        std::thread::Builder::new().spawn(move || shared.write_to(sink))?;
        Ok(exposures)
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn add(&self, exposure: &Exposure) {
        let mut line = Vec::with_capacity(256);
        push_json_line(&mut line, exposure);
        let mut queue = self.queue();
        if queue.lines.len() + line.len() > MAX_QUEUED_BYTES {
            queue.dropped += 1;
        } else {
            queue.lines.extend(line);
            queue.unwritten += 1;
        }
    }

    fn write_to(&self, mut sink: impl Write) {
        loop {
            std::thread::sleep(PAUSE);
            let mut queue = self.queue();
            let (lines, count, was_failing) =
                (std::mem::take(&mut queue.lines), queue.unwritten, queue.is_failing);
            drop(queue);
            if count == 0 {
                continue;
            }
            // A write that failed may have left half a line.
            let start: &[u8] = if was_failing { b"\n" } else { b"" };
            let outcome = [start, &lines]
                .iter()
                .try_for_each(|bytes| sink.write_all(bytes))
                .and_then(|()| sink.flush());
            if let (Err(error), false) = (&outcome, was_failing) {
                log(format_args!("exposures are dropped, since they cannot be written: {error}"));
            }
            let queue = &mut *self.queue();
            (queue.unwritten, queue.is_failing) = (queue.unwritten - count, outcome.is_err());
            *(if outcome.is_ok() { &mut queue.written } else { &mut queue.dropped }) += count;
            self.has_changed.notify_all();
        }
    }

    /// How many were written, and how many dropped.
    pub fn counts(&self) -> [u64; 2] {
        let queue = self.queue();
        [queue.written, queue.dropped]
    }

    /// Waits for the queue to be written, and says whether it was.
    pub fn finish(&self, patience: Duration) -> bool {
        let waited = self
            .has_changed
            .wait_timeout_while(self.queue(), patience, |queue| queue.unwritten > 0);
        let (queue, _) = waited.unwrap_or_else(PoisonError::into_inner);
        queue.unwritten == 0 && !queue.is_failing
    }
}
