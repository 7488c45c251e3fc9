//! Runs jobs on all cores, and delivers their results in order.

use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};

use crate::output::Stop;

/// Hands over one of a job's results. False once nobody wants more.
pub(super) type Emit<'e, T> = &'e mut dyn FnMut(Result<T, Stop>) -> bool;

/// `jobs` is drawn from on a thread of its own, and only a few jobs ahead of `take`. `bytes` weighs a
/// result: a job with many results waits when it is some megabytes ahead.
pub(super) fn in_order<J: Send + 'static, T: Send>(
    jobs: impl Iterator<Item = Result<J, Stop>> + Send + 'static,
    work: impl Fn(J, Emit<'_, T>) + Sync,
    bytes: impl Fn(&T) -> usize + Sync,
    mut take: impl FnMut(T) -> Result<(), Stop>,
) -> Result<(), Stop> {
    const BYTES_AT_ONCE: usize = 1 << 20;
    const DELIVERIES_AHEAD: usize = 2;
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let (job_sender, drawn) = sync_channel(threads);
    let stopper = job_sender.clone();
    // Never joined: when the command ends early, the thread may be waiting on a pipe.
    let draw = move || {
        jobs.map(Some).chain([None]).try_for_each(|job| job_sender.send(job)).ok();
    };
    std::thread::Builder::new().spawn(draw).map_err(no_thread)?;
    // A worker queues the channel for its results while it holds this lock, which keeps them in order.
    let (queue_sender, queue) = sync_channel(threads * 2);
    let shared = Mutex::new(Some((drawn, queue_sender)));
    let next_job = || -> Option<(_, SyncSender<Vec<_>>)> {
        let mut shared = shared.lock().unwrap_or_else(PoisonError::into_inner);
        let (sender, results) = sync_channel(DELIVERIES_AHEAD);
        let (drawn, queue) = shared.as_ref()?;
        let job = drawn.recv().ok().flatten().filter(|_| queue.send(results).is_ok());
        if job.is_none() {
            *shared = None;
        }
        Some((job?, sender))
    };
    let worker = || {
        while let Some((job, sender)) = next_job() {
            let (mut held, mut held_bytes) = (Vec::new(), 0);
            let mut emit = |result: Result<T, Stop>| {
                held_bytes += result.as_ref().map_or(0, &bytes);
                held.push(result);
                if held_bytes < BYTES_AT_ONCE {
                    return true;
                }
                held_bytes = 0;
                sender.send(std::mem::take(&mut held)).is_ok()
            };
            match job {
                Ok(job) => work(job, &mut emit),
                Err(stop) => _ = emit(Err(stop)),
            }
            sender.send(held).ok();
        }
    };
    std::thread::scope(|scope| {
        let started = (0..threads)
            .try_for_each(|_| std::thread::Builder::new().spawn_scoped(scope, worker).map(drop));
        let taken = started.map_err(no_thread).and_then(|()| {
            queue.into_iter().flatten().flatten().try_for_each(|result| take(result?))
        });
        // Wakes a worker that is waiting for a job.
        stopper.try_send(None).ok();
        taken
    })
}

fn no_thread(error: std::io::Error) -> Stop {
    Stop::Usage(format!("error: cannot start a thread: {error}"))
}
