//! Where `env.now` comes from.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, UNIX_EPOCH};

use super::Timestamp;

/// `None` is the system's clock.
#[derive(Clone, Default)]
pub(crate) struct Clock(Option<Arc<dyn Fn() -> Timestamp + Send + Sync>>);

impl Clock {
    pub fn new(read: impl Fn() -> Timestamp + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(read)))
    }

    pub fn read(&self) -> Timestamp {
        self.0.as_ref().map_or_else(Timestamp::now, |read| read())
    }
}

impl fmt::Debug for Clock {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if self.0.is_some() { "custom clock" } else { "system clock" })
    }
}

/// Bare WebAssembly has no clock. Its host says what time it is, in milliseconds since 1970.
static TIME_OF_HOST: AtomicI64 = AtomicI64::new(0);

#[doc(hidden)]
pub fn set_time_of_host(milliseconds: i64) {
    TIME_OF_HOST.store(milliseconds, Ordering::Relaxed);
}

pub(super) fn time_of_host() -> Timestamp {
    let milliseconds = TIME_OF_HOST.load(Ordering::Relaxed).try_into().unwrap_or(0);
    (UNIX_EPOCH + Duration::from_millis(milliseconds)).into()
}
