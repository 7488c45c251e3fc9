//! One context at one instant.

use super::context::{Source, foreign_slots};
use super::host::{ProgramHost, Qualifiers};
use super::request::Kept;
use super::{Context, Handle, Program, Query, Resolved};
use crate::bytecode::Symbols;
use crate::data::{Input, SlotCache};
use crate::diagnostic::{Code, Error, quoted};
use crate::explain::{Explanation, Node, tree};
use crate::package::run::{Callbacks, Contents, Exposing, Session, Validation, Whole};
use crate::value::{Json, Timestamp, Value};
use crate::vm::{Resolving, Run};

/// One context, one instant and one memo of qualifier results, shared by all that is asked of it.
///
/// It comes from [`Package::resolution`](crate::Package::resolution), or for programs alone from
/// [`Environment::resolution`](crate::Environment::resolution). `'p` is the life of the package and
/// `'c` that of the context. The methods that take `self` are meant for before the first question.
///
/// ```
/// let environment = wenn::Environment::new();
/// let launched = environment.compile("env.qualifier['staff'] || timeAfter(env.now, '2027-03-01T00:00:00Z')")?;
/// let context = serde_json::json!({});
/// let mut resolution = environment.resolution(&context).at("2027-04-01T00:00:00Z".parse()?).with_qualifier("staff", false);
/// assert!(resolution.matches(&launched)?);
/// # Ok::<(), wenn::Error>(())
/// ```
#[must_use]
pub struct Resolution<'p: 'c, 'c> {
    context: Context<'c>,
    qualifiers: Qualifiers<'p, 'c>,
    entry: Option<&'c Json>,
    resolving: Resolving<'c>,
}

