//! Which paths of the context a qualifier or a variable reads.

use std::collections::HashSet;

use super::contents::{Contents, Method, Outcome, Query, Variable};
use crate::check::Tree;
use crate::syntax::{Expr, ExprKind, Target};
use crate::value::{Root, Slot};

/// What is asked of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Usage {
    /// Nothing.
    None,
    /// Whether it exists, or what lies under it.
    Presence,
    /// All of its value.
    Value,
}

/// The slots whose values something reads, itself or through qualifiers and variables.
#[derive(Debug, Default)]
pub(crate) struct Reads {
    pub(super) slots: Vec<Slot>,
    /// A bit for each of them. The last bit stands for all further slots, and is never found valid.
    pub(super) bits: u128,
    /// The slots that are only asked whether they exist.
    pub(super) probed: Vec<Slot>,
    /// The numbers of the variables that it reads.
    pub(super) variables: Vec<u32>,
}

pub(super) fn bit(slot: Slot) -> u128 {
    1 << slot.0.min(127)
}

impl Contents {
    /// All that a variable may run itself.
    pub fn trees_of<'p>(&'p self, variable: &'p Variable) -> Vec<&'p Tree> {
        let of_query = |query: &'p Query| {
            query
                .filter
                .iter()
                .map(|(filter, _)| filter)
                .chain(query.sort.iter().map(|(key, _)| key))
        };
        let units: Vec<_> = match &variable.method {
            Method::Query(query) => of_query(query).collect(),
            Method::Allocation { layer, allocation, .. } => {
                let (layer, allocation) =
                    (&self.layers[*layer], &self.layers[*layer].allocations[*allocation]);
                allocation
                    .eligibility
                    .iter()
                    .chain(&layer.unit)
                    .filter(|_| allocation.is_running)
                    .collect()
            }
            Method::Rules(rules) => {
                let queries = rules.iter().filter_map(|rule| {
                    if let Outcome::Query(query) = &rule.outcome {
                        Some(of_query(query))
                    } else {
                        None
                    }
                });
                rules.iter().flat_map(|rule| &rule.when).chain(queries.flatten()).collect()
            }
        };
        units.into_iter().map(|unit| &unit.tree).collect()
    }

    #[inline]
    pub(super) fn reads_of_variable<'p>(&'p self, variable: &'p Variable) -> &'p Reads {
        variable.reads.get_or_init(|| self.reads(self.trees_of(variable)))
    }

    #[inline]
    pub(super) fn reads_of_qualifier(&self, number: u32) -> &Reads {
        let tree = &self.qualifiers[number as usize].tree;
        self.reads_of_qualifiers[number as usize].get_or_init(|| self.reads(vec![tree]))
    }

    /// For each slot, what these qualifiers and variables ask of it. An unknown id asks nothing.
    pub fn usage(&self, qualifiers: &[&str], variables: &[&str]) -> Vec<Usage> {
        let (symbols, mut usage) = (&self.symbols, vec![Usage::None; self.symbols.context.len()]);
        let qualifiers = qualifiers.iter().filter_map(|id| symbols.qualifiers.number(id));
        let variables = variables.iter().filter_map(|id| self.variable(id).ok());
        let all = (qualifiers.map(|number| self.reads_of_qualifier(number)))
            .chain(variables.map(|variable| self.reads_of_variable(variable)));
        for reads in all {
            for mut slot in reads.slots.iter().chain(&reads.probed).copied() {
                while usage[slot.index()] == Usage::None {
                    usage[slot.index()] = Usage::Presence;
                    slot = symbols.context[slot].parent;
                }
            }
            reads.slots.iter().for_each(|slot| usage[slot.index()] = Usage::Value);
        }
        usage
    }

    /// A flag's key names a variable or, failing that, a qualifier.
    pub fn usage_by_flag(&self, key: &str) -> Vec<Usage> {
        match self.symbols.variables.number(key) {
            Some(_) => self.usage(&[], &[key]),
            None => self.usage(&[key], &[]),
        }
    }

    fn reads<'p>(&'p self, mut pending: Vec<&'p Tree>) -> Reads {
        let (mut seen, mut reads) = (HashSet::new(), Reads::default());
        while let Some(tree) = pending.pop() {
            tree.root.walk(
                &mut |node| match node.as_path().map(|path| (path.target, path.number)) {
                    Some((Target::Qualifier, number)) if seen.insert((0, number)) => {
                        pending.push(&self.qualifiers[number as usize].tree)
                    }
                    Some((Target::Variable, number)) if seen.insert((1, number)) => {
                        reads.variables.push(number);
                        pending.extend(self.trees_of(&self.variables[number as usize]))
                    }
                    _ => {}
                },
            );
            gather_slots(&tree.root, false, &mut reads);
        }
        reads.slots.sort_unstable_by_key(|slot| slot.0);
        reads.slots.dedup();
        Reads { bits: reads.slots.iter().fold(0, |bits, slot| bits | bit(*slot)), ..reads }
    }
}

fn gather_slots(expr: &Expr, is_probed: bool, reads: &mut Reads) {
    if let Some((Root::Context, slot)) = expr.as_data() {
        return if is_probed { reads.probed.push(slot) } else { reads.slots.push(slot) };
    }
    let is_probe = matches!(&expr.kind, ExprKind::Call(call) if call.as_probe().is_some());
    expr.children().iter().for_each(|child| gather_slots(child, is_probe, reads));
}
