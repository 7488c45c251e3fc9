//! From source text to a tree, and back.

mod ast;
mod build;
mod comprehension;
mod lexer;
mod parse;
mod print;
mod strings;
mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused)]
    grammar,
    "/expression.rs"
);

pub(crate) use ast::{BinaryOp, Call, Expr, ExprKind, Junction, Name, NodeId, Path, Target};
pub(crate) use build::too_deep;
pub(crate) use comprehension::{Loop, LoopForm};
pub(crate) use parse::parse;
pub(crate) use strings::decode as decode_string;
pub(crate) use token::Token;
