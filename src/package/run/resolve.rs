//! Resolves by id: validates the context, finds the answer, and runs the trace policies.

use super::decision::{Decision, Reason, Selection};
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
            self.traces.push(explanation);
        }
        result
    }

    /// The default, if the answers known so far rule out every rule. Among many flags, that is the usual case.
    #[inline(always)]
    pub fn resolve_without_running(&self, number: u32) -> Option<Decision<'p>> {
        let variable = self.contents.variables.get(number as usize)?;
        let (first, later) = &variable.default_given;
        let is_refuted = |refuting| self.answers.sets.overlaps(refuting);
        if !is_refuted(first) || later.as_ref().is_some_and(|later| !later.iter().all(is_refuted)) {
            return None;
        }
        let selection = Selection::Choice(variable.default.as_ref()?);
        self.is_known_valid_for(variable).then_some(Decision {
            variable,
            reason: Reason::Default,
            selection,
        })
    }

    #[inline(never)]
    pub fn resolve_variable(&mut self, number: u32) -> Result<Decision<'p>, Error> {
        let variable = &self.contents.variables[number as usize];
        self.validate_for_variable(variable)?;
        if self.contents.trace_policies.is_empty() {
            self.decide(number, variable)
        } else {
            self.decide_and_trace(number)
        }
    }

    #[inline(never)]
    fn decide_and_trace(&mut self, number: u32) -> Result<Decision<'p>, Error> {
        let variable = &self.contents.variables[number as usize];
        let result = self.decide(number, variable);
        if self.is_traced(Resolving { variable: Some(&variable.id), qualifier: None }) {
            let explanation = self.variable_explanation(number);
            self.traces.push(explanation);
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
        self.keeps_traces && policies.any(|policy| matches!(self.holds(&policy.chunk), Ok(true)))
    }
}
