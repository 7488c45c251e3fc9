//! Works out a variable's value, by its rules, its query or its allocation.

use std::hint::select_unpredictable;

use super::contents::{Gives, Method, Outcome, Query, Rule, Variable};
use super::decision::{Decision, Reason, Selection};
use super::session::Session;
use super::sharing::HeadStart;
use crate::compile::Unit;
use crate::diagnostic::{Code, Error, Finding, Phase, quoted};
use crate::package::check::Choice;
use crate::package::read::model::Layer;
use crate::value::{Arena, Json};
use crate::vm::{self, Run, VariableValue};

/// Stands in for a default that loading has made sure of.
static NO_VALUE: Choice = Choice { value: Json::Null, entry_ids: None };

impl<'p: 'c, 'c> Session<'p, 'c> {
    #[inline(always)]
    pub(super) fn decide(
        &mut self,
        number: u32,
        variable: &'p Variable,
    ) -> Result<Decision<'p>, Error> {
        if variable.is_read { self.remembered(number, variable) } else { self.work_out(variable) }
    }

    pub fn value_of(&mut self, number: u32) -> Result<VariableValue<'p>, Error> {
        Ok(self.remembered(number, &self.contents.variables[number as usize])?.for_expressions())
    }

    #[inline(never)]
    fn remembered(&mut self, number: u32, variable: &'p Variable) -> Result<Decision<'p>, Error> {
        if let Some(known) = self.decisions.get(number) {
            return known.clone();
        }
        let decision = self.one_level_down(|session| session.work_out(variable));
        self.decisions.insert(number, decision.clone());
        decision
    }

    #[inline(always)]
    fn work_out(&mut self, variable: &'p Variable) -> Result<Decision<'p>, Error> {
        let by_default =
            |reason| (reason, Selection::Choice(variable.default.as_ref().unwrap_or(&NO_VALUE)));
        let (reason, selection) = match &variable.method {
            Method::Rules(rules) => 'rules: {
                for (index, rule) in rules.iter().enumerate() {
                    let wins = self.wins(rule)?;
                    let selection = match (&rule.outcome, &variable.default) {
                        // A rollout is a coin toss to the processor, so the last rule takes no branch.
                        (Outcome::Choice(choice), Some(default)) if index + 1 == rules.len() => {
                            let reason =
                                select_unpredictable(wins, Reason::Rule(index), Reason::Default);
                            break 'rules (
                                reason,
                                Selection::Choice(select_unpredictable(wins, choice, default)),
                            );
                        }
                        _ if !wins => continue,
                        (Outcome::Choice(choice), _) => Selection::Choice(choice),
                        (Outcome::Query(query), _) => {
                            Selection::Entries(query, query.select(self)?)
                        }
                    };
                    break 'rules (Reason::Rule(index), selection);
                }
                by_default(Reason::Default)
            }
            Method::Query(query) => match self.rows(variable, query)? {
                Some(rows) => (Reason::Query, Selection::Entries(query, rows)),
                None => by_default(Reason::Default),
            },
            Method::Allocation { layer, allocation, values } => {
                let layer = &self.contents.layers[*layer];
                let arms = &layer.allocations[*allocation].arms;
                match self.bucket(layer, *allocation)? {
                    None => by_default(Reason::Default),
                    Some(bucket) => {
                        match arms.iter().zip(values).find(|(arm, _)| arm.buckets.contains(&bucket))
                        {
                            Some((arm, value)) => {
                                (Reason::Bucket(bucket, Some(&arm.name)), Selection::Choice(value))
                            }
                            None => by_default(Reason::Bucket(bucket, None)),
                        }
                    }
                }
            }
        };
        Ok(Decision { variable, reason, selection })
    }

    #[inline(always)]
    fn wins(&mut self, rule: &Rule) -> Result<bool, Error> {
        let (known, HeadStart { needed, pc, op }) = (&self.answers.sets, &rule.head_start);
        if known.overlaps(&rule.refuted_by) {
            return Ok(false);
        }
        let Some(Unit { chunk, .. }) = &rule.when else { return Ok(true) };
        let pc = match op {
            _ if !known.includes(needed) => {
                self.count_slow_start();
                0
            }
            None => *pc,
            Some(op) => {
                let reached = vm::run_on_slots(op, chunk, self.reader.slots());
                if let Some(answer) = reached.answer() {
                    return Ok(answer);
                }
                reached.pc()
            }
        };
        self.holds_from(chunk, pc)
    }

    /// `None` leaves the variable to its default.
    #[inline(never)]
    fn rows(&mut self, variable: &Variable, query: &Query) -> Result<Option<Vec<u32>>, Error> {
        let mut rows = query.select(self)?;
        let (complaint, help) = match (rows.len(), query.gives) {
            (0, _) if variable.default.is_some() => return Ok(None),
            (0, Gives::One) => ("no entry matches", "add a `default`, or widen the `filter`"),
            (2.., Gives::One) if query.sort.is_none() => {
                ("several entries match", "add a `sort` or `limit = 1`, or narrow the `filter`")
            }
            (_, gives) => {
                rows.truncate(if gives == Gives::One { 1 } else { usize::MAX });
                return Ok(Some(rows));
            }
        };
        let message = format!("{} needs one entry, but {complaint}", quoted(&variable.id));
        Err(Error::new(
            Phase::Runtime,
            Finding::new(Code::NoSingleEntry, query.place.1, message, help).in_file(&query.place.0),
        ))
    }

    /// `None` if the allocation is not running, or the context is not eligible.
    #[inline(never)]
    fn bucket(&mut self, layer: &Layer<Unit>, allocation: usize) -> Result<Option<u64>, Error> {
        let allocation = &layer.allocations[allocation];
        let Some(unit) = layer.unit.as_ref().filter(|_| allocation.is_running) else {
            return Ok(None);
        };
        if !allocation.eligibility.as_ref().map_or(Ok(true), |when| self.holds(&when.chunk))? {
            return Ok(None);
        }
        let settings = &unit.chunk.settings;
        Run::new(&unit.chunk).with_value(self, None, None, |value| {
            settings
                .bucket_hash
                .bucket_in_layer(
                    &layer.id,
                    value,
                    layer.buckets,
                    &Arena::new(settings.limits.built_bytes),
                )
                .map(Some)
        })
    }
}
