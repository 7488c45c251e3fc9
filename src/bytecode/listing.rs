//! Bytecode as text, for `wenn disasm`.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;

use super::{Action, Chunk, Instruction, Operand, Output, Pc};
use crate::builtins::operators::Operator;
use crate::diagnostic::{printable, single_line};
use crate::value::{Root, preview, string_literal};

#[derive(Serialize)]
pub struct Listing {
    instructions: Vec<Line>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    hoisted: Vec<Listing>,
}

#[derive(Serialize)]
struct Line {
    address: usize,
    op: &'static str,
    operands: String,
    source: String,
}

impl Listing {
    pub(crate) fn of(chunk: &Chunk) -> Self {
        let each = chunk.ops.iter().zip(&chunk.side.instructions).enumerate();
        let lines = each.map(|(address, (op, instruction))| Line {
            address,
            op: op.info.name,
            operands: with_output(computation(instruction, chunk), instruction.output, chunk),
            source: printable(&single_line(chunk.side.snippet.slice(instruction.span), 80)),
        });
        Self {
            instructions: lines.collect(),
            hoisted: chunk.hoisted.iter().map(Self::of).collect(),
        }
    }
}

impl Display for Listing {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for Line { address, op, operands, .. } in &self.instructions {
            writeln!(out, "{address:>4}  {op:<10}{operands}")?;
        }
        self.hoisted.iter().enumerate().try_for_each(|(index, hoisted)| {
            write!(out, "\nhoisted {index}, run once for all entries:\n{hoisted}")
        })
    }
}

fn with_output(computation: String, output: Output, chunk: &Chunk) -> String {
    let place = |pc: Pc| match (pc as usize).checked_sub(chunk.ops.len()) {
        None => pc.to_string(),
        Some(_) if !chunk.is_condition => "end".into(),
        Some(past_end) => (past_end == 0).to_string(),
    };
    match output {
        Output::Register(register) => format!("r{register} = {computation}"),
        Output::Branch(branch) => {
            format!("{computation} ? {} : {}", place(branch.on_true), place(branch.on_false))
        }
        Output::Jump(target) => format!("to {}", place(target)),
        Output::Nothing => computation,
    }
}

fn computation(instruction: &Instruction, chunk: &Chunk) -> String {
    let symbols = &chunk.side.symbols;
    let path = |root, slot| symbols.paths(root).text(root, slot);
    let each = instruction.operands.iter().map(|(operand, _)| match *operand {
        Operand::Slot(slot) => path(Root::Context, slot),
        Operand::Register(register) => format!("r{register}"),
        Operand::Constant(index) => {
            preview(chunk.constants.borrow_owner()[index as usize].value(), 40)
        }
    });
    let operands: Vec<_> = each.collect();
    let (between, listed) = (|symbol| operands.join(&format!(" {symbol} ")), operands.join(", "));
    match instruction.action {
        Action::Apply(operator) => match operator {
            Operator::Same => listed,
            Operator::Compare(comparison) => between(comparison.symbol()),
            Operator::In => between("in"),
            Operator::Arithmetic(arithmetic) => between(arithmetic.symbol()),
            Operator::Negate => format!("-{listed}"),
            Operator::Index => format!("{}[{}]", operands[0], operands[1]),
            Operator::HasMember => format!("has({}[{}])", operands[0], operands[1]),
            Operator::List => format!("[{listed}]"),
            Operator::Map => format!("{{{listed}}}"),
            Operator::Call(builtin) => format!("{}({listed})", builtin.name()),
        },
        Action::Pass | Action::Charge(_) => listed,
        Action::Variable(number) => string_literal(symbols.variables.text(number)),
        Action::Begin => format!("items of {listed}"),
        Action::Next(list, _) => format!("r{} = next of r{list}", list + 2),
        Action::Recall(number) | Action::Remember(number, _) => format!("clause {number}"),
        Action::Height => "height".into(),
        Action::Keep => format!("keep {listed}"),
        Action::Collect => format!("collected {listed}"),
        Action::Has(root, slot) => path(root, slot),
        Action::Entry(slot) => path(Root::Entry, slot),
        Action::Qualifier(number) => string_literal(symbols.qualifiers.text(number)),
        Action::Hoisted(index) => format!("hoisted {index}"),
        Action::InHoisted(index, _) => format!("{listed} in hoisted {index}"),
        Action::Now => "env.now".into(),
        Action::NowInstant => "env.now as a timestamp".into(),
        Action::ResolvingVariable => "env.resolving.variable".into(),
        Action::ResolvingQualifier => "env.resolving.qualifier".into(),
        Action::Record(..) => format!("record {listed}"),
    }
}
