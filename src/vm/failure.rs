//! A failed instruction, and how it becomes an error with a place and a message.

use crate::builtins::{Fault, Found};
use crate::bytecode::{Chunk, SideTable, Slot};
use crate::diagnostic::{Code, Error, Finding, quoted};
use crate::value::{Root, string_literal};

#[derive(Clone)]
pub(super) struct Failure {
    pub pc: usize,
    pub trouble: Trouble,
}

#[derive(Clone)]
pub(super) enum Trouble {
    Fault(Fault),
    /// `reached` is the longest start of the path that exists, and `found` its value.
    Missing {
        root: Root,
        slot: Slot,
        reached: Slot,
        found: Box<Found>,
    },
    /// From a qualifier or a hoisted part, which know their own place.
    Error(Error),
}

impl From<Fault> for Trouble {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl Failure {
    pub fn to_error(&self, chunk: &Chunk) -> Error {
        self.clone().into_error(chunk)
    }

    #[cold]
    pub fn into_error(self, chunk: &Chunk) -> Error {
        let (side, site) = (chunk.side.clone(), chunk.side.sites[self.pc]);
        match self.trouble {
            Trouble::Error(error) => error,
            Trouble::Fault(fault) => Error::deferred(fault.code(), move || {
                let operand = |index: usize| site.operands.get(index).copied().unwrap_or(site.span);
                let (message, help) = fault
                    .describe(&quoted(side.snippet.slice(site.span)), |index| {
                        quoted(side.snippet.slice(operand(index)))
                    });
                Finding::new(
                    fault.code(),
                    fault.culprit().map_or(site.span, operand),
                    message,
                    help,
                )
                .in_snippet(&side.snippet)
            }),
            Trouble::Missing { root, slot, reached, found } => {
                Error::deferred(Code::MissingKey, move || {
                    let (message, help) = describe_missing(&side, root, slot, reached, &found);
                    Finding::new(Code::MissingKey, site.span, message, help)
                        .in_snippet(&side.snippet)
                })
            }
        }
    }
}

fn describe_missing(
    side: &SideTable,
    root: Root,
    slot: Slot,
    reached: Slot,
    found: &Found,
) -> (String, String) {
    let paths = side.symbols.paths(root);
    let (path, start) = (side.symbols.path_text(root, slot), side.symbols.path_text(root, reached));
    let reason = match (found, paths.keys(slot).get(paths.keys(reached).len())) {
        (_, None) => "it is read as a whole, but its slot was not set".into(),
        (Found::Map, Some(key)) => format!("`{start}` has no key {}", string_literal(key)),
        (other, _) => format!("`{start}` is {other}, not a map"),
    };
    (
        format!("`{path}` is missing: {reason}"),
        format!("add it to the {}, or test first with `has({path})`", root.name()),
    )
}
