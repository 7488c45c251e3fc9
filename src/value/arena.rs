//! Memory for what one evaluation builds, under a budget.

use std::cell::{Cell, OnceCell};

use bumpalo::Bump;

use super::{Val, Value, sort_order};
use crate::limits::MAX_NESTING;

/// Why a value could not be built.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Excess {
    Bytes { limit: usize },
    Steps { limit: usize },
    Depth,
}

/// Allocates nothing until it is first used, and frees everything at once.
pub(crate) struct Arena {
    bump: OnceCell<Bump>,
    limit: usize,
    used: Cell<usize>,
    /// The work that comprehensions have done.
    steps: Cell<usize>,
}

thread_local! {
    /// The memory of this thread's last evaluation, for its next one.
    static SPARE: Cell<Option<Bump>> = const { Cell::new(None) };
}

impl Drop for Arena {
    #[inline]
    fn drop(&mut self) {
        if self.bump.get().is_some() {
            self.keep_spare();
        }
    }
}

impl Arena {
    #[inline]
    pub fn new(limit: usize) -> Self {
        Self { bump: OnceCell::new(), limit, used: Cell::new(0), steps: Cell::new(0) }
    }

    #[inline]
    fn bump(&self) -> &Bump {
        self.bump.get_or_init(|| SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default())
    }

    #[inline(never)]
    fn keep_spare(&mut self) {
        const MAX_SPARE_BYTES: usize = 64 * 1024;
        if let Some(mut bump) =
            self.bump.take().filter(|bump| bump.allocated_bytes() <= MAX_SPARE_BYTES)
        {
            bump.reset();
            // A thread that is shutting down has no use for it.
            let _ = SPARE.try_with(|spare| spare.set(Some(bump)));
        }
    }

    /// Fails if this many more bytes would not fit. Gives what would then be used.
    #[inline]
    pub fn afford(&self, bytes: usize) -> Result<usize, Excess> {
        let used = self.used.get().saturating_add(bytes);
        if used > self.limit { Err(Excess::Bytes { limit: self.limit }) } else { Ok(used) }
    }

    #[inline]
    fn charge(&self, bytes: usize) -> Result<(), Excess> {
        self.afford(bytes).map(|used| self.used.set(used))
    }

    /// Counts work against `limit`. Once that is passed, every later call fails too.
    #[inline]
    pub fn take_steps(&self, steps: usize, limit: usize) -> Result<(), Excess> {
        self.steps.set(self.steps.get().saturating_add(steps));
        if self.steps.get() > limit { Err(Excess::Steps { limit }) } else { Ok(()) }
    }

    pub fn string(&self, text: &str) -> Result<&mut str, Excess> {
        self.charge(text.len())?;
        Ok(self.bump().alloc_str(text))
    }

    /// `length` is that of all parts together.
    pub fn concat<'p>(
        &self,
        length: usize,
        parts: impl IntoIterator<Item = &'p str>,
    ) -> Result<&str, Excess> {
        self.charge(length)?;
        let mut text = bumpalo::collections::String::with_capacity_in(length, self.bump());
        parts.into_iter().for_each(|part| text.push_str(part));
        Ok(text.into_bump_str())
    }

    pub fn slice<T: Copy>(
        &self,
        length: usize,
        items: impl Iterator<Item = T>,
    ) -> Result<&mut [T], Excess> {
        self.charge(length.saturating_mul(size_of::<T>()))?;
        let mut slice = bumpalo::collections::Vec::with_capacity_in(length, self.bump());
        slice.extend(items);
        Ok(slice.into_bump_slice_mut())
    }

    /// Copies a value out. This counts too: a short list can mention a large context many times.
    pub fn to_owned(&self, value: Val<'_>) -> Result<Value, Excess> {
        // An expression can wrap a context that is itself at the limit.
        self.copy(value, 2 * MAX_NESTING)
    }

    fn copy(&self, value: Val<'_>, levels: usize) -> Result<Value, Excess> {
        let inner = |value| {
            self.charge(size_of::<Value>())?;
            self.copy(value, levels.checked_sub(1).ok_or(Excess::Depth)?)
        };
        if let Some(list) = value.as_list() {
            return list.iter().map(inner).collect::<Result<_, _>>().map(Value::List);
        }
        if let Some(map) = value.as_map() {
            let members = map.iter().map(|(key, member)| Ok((inner(key)?, inner(member)?)));
            let mut members = members.collect::<Result<Vec<_>, _>>()?;
            members.sort_by(|(left, _), (right, _)| sort_order(left.into(), right.into()));
            return Ok(Value::Map(members));
        }
        Ok(match value {
            Val::Bool(flag) => Value::Bool(flag),
            Val::Int(number) => Value::Int(number),
            Val::Uint(number) => Value::Uint(number),
            Val::Double(number) => Value::Double(number),
            Val::Str(text) => self.charge(text.len()).map(|()| Value::String(text.into()))?,
            Val::Timestamp(instant) => Value::Timestamp(instant),
            Val::Duration(nanos) => Value::Duration(nanos),
            _ => Value::Null,
        })
    }
}
