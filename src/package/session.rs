//! One resolution of a package: one context, one instant, one memo of qualifier results.

use super::{Catalog, Choice, Contents, Outcome, Variable};
use crate::diagnostic::{Code, Error, Suggester, quoted};
use crate::explain::Explanation;
use crate::value::{Json, Timestamp};
use crate::vm::{self, Host, Input, Memo, Reader, Resolving};

/// What a variable resolved to.
#[derive(Clone, Debug)]
pub(crate) enum Selection<'p> {
    Choice(&'p Choice),
    /// With the positions of the entries that matched.
    Entries(&'p Catalog, Vec<u32>),
}

/// `'p` is the life of the package, and `'c` that of the context.
pub(crate) struct Session<'p, 'c> {
    pub contents: &'p Contents,
    pub now: Option<Timestamp>,
    pub validates: bool,
    /// `None` where nobody will read them.
    pub traces: Option<Vec<Explanation>>,
    input: Input<'c>,
    reader: Reader<'c>,
    results: Memo<Result<bool, Error>>,
    resolving: Resolving<'c>,
    /// A bit for each of the first 64 context schemas that has accepted the context.
    accepted_by: u64,
}

impl<'p: 'c, 'c> Host<'c> for Session<'p, 'c> {
    #[inline]
    fn context(&mut self) -> &mut Reader<'c> {
        &mut self.reader
    }

    fn qualifier(&mut self, number: u32) -> Result<bool, Error> {
        if let Some(known) = self.results.get(number) {
            return known.clone();
        }
        let result = vm::matches(&self.contents.qualifiers[number as usize].unit.chunk, self);
        self.results.insert(number, result.clone());
        result
    }

    fn now(&mut self) -> Timestamp {
        *self.now.get_or_insert_with(Timestamp::now)
    }

    fn resolving(&self) -> Resolving<'c> {
        self.resolving
    }
}

#[cold]
fn unknown<'a>(
    code: Code,
    noun: &str,
    id: &str,
    ids: impl Iterator<Item = &'a str> + Clone,
) -> Error {
    let help =
        Suggester::default().hint(id, ids).unwrap_or_else(|| format!("the package has no {noun}s"));
    Error::runtime(code, format!("there is no {noun} {}", quoted(id)), help)
}

impl Contents {
    #[inline]
    pub fn qualifier_number(&self, id: &str) -> Result<u32, Error> {
        self.symbols.qualifier(id).ok_or_else(|| {
            unknown(
                Code::UnknownQualifier,
                "qualifier",
                id,
                self.symbols.qualifier_ids.iter().map(|id| &**id),
            )
        })
    }

    #[inline]
    pub fn variable(&self, id: &str) -> Result<&Variable, Error> {
        let found = self.variable_numbers.get(id).map(|number| &self.variables[*number]);
        found.ok_or_else(|| {
            unknown(
                Code::UnknownVariable,
                "variable",
                id,
                self.variables.iter().map(|variable| variable.id.as_str()),
            )
        })
    }
}

