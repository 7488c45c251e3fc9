//! What goes into the checker, and the typed tree that comes out.

use std::sync::Arc;

use crate::blocks::{self, Block};
use crate::diagnostic::{Finding, Snippet};
use crate::limits::Limits;
use crate::syntax::{Expr, Name, parse};

/// An expression that has a shape, but no names or types yet.
#[derive(Clone, Debug)]
pub struct Parsed {
    pub(crate) snippet: Arc<Snippet>,
    pub(crate) expr: Expr,
    /// What the expression was lowered from, if it was.
    pub(crate) blocks: Vec<Block>,
    /// The syntax errors.
    pub(crate) findings: Vec<Finding>,
}

impl Parsed {
    pub(crate) fn from_text(snippet: Arc<Snippet>, limits: &Limits) -> Self {
        let (expr, findings) = parse(snippet.text(), limits.source_bytes);
        Self { snippet, expr, blocks: Vec::new(), findings }
    }
}

/// An expression in which each node has an id and a type, and each name is resolved. Text with
/// errors has one too. Only the checker makes it, and every later stage reads it.
#[derive(Debug)]
#[non_exhaustive]
pub(crate) struct Tree {
    pub root: Expr,
    pub snippet: Arc<Snippet>,
    pub blocks: Vec<Block>,
    /// It stands where a bool is needed.
    pub is_condition: bool,
    /// It has no errors, so it can be compiled, and claims about its meaning hold.
    pub is_sound: bool,
    /// The positions of the context schemas that it fits.
    pub fits: Vec<usize>,
}

impl Tree {
    /// The expression as text: its source, or the `when` that its blocks amount to.
    pub fn text(&self) -> String {
        if self.blocks.is_empty() {
            self.snippet.text().into()
        } else {
            blocks::when_clauses(&self.root).join(" && ")
        }
    }

    /// What `pick` finds in its nodes.
    pub fn names(&self, pick: fn(&Expr) -> Option<&Name>) -> Vec<&Name> {
        let mut found = Vec::new();
        self.root.walk(&mut |node| found.extend(pick(node)));
        found
    }
}
