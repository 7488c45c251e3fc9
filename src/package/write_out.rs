//! Writes a package's qualifiers and variables out as expressions, for reduction.

use super::check::Choice;
use super::run::{Contents, Gives, Method, Outcome, Query, Variable};
use crate::check::Tree;
use crate::compile::Unit;
use crate::diagnostic::Error;
use crate::reduce::{Definitions, Stage, Stager};
use crate::syntax::{BinaryOp, Junction, Target};
use crate::table::order::SortOrder;
use crate::value::{Comparison, Json, Value};

/// How a query orders and cuts the entries that match.
#[derive(Debug)]
pub(crate) struct Ordering<K> {
    /// Each with whether it descends.
    pub keys: Vec<(K, bool)>,
    pub order: SortOrder,
    pub limit: Option<usize>,
}

impl Definitions for Contents {
    fn trees(&self, target: Target, id: &str) -> Option<Vec<&Tree>> {
        Some(match target {
            Target::Variable => self.trees_of(self.variable(id).ok()?),
            _ => vec![&self.qualifiers[self.qualifier_number(id).ok()? as usize].tree],
        })
    }

    fn write_out(&self, target: Target, id: &str, stager: &mut Stager<'_>) -> Result<Stage, Error> {
        if target == Target::Qualifier {
            return stager.tree(&self.qualifiers[self.qualifier_number(id)? as usize].tree);
        }
        let variable = self.variable(id)?;
        if variable.entry_type.is_some() {
            let reason = "its query reads something unknown, and its entries are read here";
            return Err(Stager::cannot_write_out(
                id,
                reason,
                "make known what the query reads, or reduce that variable itself",
            ));
        }
        self.stage_of(variable, stager, |choice| Stage::Literal((&choice.value).into()))
    }
}

impl Contents {
    /// A variable with a query becomes the condition under which an entry is among those that it gives.
    pub fn write_out_whole(
        &self,
        id: &str,
        stager: &mut Stager<'_>,
    ) -> Result<(Stage, Option<Ordering<Stage>>), Error> {
        let variable = self.variable(id)?;
        if variable.entry_type.is_none() {
            return Ok((self.write_out(Target::Variable, id, stager)?, None));
        }
        let among = |choice: &Choice| {
            let ids = choice.entry_ids.clone().unwrap_or(Json::Array(Vec::new()));
            Stage::binary(BinaryOp::In, [Stage::entry_id(), Stage::Literal((&ids).into())])
        };
        let condition = self.stage_of(variable, stager, among)?;
        let Method::Query(query) = &variable.method else { return Ok((condition, None)) };
        let keys =
            query.sort.iter().map(|(key, descends)| Ok((stager.tree(&key.tree)?, *descends)));
        let limit =
            if query.gives == Gives::One && !query.sort.is_empty() { 1 } else { query.limit };
        let limit = Some(limit).filter(|limit| *limit < usize::MAX);
        Ok((
            condition,
            Some(Ordering { keys: keys.collect::<Result<_, Error>>()?, order: query.order, limit }),
        ))
    }

    fn stage_of(
        &self,
        variable: &Variable,
        stager: &mut Stager<'_>,
        of_choice: impl Fn(&Choice) -> Stage,
    ) -> Result<Stage, Error> {
        let default = || variable.default.as_ref().map_or(Stage::Literal(Value::Null), &of_choice);
        let filter = |query: &Query, stager: &mut Stager<'_>| {
            condition(query.filter.as_ref().map(|(filter, _)| filter), stager)
        };
        let rules = match &variable.method {
            Method::Query(query) => return filter(query, stager),
            Method::Rules(rules) => {
                let each = rules.iter().map(|rule| {
                    let value = match &rule.outcome {
                        Outcome::Choice(choice) => of_choice(choice),
                        Outcome::Query(query) => filter(query, stager)?,
                    };
                    Ok([condition(rule.when.as_ref(), stager)?, value])
                });
                each.collect::<Result<_, Error>>()?
            }
            Method::Allocation { layer, allocation, arms, values } => {
                let (layer, allocation) =
                    (&self.layers[*layer], &self.layers[*layer].allocations[*allocation]);
                let Some(unit) = layer.unit.as_ref().filter(|_| allocation.is_running) else {
                    return Ok(default());
                };
                let mut compared = |comparison, bound: u64| -> Result<Stage, Error> {
                    let (id, buckets) = (
                        Stage::Literal(layer.id.as_str().into()),
                        Stage::Literal((layer.buckets as i64).into()),
                    );
                    let bucket =
                        Stage::call("layerBucket", vec![stager.tree(&unit.tree)?, id, buckets]);
                    Ok(Stage::binary(
                        BinaryOp::Compare(comparison),
                        [bucket, Stage::Literal((bound as i64).into())],
                    ))
                };
                let ranges = arms.iter().zip(values).flat_map(|(arm, value)| {
                    arm.buckets.iter().map(move |range| (*range.start(), *range.end(), value))
                });
                let each = ranges.map(|(first, last, value)| {
                    let mut bounds = Vec::from_iter(
                        (first > 0)
                            .then(|| compared(Comparison::GreaterOrEqual, first))
                            .transpose()?,
                    );
                    bounds.push(compared(Comparison::LessOrEqual, last)?);
                    Ok([Stage::chain(Junction::And, bounds), of_choice(value)])
                });
                let by_arm = Stage::Rules(each.collect::<Result<_, Error>>()?, Box::new(default()));
                vec![[condition(allocation.eligibility.as_ref(), stager)?, by_arm]]
            }
        };
        Ok(Stage::Rules(rules, Box::new(default())))
    }
}

fn condition(unit: Option<&Unit>, stager: &mut Stager<'_>) -> Result<Stage, Error> {
    unit.map_or(Ok(Stage::Literal(true.into())), |unit| stager.tree(&unit.tree))
}
