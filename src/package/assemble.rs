//! Compiles a checked package, and builds the columns that its queries scan.

use std::collections::HashMap;
use std::sync::Arc;

use super::catalog::{Catalogs, with_id};
use super::column::Column;
use super::load::{Draft, Drafts};
use super::{Catalog, Contents, ContextSchema, Outcome, Qualifier, Query, Rule, Variable};
use crate::builtins::Settings;
use crate::bytecode::Symbols;
use crate::compile::{Compiler, declare};
use crate::diagnostic::Diagnostic;

/// `None` only if a part is absent, which loading has then reported.
pub(super) fn assemble(
    mut drafts: Drafts,
    mut symbols: Symbols,
    settings: Settings,
    contexts: Vec<ContextSchema>,
    catalogs: Catalogs<'_>,
    warnings: Vec<Diagnostic>,
) -> Option<Contents> {
    let rules = drafts.variables.iter_mut().flat_map(|(variable, _)| &mut variable.rules);
    let in_rules = rules.flat_map(|rule| rule.when.iter_mut().chain(&mut rule.query));
    for draft in
        drafts.qualifiers.iter_mut().flatten().chain(in_rules).chain(&mut drafts.trace_policies)
    {
        declare(&mut draft.parsed.expr, &mut symbols);
    }
    let symbols = Arc::new(symbols);
    let compile = |draft: Draft| draft.parsed.compile(&symbols, &settings, true, true);
    let catalog_ids: Vec<_> = catalogs.written.keys().collect();

    let qualifiers = drafts.qualifiers.into_iter().map(|draft| {
        draft.map(|draft| Qualifier { fits: draft.fits.clone(), unit: compile(draft) })
    });
    let variables = drafts.variables.into_iter().map(|(variable, fits)| {
        let rules = variable.rules.into_iter().map(|rule| {
            let outcome = match rule.query.map(compile) {
                Some(unit) => {
                    let plan = Compiler::of(&unit.chunk).plan(&unit.source.expr);
                    Outcome::Query(Box::new(Query {
                        unit,
                        plan,
                        catalog: catalog_ids.binary_search(&variable.catalog.as_ref()?).ok()?,
                    }))
                }
                None => Outcome::Choice(rule.value?),
            };
            Some(Rule { when: rule.when.map(compile), outcome })
        });
        Some(Variable {
            rules: rules.collect::<Option<_>>()?,
            id: variable.id,
            default: variable.default?,
            fits,
        })
    });
    let variables: Vec<_> = variables.collect::<Option<_>>()?;
    Some(Contents {
        qualifiers: qualifiers.collect::<Option<_>>()?,
        variable_numbers: variables
            .iter()
            .enumerate()
            .map(|(number, variable)| (variable.id.as_str().into(), number))
            .collect(),
        trace_policies: drafts.trace_policies.into_iter().map(compile).collect(),
        catalogs: for_queries(catalogs, &variables, &symbols),
        variables,
        symbols,
        settings,
        contexts,
        warnings,
    })
}

fn for_queries(
    mut catalogs: Catalogs<'_>,
    variables: &[Variable],
    symbols: &Symbols,
) -> Vec<Catalog> {
    let mut scanned = HashMap::<usize, Vec<_>>::new();
    for rule in variables.iter().flat_map(|variable| &variable.rules) {
        if let Outcome::Query(query) = &rule.outcome {
            query.plan.columns(scanned.entry(query.catalog).or_default());
        }
    }
    let each = catalogs.written.into_iter().enumerate().map(|(number, (id, written))| {
        let mut catalog = Catalog { id, entries: Vec::new(), columns: HashMap::new() };
        let Some(slots) = scanned.get(&number) else { return catalog };
        let mut replaced = catalogs.replaced.remove(&catalog.id).into_iter().flatten();
        catalog.entries = written
            .into_iter()
            .map(|entry| {
                (entry.id.into(), replaced.next().unwrap_or_else(|| with_id(entry.json, entry.id)))
            })
            .collect();
        for slot in slots {
            catalog
                .columns
                .entry(*slot)
                .or_insert_with(|| Column::new(&catalog.entries, symbols.entry.keys(*slot)));
        }
        catalog
    });
    each.collect()
}
