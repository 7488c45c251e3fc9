//! A compiler, type checker and bytecode VM for feature-flag and configuration rules.

mod builtins;
mod check;
mod diagnostic;
mod input;
mod limits;
mod schema;
mod syntax;
mod value;
