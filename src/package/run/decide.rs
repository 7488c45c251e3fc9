//! Works out a variable's value, by its rules, its query or its allocation.

use super::contents::{Gives, Method, Outcome, Query, Rule, Variable};
use super::decision::{Decision, Reason, Selection};
use super::session::Session;
use crate::compile::Unit;
use crate::diagnostic::{Code, Error, Finding, Phase, quoted};
use crate::package::check::Choice;
use crate::package::read::model::Layer;
use crate::value::{Arena, Json};
use crate::vm::{Run, VariableValue};

/// Stands in for a default that loading has made sure of.
static NO_VALUE: Choice = Choice { value: Json::Null, entry_ids: None };

impl<'p: 'c, 'c> Session<'p, 'c> {
    #[inline(always)]
    pub(super) fn decide(&mut self, number: u32) -> Result<Decision<'p>, Error> {
        let variable = &self.contents.variables[number as usize];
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
                    if self.wins(rule)? {
                        break 'rules (
                            Reason::Rule(index),
                            match &rule.outcome {
                                Outcome::Choice(choice) => Selection::Choice(choice),
                                Outcome::Query(query) => {
                                    Selection::Entries(query, query.select(self)?)
                                }
                            },
                        );
                    }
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
        let (known, (needed, pc)) = (&self.answers.sets, &rule.head_start);
        match &rule.when {
            None => Ok(true),
            Some(_) if known.overlaps(&rule.refuted_by) => Ok(false),
            Some(when) => {
                self.holds_from(&when.chunk, if known.includes(needed) { *pc } else { 0 })
            }
        }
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
