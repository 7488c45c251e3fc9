//! Compiles a checked package, and builds the columns that its queries scan.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, OnceLock};

use super::catalog::Catalog;
use super::contents::{Contents, Gives, Method, Outcome, Query, Rule, Variable};
use super::sharing::{answers_that_rule_out, number_shared_clauses};
use super::validation::{ContextValidator, schema_bits};
use crate::bytecode::Symbols;
use crate::check::Tree;
use crate::compile::{Compiler, Unit, declare};
use crate::diagnostic::{Code, Diagnostic, Error, Phase};
use crate::optimization::{Optimization, Optimizations};
use crate::package::check::{self, Catalogs, Checked};
use crate::package::read::model::{self, Layer, Selector};
use crate::table::order::SortOrder;
use crate::value::{Root, Slot};

/// The package must have no errors.
pub(crate) fn assemble(checked: Checked) -> Result<Contents, Error> {
    // Whatever leaves a part absent also reports an error, so this is only a last defence.
    compiled(checked).ok_or_else(|| {
        let incomplete =
            Diagnostic::new(Code::InvalidManifest, "the package is incomplete", "run `wenn lint`");
        Error::new(Phase::Compile, incomplete)
    })
}

fn compiled(checked: Checked) -> Option<Contents> {
    let Checked {
        setup,
        contexts,
        catalogs,
        mut qualifiers,
        mut variables,
        mut layers,
        mut trace_policies,
        bases,
        version,
        diagnostics,
    } = checked;
    let (qualifier_ids, variable_ids) =
        (setup.qualifiers.as_deref()?.clone(), setup.declarations.variable_ids.clone());
    let mut symbols =
        Symbols { qualifiers: qualifier_ids, variables: variable_ids, ..Symbols::default() };
    let in_variables = variables.iter_mut().flat_map(|variable| variable.method.expressions_mut());
    let in_layers = layers.iter_mut().flat_map(Layer::expressions_mut);
    for tree in qualifiers
        .iter_mut()
        .flatten()
        .chain(in_variables)
        .chain(in_layers)
        .chain(&mut trace_policies)
    {
        declare(&mut tree.root, &mut symbols);
    }
    let first_free = qualifiers.len() as u32;
    let in_variables = variables.iter_mut().flat_map(|variable| variable.method.expressions_mut());
    let all = qualifiers
        .iter_mut()
        .flatten()
        .chain(in_variables)
        .chain(layers.iter_mut().flat_map(Layer::expressions_mut))
        .collect();
    let optimizations = setup.settings.optimizations;
    if optimizations.has(Optimization::SharedClauses) {
        number_shared_clauses(all, first_free);
    }
    let symbols = Arc::new(symbols);
    let compile = |tree| Unit::new(tree, &symbols, &setup.settings, true);
    let layers: Vec<_> =
        layers.into_iter().map(|layer| layer.map(|tree, _| compile(tree))).collect();
    let assembler = Assembler {
        catalogs: for_queries(catalogs, &variables, &symbols, optimizations),
        layers: &layers,
        compile: &compile,
        optimizations,
        has_trace_policies: !trace_policies.is_empty(),
    };
    Some(Contents {
        variables: variables
            .into_iter()
            .map(|variable| assembler.variable(variable))
            .collect::<Option<_>>()?,
        reads_of_qualifiers: qualifiers.iter().map(|_| OnceLock::new()).collect(),
        qualifiers: qualifiers.into_iter().map(|tree| tree.map(compile)).collect::<Option<_>>()?,
        trace_policies: trace_policies.into_iter().map(compile).collect(),
        layers,
        all_contexts: (0..contexts.len()).collect(),
        contexts: contexts
            .into_iter()
            .map(|schema| ContextValidator::new(schema, &symbols.context, optimizations))
            .collect(),
        symbols,
        setup,
        bases,
        version,
        warnings: diagnostics,
    })
}

struct Assembler<'a> {
    catalogs: BTreeMap<String, Arc<Catalog>>,
    layers: &'a [Layer<Unit>],
    compile: &'a dyn Fn(Tree) -> Unit,
    optimizations: Optimizations,
    has_trace_policies: bool,
}