impl<'p: 'c, 'c> Resolution<'p, 'c> {
    #[inline(always)]
    fn new(context: Context<'c>, qualifiers: Qualifiers<'p, 'c>) -> Self {
        Self { context, qualifiers, entry: None, resolving: Resolving::default() }
    }

    #[inline]
    pub(super) fn standalone(context: Context<'c>, now: Option<Timestamp>) -> Self {
        Self::new(context, Qualifiers::Supplied { results: Vec::new(), now })
    }

    #[inline(always)]
    pub(super) fn of_package(
        contents: &'p Contents,
        callbacks: &'p Callbacks,
        context: Context<'c>,
    ) -> Self {
        match context.input(&contents.symbols) {
            Some(input) => {
                let known = if let Source::Request(request) = context.0 {
                    let text = if let Kept::Text(text) = request.whole {
                        Some(Whole::Text(text))
                    } else {
                        None
                    };
                    (request.accepted_by, text)
                } else {
                    (0, None)
                };
                Self::new(
                    context,
                    Qualifiers::Package(Session::new(contents, callbacks, input, known)),
                )
            }
            None => Self::new(context, Qualifiers::Unusable),
        }
    }

    /// Sets `env.now`.
    #[inline]
    pub fn at(mut self, instant: Timestamp) -> Self {
        if let Qualifiers::Package(Session { now, .. }) | Qualifiers::Supplied { now, .. } =
            &mut self.qualifiers
        {
            *now = Some(instant);
        }
        self
    }

    /// Does not validate the context against the package's schemas.
    #[inline]
    pub fn without_validation(mut self) -> Self {
        if let Qualifiers::Package(session) = &mut self.qualifiers {
            session.validation = Validation::Off;
        }
        self
    }

    /// Validates, for each qualifier or variable, only the values that it reads. An odd field then fails
    /// only the flags that depend on it. This works on [`Slots`](crate::Slots) too.
    #[inline]
    pub fn validating_read_paths(mut self) -> Self {
        if let Qualifiers::Package(session) = &mut self.qualifiers {
            session.validation = Validation::ReadPaths;
        }
        self
    }

    /// For settings that are made in place, since a resolution is large to move.
    #[inline]
    pub(crate) fn session_mut(&mut self) -> Option<&mut Session<'p, 'c>> {
        if let Qualifiers::Package(session) = &mut self.qualifiers { Some(session) } else { None }
    }

    pub(crate) fn set_exposing(&mut self, exposing: Exposing) {
        self.session_mut().into_iter().for_each(|session| session.exposing = exposing);
    }

    /// Does not run the package's `[[trace]]` policies, for a caller that never reads [`traces`](Self::traces).
    #[inline]
    pub fn without_traces(mut self) -> Self {
        if let Qualifiers::Package(session) = &mut self.qualifiers {
            session.traces.clear();
            session.keeps_traces = false;
        }
        self
    }

    /// Supplies the result of `env.qualifier[id]`. In a package's resolution, it replaces that qualifier.
    pub fn with_qualifier(mut self, id: &str, result: bool) -> Self {
        match &mut self.qualifiers {
            Qualifiers::Package(session) => session.supply(id, result),
            Qualifiers::Supplied { results, .. } => results.push((id.into(), result)),
            Qualifiers::Unusable => {}
        }
        self
    }

    /// Sets `entry` for programs. To test many entries, use [`query`](Self::query).
    pub fn with_entry(mut self, entry: &'c Json) -> Self {
        self.entry = Some(entry);
        self
    }

    /// Sets `env.resolving.variable` and `env.resolving.qualifier` for programs.
    pub fn with_resolving(mut self, variable: Option<&'c str>, qualifier: Option<&'c str>) -> Self {
        self.resolving = Resolving { variable, qualifier };
        self
    }

    pub(super) fn contents(&self) -> Option<&'p Contents> {
        if let Qualifiers::Package(session) = &self.qualifiers {
            Some(session.contents)
        } else {
            None
        }
    }

    #[inline]
    fn session(&mut self, code: Code, id: &str) -> Result<&mut Session<'p, 'c>, Error> {
        match &mut self.qualifiers {
            Qualifiers::Package(session) => Ok(session),
            Qualifiers::Supplied { .. } => Err(Error::runtime(
                code,
                format!("there is no package to find {} in", quoted(id)),
                "start from `Package::resolution`",
            )),
            Qualifiers::Unusable => Err(foreign_slots()),
        }
    }

    /// Resolves one of the package's qualifiers.
    #[inline]
    pub fn qualifier(&mut self, id: &str) -> Result<bool, Error> {
        let session = self.session(Code::UnknownQualifier, id)?;
        session.resolve_qualifier(id).inspect(|_| session.expose_qualifier(id))
    }

    /// Resolves one of the package's variables.
    #[inline]
    pub fn variable(&mut self, id: &str) -> Result<Resolved<'p>, Error> {
        let session = self.session(Code::UnknownVariable, id)?;
        let number = session.contents.variable_number(id)?;
        session.resolve_variable(number).inspect(|_| session.expose_variable(number)).map(Resolved)
    }

    /// [`variable`](Self::variable), without the search for an id.
    #[inline(always)]
    pub fn resolve(&mut self, handle: &Handle) -> Result<Resolved<'p>, Error> {
        match &mut self.qualifiers {
            Qualifiers::Package(session)
                if let Some(number) = handle.number_in(session.contents) =>
            {
                session
                    .resolve_variable(number)
                    .inspect(|_| session.expose_variable(number))
                    .map(Resolved)
            }
            _ => self.variable(handle.id()),
        }
    }

    /// Shows how a qualifier comes to its result or its error. Fails for an unknown id or an invalid context.
    pub fn explain_qualifier(&mut self, id: &str) -> Result<Explanation, Error> {
        self.session(Code::UnknownQualifier, id)?.explain_qualifier(id)
    }

    /// Shows which rule wins, and why the earlier ones lose. Fails for an unknown id or an invalid context.
    pub fn explain_variable(&mut self, id: &str) -> Result<Explanation, Error> {
        self.session(Code::UnknownVariable, id)?.explain_variable(id)
    }

    /// An explanation for each qualifier and variable resolved so far that a `[[trace]]` policy matched.
    pub fn traces(&self) -> &[Explanation] {
        if let Qualifiers::Package(session) = &self.qualifiers { &session.traces } else { &[] }
    }

    fn host<'h>(&'h mut self, program: &'h Program) -> Result<ProgramHost<'h, 'p, 'c>, Error> {
        self.host_for(program.symbols())
    }

    pub(super) fn host_for<'h>(
        &'h mut self,
        symbols: &'h Symbols,
    ) -> Result<ProgramHost<'h, 'p, 'c>, Error> {
        let input = self.context.input(symbols).ok_or_else(foreign_slots)?;
        if let Qualifiers::Package(session) = &mut self.qualifiers {
            session.validate_for_any()?;
        }
        Ok(ProgramHost {
            slots: SlotCache::new(&symbols.context, input),
            symbols,
            qualifiers: &mut self.qualifiers,
            resolving: self.resolving,
        })
    }

    /// Whether a condition holds.
    pub fn matches(&mut self, program: &Program) -> Result<bool, Error> {
        let entry = self.entry.map(Input::Json);
        Run::new(&program.unit().chunk).matches(&mut self.host(program)?, entry)
    }

    /// A program's value, of whatever type.
    pub fn evaluate(&mut self, program: &Program) -> Result<Value, Error> {
        let entry = self.entry.map(Input::Json);
        Run::new(&program.unit().chunk).evaluate(&mut self.host(program)?, entry, None)
    }

    /// Runs a program and shows how it came to its value or its error.
    pub fn explain(&mut self, program: &Program) -> Explanation {
        let entry = self.entry.map(Input::Json);
        let root = match self.host(program) {
            Ok(mut host) => tree(program.unit(), &mut host, entry),
            Err(error) => Node::new("clause", crate::diagnostic::single_line(program.source(), 80))
                .with_error(&error),
        };
        match &mut self.qualifiers {
            Qualifiers::Package(session) => session.opened(root),
            _ => Explanation::new(root, |_| None),
        }
    }

    /// Prepares to test many entries. What does not depend on the entry is worked out only once.
    ///
    /// ```
    /// use serde_json::json;
    ///
    /// let environment = wenn::Environment::new();
    /// let program = environment.compile_as(wenn::Kind::Query, "entry.price <= context.budget")?;
    /// let context = json!({"budget": 20});
    /// let mut resolution = environment.resolution(&context);
    /// let mut query = resolution.query(&program)?;
    /// assert!(query.matches(&json!({"price": 15}))?);
    /// assert!(!query.matches_json(r#"{"price": 25}"#)?);
    /// # Ok::<(), wenn::Error>(())
    /// ```
    pub fn query<'h>(&'h mut self, program: &'h Program) -> Result<Query<'h, 'p, 'c>, Error> {
        Ok(Query { program, run: Run::new(&program.unit().chunk), host: self.host(program)? })
    }
}
