//! Answers what a running program asks of its resolution.

use super::context::foreign_slots;
use crate::bytecode::Symbols;
use crate::data::{Answers, SlotCache};
use crate::diagnostic::Error;
use crate::package::run::Session;
use crate::value::Timestamp;
use crate::vm::{Host, Resolving, VariableValue, no_result, no_variables};

/// Where qualifier results and the instant come from.
#[expect(clippy::large_enum_variant, reason = "a box would make every resolution allocate")]
pub(super) enum Qualifiers<'p, 'c> {
    Package(Session<'p, 'c>),
    Supplied {
        results: Vec<(String, bool)>,
        now: Option<Timestamp>,
    },
    /// A package, with slots that are not its own.
    Unusable,
}

/// A program has slots of its own, and knows qualifiers by id.
pub(super) struct ProgramHost<'h, 'p, 'c> {
    pub(super) slots: SlotCache<'h>,
    pub(super) symbols: &'h Symbols,
    pub(super) qualifiers: &'h mut Qualifiers<'p, 'c>,
    pub(super) resolving: Resolving<'h>,
}

impl<'h, 'p: 'c + 'h, 'c> Host<'h> for ProgramHost<'h, 'p, 'c> {
    fn state(&mut self) -> (&mut SlotCache<'h>, Option<&mut Answers>) {
        (&mut self.slots, None)
    }

    fn qualifier(&mut self, number: u32) -> Result<bool, Error> {
        let id = self.symbols.qualifiers.text(number);
        match self.qualifiers {
            Qualifiers::Package(session) => {
                session.qualifier(session.contents.qualifier_number(id)?)
            }
            Qualifiers::Supplied { results, .. } => {
                let supplied = results.iter().rfind(|(supplied, _)| supplied == id);
                supplied.map(|(_, result)| *result).ok_or_else(|| no_result(id))
            }
            Qualifiers::Unusable => Err(foreign_slots()),
        }
    }

    fn variable(&mut self, number: u32) -> Result<VariableValue<'h>, Error> {
        let Qualifiers::Package(session) = self.qualifiers else { return Err(no_variables()) };
        session.value_of(session.contents.variable_number(self.symbols.variables.text(number))?)
    }

    fn now(&mut self) -> Timestamp {
        match self.qualifiers {
            Qualifiers::Package(session) => session.now(),
            Qualifiers::Supplied { now, .. } => *now.get_or_insert_with(Timestamp::now),
            Qualifiers::Unusable => Timestamp::now(),
        }
    }

    fn resolving(&self) -> Resolving<'h> {
        self.resolving
    }
}
