//! Works out a variable's value, by its rules, its query or its allocation.

use super::contents::{Gives, Method, Outcome, Query, Rule, Variable};
use super::decision::{Decision, Entries, Selection};
use super::session::Session;
use crate::compile::Unit;
use crate::data::AnswerMask;
use crate::diagnostic::{Code, Error, Finding, Phase, quoted};
use crate::package::read::model::Layer;
use crate::value::{Arena, Json};
use crate::vm::{Run, VariableValue};

impl<'p: 'c, 'c> Session<'p, 'c> {
    #[inline]
    pub(super) fn decide(
        &mut self,
        number: u32,
        variable: &'p Variable,
    ) -> Result<Selection<'p>, Error> {
        if variable.is_read {
            self.remembered(number, variable)
        } else {
            self.select(number, variable)
        }
    }

    pub fn value_of(&mut self, number: u32) -> Result<VariableValue<'p>, Error> {
        let variable = &self.contents.variables[number as usize];
        Ok(Decision { variable, selection: self.remembered(number, variable)? }.for_expressions())
    }

    #[inline(never)]
    fn remembered(&mut self, number: u32, variable: &'p Variable) -> Result<Selection<'p>, Error> {
        if let Some(known) = self.selections.get(number) {
            return known.clone();
        }
        let selection = self.one_level_down(|session| session.select(number, variable));
        self.selections.insert(number, selection.clone());
        selection
    }

    #[inline(always)]
    fn select(&mut self, number: u32, variable: &'p Variable) -> Result<Selection<'p>, Error> {
        match &variable.method {
            Method::Rules(rules) => self.by_rules(rules, &variable.ruled_out_by),
            Method::Query(query) => {
                Ok(self.rows(variable, query)?.map_or(Selection::Default, |rows| {
                    Selection::Entries(Box::new(Entries { rule: None, query, rows }))
                }))
            }
            Method::Allocation { layer, allocation, .. } => {
                let bucket = self.bucket(number, &self.contents.layers[*layer], *allocation)?;
                Ok(bucket.map_or(Selection::Default, Selection::Bucket))
            }
        }
    }

    #[inline(always)]
    fn by_rules(
        &mut self,
        rules: &'p [Rule],
        masks: &[AnswerMask],
    ) -> Result<Selection<'p>, Error> {
        for (index, (Rule { when, outcome }, ruled_out_by)) in rules.iter().zip(masks).enumerate() {
            if self.answers.any_of(ruled_out_by) {
                continue;
            }
            if let Some(when) = when
                && !self.holds(&when.chunk)?
            {
                continue;
            }
            let Outcome::Query(query) = outcome else { return Ok(Selection::Rule(index)) };
            let rows = query.select(self)?;
            return Ok(Selection::Entries(Box::new(Entries { rule: Some(index), query, rows })));
        }
        Ok(Selection::Default)
    }

    /// `None` leaves the variable to its default.
    #[inline(never)]
    fn rows(&mut self, variable: &Variable, query: &Query) -> Result<Option<Vec<u32>>, Error> {
        let mut rows = query.select(self)?;
        let (complaint, help) = match (rows.len(), query.gives) {
            (0, _) if variable.default.is_some() => return Ok(None),
            (0, Gives::One) => ("no entry matches", "add a `default`, or widen the `filter`"),
            (2.., Gives::One) if query.sort.is_empty() => {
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
    fn bucket(
        &mut self,
        variable: u32,
        layer: &Layer<Unit>,
        allocation: usize,
    ) -> Result<Option<u64>, Error> {
        let allocation = &layer.allocations[allocation];
        let Some(unit) = layer.unit.as_ref().filter(|_| allocation.is_running) else {
            return Ok(None);
        };
        if !allocation.eligibility.as_ref().map_or(Ok(true), |when| self.holds(&when.chunk))? {
            return Ok(None);
        }
        let (settings, has_listener) = (&unit.chunk.settings, self.has_listener());
        let (bucket, unit) = Run::new(&unit.chunk).with_value(self, None, None, |value| {
            let arena = Arena::new(settings.limits.built_bytes);
            let bucket =
                settings.bucket_hash.bucket_in_layer(&layer.id, value, layer.buckets, &arena)?;
            let as_json = || arena.to_owned(value).map_or(Json::Null, |unit| unit.to_json());
            Ok((bucket, has_listener.then(as_json)))
        })?;
        if let Some(unit) = unit {
            self.enrol(variable, bucket, unit);
        }
        Ok(Some(bucket))
    }
}
