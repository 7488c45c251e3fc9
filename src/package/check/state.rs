//! What every step of checking a package shares.

use std::sync::Arc;

use crate::check::{Kind, Parsed, Request, Setup, Tree};
use crate::diagnostic::{Code, Diagnostic, Finding, Snippet, SourceFile, Span, Suggester};
use crate::schema::Schema;

/// Positions among a package's context schemas, in order.
pub(crate) type Fits = Vec<usize>;

pub(super) struct State<'s> {
    pub setup: Setup,
    pub suggester: &'s Suggester,
    /// Whether to look for warnings as well as errors.
    pub warns: bool,
    pub diagnostics: Vec<Diagnostic>,
}

impl State<'_> {
    pub fn report(&mut self, findings: impl IntoIterator<Item = Finding>, snippet: &Snippet) {
        self.diagnostics.extend(findings.into_iter().map(|finding| finding.in_snippet(snippet)));
    }

    pub fn expression(&mut self, parsed: Parsed, kind: Kind, entry: Option<&Schema>) -> Tree {
        let request =
            Request { scope: kind.into(), entry, warns: self.warns, suggester: self.suggester };
        let (tree, findings) = self.setup.check(parsed, request);
        self.report(findings, &tree.snippet);
        tree
    }

    /// The qualifiers that an expression reads, each once, with the first place that it does.
    pub fn references(&self, tree: &Tree) -> Vec<(usize, Span)> {
        let known = tree.qualifier_ids().into_iter().filter_map(|id| {
            Some((self.setup.qualifiers.as_ref()?.number(&id.text)? as usize, id.span))
        });
        let mut references: Vec<_> = known.collect();
        references.sort_by_key(|(number, _)| *number);
        references.dedup_by_key(|(number, _)| *number);
        references
    }

    /// The context schemas that fit some expressions and all the qualifiers that those read.
    pub fn common_fits<'t>(
        &mut self,
        own: impl Iterator<Item = &'t Tree>,
        qualifiers: &'t [Option<Tree>],
        file: &Arc<SourceFile>,
        span: Span,
    ) -> Fits {
        let with_referenced = own.flat_map(|tree| {
            let referenced = self.references(tree).into_iter();
            referenced.filter_map(|(number, _)| qualifiers[number].as_ref()).chain([tree])
        });
        let mut common: Fits = (0..self.setup.contexts.len()).collect();
        // An expression that fits nothing has been reported already.
        for tree in with_referenced.filter(|tree| !tree.fits.is_empty()) {
            common.retain(|schema| tree.fits.binary_search(schema).is_ok());
        }
        if common.is_empty() && !self.setup.contexts.is_empty() {
            let message = "no one context schema fits all that this reads";
            let help = "declare all of those paths in one schema, or split this in two";
            self.diagnostics
                .push(Finding::new(Code::NoCommonSchema, span, message, help).in_file(file));
        }
        common
    }
}
