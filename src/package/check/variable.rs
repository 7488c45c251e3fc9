//! Checks variables: their types, their values and their expressions.

use std::sync::Arc;

use super::layer::Layers;
use super::state::{Fits, State};
use super::types::{EntryTypes, View};
use super::values::{Choice, Values};
use crate::check::{Kind, Parsed, Tree};
use crate::diagnostic::{Code, Finding, SourceFile};
use crate::input::{Fields, TomlNode};
use crate::package::read::model::{self, Assignment, Declared, Layer, Method, Rule, Selector};
use crate::schema::Schema;
use crate::table::order::SortOrder;
use crate::value::Kinds;

pub(crate) struct Variable {
    pub id: String,
    pub file: Arc<SourceFile>,
    pub provenance: Option<String>,
    pub declared: Option<Declared>,
    pub default: Option<Choice>,
    pub method: Method<Tree, Choice>,
    /// The position of its allocation's layer, and that of the allocation in the layer.
    pub allocation: Option<(usize, usize)>,
    /// Empty for a variable that takes any context.
    pub fits: Fits,
    /// A qualifier or another variable reads it.
    pub is_read: bool,
    /// What its queries see in an entry.
    pub entry_type: Option<Arc<Schema>>,
}

impl Variable {
    /// All expressions that it may run itself.
    pub fn trees<'t>(&'t self, layers: &'t [Layer<Tree>]) -> Vec<&'t Tree> {
        match self.allocation {
            Some((layer, own)) => layers[layer].allocations[own]
                .eligibility
                .iter()
                .chain(&layers[layer].unit)
                .collect(),
            None => self.method.expressions(),
        }
    }
}

pub(super) fn check(
    state: &mut State<'_>,
    variables: Vec<model::Variable>,
    entries: &mut EntryTypes<'_>,
    layers: &Layers,
) -> Vec<Variable> {
    let declarations = state.setup.declarations.clone();
    let each = variables.into_iter().map(
        |model::Variable { id, file, provenance, declared, default, method }| {
            let mut values = Values {
                declarations: &declarations,
                catalogs: entries.catalogs,
                fields: Fields::new(state.suggester, false),
            };
            let declared = declared.filter(|declared| {
                let unknown =
                    values.unknown_name(declared).map(|finding| finding.in_file(&declared.file));
                unknown.map(|diagnostic| state.diagnostics.push(diagnostic)).is_none()
            });
            let allocation = if let Method::Allocation(own) = &method {
                layers.place_of(own, &mut values.fields)
            } else {
                None
            };
            let mut choice =
                |node: Option<TomlNode>| Some(values.choice(declared.as_ref()?, &node?));
            let entry_types = || entries.of(declared.as_ref()?.catalog()?, View::Queried);
            let entry_type = method.has_query().then(entry_types).flatten();
            let default = choice(default);
            let method = match method {
                Method::Rules(rules) => {
                    let each = rules.into_iter().map(|Rule { span, when, value, query }| Rule {
                        span,
                        when: when.map(|when| state.expression(when, Kind::When, None)),
                        query: query.map(|query| {
                            state.expression(query, Kind::Query, entry_type.as_deref())
                        }),
                        value: choice(value),
                    });
                    Method::Rules(each.collect())
                }
                Method::Query(own) => {
                    Method::Query(Box::new(selector(state, *own, entry_type.as_deref())))
                }
                Method::Allocation(Assignment { allocation, span, values }) => {
                    let values = values
                        .into_iter()
                        .map(|(arm, span, value)| (arm, span, choice(value)))
                        .collect();
                    Method::Allocation(Assignment { allocation, span, values })
                }
            };
            state
                .diagnostics
                .extend(values.fields.findings.into_iter().map(|finding| finding.in_file(&file)));
            Variable {
                id,
                file,
                provenance,
                declared,
                default,
                method,
                allocation,
                fits: Fits::new(),
                is_read: false,
                entry_type,
            }
        },
    );
    each.collect()
}

fn selector(
    state: &mut State<'_>,
    selector: Selector<Parsed>,
    entry: Option<&Schema>,
) -> Selector<Tree> {
    let Selector { span, filter, sort, order, limit } = selector;
    let filter = filter.map(|filter| state.expression(filter, Kind::Query, entry));
    // Without the entries' schema, the catalog has been reported and `entry` would only add noise.
    let each = sort.into_iter().filter(|_| entry.is_some()).map(|(key, descends)| {
        let key = state.key(key, entry, filter.as_ref(), order != SortOrder::Keys);
        state.report(unsortable(&key, order), &key.snippet);
        (key, descends)
    });
    let sort = each.collect();
    Selector { span, filter, sort, order, limit }
}

fn unsortable(sort: &Tree, order: SortOrder) -> Option<Finding> {
    let (kinds, span) = (sort.root.kinds, sort.root.span);
    if order == SortOrder::Rototo && kinds == Kinds::TIMESTAMP {
        let message = "under a rototo manifest, timestamps are sorted as text, where `08:00:00.5Z` comes before `08:00:00Z`";
        let help =
            "sort by the time since a fixed instant, as in `… - timestamp('2020-01-01T00:00:00Z')`";
        return Some(Finding::new(Code::OrderedAsText, span, message, help));
    }
    // rototo loads such a sort, and fails once two entries match.
    let code = if order == SortOrder::Rototo { Code::UnlikelyType } else { Code::TypeMismatch };
    (!kinds.overlaps(order.sortable())).then(|| {
        let message = format!("this is {}, by which entries cannot be sorted", kinds.in_words());
        Finding::new(code, span, message, "sort by a number or a string, as in `… ? 0 : 1`")
    })
}
