//! What expressions are compiled in.

use std::fmt;
use std::sync::Arc;

use super::{Context, Program, Resolution};
use crate::builtins::{BucketHash, Settings};
use crate::bytecode::Symbols;
use crate::check::{self, Kind, Scope};
use crate::compile::{Parsed, declare};
use crate::diagnostic::{Diagnostic, Error, Finding, Snippet, SourceFile, Suggester};
use crate::limits::Limits;
use crate::schema::Schema;
use crate::value::{Json, Timestamp};

/// `None` is the system's clock.
#[derive(Clone, Default)]
pub(super) struct Clock(Option<Arc<dyn Fn() -> Timestamp + Send + Sync>>);

impl Clock {
    pub fn read(&self) -> Timestamp {
        self.0.as_ref().map_or_else(Timestamp::now, |read| read())
    }
}

impl fmt::Debug for Clock {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if self.0.is_some() { "custom clock" } else { "system clock" })
    }
}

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
    /// An expression must fit one of these.
    pub(super) context_schemas: Vec<Arc<Schema>>,
    /// Holds the ids of all qualifiers, where they are known.
    pub(super) package_symbols: Option<Arc<Symbols>>,
    pub(super) settings: Settings,
    entry_schema: Option<Arc<Schema>>,
    clock: Clock,
    is_unchecked: bool,
    is_unoptimized: bool,
}

impl Environment {
    /// An environment without schemas, in which `context` may hold anything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Checks `context` against a JSON Schema. Contexts are not validated against it at run time.
    pub fn schema(self, schema: &Json) -> Result<Self, Error> {
        Ok(Self { context_schemas: vec![Arc::new(Schema::standalone(schema)?)], ..self })
    }

    /// Checks `entry` against a JSON Schema.
    pub fn entry_schema(self, schema: &Json) -> Result<Self, Error> {
        Ok(Self { entry_schema: Some(Arc::new(Schema::standalone(schema)?)), ..self })
    }

    /// Chooses the hash behind `bucket`.
    pub fn bucket_hash(mut self, hash: BucketHash) -> Self {
        self.settings.bucket_hash = hash;
        self
    }

    /// Replaces the default limits.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.settings.limits = limits;
        self
    }

    /// Takes `env.now` from `clock`, which is read once for each resolution.
    pub fn clock(self, clock: impl Fn() -> Timestamp + Send + Sync + 'static) -> Self {
        Self { clock: Clock(Some(Arc::new(clock))), ..self }
    }

    /// Skips the type checker. Names and literal arguments are still checked.
    pub fn unchecked(self) -> Self {
        Self { is_unchecked: true, ..self }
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
        let (parsed, findings) = self.parse(source);
        self.compile_parsed(parsed, findings, |scope| *scope = self.placed(kind, *scope))
    }

    /// All errors and warnings for an expression, in source order.
    pub fn check(&self, kind: Kind, source: &str) -> Vec<Diagnostic> {
        let (parsed, findings) = self.parse(source);
        self.check_parsed(&parsed, findings, |scope| *scope = self.placed(kind, *scope))
    }

    /// Starts a resolution, in which several programs share one instant. This reads the clock.
    pub fn resolution<'c>(&self, context: impl Into<Context<'c>>) -> Resolution<'static, 'c> {
        Resolution::standalone(context.into(), Some(self.clock.read()))
    }

    fn placed<'a>(&self, kind: Kind, scope: Scope<'a>) -> Scope<'a> {
        let mut scope = scope.of_kind(kind);
        scope.allows_entry |= kind == Kind::Expression && self.entry_schema.is_some();
        scope
    }

    pub(crate) fn parse(&self, source: &str) -> (Parsed, Vec<Finding>) {
        // A source that is refused for its size is not worth copying whole.
        let kept = &source
            [..source.ceil_char_boundary(self.settings.limits.source_bytes.saturating_add(1))];
        Parsed::from_text(Snippet::whole(SourceFile::new(None, kept.into())), &self.settings)
    }

    /// Adds the checker's findings, and says whether the expression must give a bool.
    fn find(
        &self,
        parsed: &Parsed,
        findings: &mut Vec<Finding>,
        warns: bool,
        place: impl FnOnce(&mut Scope<'_>),
    ) -> bool {
        let suggester = Suggester::default();
        let mut scope = Scope {
            checks_types: !self.is_unchecked,
            warns,
            entry: self.entry_schema.as_deref(),
            ..Scope::new(Kind::When, &self.settings, &suggester)
        };
        place(&mut scope);
        findings.extend(
            check::check_against(
                &parsed.expr,
                &parsed.snippet,
                &scope,
                self.context_schemas.iter().map(|schema| &**schema),
            )
            .findings,
        );
        if let Some(symbols) = &self.package_symbols {
            findings.extend(check::unknown_qualifiers(
                &parsed.expr,
                |id| symbols.qualifier(id).is_some(),
                &symbols.qualifier_ids,
                &suggester,
            ));
        }
        scope.is_condition
    }

    pub(crate) fn check_parsed(
        &self,
        parsed: &Parsed,
        mut findings: Vec<Finding>,
        place: impl FnOnce(&mut Scope<'_>),
    ) -> Vec<Diagnostic> {
        self.find(parsed, &mut findings, true, place);
        if !findings.iter().any(Finding::is_error) {
            findings.extend(parsed.warnings(&|_| None));
        }
        located(findings, parsed)
    }

    pub(crate) fn compile_parsed(
        &self,
        mut parsed: Parsed,
        mut findings: Vec<Finding>,
        place: impl FnOnce(&mut Scope<'_>),
    ) -> Result<Program, Error> {
        let is_condition = self.find(&parsed, &mut findings, false, place);
        Error::unless_clean(located(findings, &parsed))?;
        let mut symbols = Symbols::default();
        declare(&mut parsed.expr, &mut symbols);
        let symbols = Arc::new(symbols);
        let unit = parsed.compile(&symbols, &self.settings, is_condition, !self.is_unoptimized);
        Ok(Program::new(unit, symbols, self.clock.clone()))
    }
}

fn located(mut findings: Vec<Finding>, parsed: &Parsed) -> Vec<Diagnostic> {
    check::tidy(&mut findings);
    findings.into_iter().map(|finding| finding.in_snippet(&parsed.snippet)).collect()
}
