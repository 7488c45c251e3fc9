//! Answers what a running program asks of its resolution.

use super::context::foreign_slots;
use crate::bytecode::Symbols;
use crate::diagnostic::{Code, Error, quoted};
use crate::package::Session;
use crate::value::Timestamp;
use crate::vm::{Host, Reader, Resolving};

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

impl<'h, 'p: 'c, 'c> Host<'h> for ProgramHost<'h, 'p, 'c> {
    fn context(&mut self) -> &mut Reader<'h> {
        &mut self.reader
    }

    fn qualifier(&mut self, number: u32) -> Result<bool, Error> {
        let id = &*self.symbols.qualifier_ids[number as usize];
        match self.qualifiers {
            Qualifiers::Package(session) => {
                session.qualifier(session.contents.qualifier_number(id)?)
            }
            Qualifiers::Supplied { results, .. } => {
                results.iter().rfind(|(own, _)| own == id).map(|(_, result)| *result).ok_or_else(
                    || {
                        Error::runtime(
                            Code::UnknownQualifier,
                            format!("there is no result for the qualifier {}", quoted(id)),
                            "evaluate with a package that defines it, or supply its result",
                        )
                    },
                )
            }
            Qualifiers::Unusable => Err(foreign_slots()),
        }
    }

    fn now(&mut self) -> Timestamp {
        match self.qualifiers {
            Qualifiers::Package(Session { now, .. }) | Qualifiers::Supplied { now, .. } => {
                *now.get_or_insert_with(Timestamp::now)
            }
            Qualifiers::Unusable => Timestamp::now(),
        }
    }

    fn resolving(&self) -> Resolving<'h> {
        self.resolving
    }
}
