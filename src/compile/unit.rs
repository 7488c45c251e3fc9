//! A compiled expression, with the tree that it came from.

use std::sync::{Arc, OnceLock};

use super::{Compiler, Mode};
use crate::builtins::Settings;
use crate::bytecode::{Chunk, Symbols};
use crate::check::Tree;

/// The tree stays, since an explanation compiles it again.
#[derive(Debug)]
pub(crate) struct Unit {
    pub chunk: Chunk,
    pub tree: Tree,
    recording: OnceLock<Box<Chunk>>,
}

impl Unit {
    /// The tree must be sound, and declared in `symbols`.
    pub fn new(tree: Tree, symbols: &Arc<Symbols>, settings: &Settings, optimizes: bool) -> Self {
        let compiler = Compiler { snippet: &tree.snippet, symbols, settings };
        let mode = match (optimizes, tree.root.reads_entry) {
            (false, _) => Mode::Plain,
            (true, false) => Mode::Optimized,
            (true, true) => Mode::Hoisting,
        };
        let chunk = if tree.is_condition || tree.root.is_condition() {
            compiler.condition(&tree.root, mode)
        } else {
            compiler.value(&tree.root, mode)
        };
        Self { chunk, tree, recording: OnceLock::new() }
    }

    /// The same expression, compiled to be explained.
    pub fn recording(&self) -> &Chunk {
        let (compiler, expr) = (Compiler::of(&self.chunk), &self.tree.root);
        self.recording.get_or_init(|| {
            Box::new(match self.chunk.is_condition {
                true => compiler.condition(expr, Mode::Recording),
                false => compiler.value(expr, Mode::Recording),
            })
        })
    }
}
