//! What every step of checking a package shares.

use crate::check::{Kind, Parsed, Request, Scope, Setup, Tree};
use crate::diagnostic::{Diagnostic, Finding, Snippet, Span, Suggester};
use crate::schema::Schema;
use crate::syntax::{Expr, Name};

/// Positions among a package's context schemas, in order.
pub(crate) type Fits = Vec<usize>;

pub(super) struct State<'s> {
    pub setup: Setup,
    pub suggester: &'s Suggester,
    /// Whether to look for warnings as well as errors.
    pub warns: bool,
    pub is_current: bool,
    pub diagnostics: Vec<Diagnostic>,
}

impl State<'_> {
    pub fn report(&mut self, findings: impl IntoIterator<Item = Finding>, snippet: &Snippet) {
        self.diagnostics.extend(findings.into_iter().map(|finding| finding.in_snippet(snippet)));
    }

    pub fn expression(&mut self, parsed: Parsed, kind: Kind, entry: Option<&Schema>) -> Tree {
        let mut scope = Scope::from(kind);
        // A `sort` gives any type, and reads the entry.
        scope.allows_entry |= kind == Kind::Expression && entry.is_some();
        let request = Request { scope, entry, warns: self.warns, suggester: self.suggester };
        let (tree, findings) = self.setup.check(parsed, request);
        self.report(findings, &tree.snippet);
        tree
    }

    /// The numbers of the qualifiers that an expression reads, each with a place where it does.
    pub fn qualifiers_in(&self, tree: &Tree) -> Vec<(usize, Span)> {
        let number =
            |id: &Name| Some((self.setup.qualifiers.as_ref()?.number(&id.text)? as usize, id.span));
        tree.names(Expr::qualifier_id).into_iter().filter_map(number).collect()
    }

    pub fn variables_in(&self, tree: &Tree) -> Vec<(usize, Span)> {
        let number = |id: &Name| {
            Some((self.setup.declarations.variable_ids.number(&id.text)? as usize, id.span))
        };
        tree.names(Expr::variable_id).into_iter().filter_map(number).collect()
    }
}
