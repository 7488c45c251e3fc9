//! Reads and checks all of a package in one run, and compiles it if nothing is wrong.

use std::collections::HashMap;
use std::sync::Arc;

use super::catalog::Catalogs;
use super::layers::Sources;
use super::layout::Role;
use super::manifest::Flavour;
use super::schemas::Schemas;
use super::variable::VariableDraft;
use super::{Contents, Fits, assemble, graph};
use crate::builtins::Settings;
use crate::bytecode::Symbols;
use crate::check::{self, Kind, Scope};
use crate::compile::Parsed;
use crate::diagnostic::{Code, Diagnostic, Finding, Snippet, SourceFile, Span, Suggester};
use crate::input::{Fields, TomlNode, parse_toml};
use crate::schema::Schema;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Finds the errors, and compiles if there are none.
    Run,
    /// Finds errors and warnings.
    Lint,
}

/// An expression that has been checked.
pub(super) struct Draft {
    pub parsed: Parsed,
    pub fits: Fits,
    /// It has no errors, so claims about its meaning hold.
    pub is_sound: bool,
}

/// All of a package, read and checked. A qualifier that could not be read is `None`.
pub(super) struct Drafts {
    pub qualifiers: Vec<Option<Draft>>,
    pub variables: Vec<(VariableDraft, Fits)>,
    pub trace_policies: Vec<Draft>,
}

pub(super) struct Loader<'s> {
    pub sources: &'s Sources<'s>,
    pub suggester: &'s Suggester,
    pub settings: Settings,
    pub symbols: Symbols,
    pub diagnostics: Vec<Diagnostic>,
    context_types: Vec<Arc<Schema>>,
    flavour: Flavour,
    purpose: Purpose,
}

/// The diagnostics come sorted by file and place.
pub(crate) fn load(sources: &Sources<'_>, purpose: Purpose) -> (Option<Contents>, Vec<Diagnostic>) {
    let diagnostics = sources.diagnostics.clone();
    let Some(manifest) = &sources.manifest else { return (None, diagnostics) };
    let suggester = Suggester::default();
    let settings =
        Settings { bucket_hash: manifest.bucket_hash.unwrap_or_default(), limits: sources.limits };
    let mut loader = Loader {
        sources,
        suggester: &suggester,
        settings,
        symbols: Symbols::default(),
        diagnostics,
        context_types: Vec::new(),
        flavour: manifest.flavour,
        purpose,
    };

    let schemas = loader.schemas();
    loader.context_types = schemas.contexts.iter().map(|context| context.types.clone()).collect();
    let catalogs = loader.catalogs(&schemas);
    let qualifiers = loader.qualifiers();
    let variables = loader.variables(&schemas, &catalogs, &qualifiers);
    let trace_policies = manifest
        .trace_policies
        .iter()
        .map(|when| loader.expression(when.clone(), Kind::Trace, None))
        .collect();
    let drafts = Drafts { qualifiers, variables, trace_policies };
    if purpose == Purpose::Lint {
        loader.warn(&drafts);
    }

    let Loader { mut diagnostics, symbols, .. } = loader;
    diagnostics.sort_by(|left, right| {
        (left.path(), left.span().map(|span| span.start))
            .cmp(&(right.path(), right.span().map(|span| span.start)))
    });
    let compiles = purpose == Purpose::Run && !diagnostics.iter().any(Diagnostic::is_error);
    (
        compiles
            .then(|| {
                assemble::assemble(
                    drafts,
                    symbols,
                    settings,
                    schemas.contexts,
                    catalogs,
                    diagnostics.clone(),
                )
            })
            .flatten(),
        diagnostics,
    )
}

impl<'s> Loader<'s> {
    pub fn is_workspace(&self) -> bool {
        self.flavour == Flavour::RototoWorkspace
    }

