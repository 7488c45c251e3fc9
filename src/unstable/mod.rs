//! What the `wenn` command and the bindings need beyond the public API. It needs the `unstable` feature.
//!
//! **This module is unstable.** Anything in it may change or go away in any release.

mod errors;
mod expressions;
pub mod flags;
mod packages;

pub use errors::{arisen_in, at_path, coloured, diagnostic, runtime_error};
pub use expressions::{
    EnvironmentExt, Function, Parameter, bucket_hash_of, builtins, disassemble, put_in_slot,
    slot_number,
};
pub use packages::{
    PackageExt, ResolvedExt, Validating, list_folder, mark_bulk, package_from, package_without,
    read_toml, set_up,
};

pub use crate::api::table::{Entries, Sort, TableProgram, Verdicts};
pub use crate::blocks::Form;
pub use crate::builtins::zone_data_version;
pub use crate::check::{Parsed, Scope};
pub use crate::diagnostic::{Code, Finding, SourceFile, Span, counted, printable, quoted};
pub use crate::editor::{
    Assistant, Completion, Mention, OpenFiles, Rename, Site, Style, Workspace, quick_fix, styles,
};
pub use crate::input::{
    RawJson, Transcoder, as_utf8, decode, json_finding, json_from_str, members, merge,
    nests_too_deep, parse_json, too_deep, too_large,
};
pub use crate::limits::MAX_NESTING;
pub use crate::optimization::Optimization;
pub use crate::package::migrate::{Rewrite, plan as plan_migration};
pub use crate::package::prove::Move;
pub use crate::package::read::{
    Files, Item, is_clutter, is_manifest, is_package_folder, join, misplaced_file, with_id,
};
pub use crate::package::run::Usage;
pub use crate::schema::{Definition, Field, Type, Types};
pub use crate::sql::exactness_table;
pub use crate::table::order::{Ranking, SortKeys};
pub use crate::table::{ReadableRow, Table, csv};
pub use crate::value::set_time_of_host;
use crate::value::{Json, Val};

/// The start of a value, as an expression would write it.
pub fn preview(json: &Json, characters: usize) -> String {
    crate::value::preview(json.into(), characters)
}

/// `path.key`, or `path["key"]` where the key is no name.
pub fn path_to(path: &str, key: &str) -> String {
    crate::value::path_text(path, [key])
}

/// `int`, `string` and so on.
pub fn type_name(json: &Json) -> &'static str {
    Val::from(json).kind().name()
}

/// `an int`, `a string` and so on.
pub fn type_in_words(json: &Json) -> String {
    Val::from(json).kind().in_words()
}

/// The language's `==`.
pub fn equal(left: &Json, right: &Json) -> bool {
    crate::value::equal(left.into(), right.into())
}

#[cfg(feature = "live")]
pub use {
    crate::live::Watch,
    packages::{resume_watch, watch_files},
};
