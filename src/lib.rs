//! A compiler, type checker and bytecode VM for feature-flag and configuration rules.

mod builtins;
mod diagnostic;
mod limits;
mod syntax;
mod value;
