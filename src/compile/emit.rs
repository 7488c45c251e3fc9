//! Collects instructions with their sites, and turns labels into addresses.

use std::sync::Arc;

use super::{Compiler, Mode};
use crate::bytecode::{Branch, Chunk, Guard, Op, Pc, SideTable, Site, Slot};
use crate::diagnostic::Span;
use crate::syntax::{Expr, Path};
use crate::value::{Root, Value};

/// Stands in a jump until [`Emitter::finish`] knows the address.
pub(super) type Label = Pc;

pub(super) struct Emitter<'a> {
    pub compiler: Compiler<'a>,
    pub mode: Mode,
    pub guards: Vec<Guard>,
    /// The guard of the instructions being emitted.
    pub guard: Option<u32>,
    /// Values on the stack below the expression being emitted.
    pub stack_depth: u32,
    ops: Vec<Op>,
    sites: Vec<Site>,
    constants: Vec<Value>,
    hoisted: Vec<Chunk>,
    addresses: Vec<Pc>,
}

impl<'a> Emitter<'a> {
    pub fn new(compiler: Compiler<'a>, mode: Mode) -> Self {
        const TYPICAL_OPS: usize = 16;
        Self {
            compiler,
            mode,
            guards: Vec::new(),
            guard: None,
            stack_depth: 0,
            ops: Vec::with_capacity(TYPICAL_OPS),
            sites: Vec::with_capacity(TYPICAL_OPS),
            constants: Vec::new(),
            hoisted: Vec::new(),
            addresses: Vec::new(),
        }
    }

    pub fn optimizes(&self) -> bool {
        matches!(self.mode, Mode::Optimized | Mode::Hoisting)
    }

    pub fn new_label(&mut self) -> Label {
        self.addresses.push(Pc::MAX);
        self.addresses.len() as Label - 1
    }

    pub fn new_branch(&mut self) -> Branch {
        Branch { on_true: self.new_label(), on_false: self.new_label() }
    }

    pub fn place(&mut self, label: Label) {
        self.addresses[label as usize] = self.ops.len() as Pc;
    }

    /// Emits an instruction of `expr`, whose children are its operands.
    pub fn emit(&mut self, op: Op, expr: &Expr) {
        let mut operands = [expr.span; 4];
        if !matches!(op, Op::Map(_)) {
            operands
                .iter_mut()
                .zip(expr.children())
                .for_each(|(span, child): (&mut Span, _)| *span = child.span);
        }
        self.ops.push(op);
        self.sites.push(Site { span: expr.span, operands, guard: self.guard });
    }

    pub fn constant(&mut self, value: Value, expr: &Expr) {
        self.constants.push(value);
        self.emit(Op::Constant(self.constants.len() as u32 - 1), expr);
    }

    /// Compiles `expr` apart, to be run once for all entries.
    pub fn hoist(&mut self, expr: &Expr) -> u32 {
        self.hoisted.push(self.compiler.value(expr, Mode::Optimized));
        self.hoisted.len() as u32 - 1
    }

    pub fn slot(&self, root: Root, path: &Path) -> Slot {
        self.compiler
            .symbols
            .paths(root)
            .find(path.key_texts())
            .expect("paths are declared before they are compiled")
    }

    pub fn finish(mut self, exits: Option<Branch>) -> Chunk {
        if let Some(exits) = exits {
            self.place(exits.on_true);
            self.addresses[exits.on_false as usize] = self.ops.len() as Pc + 1;
        }
        let resolve = |label: &mut Label| *label = self.addresses[*label as usize];
        self.ops.iter_mut().for_each(|op| op.for_each_target(resolve));
        for guard in &mut self.guards {
            guard
                .next_term
                .iter_mut()
                .chain([&mut guard.chain_end, &mut guard.deciding_exit])
                .for_each(resolve);
        }
        let Compiler { snippet, symbols, settings } = self.compiler;
        Chunk {
            ops: self.ops.into(),
            is_condition: exits.is_some(),
            constants: self.constants,
            hoisted: self.hoisted,
            settings: *settings,
            side: Arc::new(SideTable {
                sites: self.sites,
                guards: self.guards,
                snippet: snippet.clone(),
                symbols: symbols.clone(),
            }),
        }
    }
}
