//! A regex as a table, for the short ASCII texts that rules mostly test.
//!
//! The `regex` crate spends longer setting up a search of such a text than searching it.

use regex_automata::dfa::{Automaton as _, StartKind, dense};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::primitives::StateID;
use regex_automata::util::start;

use crate::value::same_bytes;

/// Building gives up past this size, which bounds its time too.
const MAX_TABLE_BYTES: usize = 64 * 1024;

#[derive(Debug)]
pub(super) struct Automaton {
    /// A row for each state, and in it the row that each ASCII byte leads to.
    rows: Box<[[u8; 128]]>,
    /// For each state, whether the text matches if it ends there.
    matches_at_end: Box<[bool]>,
    /// What every matching ASCII text starts with, and the state after it.
    prefix: Box<[u8]>,
    after_prefix: u8,
}

/// The first two rows lead only to themselves, and end the search.
const NO_MATCH: u8 = 0;
const MATCH: u8 = 1;
const START: u8 = 2;

impl Automaton {
    /// `None` if the regex needs more states than a byte can number.
    pub fn new(regex: &str, max_nfa_bytes: usize) -> Option<Self> {
        let config = dense::Config::new()
            .start_kind(StartKind::Unanchored)
            .unicode_word_boundary(true)
            .accelerate(false)
            .dfa_size_limit(Some(MAX_TABLE_BYTES))
            .determinize_size_limit(Some(MAX_TABLE_BYTES));
        let nfa = thompson::Config::new()
            .which_captures(WhichCaptures::None)
            .nfa_size_limit(Some(max_nfa_bytes));
        let dfa = dense::Builder::new()
            .configure((0x80..=0xFF).fold(config, |config, byte| config.quit(byte, true)))
            .thompson(nfa)
            .build(regex)
            .ok()?;
        let mut states: Vec<StateID> = vec![dfa.start_state(&start::Config::new()).ok()?];
        let (mut rows, mut matches_at_end) =
            (vec![[NO_MATCH; 128], [MATCH; 128]], vec![false, true]);
        while let Some(&state) = states.get(rows.len() - usize::from(START)) {
            let mut row = [NO_MATCH; 128];
            for (byte, target) in (0..).zip(&mut row) {
                let next = dfa.next_state(state, byte);
                if dfa.is_match_state(next) {
                    *target = MATCH;
                } else if !dfa.is_dead_state(next) {
                    let known = states.iter().rposition(|own| *own == next).unwrap_or(states.len());
                    states.extend((known == states.len()).then_some(next));
                    *target = u8::try_from(known).ok()?.checked_add(START)?;
                }
            }
            rows.push(row);
            matches_at_end.push(dfa.is_match_state(dfa.next_eoi_state(state)));
        }
        let (mut prefix, mut after_prefix) = (Vec::new(), START);
        while let Some((byte, next)) = only_way_on(&rows[usize::from(after_prefix)])
            && !matches_at_end[usize::from(after_prefix)]
            && prefix.len() < rows.len()
        {
            prefix.push(byte);
            after_prefix = next;
        }
        Some(Self {
            rows: rows.into(),
            matches_at_end: matches_at_end.into(),
            prefix: prefix.into(),
            after_prefix,
        })
    }

    /// `None` if the answer depends on a character outside ASCII.
    #[inline]
    pub fn matches(&self, text: &str) -> Option<bool> {
        let (mut state, rest) = match text.as_bytes().split_at_checked(self.prefix.len()) {
            Some((start, rest)) if same_bytes(start, &self.prefix) => (self.after_prefix, rest),
            _ => (START, text.as_bytes()),
        };
        for &byte in rest {
            state = *self.rows[usize::from(state)].get(usize::from(byte))?;
            if state < START {
                break;
            }
        }
        Some(self.matches_at_end[usize::from(state)])
    }
}

fn only_way_on(row: &[u8; 128]) -> Option<(u8, u8)> {
    let mut ways = (0..).zip(*row).filter(|(_, next)| *next != NO_MATCH);
    ways.next().filter(|_| ways.next().is_none())
}
