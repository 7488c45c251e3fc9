//! Answers what a running program asks of its resolution.

use super::Program;
use super::context::foreign_slots;
use crate::bytecode::Symbols;
use crate::data::{Cells, Input, Reader};
use crate::diagnostic::{Code, Error, quoted};
use crate::package::run::Session;
use crate::value::{Cell, Timestamp};
use crate::vm::{Host, Resolving, VariableValue, View, no_variables};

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
    pub(super) reader: Reader<'h>,
    pub(super) symbols: &'h Symbols,
    pub(super) qualifiers: &'h mut Qualifiers<'p, 'c>,
    pub(super) resolving: Resolving<'h>,
}

impl<'h, 'p: 'c + 'h, 'c> Host<'h> for ProgramHost<'h, 'p, 'c> {
    #[inline(always)]
    fn reader(&mut self) -> Option<&mut Reader<'h>> {
        Some(&mut self.reader)
    }

    #[inline(always)]
    fn view(&mut self) -> View<'_, 'h> {
        View::of(&self.reader, None)
    }

    fn context(&self) -> Input<'h> {
        self.reader.input
    }

    fn qualifier(&mut self, number: u32) -> Result<bool, Error> {
        let id = self.symbols.qualifiers.id(number);
        match self.qualifiers {
            Qualifiers::Package(session) => {
                session.qualifier(session.contents.qualifier_number(id)?)
            }
            Qualifiers::Supplied { results, .. } => {
                let supplied = results.iter().rfind(|(own, _)| own == id);
                supplied.map(|(_, result)| *result).ok_or_else(|| no_result(id))
            }
            Qualifiers::Unusable => Err(foreign_slots()),
        }
    }

    fn variable(&mut self, number: u32) -> Result<VariableValue<'h>, Error> {
        let Qualifiers::Package(session) = self.qualifiers else { return Err(no_variables()) };
        session.value_of(session.contents.variable_number(self.symbols.variables.id(number))?)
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

fn no_result(id: &str) -> Error {
    Error::runtime(
        Code::UnknownQualifier,
        format!("there is no result for the qualifier {}", quoted(id)),
        "evaluate with a package that defines it, or supply its result",
    )
}

/// A program outside any resolution. It costs next to nothing to set up.
pub(super) struct LoneHost<'h, S> {
    pub source: S,
    pub program: &'h Program,
    pub now: Option<Timestamp>,
}

/// How a program alone comes by its slots. The VM's loop is compiled once for each way.
pub(super) trait SlotSource<'h> {
    fn reader(&mut self) -> Option<&mut Reader<'h>>;
    fn view(&self) -> View<'_, 'h>;
    fn input(&self) -> Input<'h>;
}

/// Slots that the VM can read as they are, and the whole that they belong to.
impl<'h> SlotSource<'h> for (&'h [Cell<'h>], &'h Cells<'h>) {
    #[inline(always)]
    fn reader(&mut self) -> Option<&mut Reader<'h>> {
        None
    }

    #[inline(always)]
    fn view(&self) -> View<'_, 'h> {
        View { slots: self.0, ..View::default() }
    }

    fn input(&self) -> Input<'h> {
        Input::Cells(self.1)
    }
}

impl<'h> SlotSource<'h> for Reader<'h> {
    #[inline(always)]
    fn reader(&mut self) -> Option<&mut Reader<'h>> {
        Some(self)
    }

    #[inline(always)]
    fn view(&self) -> View<'_, 'h> {
        View::of(self, None)
    }

    fn input(&self) -> Input<'h> {
        self.input
    }
}

impl<'h, S: SlotSource<'h>> Host<'h> for LoneHost<'h, S> {
    #[inline(always)]
    fn reader(&mut self) -> Option<&mut Reader<'h>> {
        self.source.reader()
    }

    #[inline(always)]
    fn view(&mut self) -> View<'_, 'h> {
        self.source.view()
    }

    fn context(&self) -> Input<'h> {
        self.source.input()
    }

    fn qualifier(&mut self, number: u32) -> Result<bool, Error> {
        Err(no_result(self.program.symbols().qualifiers.id(number)))
    }

    fn now(&mut self) -> Timestamp {
        *self.now.get_or_insert_with(|| self.program.clock().read())
    }
}
