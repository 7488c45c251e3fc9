//! What the compiler makes and the VM runs.

mod plan;
mod symbols;

use std::sync::Arc;

pub(crate) use plan::{Leaf, Plan, Shortcut};
pub(crate) use symbols::{PathNode, PathTable, Slot, Symbols};

use crate::builtins::operators::Arithmetic;
use crate::builtins::{Builtin, Matcher, Settings};
use crate::diagnostic::{Snippet, Span};
use crate::value::{Comparison, Root, Value};

/// An index into a chunk's instructions. Every jump goes forwards.
pub(crate) type Pc = u32;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Branch {
    pub on_true: Pc,
    pub on_false: Pc,
}

impl Branch {
    #[inline(always)]
    pub fn target(self, answer: bool) -> Pc {
        if answer { self.on_true } else { self.on_false }
    }

    pub fn negated(self) -> Self {
        Self { on_true: self.on_false, on_false: self.on_true }
    }
}

/// A condition leaves nothing on the stack: it branches. Everything else pushes its value.
#[derive(Debug)]
#[repr(u8)]
pub(crate) enum Op {
    /// Tests a context slot and branches. Without an answer it falls through to the plain
    /// instructions for the same test, which follow it.
    Test {
        slot: Slot,
        branch: Branch,
        matcher: Matcher,
    },
    /// The same for an entry slot.
    TestEntry {
        slot: Slot,
        branch: Branch,
        matcher: Matcher,
    },
    /// The same for the top of the stack, which it pops only if it answers.
    TestTop {
        branch: Branch,
        matcher: Matcher,
    },
    Has(Root, Slot, Branch),
    Qualifier(u32, Branch),
    Compare(Comparison, Branch),
    In(Branch),
    /// `In`, against a hoisted value, which gets a set on first use.
    InHoisted(u32, Branch),
    /// Pops a bool.
    BranchOn(Branch),
    Jump(Pc),
    Constant(u32),
    Load(Root, Slot),
    /// `Load`, but jumps if the path is absent.
    TryLoad(Root, Slot, Pc),
    /// The value of a part of a query that does not depend on the entry. It runs at most once.
    Hoisted(u32),
    Now,
    /// `env.now` for a time function, which spares writing and parsing it.
    NowInstant,
    ResolvingVariable,
    ResolvingQualifier,
    Index,
    /// `Index`, but jumps if there is no such member.
    TryIndex(Pc),
    Negate,
    Arithmetic(Arithmetic),
    Call(&'static Builtin, u32),
    List(u32),
    /// The count includes keys and values.
    Map(u32),
    Pop,
    /// Only in code compiled to be explained: a node starts, and ends with the value on the stack.
    Enter(usize),
    Leave(usize),
    /// Only there too: records the slot for the four arguments on the stack.
    NoteBucket(usize),
}

impl Op {
    pub fn for_each_target(&mut self, mut visit: impl FnMut(&mut Pc)) {
        match self {
            Self::Test { branch, .. }
            | Self::TestEntry { branch, .. }
            | Self::TestTop { branch, .. }
            | Self::Has(_, _, branch)
            | Self::Qualifier(_, branch)
            | Self::Compare(_, branch)
            | Self::In(branch)
            | Self::InHoisted(_, branch)
            | Self::BranchOn(branch) => {
                visit(&mut branch.on_true);
                visit(&mut branch.on_false);
            }
            Self::Jump(target) | Self::TryLoad(_, _, target) | Self::TryIndex(target) => {
                visit(target)
            }
            _ => {}
        }
    }
}

/// Where to go on when one term of an `&&` or `||` chain fails, since a later term may still decide it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guard {
    /// Tells chains apart.
    pub chain: u32,
    pub next_term: Option<Pc>,
    pub chain_end: Pc,
    /// Leaving the chain for this place drops the error.
    pub deciding_exit: Pc,
    pub stack_depth: u32,
    /// The guard of the term that holds this chain.
    pub outer: Option<u32>,
}

/// What is known about an instruction, and read only when it fails.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    pub span: Span,
    pub operands: [Span; 4],
    pub guard: Option<u32>,
}

#[derive(Debug)]
pub(crate) struct SideTable {
    pub sites: Vec<Site>,
    pub guards: Vec<Guard>,
    pub snippet: Arc<Snippet>,
    pub symbols: Arc<Symbols>,
}

/// One compiled expression. It ends by running off its end.
#[derive(Debug)]
pub(crate) struct Chunk {
    pub ops: Box<[Op]>,
    /// A condition ends at `ops.len()` for true and one further for false. Anything else ends at
    /// `ops.len()` with its value on the stack.
    pub is_condition: bool,
    pub constants: Vec<Value>,
    pub hoisted: Vec<Chunk>,
    pub settings: Settings,
    pub side: Arc<SideTable>,
}

#[cfg(test)]
mod tests {
    #[test]
    fn values_and_instructions_stay_small() {
        assert_eq!(size_of::<crate::value::Val<'_>>(), 24);
        assert_eq!(size_of::<crate::builtins::Outcome<'_>>(), 24);
        assert_eq!(size_of::<super::Op>(), 48);
    }
}
