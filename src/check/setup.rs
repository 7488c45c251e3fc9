//! What an expression is checked against, and the one way to check it.

use std::collections::HashSet;
use std::sync::Arc;

use super::{Checker, Declarations, Dialect, Parsed, Tree, logic, names};
use crate::builtins::Settings;
use crate::diagnostic::{Code, Finding, Snippet, Suggester, quoted};
use crate::schema::Schema;
use crate::syntax::Expr;
use crate::value::{Interner, Kinds};

/// Where an expression stands, which decides what it may read and must give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A condition on `context` and `env`.
    When,
    /// A condition that may also read `entry`.
    Query,
    /// A trace policy: a condition that may also read `env.resolving`.
    Trace,
    /// An expression of any type. It may read `entry` if there is an entry schema.
    Expression,
}

/// A [`Kind`] taken apart, since a case of the corpus may combine the parts freely.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Scope {
    pub allows_entry: bool,
    pub allows_resolving: bool,
    pub is_condition: bool,
}

impl From<Kind> for Scope {
    fn from(kind: Kind) -> Self {
        Self {
            allows_entry: kind == Kind::Query,
            allows_resolving: kind == Kind::Trace,
            is_condition: kind != Kind::Expression,
        }
    }
}

/// All that the expressions of one package, or of one environment, are checked against.
#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    pub settings: Settings,
    pub dialect: Dialect,
    /// Empty outside a package.
    pub declarations: Arc<Declarations>,
    /// An expression must fit one of these, if there are any.
    pub contexts: Vec<Arc<Schema>>,
    /// `None` outside a package, where any id may be supplied.
    pub qualifiers: Option<Arc<Interner>>,
    /// Names and literal arguments are checked all the same.
    pub skips_types: bool,
    /// The package has a rototo manifest, so what rototo loads must load.
    pub is_rototo: bool,
}

/// One expression's surroundings.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub scope: Scope,
    pub entry: Option<&'a Schema>,
    /// Whether to look for warnings as well as errors.
    pub warns: bool,
    pub suggester: &'a Suggester,
    /// Its value is of no use if it is null.
    pub refuses_null: bool,
    /// A condition that is true wherever it runs.
    pub guard: Option<&'a Expr>,
}

impl<'a> Request<'a> {
    pub fn new(
        scope: Scope,
        entry: Option<&'a Schema>,
        warns: bool,
        suggester: &'a Suggester,
    ) -> Self {
        Self { scope, entry, warns, suggester, refuses_null: false, guard: None }
    }
}

/// The outcome against one context schema.
struct Attempt {
    findings: Vec<Finding>,
    /// By node id.
    kinds: Vec<Kinds>,
}

impl Finding {
    /// Makes an error about a path or a type a warning.
    pub(super) fn soften(&mut self) {
        if self.is_error() {
            let is_about_path = self.code == Code::UnknownPath;
            self.code = if is_about_path { Code::UndeclaredPath } else { Code::UnlikelyType };
        }
    }
}

impl Attempt {
    fn with_errors_as_warnings(mut self) -> Self {
        self.findings.iter_mut().for_each(Finding::soften);
        self
    }

    fn errors(&self) -> usize {
        self.findings.iter().filter(|finding| finding.is_error()).count()
    }
}

impl Setup {
    /// The findings come in source order.
    pub fn check(&self, parsed: Parsed, request: Request<'_>) -> (Tree, Vec<Finding>) {
        let Parsed { snippet, expr: mut root, blocks, mut findings } = parsed;
        let nodes = names::resolve(&mut root, self);
        let (fits, attempt) = self.against_all_schemas(&root, nodes, &snippet, request);
        findings.extend(attempt.findings);
        let hyphenated: HashSet<_> = findings
            .iter()
            .filter(|finding| finding.code == Code::UnknownRoot)
            .map(|finding| finding.place.start)
            .collect();
        root.walk_mut(&mut |node| {
            node.kinds = attempt.kinds[node.id as usize];
            if let Some(path) = names::pointer_as_path(node) {
                *node = path;
            }
            // The start of a hyphenated id has been reported with the rest of it.
            let unknown = self.unknown_qualifier(node, request.suggester);
            findings.extend(unknown.filter(|unknown| !hyphenated.contains(&unknown.place.start)));
        });
        tidy(&mut findings);
        let is_sound = !findings.iter().any(Finding::is_error);
        let is_condition = request.scope.is_condition;
        (Tree { root, snippet, blocks, is_condition, is_sound, fits }, findings)
    }

