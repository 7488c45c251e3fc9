//! Checks a share of ids against a replay.
//!
//! The solver counts the buckets in which a change is possible. That is the share of ids only if
//! nothing else about an id matters, and if the hashes of different salts are independent.

use super::{Difference, Replay};
use crate::solve::{Share, Witness};
use crate::value::Json;

/// For each round, the ids replayed so far and how near to the share they must come.
const ROUNDS: [(u64, f64); 2] = [(2000, 0.01), (10_000, 0.015)];

/// Makes an id from the witness's id and a number.
type Spelling = fn(&Json, u64) -> Option<Json>;

const SPELLINGS: [Spelling; 2] = [unrelated_id, similar_id];

fn unrelated_id(id: &Json, number: u64) -> Option<Json> {
    match id {
        Json::String(_) => Some(format!("user-{number}").into()),
        Json::Number(_) => Some((number * 1_000_003).into()),
        _ => None,
    }
}

/// It keeps the id's form, which a schema may insist on.
fn similar_id(id: &Json, number: u64) -> Option<Json> {
    let Some(text) = id.as_str() else {
        return id.as_i64()?.checked_add_unsigned(number).map(Json::from);
    };
    let end = text.rfind(|character: char| character.is_ascii_digit()).map_or(0, |last| last + 1);
    let start = text[..end].trim_end_matches(|character: char| character.is_ascii_digit());
    let width = end - start.len();
    Some(format!("{start}{number:0width$}{}", &text[end..]).into())
}

/// The share, if it holds in the witness's context for each spelling of ids that the schemas accept.
pub(super) fn confirmed(share: &Share, witness: &Witness, replay: Replay<'_>) -> Option<f64> {
    let mut verdicts =
        SPELLINGS.into_iter().filter_map(|spell| agrees(share, witness, spell, replay)).peekable();
    (verdicts.peek().is_some() && verdicts.all(|agrees| agrees)).then_some(share.fraction)
}

/// `None` if these ids are not valid.
fn agrees(share: &Share, witness: &Witness, spell: Spelling, replay: Replay<'_>) -> Option<bool> {
    let (mut trial, mut replayed, mut moved) = (witness.clone(), 0, 0_u32);
    for (ids, tolerance) in ROUNDS {
        for number in replayed..ids {
            for (unit, pointer) in (0..).zip(&share.units) {
                if let Some(id) = witness.context.pointer(pointer) {
                    *trial.context.pointer_mut(pointer)? = spell(id, number + unit * 100_000)?;
                }
            }
            moved += u32::from(replay(&trial)? == Difference::Answer);
        }
        replayed = ids;
        if (f64::from(moved) / ids as f64 - share.fraction).abs() <= tolerance {
            return Some(true);
        }
    }
    Some(false)
}