impl Assembler<'_> {
    fn variable(&self, variable: check::Variable) -> Option<Variable> {
        let check::Variable {
            id,
            file,
            provenance,
            declared,
            default,
            method,
            allocation,
            fits,
            is_read,
            entry_type,
        } = variable;
        let declared = declared?;
        let catalog = declared.catalog().and_then(|id| self.catalogs.get(id)).cloned();
        let query = |Selector { span, filter, sort, order, limit }, gives| {
            let filter = filter.map(self.compile).map(|unit| {
                let plan = Compiler::of(&unit.chunk).plan(&unit.tree.root);
                (unit, plan)
            });
            let sort =
                sort.into_iter().map(|(key, descends)| ((self.compile)(key), descends)).collect();
            let place = (file.clone(), span);
            Some(Box::new(Query {
                catalog: catalog.clone()?,
                filter,
                sort,
                order,
                limit,
                gives,
                place,
            }))
        };
        let method = match method {
            model::Method::Query(selector) => Method::Query(query(
                *selector,
                if declared.lists == 0 { Gives::One } else { Gives::List },
            )?),
            _ if default.is_none() => return None,
            model::Method::Rules(rules) => {
                let each =
                    rules.into_iter().map(|model::Rule { span, when, value, query: filter }| {
                        let outcome = match value {
                            Some(value) => Outcome::Choice(value),
                            None => Outcome::Query(query(
                                Selector {
                                    span,
                                    filter,
                                    sort: Vec::new(),
                                    order: SortOrder::Keys,
                                    limit: usize::MAX,
                                },
                                Gives::ExpandedList,
                            )?),
                        };
                        Some(Rule { when: when.map(self.compile), outcome })
                    });
                Method::Rules(each.collect::<Option<_>>()?)
            }
            model::Method::Allocation(assignment) => {
                let (layer, allocation) = allocation?;
                let mut by_arm: HashMap<_, _> =
                    assignment.values.into_iter().map(|(arm, _, value)| (arm, value)).collect();
                let arms = self.layers[layer].allocations[allocation].arms.clone();
                Method::Allocation {
                    layer,
                    allocation,
                    values: arms
                        .iter()
                        .map(|arm| by_arm.remove(&arm.name)?)
                        .collect::<Option<_>>()?,
                    arms,
                }
            }
        };
        let rules = if let Method::Rules(rules) = &method { &rules[..] } else { &[] };
        let ruled_out_by = rules.iter().map(|rule| match &rule.when {
            Some(when) if self.optimizations.has(Optimization::RuleMasks) => {
                answers_that_rule_out(&when.tree.root)
            }
            _ => Default::default(),
        });
        Some(Variable {
            declared_in: declared.file.clone(),
            resolved_in: file,
            ruled_out_by: ruled_out_by.collect(),
            id,
            provenance,
            catalog,
            entry_type,
            is_array: declared.is_array,
            is_number: declared.lists == 0 && matches!(declared.item, model::Item::Number),
            default,
            is_decided_by_rules_alone: matches!(method, Method::Rules(_))
                && !self.has_trace_policies,
            method,
            fits_bits: schema_bits(&fits),
            fits,
            reads: OnceLock::new(),
            is_read,
        })
    }
}

/// A catalog that no query reads keeps no entries, since variables hold those that they name.
fn for_queries(
    Catalogs { written, mut replaced, .. }: Catalogs,
    variables: &[check::Variable],
    symbols: &Symbols,
    optimizations: Optimizations,
) -> BTreeMap<String, Arc<Catalog>> {
    let mut read = HashMap::<&str, Vec<Slot>>::new();
    for variable in variables {
        let has_query = variable.method.has_query();
        let Some(catalog) = variable
            .declared
            .as_ref()
            .and_then(|declared| declared.catalog())
            .filter(|_| has_query)
        else {
            continue;
        };
        let slots = read.entry(catalog).or_default();
        for tree in variable.method.expressions() {
            tree.root.walk(&mut |node| {
                if let Some(((Root::Entry, slot), path)) = node.as_data().zip(node.as_path()) {
                    slots.push(slot);
                    slots.extend(
                        path.optional_from.and_then(|required| {
                            symbols.entry.find(path.key_texts().take(required))
                        }),
                    );
                }
            });
        }
    }
    let each = written.into_iter().map(|(id, entries)| {
        let catalog = match read.get(id.as_str()) {
            Some(slots) if optimizations.has(Optimization::Columns) => {
                Catalog::new(id.clone(), entries, replaced.remove(&id))
                    .with_columns(&symbols.entry, slots)
            }
            Some(_) => Catalog::new(id.clone(), entries, replaced.remove(&id)),
            None => Catalog::new(id.clone(), Default::default(), None),
        };
        (id, Arc::new(catalog))
    });
    each.collect()
}