    /// An expression needs to fit one schema. If it fits none, the errors are those against the
    /// nearest. A warning counts only if it holds for all that fit, and a type is the union of theirs.
    fn against_all_schemas<'s>(
        &'s self,
        root: &'s Expr,
        nodes: usize,
        snippet: &'s Snippet,
        request: Request<'s>,
    ) -> (Vec<usize>, Attempt) {
        let read = |context, entry| {
            let mut checker = Checker {
                setup: self,
                request: Request { entry, ..request },
                context,
                guards: vec![(request.guard.map_or(&[], std::slice::from_ref), true)],
                in_probe: false,
                locals: Vec::new(),
                snippet,
                findings: Vec::new(),
                kinds: vec![Kinds::ANY; nodes],
                pattern_bytes: 0,
            };
            if request.scope.is_condition {
                checker.condition(root)
            } else {
                let found = checker.infer(root);
                request.refuses_null.then(|| checker.warn_of_null(root, &found));
            }
            Attempt { findings: checker.findings, kinds: checker.kinds }
        };
        let attempt = |context: Option<&'s Schema>| {
            let lenient = |schema: Option<&'s Schema>| schema?.lenient.as_deref();
            let full = read(context, request.entry);
            let is_excused = full.errors() > 0
                && context.or(request.entry).is_some()
                && read(lenient(context), lenient(request.entry)).errors() == 0;
            if is_excused { full.with_errors_as_warnings() } else { full }
        };
        let mut each: Vec<_> = self.contexts.iter().map(|schema| attempt(Some(schema))).collect();
        let fits: Vec<_> = (0..each.len()).filter(|index| each[*index].errors() == 0).collect();
        let Some(nearest) = (0..each.len()).min_by_key(|index| each[*index].errors()) else {
            return (fits, attempt(None));
        };
        let mut chosen = each.remove(nearest);
        for other in each.iter().filter(|other| other.errors() == 0) {
            let shared: HashSet<_> =
                other.findings.iter().map(|finding| (finding.code, finding.place.start)).collect();
            chosen.findings.retain(|finding| shared.contains(&(finding.code, finding.place.start)));
            chosen.kinds.iter_mut().zip(&other.kinds).for_each(|(own, more)| *own = *own | *more);
        }
        (fits, chosen)
    }

    fn unknown_qualifier(&self, node: &Expr, suggester: &Suggester) -> Option<Finding> {
        let (id, known) = (node.qualifier_id()?, self.qualifiers.as_ref()?);
        known.number(&id.text).is_none().then(|| {
            let help = suggester
                .hint(&id.text, known.iter())
                .unwrap_or_else(|| format!("add `qualifiers/{}.toml`", id.text));
            let message = format!("there is no qualifier {}", quoted(&id.text));
            Finding::new(Code::UnknownQualifier, id.span, message, help)
        })
    }
}

impl Tree {
    /// What is always true, always false or repeated. `qualifiers` gives the expression behind an
    /// id, where it is known.
    pub fn logical_warnings<'a>(
        &'a self,
        qualifiers: logic::Qualifiers<'a>,
        settings: Settings,
    ) -> Vec<Finding> {
        if !self.is_sound {
            return Vec::new();
        }
        let mut findings = logic::analyse(&self.root, qualifiers, settings);
        // Blocks have a warning of their own for this.
        if self.blocks.is_empty() {
            findings.extend(logic::repeated_clauses(&self.root));
        }
        findings
    }
}

/// Puts findings in source order, each once: lowering repeats an attribute, and so its mistakes.
pub(crate) fn tidy(findings: &mut Vec<Finding>) {
    findings.sort_by_key(|finding| (finding.place.start, finding.place.end, finding.code.name()));
    findings.dedup_by(|later, kept| later.place == kept.place && later.code == kept.code);
}
