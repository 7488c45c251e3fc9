//! Tells what two packages define in the same words, which takes no solver.

use std::collections::HashMap;

use super::Subject;
use crate::check::{Setup, Tree};
use crate::compile::Unit;
use crate::package::check::Choice;
use crate::package::read::model::Layer;
use crate::package::run::{Contents, Method, Outcome, Query, Variable};
use crate::syntax::{ExprKind, Target};

pub(crate) struct Sameness<'p> {
    pub(super) packages: [&'p Contents; 2],
    pub(super) has_same_schemas: bool,
    definitions: HashMap<Subject<'p>, bool>,
    /// By whether it is a catalog, and its id.
    data: HashMap<(bool, &'p str), bool>,
}

/// The value is compared as text, since `0.0 == -0.0`.
fn written(choice: &Choice) -> (String, Option<&str>) {
    (choice.value.to_string(), choice.entry_id())
}

impl<'p> Sameness<'p> {
    pub fn new(old: &'p Contents, new: &'p Contents) -> Self {
        let has_same_schemas = old.contexts.len() == new.contexts.len()
            && old.contexts.iter().zip(&new.contexts).all(|(left, right)| {
                left.schema.validator.is_written_like(&right.schema.validator)
            });
        Self {
            packages: [old, new],
            has_same_schemas,
            definitions: HashMap::new(),
            data: HashMap::new(),
        }
    }

    /// It gives the same answers and takes the same contexts, as anyone could see.
    pub fn is_unchanged(&mut self, subject: Subject<'_>) -> bool {
        let fits = self.packages.map(|package| match subject {
            Subject::Qualifier(id) => package
                .qualifier_number(id)
                .ok()
                .map(|number| &package.qualifiers[number as usize].tree.fits),
            Subject::Variable(id) => package.variable(id).ok().map(|variable| &variable.fits),
        });
        fits[0] == fits[1]
            && (self.has_same_schemas || fits[0].is_some_and(Vec::is_empty))
            && self.is_defined_alike(subject)
    }

    pub fn is_defined_alike(&mut self, subject: Subject<'_>) -> bool {
        let [old, new] = self.packages;
        match subject {
            Subject::Qualifier(id) => {
                let Some((left, right)) =
                    old.symbols.qualifiers.number(id).zip(new.symbols.qualifiers.number(id))
                else {
                    return false;
                };
                self.remembered(Subject::Qualifier(old.symbols.qualifiers.text(left)), |sameness| {
                    sameness.trees(
                        &old.qualifiers[left as usize].tree,
                        &new.qualifiers[right as usize].tree,
                    )
                })
            }
            Subject::Variable(id) => {
                let Some((left, right)) =
                    old.symbols.variables.number(id).zip(new.symbols.variables.number(id))
                else {
                    return false;
                };
                let (left, right) = (&old.variables[left as usize], &new.variables[right as usize]);
                self.remembered(Subject::Variable(&left.id), |sameness| {
                    sameness.variables(left, right)
                })
            }
        }
    }

    fn remembered(
        &mut self,
        subject: Subject<'p>,
        compare: impl FnOnce(&mut Self) -> bool,
    ) -> bool {
        self.definitions.get(&subject).copied().unwrap_or_else(|| {
            let is_alike = stacker::maybe_grow(256 << 10, 4 << 20, || compare(self));
            *self.definitions.entry(subject).or_insert(is_alike)
        })
    }

    /// Whether the old package has a rule like the one at this position of the new one's variable.
    pub fn had_rule(&mut self, id: &str, position: usize) -> bool {
        let [Ok(old), Ok(new)] = self.packages.map(|package| package.variable(id)) else {
            return false;
        };
        (0..old.rules().len()).any(|earlier| self.rules(old, earlier, new, position))
    }

    fn rules(
        &mut self,
        old: &'p Variable,
        earlier: usize,
        new: &'p Variable,
        position: usize,
    ) -> bool {
        let (left, right) = (&old.rules()[earlier], &new.rules()[position]);
        self.units(left.when.as_ref(), right.when.as_ref())
            && match (&left.outcome, &right.outcome) {
                (Outcome::Choice(left), Outcome::Choice(right)) => written(left) == written(right),
                (Outcome::Query(left), Outcome::Query(right)) => self.queries(left, right),
                _ => false,
            }
    }

    fn variables(&mut self, left: &'p Variable, right: &'p Variable) -> bool {
        let [old, new] = self.packages;
        left.default.as_ref().map(written) == right.default.as_ref().map(written)
            && match (&left.method, &right.method) {
                (Method::Rules(rules), Method::Rules(others)) => {
                    rules.len() == others.len()
                        && (0..rules.len()).all(|rule| self.rules(left, rule, right, rule))
                }
                (Method::Query(left), Method::Query(right)) => self.queries(left, right),
                (
                    Method::Allocation { layer, allocation, values, .. },
                    Method::Allocation {
                        layer: other_layer,
                        allocation: other,
                        values: others,
                        ..
                    },
                ) => {
                    let (layer, other_layer) = (&old.layers[*layer], &new.layers[*other_layer]);
                    let (allocation, other) =
                        (&layer.allocations[*allocation], &other_layer.allocations[*other]);
                    allocation.is_running == other.is_running
                        && self.hash_alike(layer, other_layer)
                        && allocation
                            .arms
                            .iter()
                            .map(|arm| (&arm.name, &arm.buckets))
                            .eq(other.arms.iter().map(|arm| (&arm.name, &arm.buckets)))
                        && values.iter().map(written).eq(others.iter().map(written))
                        && self.units(allocation.eligibility.as_ref(), other.eligibility.as_ref())
                }
                _ => false,
            }
    }

    /// Each unit has the same bucket in both.
    pub(super) fn hash_alike(&mut self, old: &'p Layer<Unit>, new: &'p Layer<Unit>) -> bool {
        let [old_hash, new_hash] = self.packages.map(|package| package.setup.settings.bucket_hash);
        (&old.id, old.buckets, old_hash) == (&new.id, new.buckets, new_hash)
            && self.units(old.unit.as_ref(), new.unit.as_ref())
    }

    fn queries(&mut self, left: &'p Query, right: &'p Query) -> bool {
        let filter = |query: &'p Query| query.filter.as_ref().map(|(filter, _)| filter);
        (left.order, left.sort.len(), left.limit, left.gives, &left.catalog.id)
            == (right.order, right.sort.len(), right.limit, right.gives, &right.catalog.id)
            && self.units(filter(left), filter(right))
            && left
                .sort
                .iter()
                .zip(&right.sort)
                .all(|(left, right)| left.1 == right.1 && self.trees(&left.0.tree, &right.0.tree))
            && *self
                .data
                .entry((true, &left.catalog.id))
                .or_insert_with(|| left.catalog.is_written_like(&right.catalog))
    }

    fn units(&mut self, left: Option<&'p Unit>, right: Option<&'p Unit>) -> bool {
        left.zip(right).map_or(left.is_none() == right.is_none(), |(left, right)| {
            self.trees(&left.tree, &right.tree)
        })
    }

    fn trees(&mut self, left: &'p Tree, right: &'p Tree) -> bool {
        let [old, new] = self.packages.map(|package| &package.setup);
        // The text of blocks does not say all that they mean, so their whole files must agree.
        let mut is_alike = left.snippet.text() == right.snippet.text()
            && left.blocks.is_empty() == right.blocks.is_empty();
        left.root.walk(&mut |node| {
            is_alike = is_alike
                && match (node.as_path(), node.qualifier_id(), node.variable_id()) {
                    (_, Some(id), _) => self.is_defined_alike(Subject::Qualifier(&id.text)),
                    (_, _, Some(id)) => self.is_defined_alike(Subject::Variable(&id.text)),
                    (Some(path), ..) if path.target == Target::List => {
                        let members = |setup: &Setup| setup.declarations.lists.get(&path.keys[0].text).map(|list| list.members.to_string());
                        *self.data.entry((false, &path.keys[0].text)).or_insert_with(|| members(old) == members(new))
                    }
                    _ => old.settings.bucket_hash == new.settings.bucket_hash || !matches!(&node.kind, ExprKind::Call(call) if call.name.text == "bucket"),
                };
        });
        is_alike
    }
}
