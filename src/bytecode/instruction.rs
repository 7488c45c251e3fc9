//! Instructions, and the guards that say what a failure in each one means.

use smallvec::SmallVec;

use crate::builtins::operators::Operator;
use crate::diagnostic::Span;
use crate::value::{Root, Slot};

/// An index into a chunk's instructions.
pub(crate) type Pc = u32;
pub(crate) type Register = u32;

/// Where an instruction finds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    /// A path of `context`. Reading it fails if it is missing.
    Slot(Slot),
    Register(Register),
    Constant(u32),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Branch {
    pub on_true: Pc,
    pub on_false: Pc,
}

impl Branch {
    #[inline]
    pub fn target(self, answer: bool) -> Pc {
        if answer { self.on_true } else { self.on_false }
    }

    pub fn negated(self) -> Self {
        Self { on_true: self.on_false, on_false: self.on_true }
    }
}

/// What becomes of an instruction's value.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Output {
    Register(Register),
    /// The value must be a bool.
    Branch(Branch),
    Jump(Pc),
    Nothing,
}

/// What an instruction does.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Action {
    Apply(Operator),
    /// Has no value.
    Pass,
    Has(Root, Slot),
    Entry(Slot),
    Qualifier(u32),
    Variable(u32),
    /// Branches on the answer of a shared clause if that is known, and otherwise goes on.
    Recall(u32),
    Remember(u32, bool),
    /// Starts a comprehension. Its value is the list of items, and the next register counts them.
    Begin,
    /// Takes the register of a list, and the steps that an item costs. Gives whether there is another
    /// item, and puts that two registers after the list.
    Next(Register, u32),
    /// Counts the steps that an operation inside a comprehension may spend on the operand.
    Charge(Cost),
    /// Gives the height of the stack on which `map` and `filter` collect their items.
    Height,
    /// Takes a height and an item to put there, and gives the new height.
    Keep,
    /// Gives the items between two heights as a list.
    Collect,
    /// A part of a query that does not depend on the entry. It runs at most once.
    Hoisted(u32),
    /// `in`, against a hoisted value, which gets a set on first use. The span is that value's.
    InHoisted(u32, Span),
    Now,
    /// `env.now` for a time function, which spares writing and parsing it.
    NowInstant,
    ResolvingVariable,
    ResolvingQualifier,
    /// Only in code compiled to be explained.
    Record(Event, u32),
}

/// How the work of an operation grows with an operand.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cost {
    /// With all that the value holds.
    Whole,
    /// Only with the length of a string.
    Text,
    /// It is a regex or a glob, which may have to be compiled.
    Pattern,
}

/// What happens to the node whose id stands beside it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Event {
    Enter,
    /// The operand is the node's value.
    Leave,
    /// The operands are a value and a salt.
    Bucket,
    /// A comprehension starts on an item, so the nodes from `first` to before `end` run anew. The
    /// operands are the count of items so far, and the item.
    Item {
        first: u32,
        end: u32,
    },
}

#[derive(Debug)]
pub(crate) struct Instruction {
    pub action: Action,
    /// Each with the source that it comes from.
    pub operands: SmallVec<[(Operand, Span); 2]>,
    pub output: Output,
    pub span: Span,
    /// The innermost guard around it.
    pub guard: Option<u32>,
}

/// A handler for failures in a range of instructions, like an entry of an exception table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guard {
    pub kind: GuardKind,
    pub outer: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum GuardKind {
    Term(Term),
    /// A path that stands before this code in the source, but is read only after it. If the path
    /// is missing, that is the error to report.
    AfterPath(Slot, Span),
}

/// One term of an `&&` or `||` chain. If it fails, a later term may still decide the chain.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    /// The same for all terms of one chain.
    pub chain: u32,
    pub next_term: Option<Pc>,
    pub chain_end: Pc,
    /// Where a true term of `||`, or a false term of `&&`, jumps to. Leaving this way drops the error.
    pub deciding_exit: Pc,
}
