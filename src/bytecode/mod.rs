//! What the compiler makes and the VM runs: instructions, and for each a fast path called its op.

mod instruction;
mod listing;
pub(crate) mod op;
mod plan;
mod symbols;
pub(crate) mod work;

use std::sync::Arc;

pub(crate) use instruction::{
    Action, Branch, Cost, Event, Guard, GuardKind, Instruction, Operand, Output, Pc, Register, Term,
};
pub use listing::Listing;
pub(crate) use op::Op;
pub(crate) use plan::{ColumnClause, Plan, Search};
pub(crate) use symbols::Symbols;

use crate::builtins::{NamedList, Settings};
use crate::diagnostic::{Snippet, Span};
use crate::value::{Cell, Root, Slot, Val, Value};

#[derive(Debug)]
pub(crate) enum Constant {
    Value(Value),
    List(Arc<NamedList>),
}

impl Constant {
    pub fn value(&self) -> Val<'_> {
        match self {
            Self::Value(value) => value.into(),
            Self::List(list) => (&list.members).into(),
        }
    }
}

type Cells<'a> = Box<[Cell<'a>]>;

self_cell::self_cell! {
    /// Constants in the form that slots and registers have, so that an operand can name any of them.
    pub(crate) struct Constants {
        owner: Vec<Constant>,
        #[covariant]
        dependent: Cells,
    }
    impl {Debug}
}

impl Constants {
    pub fn of(values: Vec<Constant>) -> Self {
        Self::new(values, |values| values.iter().map(|value| Cell::Value(value.value())).collect())
    }

    #[inline]
    pub fn cells(&self) -> &[Cell<'_>] {
        self.borrow_dependent()
    }
}

/// What the interpreter and error messages need. A run-time error keeps it, to write its text from.
#[derive(Debug)]
pub(crate) struct SideTable {
    pub instructions: Vec<Instruction>,
    pub guards: Vec<Guard>,
    /// The source of the whole chunk.
    pub span: Span,
    pub snippet: Arc<Snippet>,
    pub symbols: Arc<Symbols>,
}

pub(crate) const REGISTERS_WITHOUT_SETUP: usize = 3;

/// One compiled expression. It ends by running off its end.
#[derive(Debug)]
pub(crate) struct Chunk {
    /// One for each of the side table's instructions.
    pub ops: Box<[Op]>,
    pub constants: Constants,
    pub registers: u32,
    /// A condition ends at [`end`](Self::end) for true, and one further for false. Anything else
    /// ends there with its value in the first register.
    pub is_condition: bool,
    /// It is a condition with few registers, and none of its ops needs the VM to be set up.
    pub runs_without_setup: bool,
    pub hoisted: Vec<Chunk>,
    pub settings: Settings,
    pub side: Arc<SideTable>,
}

impl Chunk {
    /// The address after the last instruction.
    #[inline]
    pub fn end(&self) -> Pc {
        self.ops.len() as Pc
    }

    /// The paths of `entry` that it names, each with whether it reads the value or only asks if there is one.
    pub fn entry_slots(&self) -> impl Iterator<Item = (Slot, bool)> {
        self.side.instructions.iter().filter_map(|instruction| match instruction.action {
            Action::Entry(slot) => Some((slot, true)),
            Action::Has(Root::Entry, slot) => Some((slot, false)),
            _ => None,
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn values_stay_small() {
        assert_eq!(size_of::<crate::value::Cell<'_>>(), 24);
        assert_eq!(size_of::<crate::builtins::Outcome<'_>>(), 24);
    }

    #[test]
    fn an_op_has_room_for_the_arguments_of_every_function() {
        let mut all = crate::builtins::BUILTINS.iter();
        assert!(all.all(|builtin| builtin.params.len() <= super::op::MAX_OPERANDS));
    }
}
