//! What expressions are compiled in.

use std::sync::Arc;

use super::{Context, Package, Program, Resolution};
use crate::builtins::BucketHash;
use crate::bytecode::Symbols;
use crate::check::{self, Dialect, Kind, Parsed, Request, Scope, Setup, Tree};
use crate::compile::{Unit, declare};
use crate::diagnostic::{Diagnostic, Error, Finding, Snippet, SourceFile, Suggester};
use crate::limits::Limits;
use crate::schema::Standalone;
use crate::value::{Clock, Json, Root, Timestamp};

/// The schemas and settings that expressions are compiled with. It is cheap to clone.
///
/// ```
/// use serde_json::json;
///
/// let schema = json!({"properties": {"seats": {"type": "integer"}}});
/// let environment = wenn::Environment::new().schema(&schema)?;
/// assert!(environment.compile("context.seats >= 100").is_ok());
/// assert_eq!(environment.compile("context.saets >= 100").unwrap_err().code(), "unknown-path");
/// # Ok::<(), wenn::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Environment {
    pub(crate) setup: Setup,
    /// The context schema that was set last, for what `check` has to say about it.
    context_schema: Option<Arc<Standalone>>,
    pub(crate) entry_schema: Option<Arc<Standalone>>,
    /// Whose qualifiers and variables a reducer writes out.
    pub(super) package: Option<Package>,
    clock: Clock,
    is_unoptimized: bool,
}

impl Environment {
    /// An environment without schemas, in which `context` may hold anything.
    pub fn new() -> Self {
        Self::default()
    }

    pub(super) fn of_package(package: &Package, clock: Clock) -> Self {
        Self {
            setup: package.contents().setup.clone(),
            package: Some(package.clone()),
            clock,
            ..Self::default()
        }
    }

    /// Checks `context` against a JSON Schema. Contexts are not validated against it at run time.
    pub fn schema(self, schema: &Json) -> Result<Self, Error> {
        Ok(self.with_schema(Root::Context, Standalone::from_json(schema)?))
    }

    pub(crate) fn with_schema(mut self, root: Root, schema: Standalone) -> Self {
        if root == Root::Context {
            self.setup.contexts = vec![schema.types.clone()];
            self.context_schema = Some(Arc::new(schema));
        } else {
            self.entry_schema = Some(Arc::new(schema));
        }
        self
    }

    /// Checks `entry` against a JSON Schema.
    pub fn entry_schema(self, schema: &Json) -> Result<Self, Error> {
        Ok(self.with_schema(Root::Entry, Standalone::from_json(schema)?))
    }

    /// Chooses the hash behind `bucket`.
    pub fn bucket_hash(mut self, hash: BucketHash) -> Self {
        self.setup.settings.bucket_hash = hash;
        self
    }

    /// Chooses how much of the language may be written.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.setup.dialect = dialect;
        self
    }

    /// Replaces the default limits.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.setup.settings.limits = limits;
        self
    }

    /// Takes `env.now` from `clock`, which is read once for each resolution.
    pub fn clock(self, clock: impl Fn() -> Timestamp + Send + Sync + 'static) -> Self {
        Self { clock: Clock::new(clock), ..self }
    }

    /// Skips the type checker. Names and literal arguments are still checked.
    pub fn unchecked(mut self) -> Self {
        self.setup.skips_types = true;
        self
    }

    /// Compiles each expression as it is written. The answers are the same, only slower.
    pub fn unoptimized(self) -> Self {
        Self { is_unoptimized: true, ..self }
    }

    /// Compiles a `when`. The error holds every mistake that was found.
    pub fn compile(&self, source: &str) -> Result<Program, Error> {
        self.compile_as(Kind::When, source)
    }

    /// Compiles an expression of any [`Kind`].
    pub fn compile_as(&self, kind: Kind, source: &str) -> Result<Program, Error> {
        self.compile_parsed(self.parse(source), self.scope(kind))
    }

    /// All errors and warnings for an expression, in source order, and then the warnings about its schemas.
    pub fn check(&self, kind: Kind, source: &str) -> Vec<Diagnostic> {
        self.check_parsed(self.parse(source), self.scope(kind))
    }

    /// Starts a resolution, in which several programs share one instant. This reads the clock.
    pub fn resolution<'c>(&self, context: impl Into<Context<'c>>) -> Resolution<'static, 'c> {
        Resolution::standalone(context.into(), Some(self.clock.read()))
    }

    fn scope(&self, kind: Kind) -> Scope {
        let mut scope = Scope::from(kind);
        scope.allows_entry |= kind == Kind::Expression && self.entry_schema.is_some();
        scope
    }

    pub(crate) fn parse(&self, source: &str) -> Parsed {
        let limits = &self.setup.settings.limits;
        // A source that is refused for its size is not worth copying whole.
        let kept = &source[..source.ceil_char_boundary(limits.source_bytes.saturating_add(1))];
        Parsed::from_text(Snippet::whole(SourceFile::new(None, kept.into())), limits)
    }

    fn typed(&self, parsed: Parsed, scope: Scope, warns: bool) -> (Tree, Vec<Finding>) {
        let (entry, suggester) =
            (self.entry_schema.as_ref().map(|schema| &*schema.types), &Suggester::default());
        self.setup.check(parsed, Request::new(scope, entry, warns, suggester))
    }

    pub(super) fn accepts(&self, parsed: Parsed, scope: Scope) -> bool {
        self.typed(parsed, scope, false).0.is_sound
    }

    pub(crate) fn check_parsed(&self, parsed: Parsed, scope: Scope) -> Vec<Diagnostic> {
        let (tree, mut findings) = self.typed(parsed, scope, true);
        findings.extend(tree.logical_warnings(&|_| None, self.setup.settings));
        check::tidy(&mut findings);
        let (schemas, suggester) =
            (self.context_schema.iter().chain(&self.entry_schema), Suggester::default());
        located(findings, &tree)
            .into_iter()
            .chain(schemas.flat_map(|schema| schema.warnings(&suggester)))
            .collect()
    }

    pub(crate) fn compile_parsed(&self, parsed: Parsed, scope: Scope) -> Result<Program, Error> {
        let (mut tree, findings) = self.typed(parsed, scope, false);
        Error::unless_clean(located(findings, &tree))?;
        let mut symbols = Symbols::default();
        declare(&mut tree.root, &mut symbols);
        let symbols = Arc::new(symbols);
        let unit = Unit::new(tree, &symbols, &self.setup.settings, !self.is_unoptimized);
        Ok(Program::new(unit, symbols, self.clock.clone()))
    }
}

fn located(findings: Vec<Finding>, tree: &Tree) -> Vec<Diagnostic> {
    findings.into_iter().map(|finding| finding.in_snippet(&tree.snippet)).collect()
}
