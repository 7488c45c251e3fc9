//! What an expression may read, and what it is checked against.

use crate::builtins::Settings;
use crate::diagnostic::Suggester;
use crate::schema::Schema;

/// Where an expression stands, which decides what it may read and must give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A condition on `context` and `env`.
    When,
    /// A condition that may also read `entry`.
    Query,
    /// A trace policy: a condition that may also read `env.resolving`.
    Trace,
    /// An expression of any type. It may read `entry` if there is an entry schema.
    Expression,
}

#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub allows_entry: bool,
    pub allows_resolving: bool,
    pub is_condition: bool,
    /// Without this, names and literals are still checked, but not types.
    pub checks_types: bool,
    pub warns: bool,
    pub context: Option<&'a Schema>,
    pub entry: Option<&'a Schema>,
    pub settings: &'a Settings,
    pub suggester: &'a Suggester,
}

impl<'a> Scope<'a> {
    pub fn new(kind: Kind, settings: &'a Settings, suggester: &'a Suggester) -> Self {
        let nothing_allowed = Self {
            allows_entry: false,
            allows_resolving: false,
            is_condition: true,
            checks_types: true,
            warns: false,
            context: None,
            entry: None,
            settings,
            suggester,
        };
        nothing_allowed.of_kind(kind)
    }

    pub fn of_kind(self, kind: Kind) -> Self {
        Self {
            allows_entry: kind == Kind::Query,
            allows_resolving: kind == Kind::Trace,
            is_condition: kind != Kind::Expression,
            ..self
        }
    }
}
