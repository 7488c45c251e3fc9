//! A compiler, type checker and bytecode VM for feature-flag and configuration rules.

mod builtins;
mod bytecode;
mod check;
mod compile;
mod diagnostic;
mod input;
mod limits;
mod schema;
mod syntax;
mod value;
mod vm;
