//! Finds the units that a change takes from one arm of a running experiment to another.

use std::collections::HashMap;

use serde::Serialize;

use super::Sameness;
use crate::package::read::model::Arm;
use crate::package::run::Contents;

#[derive(Debug, Serialize)]
#[doc(hidden)]
pub struct Move {
    pub allocation: String,
    /// Absent where every unit gets a new bucket.
    #[serde(flatten)]
    pub arms: Option<BetweenArms>,
}

#[derive(Debug, Serialize)]
pub struct BetweenArms {
    pub from: String,
    pub to: String,
    /// Of all eligible units.
    pub share: f64,
}

pub(crate) fn moves(old: &Contents, new: &Contents) -> Vec<Move> {
    let [before, after] = [old, new].map(|package| {
        let all = package
            .layers
            .iter()
            .flat_map(|layer| layer.allocations.iter().map(move |allocation| (layer, allocation)));
        all.filter(|(_, allocation)| allocation.is_running)
    });
    let before: HashMap<_, _> = before.map(|pair| (&pair.1.id, pair)).collect();
    let (mut sameness, mut moves) = (Sameness::new(old, new), Vec::new());
    for (layer, allocation) in after {
        let Some((old_layer, old_allocation)) = before.get(&allocation.id) else { continue };
        let of = |arms| Move { allocation: allocation.id.clone(), arms };
        if !sameness.hash_alike(old_layer, layer) {
            moves.push(of(None));
            continue;
        }
        for (from, to, buckets) in overlaps(&old_allocation.arms, &allocation.arms) {
            let share = buckets as f64 / layer.buckets as f64;
            moves.push(of(Some(BetweenArms { from: from.into(), to: to.into(), share })));
        }
    }
    moves
}

/// Each old arm and new arm of another name that have buckets in common, with how many.
fn overlaps<'a>(old: &'a [Arm], new: &'a [Arm]) -> Vec<(&'a str, &'a str, u64)> {
    let [old, new] = [old, new].map(|arms| {
        let mut ranges = Vec::from_iter(arms.iter().flat_map(|arm| {
            arm.buckets.iter().map(|range| (*range.start(), *range.end(), arm.name.as_str()))
        }));
        ranges.sort_unstable();
        ranges
    });
    let mut counts = std::collections::BTreeMap::<_, u64>::new();
    for (first, last, from) in old {
        let reached = &new[new.partition_point(|(_, end, _)| *end < first)..];
        for (start, end, to) in reached.iter().take_while(|(start, ..)| *start <= last) {
            if from != *to {
                *counts.entry((from, *to)).or_default() += last.min(*end) - first.max(*start) + 1;
            }
        }
    }
    counts.into_iter().map(|((from, to), buckets)| (from, to, buckets)).collect()
}
