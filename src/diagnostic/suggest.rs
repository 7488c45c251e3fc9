//! Finds the name that a misspelt one was meant to be.

use std::cell::Cell;

/// Names longer than this are not typed by hand, and comparing them is slow.
const MAX_NAME_BYTES: usize = 100;

/// Suggests names within a budget, so that many errors against many names stay cheap.
pub(crate) struct Suggester {
    comparisons_left: Cell<usize>,
}

impl Default for Suggester {
    fn default() -> Self {
        Self { comparisons_left: Cell::new(200_000) }
    }
}

impl Suggester {
    /// Whether gathering candidates is still worth the work.
    pub fn has_budget(&self) -> bool {
        self.comparisons_left.get() > 0
    }

    /// The candidate nearest to `name`, if one is near enough to be a slip.
    pub fn nearest<'a>(
        &self,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Option<&'a str> {
        let length = name.chars().take(MAX_NAME_BYTES).count();
        let (distance, candidate) = self.closest(name, candidates)?;
        let is_abbreviation =
            length >= 3 && (candidate.starts_with(name) || name.starts_with(candidate));
        (distance <= length.div_ceil(3) || is_abbreviation).then_some(candidate)
    }

    /// The candidate nearest to `name`, however far, with its edit distance.
    pub fn closest<'a>(
        &self,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Option<(usize, &'a str)> {
        if name.len() > MAX_NAME_BYTES {
            return None;
        }
        let name = name.to_lowercase();
        let affordable = candidates.into_iter().take_while(|_| {
            self.comparisons_left.replace(self.comparisons_left.get().saturating_sub(1)) > 0
        });
        affordable
            .filter(|candidate| candidate.len() <= MAX_NAME_BYTES)
            .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
            .min()
    }

    /// A hint that names the nearest candidate, or else lists a few.
    pub fn hint<'a>(
        &self,
        name: &str,
        candidates: impl Iterator<Item = &'a str> + Clone,
    ) -> Option<String> {
        if let Some(nearest) = self.nearest(name, candidates.clone()) {
            return Some(format!("did you mean `{nearest}`?"));
        }
        candidates.clone().next()?;
        Some(format!("use {}", super::one_of(candidates.map(super::quoted))))
    }
}
