//! Keeps the code that drops a resolution or its cells short, since most of them own nothing.

use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};

pub(crate) trait Holder: Default {
    /// If not, forgetting it loses no memory.
    fn holds_memory(&self) -> bool;
}

/// A value that is dropped out of line, and only if it holds memory.
#[derive(Default)]
pub(crate) struct Seldom<T: Holder>(ManuallyDrop<T>);

impl<T: Holder> Drop for Seldom<T> {
    #[inline(always)]
    fn drop(&mut self) {
        #[cold]
        #[inline(never)]
        fn clear<T: Default>(value: &mut T) {
            std::mem::take(value);
        }
        if self.0.holds_memory() {
            clear(&mut *self.0);
        }
    }
}

impl<T: Holder> Deref for Seldom<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Holder> DerefMut for Seldom<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T> Holder for Vec<T> {
    #[inline(always)]
    fn holds_memory(&self) -> bool {
        self.capacity() > 0
    }
}

impl Holder for String {
    #[inline(always)]
    fn holds_memory(&self) -> bool {
        self.capacity() > 0
    }
}

impl<T> Holder for Option<T> {
    #[inline(always)]
    fn holds_memory(&self) -> bool {
        self.is_some()
    }
}
