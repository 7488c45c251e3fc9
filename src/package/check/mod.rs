//! Checks a package's model, file by file, and finds all of its mistakes in one run.

mod catalog;
mod graph;
mod lint;
mod qualifier;
mod queries;
mod references;
mod schemas;
mod state;
mod variable;

use std::sync::Arc;

pub(crate) use catalog::Catalogs;
pub use references::with_id;
pub(crate) use schemas::ContextSchema;
pub(crate) use state::Fits;
use state::State;
pub(crate) use variable::{Choice, Variable};

use super::read::model::Model;
use crate::check::{Kind, Setup, Tree};
use crate::diagnostic::Diagnostic;

/// A package whose expressions are typed trees. A part that could not be read is `None`.
pub(crate) struct Checked {
    pub setup: Setup,
    pub contexts: Vec<ContextSchema>,
    pub catalogs: Catalogs,
    /// Numbered as in `setup`. Each tree's `fits` allows for the qualifiers that it reads.
    pub qualifiers: Vec<Option<Tree>>,
    pub variables: Vec<Variable>,
    pub trace_policies: Vec<Tree>,
    /// Sorted by file and place.
    pub diagnostics: Vec<Diagnostic>,
}

/// Without `warns`, the only warnings are those that reading gave.
pub(crate) fn check(model: Model<'_>, warns: bool) -> Checked {
    let ids = model.qualifiers.iter().map(|qualifier| qualifier.id.as_str()).collect();
    let setup =
        Setup { settings: model.settings, qualifiers: Some(Arc::new(ids)), ..Setup::default() };
    let mut state =
        State { setup, suggester: &model.suggester, warns, diagnostics: model.diagnostics };

    let schemas = schemas::check(&mut state, model.schemas, &model.catalogs, &model.samples);
    state.setup.contexts = schemas.contexts.iter().map(|context| context.types.clone()).collect();
    let catalogs = catalog::check(&mut state, model.catalogs, &schemas, &model.sources);
    let qualifiers = qualifier::check(&mut state, model.qualifiers);
    let variables = variable::check(&mut state, model.variables, &schemas, &catalogs, &qualifiers);
    let policies = model.trace_policies.into_iter();
    let trace_policies: Vec<_> =
        policies.map(|when| state.expression(when, Kind::Trace, None)).collect();
    if warns {
        lint::warn_of_failing_queries(&mut state, &variables, &catalogs);
        lint::warn(&mut state, &qualifiers, &variables, &trace_policies, model.knows_all_users);
    }

    let State { setup, mut diagnostics, .. } = state;
    let place = |diagnostic: &Diagnostic| diagnostic.span().map(|span| span.start);
    diagnostics
        .sort_by(|left, right| (left.path(), place(left)).cmp(&(right.path(), place(right))));
    Checked {
        setup,
        contexts: schemas.contexts,
        catalogs,
        qualifiers,
        variables,
        trace_policies,
        diagnostics,
    }
}
