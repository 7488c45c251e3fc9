//! The plainest tests of one value. They are so short that the op before one can often take it in.

use super::source::{Form, cell, for_forms};
use super::threading::Shared;
use super::{Op, Site, Source};
use crate::bytecode::{Branch, Pc, Register};
use crate::value::{Cell, Comparison, Json, Val, same_bytes};

pub(crate) struct Leaf {
    pub subject: Source,
    pub test: LeafTest,
    pub branch: Branch,
}

pub(crate) enum LeafTest {
    IsTrue,
    IsText(Box<str>),
    Within(Bound),
}

impl LeafTest {
    /// `None` for a value of another type.
    #[inline(always)]
    pub(super) fn of_json(&self, json: &Json) -> Option<bool> {
        match (self, json) {
            (Self::IsText(text), Json::String(found)) => {
                Some(same_bytes(found.as_bytes(), text.as_bytes()))
            }
            (Self::IsTrue, Json::Bool(answer)) => Some(*answer),
            (Self::Within(bound), Json::Number(number)) => bound.of(&Cell::Value(number.into())),
            _ => None,
        }
    }
}

/// The ints and the doubles on one side of a constant, or equal to it.
#[derive(Clone, Copy)]
pub(crate) struct Bound {
    first: i64,
    span: u64,
    doubles: (f64, f64),
}

impl Bound {
    /// Also says whether the comparison holds outside the bound, and not within it.
    pub fn of(comparison: Comparison, constant: Val<'_>) -> Option<(Self, bool)> {
        use Comparison::*;
        /// Below this, every int is a double too.
        const EXACT: f64 = (1_u64 << 53) as f64;
        let constant = constant.as_double().filter(|constant| constant.abs() < EXACT)?;
        let (above, below) = (constant.ceil() as i64, constant.floor() as i64);
        let (first, last, doubles) = match comparison {
            Equal | NotEqual => (above, below, (constant, constant)),
            GreaterOrEqual | Less => (above, i64::MAX, (constant, f64::INFINITY)),
            LessOrEqual | Greater => (i64::MIN, below, (f64::NEG_INFINITY, constant)),
        };
        let bound = Self { first, span: last.abs_diff(first), doubles };
        (first <= last).then_some((bound, matches!(comparison, NotEqual | Less | Greater)))
    }

    #[inline(always)]
    pub(super) fn holds_int(&self, int: i64) -> bool {
        int.wrapping_sub(self.first) as u64 <= self.span
    }

    /// NaN is on neither side.
    #[inline(always)]
    pub(super) fn holds_double(&self, double: f64) -> Option<bool> {
        (!double.is_nan()).then_some((self.doubles.0 <= double) & (double <= self.doubles.1))
    }
}

/// A constant of `N` to twice `N` bytes, as two words that may overlap.
#[derive(Clone, Copy)]
pub(super) struct Short<const N: usize> {
    head: [u8; N],
    tail: [u8; N],
    pub length: usize,
}

impl<const N: usize> Short<N> {
    pub fn of(text: &str) -> Option<Self> {
        let (bytes, length) = (text.as_bytes(), text.len());
        let (head, tail) = (*bytes.first_chunk()?, *bytes.last_chunk()?);
        (length <= 2 * N).then_some(Self { head, tail, length })
    }

    /// It does not branch on the exact length, which is hard to predict.
    #[inline(always)]
    pub fn is(&self, found: &[u8]) -> bool {
        let (Some(head), Some(tail)) = (found.first_chunk(), found.last_chunk()) else {
            return false;
        };
        (found.len() == self.length) & (*head == self.head) & (*tail == self.tail)
    }

    #[inline(always)]
    pub fn starts(&self, text: &[u8]) -> bool {
        text.len() >= self.length && self.is(&text[..self.length])
    }

    #[inline(always)]
    pub fn ends(&self, text: &[u8]) -> bool {
        text.len() >= self.length && self.is(&text[text.len() - self.length..])
    }
}

/// Compiles `$each` once for each size of [`Short`]. It gives `$op` for a text that fits none.
macro_rules! for_sizes {
    ($op:ident, $short:ident = $text:expr => $each:expr) => {{
        use $crate::bytecode::op::leaf::Short;
        match $text {
            text if let Some($short) = Short::<1>::of(text) => $each,
            text if let Some($short) = Short::<2>::of(text) => $each,
            text if let Some($short) = Short::<4>::of(text) => $each,
            text if let Some($short) = Short::<8>::of(text) => $each,
            _ => $op,
        }
    }};
}
pub(super) use for_sizes;

