//! The optimisations, each of which can be switched off alone. None changes an answer or an error.
//!
//! `compile/select.rs` chooses among those that concern single instructions. `docs/performance.md`
//! has what each gains.

/// One way in which wenn saves work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Optimization {
    /// Constant expressions are evaluated at compile time.
    ConstantFolding,
    /// An instruction runs as an op, a closure that is made for it, and not in the interpreter.
    Ops,
    /// An op calls the next op, and does not return to the VM's loop.
    Threading,
    /// A simple condition runs on the slots alone, and sets the VM up only if it must.
    LazySetup,
    /// A comparison with a constant is compiled for that constant's type.
    TypedComparisons,
    /// Arithmetic is compiled for numbers and times.
    TypedArithmetic,
    /// `size`, `timestamp` and the calendar functions skip the check of arguments that other calls get.
    DirectCalls,
    /// Constant arguments, such as a pattern or a range of versions, are parsed once.
    PreparedArguments,
    /// A constant list or map gets a hash index.
    ConstantIndexes,
    /// What a query does not read from the entry runs once for all entries.
    Hoisting,
    /// A catalog is scanned column by column.
    Columns,
    /// A clause that recurs in a package runs once in a resolution.
    SharedClauses,
    /// A rule is skipped if a mask shows that one of its clauses is known to be false.
    RuleMasks,
    /// Contexts meet the fast validator before the full one.
    FastValidation,
}

impl Optimization {
    /// Every optimisation.
    pub const ALL: [Self; 14] = [
        Self::ConstantFolding,
        Self::Ops,
        Self::Threading,
        Self::LazySetup,
        Self::TypedComparisons,
        Self::TypedArithmetic,
        Self::DirectCalls,
        Self::PreparedArguments,
        Self::ConstantIndexes,
        Self::Hoisting,
        Self::Columns,
        Self::SharedClauses,
        Self::RuleMasks,
        Self::FastValidation,
    ];
}

/// The optimisations in use. By default, all are.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Optimizations {
    disabled: u16,
}

impl Optimizations {
    pub const NONE: Self = Self { disabled: u16::MAX };

    pub fn has(self, optimization: Optimization) -> bool {
        self.disabled & 1 << optimization as u16 == 0
    }

    pub fn without(self, optimization: Optimization) -> Self {
        Self { disabled: self.disabled | 1 << optimization as u16 }
    }
}
