//! A compiler, type checker and bytecode VM for feature-flag and configuration rules, written in a
//! subset of CEL.
//!
//! Compile once, against a JSON Schema if there is one, and evaluate many times from any thread:
//!
//! ```
//! use serde_json::json;
//!
//! let schema = json!({"properties": {"tier": {"type": "string"}, "seats": {"type": "integer"}}});
//! let environment = wenn::Environment::new().schema(&schema)?;
//! let program = environment.compile("context.tier == 'premium' && context.seats >= 100")?;
//! assert!(program.matches(&json!({"tier": "premium", "seats": 250}))?);
//! # Ok::<(), wenn::Error>(())
//! ```
//!
//! | To | Start at |
//! | --- | --- |
//! | compile and run one expression | [`Environment`], [`Program`] |
//! | run a folder of qualifiers, variables and catalogs | [`Package`] |
//! | share one instant and one set of qualifier results | [`Resolution`] |
//! | evaluate on your own structs, or on JSON text | [`Request`], [`Slots`] |
//! | see why a rule matched | [`Explanation`] |
//! | know what a change does to every request | [`Proof`] |
//! | evaluate what is known, or run a rule in a database | [`Reducer`] |
//! | ask for a flag with a default | [`Details`] |
//! | show a mistake | [`Error`], [`Diagnostic`] |

// Parts of most stages serve only the command and the editor, which reach them through `unstable`.
#![cfg_attr(not(feature = "unstable"), allow(dead_code, unused_imports))]

mod api;
mod blocks;
mod builtins;
mod bytecode;
mod check;
mod compile;
mod data;
mod diagnostic;
#[cfg(feature = "unstable")]
#[doc(hidden)]
mod editor;
mod explain;
mod input;
mod limits;
#[cfg(feature = "live")]
mod live;
#[cfg(feature = "openfeature")]
mod openfeature;
mod optimization;
mod package;
mod reduce;
mod schema;
mod solve;
mod sql;
mod syntax;
#[doc(hidden)]
mod table;
#[cfg(feature = "unstable")]
#[doc(hidden)]
pub mod unstable;
mod value;
mod vm;

pub use api::{
    Context, Details, Environment, Handle, HostData, Package, PackageSource, Path, Program, Proof,
    Query, Reduced, Reducer, Request, Resolution, Resolved, SlotValue, Slots, Sql, Verdict,
};
pub use builtins::BucketHash;
pub use check::{Dialect, Kind};
pub use diagnostic::{Diagnostic, Error, Phase, Position, Severity};
pub use explain::Explanation;
pub use limits::Limits;
#[cfg(feature = "live")]
pub use live::LivePackage;
#[cfg(feature = "openfeature")]
pub use openfeature::WennProvider;
pub use package::run::Exposure;
pub use sql::Engine;
pub use value::{Timestamp, Value};

/// Runs the Rust examples of the manual as doctests.
#[cfg(doctest)]
#[doc = concat!(include_str!("../README.md"), include_str!("../docs/library.md"), include_str!("../docs/sql.md"))]
struct Manual;

#[cfg(all(doctest, feature = "openfeature"))]
#[doc = include_str!("../docs/service.md")]
struct Service;

/// Generated Rust refuses a wrong flag, type or field.
#[cfg(doctest)]
#[doc = include_str!("../tests/generated/misuse.md")]
struct Generated;