/// Has `$op` prefer to test a string with a method of [`Short`].
macro_rules! prefer_short {
    ($op:ident, $exits:expr, $text:expr, $method:ident($subject:ident)) => {
        for_sizes!($op, short = $text => for_forms!($op, $subject: Slot | Register => {
            $op.prefer($exits, move |frame| match *cell!($subject, frame) {
                Cell::Value(Val::Str(found)) => Some(short.$method(found.as_bytes())),
                _ => None,
            })
        }))
    };
}
pub(super) use prefer_short;

/// A [`LeafTest`] as a type.
trait Check: Copy + Shared {
    fn of(&self, cell: &Cell<'_>) -> Option<bool>;
}

#[derive(Clone, Copy)]
struct IsTrue;

impl Check for IsTrue {
    #[inline(always)]
    fn of(&self, cell: &Cell<'_>) -> Option<bool> {
        if let Cell::Value(Val::Bool(answer)) = cell { Some(*answer) } else { None }
    }
}

impl Check for Bound {
    #[inline(always)]
    fn of(&self, cell: &Cell<'_>) -> Option<bool> {
        if let Cell::Value(Val::Int(int)) = cell {
            return Some(self.holds_int(*int));
        }
        std::hint::cold_path();
        if let Cell::Value(Val::Double(double)) = cell { self.holds_double(*double) } else { None }
    }
}

impl<const N: usize> Check for Short<N> {
    #[inline(always)]
    fn of(&self, cell: &Cell<'_>) -> Option<bool> {
        if let Cell::Value(Val::Str(text)) = cell { Some(self.is(text.as_bytes())) } else { None }
    }
}

/// Compiles `$each` once for each type of [`Check`]. It gives `$op` for a test that has none.
macro_rules! for_checks {
    ($op:ident, $check:ident = $test:expr => $each:expr) => {
        match $test {
            LeafTest::IsText(text) => for_sizes!($op, $check = &**text => $each),
            &LeafTest::Within($check) => $each,
            LeafTest::IsTrue => { let $check = IsTrue; $each }

        }
    };
}

/// Each of these has an op try a shorter way first, which it takes wherever the subjects of the leaves
/// have the types that they expect.
impl Site<'_> {
    pub fn preferring(self, op: Op, &Leaf { subject, ref test, branch }: &Leaf) -> Op {
        for_checks!(op, check = test => for_forms!(op, subject: Slot | Register => {
            op.prefer(self.exits(branch), move |frame| check.of(cell!(subject, frame)))
        }))
    }

    /// `first` leads to `second` on the answer `goes_on`, and otherwise to one of the exits of `second`.
    /// Both run, which costs less than a branch that is guessed wrong.
    pub fn preferring_both(self, op: Op, [first, second]: [&Leaf; 2], goes_on: bool) -> Op {
        let (Form::Slot(left), Form::Slot(right)) = (first.subject.form, second.subject.form)
        else {
            return op;
        };
        let shared_exit = first.branch.target(!goes_on);
        let Some(passes) =
            [true, false].into_iter().find(|answer| second.branch.target(!answer) == shared_exit)
        else {
            return op;
        };
        let exits =
            self.exits(Branch { on_true: second.branch.target(passes), on_false: shared_exit });
        for_checks!(op, one = &first.test => for_checks!(op, other = &second.test => {
            op.prefer(exits, move |frame| {
                let answers = (one.of(frame.slots.get(left.index())?)?, other.of(frame.slots.get(right.index())?)?);
                Some((answers.0 == goes_on) & (answers.1 == passes))
            })
        }))
    }

    /// `leaf` only picks one of two ints, for false and for true, and all goes on at `next`.
    pub fn preferring_choice(
        self,
        op: Op,
        leaf: &Leaf,
        ints: [i64; 2],
        (to, next): (Register, Pc),
    ) -> Op {
        let Form::Slot(slot) = leaf.subject.form else { return op };
        for_checks!(op, check = &leaf.test => op.prefer(self.onward_to(next), move |frame| {
            let answer = check.of(frame.slot(slot)?)?;
            frame.put(to, Val::Int(ints[usize::from(answer)]))
        }))
    }
}
