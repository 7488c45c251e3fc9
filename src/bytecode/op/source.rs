//! Operands as types, so that an op is compiled for where its operands lie.

use super::Frame;
use crate::bytecode::{Operand, Register};
use crate::value::{Cell, Slot, Val};

/// An operand, and the quickest way to read it.
#[derive(Clone, Copy)]
pub(crate) struct Source {
    pub operand: Operand,
    pub(super) form: Form,
}

#[derive(Clone, Copy)]
pub(super) enum Form {
    Slot(Slot),
    Register(Register),
    Int(i64),
    Double(f64),
    /// Any other constant.
    Constant(Constant),
}

#[derive(Clone, Copy)]
pub(super) struct Constant(u32);

impl Source {
    pub fn new(operand: Operand, constant: Option<Val<'_>>) -> Self {
        let form = match (operand, constant) {
            (Operand::Slot(slot), _) => Form::Slot(slot),
            (Operand::Register(register), _) => Form::Register(register),
            (_, Some(Val::Int(int))) => Form::Int(int),
            (_, Some(Val::Double(double))) => Form::Double(double),
            (Operand::Constant(index), _) => Form::Constant(Constant(index)),
        };
        Self { operand, form }
    }
}

pub(super) trait Read: Copy {
    /// A number that is part of the op is put in `spare`, which the compiler then sees through.
    fn read<'c, 'r>(
        self,
        frame: &'c Frame<'_, 'r>,
        spare: &'c mut Cell<'r>,
    ) -> Option<&'c Cell<'r>>;
}

macro_rules! read {
    ($($place:ty => |$own:ident, $frame:pat_param, $spare:pat_param| $cell:expr,)*) => {$(
        impl Read for $place {
            #[inline(always)]
            fn read<'c, 'r>(
                self,
                $frame: &'c Frame<'_, 'r>,
                $spare: &'c mut Cell<'r>,
            ) -> Option<&'c Cell<'r>> {
                let $own = self;
                $cell
            }
        }
    )*};
}

read! {
    Slot => |slot, frame, _| frame.slot(slot),
    Register => |register, frame, _| frame.registers.get(register as usize),
    Constant => |index, frame, _| frame.chunk.constants.cells().get(index.0 as usize),
    i64 => |int, _, spare| Some(holding(spare, Val::Int(int))),
    f64 => |double, _, spare| Some(holding(spare, Val::Double(double))),
    Source => |source, frame, spare| match source.operand {
        Operand::Slot(slot) => slot.read(frame, spare),
        Operand::Register(register) => register.read(frame, spare),
        Operand::Constant(index) => Constant(index).read(frame, spare),
    },
}

#[inline(always)]
fn holding<'c, 'r>(spare: &'c mut Cell<'r>, value: Val<'r>) -> &'c Cell<'r> {
    *spare = Cell::Value(value);
    spare
}

/// The cell of an operand, or a return without an answer.
macro_rules! cell {
    ($source:expr, $frame:expr) => {
        $crate::bytecode::op::source::Read::read($source, $frame, &mut $crate::value::Cell::Unset)?
    };
}
pub(super) use cell;

/// Compiles `$each` once for each of these forms, with `$source` standing for that form. It gives
/// `$op` for any other form.
macro_rules! for_forms {
    ($op:ident, $source:ident: $($form:ident)|+ => $each:expr) => {
        match $source.form {
            $($crate::bytecode::op::source::Form::$form($source) => $each,)+
            _ => $op,
        }
    };
}
pub(super) use for_forms;
