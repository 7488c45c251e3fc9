//! Resolves by id: validates the context, finds the answer, and runs the trace policies.

use super::contents::Variable;
use super::decision::{Decision, Selection};
use super::session::Session;
use crate::diagnostic::Error;
use crate::vm::{Host, Resolving};

impl<'p: 'c, 'c> Session<'p, 'c> {
    pub fn resolve_qualifier(&mut self, id: &str) -> Result<bool, Error> {
        let (contents, number) = (self.contents, self.contents.qualifier_number(id)?);
        self.validate_for_qualifier(number)?;
        let result = self.qualifier(number);
        if self.is_traced(Resolving {
            qualifier: Some(contents.symbols.qualifiers.text(number)),
            variable: None,
        }) {
            let explanation = self.qualifier_explanation(number);
            self.traces.push(explanation);
        }
        result
    }

    #[inline(always)]
    pub fn resolve_variable(&mut self, number: u32) -> Result<Decision<'p>, Error> {
        let variable = &self.contents.variables[number as usize];
        self.validate_for_variable(variable)?;
        // Among many flags that share clauses, this is the usual case.
        let is_ruled_out = variable.is_decided_by_rules_alone
            && variable.ruled_out_by.iter().all(|mask| self.answers.any_of(mask));
        let selection = if is_ruled_out {
            Selection::Default
        } else {
            self.decide_and_trace(number, variable)?
        };
        Ok(Decision { variable, selection })
    }

    #[inline(never)]
    fn decide_and_trace(
        &mut self,
        number: u32,
        variable: &'p Variable,
    ) -> Result<Selection<'p>, Error> {
        let result = self.decide(number, variable);
        if self.is_traced(Resolving { variable: Some(&variable.id), qualifier: None }) {
            let explanation = self.variable_explanation(number);
            self.traces.push(explanation);
        }
        result
    }

    /// A policy that fails does not match.
    #[inline(always)]
    fn is_traced(&mut self, resolving: Resolving<'c>) -> bool {
        self.keeps_traces
            && !self.contents.trace_policies.is_empty()
            && self.any_policy_matches(resolving)
    }

    #[inline(never)]
    fn any_policy_matches(&mut self, resolving: Resolving<'c>) -> bool {
        self.resolving = resolving;
        let mut policies = self.contents.trace_policies.iter();
        policies.any(|policy| matches!(self.holds(&policy.chunk), Ok(true)))
    }
}
