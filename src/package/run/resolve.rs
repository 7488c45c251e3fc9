//! Resolves by id: validates the context, finds the answer, and runs the trace policies.

use super::decision::Decision;
use super::session::Session;
use crate::diagnostic::Error;
use crate::vm::{Host, Resolving};

impl<'p: 'c, 'c> Session<'p, 'c> {
    pub fn resolve_qualifier(&mut self, id: &str) -> Result<bool, Error> {
        let (contents, number) = (self.contents, self.contents.qualifier_number(id)?);
        self.validate_for_qualifier(number)?;
        let result = self.qualifier(number);
        if self.is_traced(Resolving {
            qualifier: Some(contents.symbols.qualifiers.id(number)),
            variable: None,
        }) {
            let explanation = self.qualifier_explanation(number);
            self.traces.get_or_insert_default().push(explanation);
        }
        result
    }

    #[inline(always)]
    pub fn resolve_variable(&mut self, number: u32) -> Result<Decision<'p>, Error> {
        let variable = &self.contents.variables[number as usize];
        self.validate_for_variable(variable)?;
        match self.decide_without_running(variable) {
            Some(decision) if self.contents.trace_policies.is_empty() => Ok(decision),
            // Taken apart and put together again, the decision of the first arm can stay in registers.
            _ => self.decide_and_trace(number).map(|Decision { reason, selection, .. }| Decision {
                variable,
                reason,
                selection,
            }),
        }
    }

    #[inline(never)]
    fn decide_and_trace(&mut self, number: u32) -> Result<Decision<'p>, Error> {
        let variable = &self.contents.variables[number as usize];
        let result = self.decide(number);
        if self.is_traced(Resolving { variable: Some(&variable.id), qualifier: None }) {
            let explanation = self.variable_explanation(number);
            self.traces.get_or_insert_default().push(explanation);
        }
        result
    }

    /// A policy that fails does not match.
    #[inline]
    fn is_traced(&mut self, resolving: Resolving<'c>) -> bool {
        if self.contents.trace_policies.is_empty() {
            return false;
        }
        self.resolving = resolving;
        let mut policies = self.contents.trace_policies.iter();
        self.traces.is_some()
            && policies.any(|policy| matches!(self.holds(&policy.chunk), Ok(true)))
    }
}
