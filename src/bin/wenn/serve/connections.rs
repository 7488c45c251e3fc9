//! The open connections: how many there may be, and which to close to make room.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tokio::time::{Instant, timeout};

/// Connections beyond the limit, on which a probe still gets its answer.
const RESERVE: u32 = 64;
/// A client that has just connected is about to ask, so its connection is not idle yet.
pub(super) const TIME_TO_ASK: Duration = Duration::from_millis(250);
const BUSY: u64 = u64::MAX;

/// What one connection is doing.
pub(super) struct Activity {
    opened: Instant,
    /// In microseconds after `opened`, or else `BUSY`.
    idle_from: AtomicU64,
    /// A request has been read, and has no response yet.
    pub is_answering: AtomicBool,
    pub is_closing: AtomicBool,
}

impl Activity {
    pub fn set_idle(&self, is_idle: bool) {
        let from = if is_idle { self.opened.elapsed().as_micros() as u64 } else { BUSY };
        self.idle_from.store(from, Ordering::Relaxed);
    }

    /// For a new connection, this lies in the future.
    pub fn idle_from(&self) -> Option<Instant> {
        let from = self.idle_from.load(Ordering::Relaxed);
        (from != BUSY && !self.is_answering.load(Ordering::Relaxed))
            .then(|| self.opened + Duration::from_micros(from))
    }
}

/// Dropping a connection's sender tells it to close once it is idle.
type Open = HashMap<u64, (Arc<Activity>, oneshot::Sender<()>)>;

pub(super) struct Connections {
    limit: u32,
    permits: Arc<Semaphore>,
    reserve: Arc<Semaphore>,
    open: Mutex<Open>,
    next_id: AtomicU64,
}

/// A connection's right to be open.
pub(super) struct Admission {
    connections: Arc<Connections>,
    id: u64,
    _permit: OwnedSemaphorePermit,
    pub is_beyond_limit: bool,
    pub activity: Arc<Activity>,
}

impl Drop for Admission {
    fn drop(&mut self) {
        self.connections.open().remove(&self.id);
    }
}

impl Connections {
    pub fn new(limit: u16) -> Self {
        let [permits, reserve] =
            [limit.into(), RESERVE].map(|count| Arc::new(Semaphore::new(count as usize)));
        Self { limit: limit.into(), permits, reserve, open: Mutex::default(), next_id: 0.into() }
    }

    fn open(&self) -> MutexGuard<'_, Open> {
        self.open.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes a free place, or else that of the connection that has been idle the longest.
    pub async fn make_room(&self) -> Option<OwnedSemaphorePermit> {
        if let Ok(permit) = self.permits.clone().try_acquire_owned() {
            return Some(permit);
        }
        {
            let (mut open, now) = (self.open(), Instant::now());
            let idle =
                open.iter().filter_map(|(id, (activity, _))| Some((activity.idle_from()?, *id)));
            let (_, longest_idle) = idle.min().filter(|(from, _)| *from <= now)?;
            open.remove(&longest_idle);
        }
        timeout(TIME_TO_ASK, self.permits.clone().acquire_owned()).await.ok()?.ok()
    }

    /// The receiver ends when the connection is to close. `None` if even the reserve is taken.
    pub async fn admit(self: &Arc<Self>) -> Option<(Admission, oneshot::Receiver<()>)> {
        let within_limit = self.make_room().await;
        let is_beyond_limit = within_limit.is_none();
        let permit = within_limit.or_else(|| self.reserve.clone().try_acquire_owned().ok())?;
        let activity = Arc::new(Activity {
            opened: Instant::now(),
            idle_from: (TIME_TO_ASK.as_micros() as u64).into(),
            is_answering: false.into(),
            // One beyond the limit gets a single answer.
            is_closing: is_beyond_limit.into(),
        });
        let (id, (sender, receiver)) =
            (self.next_id.fetch_add(1, Ordering::Relaxed), oneshot::channel());
        if !is_beyond_limit {
            self.open().insert(id, (activity.clone(), sender));
        }
        let connections = self.clone();
        Some((Admission { connections, id, _permit: permit, is_beyond_limit, activity }, receiver))
    }

    /// Returns once each connection has answered what it was asked, and has closed.
    pub async fn close_all(&self) {
        self.open().clear();
        // Those of the reserve may still wait for one of the other permits.
        _ = self.reserve.acquire_many(RESERVE).await;
        _ = self.permits.acquire_many(self.limit).await;
    }
}
