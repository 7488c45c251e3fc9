//! Checks a package's model, file by file, and finds all of its mistakes in one run.

mod catalog;
mod graph;
mod layer;
mod links;
mod lint;
mod queries;
mod references;
mod schemas;
mod state;
mod types;
mod values;
mod variable;

use std::sync::Arc;

pub(crate) use catalog::Catalogs;
pub(crate) use lint::{LINTER, Linter};
pub(crate) use schemas::ContextSchema;
pub(crate) use state::Fits;
use state::State;
pub(crate) use values::Choice;
pub(crate) use variable::Variable;

use super::read::model::{Layer, Model, Qualifier};
use super::read::{Role, Version};
use crate::check::{Kind, Setup, Tree};
use crate::diagnostic::{Code, Diagnostic, quoted};

/// A package whose expressions are typed trees. A part that could not be read is `None`.
pub(crate) struct Checked {
    pub setup: Setup,
    pub contexts: Vec<ContextSchema>,
    pub catalogs: Catalogs,
    /// Numbered as in `setup`. Each tree's `fits` allows for the qualifiers that it reads.
    pub qualifiers: Vec<Option<Tree>>,
    pub variables: Vec<Variable>,
    pub layers: Vec<Layer<Tree>>,
    pub trace_policies: Vec<Tree>,
    pub bases: Vec<String>,
    pub version: Version,
    /// Sorted by file and place.
    pub diagnostics: Vec<Diagnostic>,
}

/// Without a linter, the only warnings are those that reading gave.
pub(crate) fn check(model: Model<'_>, linter: Option<Linter>) -> Checked {
    let ids = model.qualifiers.iter().map(|qualifier| qualifier.id.as_str()).collect();
    let setup = Setup {
        settings: model.settings,
        dialect: model.dialect,
        qualifiers: Some(Arc::new(ids)),
        is_rototo: model.is_rototo,
        ..Setup::default()
    };
    let mut state = State {
        setup,
        suggester: &model.suggester,
        warns: linter.is_some(),
        is_current: model.is_current,
        diagnostics: model.diagnostics,
    };

    let schemas = schemas::check(&mut state, model.schemas, &model.catalogs, &model.samples);
    state.setup.contexts = schemas.contexts.iter().map(|context| context.types.clone()).collect();
    let catalogs = catalog::check(&mut state, model.catalogs, &schemas, &model.sources);
    let mut entry_types = types::EntryTypes::new(&schemas, &catalogs, model.is_current);
    state.setup.declarations =
        Arc::new(types::declare(&model.variables, model.lists, &mut entry_types));
    let each = model.qualifiers.into_iter().map(|Qualifier { when, is_whole, .. }| {
        let mut tree = state.expression(when?, Kind::When, None);
        tree.is_sound &= is_whole;
        Some(tree)
    });
    let mut qualifiers: Vec<_> = each.collect();
    let layers = layer::check(&mut state, model.layers);
    let mut variables = variable::check(&mut state, model.variables, &mut entry_types, &layers);
    links::check(&mut state, &mut qualifiers, &mut variables, &layers.all);
    let layers = layers.all;
    let policies = model.trace_policies.into_iter();
    let trace_policies: Vec<_> =
        policies.map(|when| state.expression(when, Kind::Trace, None)).collect();
    if let Some(Linter(warn)) = linter {
        let parts = lint::Parts {
            qualifiers: &qualifiers,
            variables: &variables,
            layers: &layers,
            trace_policies: &trace_policies,
            catalogs: &catalogs,
            knows_all_users: model.knows_all_users,
        };
        warn(&mut state, parts);
    }

    let State { setup, mut diagnostics, .. } = state;
    // A file that does not parse has been reported, and those who name it have made no mistake.
    diagnostics
        .retain(|diagnostic| !model.unparsed.iter().any(|role| is_about_lack_of(role, diagnostic)));
    let place = |diagnostic: &Diagnostic| diagnostic.span().map(|span| span.start);
    diagnostics
        .sort_by(|left, right| (left.path(), place(left)).cmp(&(right.path(), place(right))));
    Checked {
        setup,
        contexts: schemas.contexts,
        catalogs,
        qualifiers,
        variables,
        layers,
        trace_policies,
        version: model.sources.digests.version(),
        bases: model.sources.layers.into_iter().skip(1).collect(),
        diagnostics,
    }
}

fn is_about_lack_of(role: &Role, diagnostic: &Diagnostic) -> bool {
    let (code, lacking) = match role {
        Role::List(id) => (Code::UnknownList, format!("list {}", quoted(id))),
        Role::Variable(id) => (Code::UnknownVariable, format!("variable {}", quoted(id))),
        // There is no telling which allocations it holds.
        Role::Layer(_) => (Code::UnknownAllocation, "allocation".into()),
        _ => return false,
    };
    diagnostic.is(code) && diagnostic.message().starts_with(&format!("there is no {lacking}"))
}
