//! Compiles a checked package, and builds the columns that its queries scan.

use std::collections::HashMap;
use std::sync::Arc;

use super::column::Column;
use super::contents::{Catalog, Contents, Outcome, Query, Rule, Variable};
use crate::bytecode::Symbols;
use crate::compile::{Compiler, Unit, declare};
use crate::diagnostic::{Code, Diagnostic, Error, Phase};
use crate::package::check::{Catalogs, Checked, with_id};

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
        mut trace_policies,
        diagnostics,
    } = checked;
    let mut symbols =
        Symbols { qualifiers: setup.qualifiers.as_deref()?.clone(), ..Symbols::default() };
    let rules = variables.iter_mut().flat_map(|variable| &mut variable.rules);
    let in_rules = rules.flat_map(|rule| rule.when.iter_mut().chain(&mut rule.query));
    for tree in qualifiers.iter_mut().flatten().chain(in_rules).chain(&mut trace_policies) {
        declare(&mut tree.root, &mut symbols);
    }
    let symbols = Arc::new(symbols);
    let compile = |tree| Unit::new(tree, &symbols, &setup.settings, true);
    let catalog_ids: Vec<_> = catalogs.written.keys().collect();

    let variables = variables.into_iter().map(|variable| {
        let rules = variable.rules.into_iter().map(|rule| {
            let outcome = match rule.query.map(compile) {
                Some(unit) => {
                    let plan = Compiler::of(&unit.chunk).plan(&unit.tree.root);
                    let catalog = catalog_ids.binary_search(&variable.catalog.as_ref()?).ok()?;
                    Outcome::Query(Box::new(Query { unit, plan, catalog }))
                }
                None => Outcome::Choice(rule.value?),
            };
            Some(Rule { when: rule.when.map(compile), outcome })
        });
        let rules = rules.collect::<Option<_>>()?;
        Some(Variable { rules, id: variable.id, default: variable.default?, fits: variable.fits })
    });
    let variables: Vec<_> = variables.collect::<Option<_>>()?;
    Some(Contents {
        qualifiers: qualifiers.into_iter().map(|tree| tree.map(compile)).collect::<Option<_>>()?,
        variable_ids: variables.iter().map(|variable| variable.id.as_str()).collect(),
        trace_policies: trace_policies.into_iter().map(compile).collect(),
        catalogs: for_queries(catalogs, &variables, &symbols),
        variables,
        symbols,
        setup,
        contexts,
        warnings: diagnostics,
    })
}

fn for_queries(mut catalogs: Catalogs, variables: &[Variable], symbols: &Symbols) -> Vec<Catalog> {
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
                let json = replaced.next().unwrap_or_else(|| with_id(entry.json, &entry.id));
                (entry.id.into(), json)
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
