//! Keeps exposures until a call has its answer. The host then takes them, and calls its own listener.

use std::cell::RefCell;
use std::collections::HashSet;

use serde_json::{Value as Json, json};
use wenn::Exposure;

thread_local! {
    static KEPT: RefCell<Vec<Exposure>> = RefCell::default();
}

pub(crate) fn keep(exposure: &Exposure) {
    KEPT.with_borrow_mut(|kept| kept.push(exposure.clone()));
}

/// If `work` fails, the caller gets no answer, so its exposures go.
pub(crate) fn kept_unless_failed<T, E>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    let before = KEPT.with_borrow(Vec::len);
    work().inspect_err(|_| KEPT.with_borrow_mut(|kept| kept.truncate(before)))
}

/// A list of this thread's exposures since the last call. A bulk answer may have taken a resolution for each flag.
pub fn take_exposures(is_bulk: bool) -> Json {
    let (mut all, mut seen) = (KEPT.take(), HashSet::new());
    all.retain(|own| !is_bulk || seen.insert((own.allocation.clone(), own.unit.to_string())));
    all.iter_mut().for_each(|own| own.bulk |= is_bulk);
    json!(all)
}