impl<'p: 'c, 'c> Session<'p, 'c> {
    #[inline(always)]
    pub fn new(contents: &'p Contents, input: Input<'c>) -> Self {
        Self {
            contents,
            now: contents.symbols.reads_now.then(Timestamp::now),
            validates: true,
            traces: Some(Vec::new()),
            input,
            reader: Reader::new(&contents.symbols.context, input),
            results: Memo::new(),
            resolving: Resolving::default(),
            accepted_by: 0,
        }
    }

    pub fn supply(&mut self, id: &str, result: bool) {
        if let Some(number) = self.contents.symbols.qualifier(id) {
            self.results.replace(number, Ok(result));
        }
    }

    pub fn resolve_qualifier(&mut self, id: &str) -> Result<bool, Error> {
        let (contents, number) = (self.contents, self.contents.qualifier_number(id)?);
        self.validate(&contents.qualifiers[number as usize].fits)?;
        let result = self.qualifier(number);
        if self.is_traced(Resolving {
            qualifier: Some(&contents.symbols.qualifier_ids[number as usize]),
            variable: None,
        }) {
            let explanation = self.qualifier_explanation(number);
            self.traces.get_or_insert_default().push(explanation);
        }
        result
    }

    /// Also gives the position of the rule that won.
    pub fn resolve_variable(&mut self, id: &str) -> Result<(Option<usize>, Selection<'p>), Error> {
        let variable = self.contents.variable(id)?;
        self.validate(&variable.fits)?;
        let result = self.select(variable);
        if self.is_traced(Resolving { variable: Some(&variable.id), qualifier: None }) {
            let explanation = self.variable_explanation(variable);
            self.traces.get_or_insert_default().push(explanation);
        }
        result
    }

    #[inline]
    pub(super) fn select(
        &mut self,
        variable: &'p Variable,
    ) -> Result<(Option<usize>, Selection<'p>), Error> {
        for (index, rule) in variable.rules.iter().enumerate() {
            if rule.when.as_ref().map_or(Ok(true), |when| vm::matches(&when.chunk, self))? {
                let selection = match &rule.outcome {
                    Outcome::Choice(choice) => Selection::Choice(choice),
                    Outcome::Query(query) => {
                        let catalog = &self.contents.catalogs[query.catalog];
                        Selection::Entries(catalog, query.select(catalog, self)?)
                    }
                };
                return Ok((Some(index), selection));
            }
        }
        Ok((None, Selection::Choice(&variable.default)))
    }

    /// A policy that fails does not match.
    #[inline]
    fn is_traced(&mut self, resolving: Resolving<'c>) -> bool {
        self.resolving = resolving;
        self.traces.is_some()
            && self
                .contents
                .trace_policies
                .iter()
                .any(|policy| matches!(vm::matches(&policy.chunk, self), Ok(true)))
    }

    pub fn validate_for_any(&mut self) -> Result<(), Error> {
        let all: smallvec::SmallVec<[usize; 8]> = (0..self.contents.contexts.len()).collect();
        self.validate(&all)
    }

    /// Requires the context to be valid for one of these schemas, unless there are none.
    #[inline]
    pub(super) fn validate(&mut self, schemas: &[usize]) -> Result<(), Error> {
        if !self.validates || schemas.is_empty() {
            return Ok(());
        }
        let bit = |schema: usize| if schema < 64 { 1 << schema } else { 0 };
        if schemas.iter().any(|schema| self.accepted_by & bit(*schema) != 0) {
            return Ok(());
        }
        let Input::Json(context) = self.input else {
            return Err(Error::runtime(
                Code::InvalidContext,
                "slots cannot be validated against a schema",
                "resolve with `without_validation`, or pass the whole context",
            ));
        };
        match schemas
            .iter()
            .find(|schema| self.contents.contexts[**schema].validator.accepts(context))
        {
            Some(schema) => self.accepted_by |= bit(*schema),
            None => return Err(self.refusal(schemas, context)),
        }
        Ok(())
    }

    #[cold]
    fn refusal(&self, schemas: &[usize], context: &Json) -> Error {
        const REASONS_A_SCHEMA: usize = 3;
        let each = schemas.iter().map(|schema| {
            let schema = &self.contents.contexts[*schema];
            let violations = schema
                .validator
                .violations(context, Code::InvalidContext, REASONS_A_SCHEMA)
                .into_iter();
            let reasons = violations.map(|violation| {
                let keys: Vec<_> = crate::builtins::pointer::segments(&violation.pointer)
                    .into_iter()
                    .flatten()
                    .collect();
                format!(
                    "{}: {}",
                    quoted(&crate::value::path_text("context", keys.iter().map(|key| &**key))),
                    violation.message
                )
            });
            format!("{} ({})", quoted(&schema.id), reasons.collect::<Vec<_>>().join("; "))
        });
        let message =
            format!("the context does not fit the schema {}", crate::diagnostic::one_of(each));
        Error::runtime(
            Code::InvalidContext,
            message,
            "correct the context or the schema, or turn validation off",
        )
    }
}
