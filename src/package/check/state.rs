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
        self.checked(parsed, Request::new(kind.into(), entry, self.warns, self.suggester))
    }

    /// A `sort` or a `unit`. It runs only where `guard` is true.
    pub fn key(
        &mut self,
        parsed: Parsed,
        entry: Option<&Schema>,
        guard: Option<&Tree>,
        refuses_null: bool,
    ) -> Tree {
        let scope = Scope { allows_entry: entry.is_some(), ..Kind::Expression.into() };
        let request = Request::new(scope, entry, self.warns, self.suggester);
        self.checked(
            parsed,
            Request { guard: guard.map(|tree| &tree.root), refuses_null, ..request },
        )
    }

    fn checked(&mut self, parsed: Parsed, request: Request<'_>) -> Tree {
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
