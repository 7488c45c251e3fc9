//! An expression on its way from text to bytecode, and after it.

use std::sync::Arc;

use super::{Compiler, Mode};
use crate::blocks::Block;
use crate::builtins::Settings;
use crate::bytecode::{Chunk, Symbols};
use crate::check::logic;
use crate::diagnostic::{Finding, Snippet};
use crate::syntax::{Expr, parse};

#[derive(Debug)]
pub(crate) struct Parsed {
    pub snippet: Arc<Snippet>,
    pub expr: Expr,
    /// What the tree was lowered from, if it was.
    pub blocks: Vec<Block>,
}

/// The tree stays, since an explanation compiles it again.
#[derive(Debug)]
pub(crate) struct Unit {
    pub chunk: Chunk,
    pub source: Parsed,
}

impl Parsed {
    pub fn from_text(snippet: Arc<Snippet>, settings: &Settings) -> (Self, Vec<Finding>) {
        let (expr, findings) = parse(snippet.text(), settings.limits.source_bytes);
        (Self { snippet, expr, blocks: Vec::new() }, findings)
    }

    /// What is always true, always false or repeated. The tree must be free of errors.
    pub fn warnings<'a>(&'a self, qualifiers: logic::Qualifiers<'a>) -> Vec<Finding> {
        let mut findings = logic::analyse(&self.expr, qualifiers);
        // Blocks have a warning of their own for this.
        if self.blocks.is_empty() {
            findings.extend(logic::repeated_clauses(&self.expr));
        }
        findings
    }

    /// The tree must be free of errors, and declared in `symbols`.
    pub fn compile(
        self,
        symbols: &Arc<Symbols>,
        settings: &Settings,
        is_condition: bool,
        optimizes: bool,
    ) -> Unit {
        let compiler = Compiler { snippet: &self.snippet, symbols, settings };
        let mode = match (optimizes, self.expr.reads_entry) {
            (false, _) => Mode::Plain,
            (true, false) => Mode::Optimized,
            (true, true) => Mode::Hoisting,
        };
        let chunk = if is_condition || self.expr.is_condition() {
            compiler.condition(&self.expr, mode)
        } else {
            compiler.value(&self.expr, mode)
        };
        Unit { chunk, source: self }
    }

    /// The expression as text: its source, or the `when` that its blocks amount to.
    pub fn text(&self) -> String {
        if self.blocks.is_empty() {
            self.snippet.text().into()
        } else {
            crate::blocks::when_clauses(&self.expr).join(" && ")
        }
    }
}
