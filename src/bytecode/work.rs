//! What an operation inside a comprehension counts against the limit of steps.

use super::Cost;
use crate::value::{Kinds, Val};

const BYTES_PER_STEP: usize = 128;
const BYTES_PER_VALUE: usize = 16;
const STEPS_PER_PATTERN: usize = 100;

#[inline]
pub(crate) fn steps(cost: Cost, operand: &Val<'_>) -> usize {
    match (cost, operand) {
        (Cost::Pattern, _) => {
            STEPS_PER_PATTERN.saturating_mul(operand.as_list().map_or(1, |all| all.len()))
                + bytes_in(*operand)
        }
        (_, Val::Str(text)) => text.len() / BYTES_PER_STEP,
        (Cost::Whole, _) if operand.kind().overlaps(Kinds::LIST | Kinds::MAP) => {
            bytes_in(*operand) / BYTES_PER_STEP
        }
        _ => 0,
    }
}

/// Uses a work list, since a host can hand over a value of any depth. A list can hold one large
/// value many times, so the count stops far past any sensible limit.
#[inline(never)]
fn bytes_in(value: Val<'_>) -> usize {
    const MAX_BYTES: usize = 1 << 28;
    let (mut bytes, mut pending, mut next) = (0, Vec::new(), Some(value));
    while let Some(value) = next {
        let items = value.as_list().into_iter().flat_map(|list| list.iter());
        let members =
            value.as_map().into_iter().flat_map(|map| map.iter()).flat_map(<[_; 2]>::from);
        for inner in items.chain(members) {
            bytes += BYTES_PER_VALUE + inner.as_str().map_or(0, str::len);
            pending.extend(
                Some(inner).filter(|inner| inner.kind().overlaps(Kinds::LIST | Kinds::MAP)),
            );
        }
        bytes += value.as_str().map_or(0, str::len);
        if bytes > MAX_BYTES {
            return usize::MAX / 2;
        }
        next = pending.pop();
    }
    bytes
}
