//! From a typed tree to bytecode.
//!
//! `declare` numbers the paths. `condition` and `value` walk the tree and emit instructions, with
//! `access` and `comprehension` for those forms. `select` then chooses an op for each instruction.

mod access;
mod comprehension;
mod condition;
mod declare;
mod emit;
mod fold;
mod plan;
mod select;
mod unit;
mod value;

use std::sync::Arc;

pub(crate) use declare::declare;
pub(crate) use unit::Unit;

use crate::builtins::Settings;
use crate::bytecode::{Chunk, Symbols};
use crate::diagnostic::Snippet;
use crate::syntax::Expr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// As written: each value goes to a register, and no instruction has an op.
    Plain,
    /// With constants folded, paths and constants as operands, and ops.
    Optimized,
    /// Optimized, and with what does not depend on the entry run once for all entries.
    Hoisting,
    /// With instructions that record each node's value.
    Recording,
}

/// What all the chunks of one expression share.
#[derive(Clone, Copy)]
pub(crate) struct Compiler<'a> {
    pub snippet: &'a Arc<Snippet>,
    /// Must hold all that [`declare`] found in the expression.
    pub symbols: &'a Arc<Symbols>,
    pub settings: &'a Settings,
}

impl<'a> Compiler<'a> {
    /// The compiler that made `chunk`.
    pub fn of(chunk: &'a Chunk) -> Self {
        Self {
            snippet: &chunk.side.snippet,
            symbols: &chunk.side.symbols,
            settings: &chunk.settings,
        }
    }

    /// Code that answers true or false, and fails for any other value.
    pub fn condition(self, expr: &Expr, mode: Mode) -> Chunk {
        let mut emitter = emit::Emitter::new(self, mode);
        let exits = emitter.new_branch();
        emitter.condition(expr, exits);
        emitter.finish(Some(exits), expr.span)
    }

    /// Code that gives a value of any type.
    pub fn value(self, expr: &Expr, mode: Mode) -> Chunk {
        let mut emitter = emit::Emitter::new(self, mode);
        emitter.value(expr);
        emitter.finish(None, expr.span)
    }
}
