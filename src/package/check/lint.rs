//! The warnings that need a whole package: what is constant, shadowed, repeated or unused.

use super::catalog::Catalogs;
use super::queries;
use super::state::State;
use super::variable::Variable;
use crate::builtins::Settings;
use crate::check::Tree;
use crate::check::logic::{self, Shadow};
use crate::diagnostic::{Code, Finding, quoted};
use crate::package::read::model::{Layer, Method};
use crate::value::Interner;

/// The checked parts of a package.
pub(super) struct Parts<'a> {
    pub qualifiers: &'a [Option<Tree>],
    pub variables: &'a [Variable],
    pub layers: &'a [Layer<Tree>],
    pub trace_policies: &'a [Tree],
    pub catalogs: &'a Catalogs,
    pub knows_all_users: bool,
}

/// Callers pass this where a bool would do, so that a program that never lints links no solver.
#[derive(Clone, Copy)]
pub(crate) struct Linter(pub(super) fn(&mut State<'_>, Parts<'_>));

pub(crate) const LINTER: Linter = Linter(warn);

fn warn(state: &mut State<'_>, parts: Parts<'_>) {
    let Parts { qualifiers, variables, layers, trace_policies, catalogs, knows_all_users } = parts;
    warn_of_failing_queries(state, variables, catalogs);
    let in_layers = layers.iter().flat_map(|layer| {
        layer.unit.iter().chain(layer.allocations.iter().flat_map(|own| &own.eligibility))
    });
    let in_rules =
        variables.iter().flat_map(|variable| variable.method.expressions()).chain(in_layers);
    let all: Vec<&Tree> =
        qualifiers.iter().flatten().chain(in_rules).chain(trace_policies).collect();
    let ids = state.setup.qualifiers.clone().unwrap_or_default();
    let sound = |id: &str| {
        Some(&qualifiers[ids.number(id)? as usize].as_ref().filter(|tree| tree.is_sound)?.root)
    };
    for tree in &all {
        state.report(tree.logical_warnings(&sound, state.setup.settings), &tree.snippet);
    }
    for variable in variables {
        let findings = shadowed_rules(variable, &sound, state.setup.settings).into_iter();
        state.diagnostics.extend(findings.map(|finding| finding.in_file(&variable.file)));
    }
    // The user may stand in the part of an expression that does not parse.
    if knows_all_users && !state.diagnostics.iter().any(|diagnostic| diagnostic.is(Code::Syntax)) {
        warn_of_unused(state, &ids, qualifiers, &all);
    }
}

fn warn_of_failing_queries(state: &mut State<'_>, variables: &[Variable], catalogs: &Catalogs) {
    let mut budget = queries::BUDGET;
    for variable in variables {
        let Some(catalog) = variable.declared.as_ref().and_then(|declared| declared.catalog())
        else {
            continue;
        };
        let selector =
            if let Method::Query(selector) = &variable.method { Some(selector) } else { None };
        let filter = selector.and_then(|selector| selector.filter.as_ref());
        let in_rules = variable.method.rules().iter().filter_map(|rule| rule.query.as_ref());
        let (setup, entries) = (&state.setup, || catalogs.as_queried(catalog));
        let mut findings = Vec::new();
        for query in in_rules.chain(filter).filter(|query| query.is_sound) {
            findings.extend(queries::failing_entries(query, entries(), setup, &mut budget));
        }
        for (key, order) in selector
            .iter()
            .flat_map(|selector| selector.sort.iter().map(|(key, _)| (key, selector.order)))
        {
            if filter.into_iter().chain([key]).all(|tree| tree.is_sound) {
                findings.extend(queries::faulty_sort(
                    (key, order),
                    filter,
                    entries(),
                    setup,
                    &mut budget,
                ));
            }
        }
        state
            .diagnostics
            .extend(findings.into_iter().map(|finding| finding.in_file(&variable.file)));
    }
}

fn warn_of_unused(
    state: &mut State<'_>,
    ids: &Interner,
    qualifiers: &[Option<Tree>],
    all: &[&Tree],
) {
    let mut is_used = vec![false; qualifiers.len()];
    all.iter()
        .flat_map(|tree| state.qualifiers_in(tree))
        .for_each(|(number, _)| is_used[number] = true);
    for ((id, tree), is_used) in ids.iter().zip(qualifiers).zip(is_used) {
        if let (Some(tree), false) = (tree, is_used) {
            let message = format!("nothing in the package uses the qualifier {}", quoted(id));
            let help = "use it in a rule or delete it, unless a service resolves it directly";
            state.report(
                [Finding::new(Code::UnusedQualifier, tree.root.span, message, help)],
                &tree.snippet,
            );
        }
    }
}

fn shadowed_rules<'a>(
    variable: &'a Variable,
    qualifiers: logic::Qualifiers<'a>,
    settings: Settings,
) -> Vec<Finding> {
    let understood = variable.method.rules().iter().map_while(|rule| match &rule.when {
        Some(when) => when.is_sound.then_some(Some(&when.root)),
        None => rule.query.is_some().then_some(None),
    });
    let shadows = logic::shadows(&understood.collect::<Vec<_>>(), qualifiers, settings);
    let each = variable.method.rules().iter().zip(shadows).filter_map(|(rule, shadow)| {
        let reason = match shadow? {
            Shadow::Rule(earlier) => format!("rule {} matches wherever it does", earlier + 1),
            Shadow::EarlierRulesTogether => "the rules before it match wherever it does".into(),
        };
        let span =
            rule.when.as_ref().map_or(rule.span, |when| when.snippet.span_in_file(when.root.span));
        Some(Finding::new(
            Code::ShadowedRule,
            span,
            format!("this rule never wins: {reason}"),
            "the first match wins, so put the narrower rule first",
        ))
    });
    each.collect()
}