    pub fn note<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|diagnostic| self.diagnostics.push(diagnostic)).ok()
    }

    pub fn report(&mut self, findings: impl IntoIterator<Item = Finding>, snippet: &Snippet) {
        self.diagnostics.extend(findings.into_iter().map(|finding| finding.in_snippet(snippet)));
    }

    fn read_toml<T>(
        &mut self,
        path: &str,
        read: impl FnOnce(&mut Self, &Arc<SourceFile>, &TomlNode, &mut Fields<'_>) -> T,
    ) -> Option<T> {
        let file = self.note(self.sources.text(path))?;
        let root = self.note(parse_toml(&file))?;
        let mut fields = Fields::new(self.suggester, self.flavour != Flavour::Wenn);
        let read = read(self, &file, &root, &mut fields);
        self.diagnostics.extend(fields.findings.into_iter().map(|finding| finding.in_file(&file)));
        Some(read)
    }

    pub fn expression(
        &mut self,
        snippet: Arc<Snippet>,
        kind: Kind,
        entry: Option<&Schema>,
    ) -> Draft {
        let (parsed, findings) = Parsed::from_text(snippet, &self.settings);
        self.checked(parsed, findings, kind, entry)
    }

    pub fn checked(
        &mut self,
        parsed: Parsed,
        mut findings: Vec<Finding>,
        kind: Kind,
        entry: Option<&Schema>,
    ) -> Draft {
        let scope = Scope {
            entry,
            warns: self.purpose == Purpose::Lint,
            ..Scope::new(kind, &self.settings, self.suggester)
        };
        let checked = check::check_against(
            &parsed.expr,
            &parsed.snippet,
            &scope,
            self.context_types.iter().map(|types| &**types),
        );
        findings.extend(checked.findings);
        findings.extend(check::unknown_qualifiers(
            &parsed.expr,
            |id| self.symbols.qualifier(id).is_some(),
            &self.symbols.qualifier_ids,
            self.suggester,
        ));
        check::tidy(&mut findings);
        let is_sound = !findings.iter().any(Finding::is_error);
        self.report(findings, &parsed.snippet);
        Draft { parsed, fits: checked.fits, is_sound }
    }

    fn qualifiers(&mut self) -> Vec<Option<Draft>> {
        let files: Vec<_> = self
            .sources
            .files
            .iter()
            .filter_map(
                |(role, path)| if let Role::Qualifier(id) = role { Some((id, path)) } else { None },
            )
            .collect();
        files.iter().for_each(|(id, _)| self.symbols.declare_qualifier(id));
        let mut drafts: Vec<_> =
            files.iter().map(|(_, path)| self.read_toml(path, Self::qualifier).flatten()).collect();

        let edges: graph::Edges = drafts
            .iter()
            .map(|draft| draft.iter().flat_map(|draft| self.references(draft)).collect())
            .collect();
        let (order, findings) = graph::order(&edges, &self.symbols.qualifier_ids);
        for (number, finding) in findings {
            if let Some(draft) = &mut drafts[number] {
                draft.is_sound = false;
                self.report([finding], &draft.parsed.snippet);
            }
        }
        for number in order {
            let Some(draft) = &drafts[number] else { continue };
            let span = draft.parsed.snippet.span_in_file(draft.parsed.expr.span);
            let fits =
                self.common_fits([draft].into_iter(), &drafts, &draft.parsed.snippet.file, span);
            drafts[number].iter_mut().for_each(|draft| draft.fits.clone_from(&fits));
        }
        drafts
    }

    /// The qualifiers that an expression reads, each once, with the first place that it does.
    pub fn references(&self, draft: &Draft) -> Vec<(usize, Span)> {
        let known = draft
            .parsed
            .expr
            .qualifier_references()
            .into_iter()
            .filter_map(|(id, span)| Some((self.symbols.qualifier(id)? as usize, span)));
        let mut references: Vec<_> = known.collect();
        references.sort_by_key(|(number, _)| *number);
        references.dedup_by_key(|(number, _)| *number);
        references
    }

    /// The context schemas that fit some expressions and all the qualifiers that those read.
    fn common_fits<'d>(
        &mut self,
        own: impl Iterator<Item = &'d Draft>,
        qualifiers: &'d [Option<Draft>],
        file: &Arc<SourceFile>,
        span: Span,
    ) -> Fits {
        let with_referenced = own.flat_map(|draft| {
            self.references(draft)
                .into_iter()
                .filter_map(|(number, _)| qualifiers[number].as_ref())
                .chain([draft])
        });
        let mut common: Fits = (0..self.context_types.len()).collect();
        // One that fits nothing has been reported already.
        for draft in with_referenced.filter(|draft| !draft.fits.is_empty()) {
            common.retain(|schema| draft.fits.binary_search(schema).is_ok());
        }
        if common.is_empty() && !self.context_types.is_empty() {
            let (message, help) = (
                "no one context schema fits all that this reads",
                "declare all of those paths in one schema, or split this in two",
            );
            self.diagnostics
                .push(Finding::new(Code::NoCommonSchema, span, message, help).in_file(file));
        }
        common
    }

    fn variables(
        &mut self,
        schemas: &Schemas,
        catalogs: &Catalogs<'_>,
        qualifiers: &[Option<Draft>],
    ) -> Vec<(VariableDraft, Fits)> {
        let mut known_types = HashMap::new();
        let mut entry_types = |catalog: &str| {
            let document = schemas.catalogs.get(catalog)?.as_ref()?.document;
            Some(Arc::clone(known_types.entry(document).or_insert_with(|| {
                Arc::new(Schema::of_entries(&schemas.documents, document, &catalogs.targets))
            })))
        };
        let mut variables = Vec::new();
        for (role, path) in &self.sources.files {
            let Role::Variable(id) = role else { continue };
            let Some(variable) = self.read_toml(path, |loader, file, root, fields| {
                loader.variable((id, file, root), catalogs, &mut entry_types, fields)
            }) else {
                continue;
            };
            // As in rototo, a variable without rules takes any context.
            let fits = variable.rules.last().map(|last| {
                self.common_fits(variable.drafts(), qualifiers, &variable.file, last.span)
            });
            variables.push((variable, fits.unwrap_or_default()));
        }
        variables
    }
}
