//! Collects instructions, and turns labels into addresses.

use std::sync::Arc;

use smallvec::SmallVec;

use super::select::Selector;
use super::{Compiler, Mode};
use crate::bytecode::{
    Action, Branch, Chunk, Constant, Constants, Guard, GuardKind, Instruction, Operand, Output, Pc,
    REGISTERS_WITHOUT_SETUP, Register, SideTable,
};
use crate::diagnostic::Span;
use crate::optimization::{Optimization, Optimizations};
use crate::syntax::{Expr, NodeId};
use crate::value::Value;

/// Stands in a jump until [`Emitter::finish`] knows the address.
pub(super) type Label = Pc;
pub(super) type Operands = SmallVec<[(Operand, Span); 2]>;

pub(super) struct Emitter<'a> {
    pub compiler: Compiler<'a>,
    pub mode: Mode,
    /// The guard of the instructions being emitted.
    pub guard: Option<u32>,
    /// The lowest register that holds nothing that is still needed.
    pub free: Register,
    pub guards: Vec<Guard>,
    /// For each comprehension around the code being emitted, its id and the register of its item.
    pub locals: Vec<(NodeId, Register)>,
    pub registers: u32,
    instructions: Vec<Instruction>,
    /// The node that each instruction belongs to.
    nodes: Vec<&'a Expr>,
    constants: Vec<Constant>,
    hoisted: Vec<Chunk>,
    addresses: Vec<Pc>,
}

impl<'a> Emitter<'a> {
    pub fn new(compiler: Compiler<'a>, mode: Mode) -> Self {
        Self {
            compiler,
            mode,
            guard: None,
            free: 0,
            guards: Vec::new(),
            locals: Vec::new(),
            registers: 0,
            instructions: Vec::new(),
            nodes: Vec::new(),
            constants: Vec::new(),
            hoisted: Vec::new(),
            addresses: Vec::new(),
        }
    }

    pub fn optimizes(&self) -> bool {
        matches!(self.mode, Mode::Optimized | Mode::Hoisting)
    }

    pub fn uses(&self, optimization: Optimization) -> bool {
        self.mode != Mode::Plain && self.compiler.settings.optimizations.has(optimization)
    }

    pub fn new_label(&mut self) -> Label {
        self.addresses.push(Pc::MAX);
        self.addresses.len() as Label - 1
    }

    pub fn new_branch(&mut self) -> Branch {
        Branch { on_true: self.new_label(), on_false: self.new_label() }
    }

    pub fn place(&mut self, label: Label) {
        self.addresses[label as usize] = self.instructions.len() as Pc;
    }

    /// Puts a guard around all that is emitted, until `self.guard` is set back.
    pub fn enter_guard(&mut self, kind: GuardKind) {
        self.guards.push(Guard { kind, outer: self.guard });
        self.guard = Some(self.guards.len() as u32 - 1);
    }

    pub fn emit(&mut self, action: Action, operands: Operands, output: Output, expr: &'a Expr) {
        if let Output::Register(register) = output {
            self.registers = self.registers.max(register + 1);
        }
        let (span, guard) = (expr.span, self.guard);
        self.instructions.push(Instruction { action, operands, output, span, guard });
        self.nodes.push(expr);
    }

    /// Narrows the source of the last instruction to a part of its node.
    pub fn place_last_at(&mut self, span: Span) {
        self.instructions.last_mut().into_iter().for_each(|last| last.span = span);
    }

    pub fn jump(&mut self, target: Label, expr: &'a Expr) {
        self.emit(Action::Pass, Operands::new(), Output::Jump(target), expr);
    }

    pub fn constant(&mut self, value: Value) -> Operand {
        self.add_constant(Constant::Value(value))
    }

    pub fn add_constant(&mut self, constant: Constant) -> Operand {
        self.constants.push(constant);
        Operand::Constant(self.constants.len() as u32 - 1)
    }

    /// Compiles `expr` apart, to be run once for all entries.
    pub fn hoist(&mut self, expr: &Expr) -> u32 {
        self.hoisted.push(self.compiler.value(expr, Mode::Optimized));
        self.hoisted.len() as u32 - 1
    }

    fn resolve_labels(&mut self) {
        let resolve = |label: &mut Label| *label = self.addresses[*label as usize];
        for instruction in &mut self.instructions {
            match &mut instruction.output {
                Output::Branch(Branch { on_true, on_false }) => {
                    [on_true, on_false].into_iter().for_each(resolve)
                }
                Output::Jump(target) => resolve(target),
                Output::Register(_) | Output::Nothing => {}
            }
        }
        for guard in &mut self.guards {
            if let GuardKind::Term(term) = &mut guard.kind {
                let exits = [&mut term.chain_end, &mut term.deciding_exit];
                term.next_term.iter_mut().chain(exits).for_each(resolve);
            }
        }
    }

    pub fn finish(mut self, exits: Option<Branch>, span: Span) -> Chunk {
        if let Some(exits) = exits {
            self.place(exits.on_true);
            self.addresses[exits.on_false as usize] = self.instructions.len() as Pc + 1;
        }
        self.resolve_labels();
        let Compiler { snippet, symbols, settings } = self.compiler;
        let selector = Selector {
            instructions: &self.instructions,
            constants: &self.constants,
            settings,
            optimizations: if self.mode == Mode::Plain {
                Optimizations::NONE
            } else {
                settings.optimizations
            },
        };
        let ops = selector.ops(&self.nodes);
        Chunk {
            runs_without_setup: exits.is_some()
                && self.registers as usize <= REGISTERS_WITHOUT_SETUP
                && !ops.iter().any(|op| op.info.needs_setup)
                && self.uses(Optimization::LazySetup),
            ops,
            constants: Constants::of(self.constants),
            registers: self.registers,
            is_condition: exits.is_some(),
            hoisted: self.hoisted,
            settings: *settings,
            side: Arc::new(SideTable {
                instructions: self.instructions,
                guards: self.guards,
                span,
                snippet: snippet.clone(),
                symbols: symbols.clone(),
            }),
        }
    }
}
