//! Reads many entry files at once. Most of the time for a small file is the system's, and cores can share that.

use std::sync::{Mutex, PoisonError};
use std::thread;

use super::files::Files;
use crate::input::flat_toml_as_json;

/// Fewer files are read before a thread has started.
const FILES_A_THREAD: usize = 500;
const MOST_THREADS: usize = 4;

pub(super) enum Ahead {
    /// The file is plain TOML, and this is its JSON.
    Json(String),
    Bytes(Vec<u8>),
    /// It is left to the usual way of reading, which reports any failure.
    Unread,
}

pub(super) fn read_ahead(store: &dyn Files, paths: &[&str], limit: usize) -> Vec<Ahead> {
    let mut all: Vec<_> = paths.iter().map(|_| Ahead::Unread).collect();
    let Some(store) = store.for_threads().filter(|_| paths.len() >= 2 * FILES_A_THREAD) else {
        return all;
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let shares = Mutex::new(paths.chunks(64).zip(all.chunks_mut(64)));
    let next_share = || shares.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || {
        while let Some((paths, places)) = next_share() {
            for (path, place) in paths.iter().zip(places) {
                if let Ok(bytes) = store.read(path, limit.saturating_add(1))
                    && bytes.len() <= limit
                {
                    *place = flat_toml_as_json(&bytes).map_or(Ahead::Bytes(bytes), Ahead::Json);
                }
            }
        }
    };
    thread::scope(|scope| {
        for _ in 1..cores.min(MOST_THREADS).min(paths.len() / FILES_A_THREAD) {
            // If no thread can be had, this one does it all.
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    all
}
