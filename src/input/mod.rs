//! The one place where bytes become text, JSON and TOML. Nothing here touches a file.

mod encoding;
mod fields;
mod json;
#[cfg(feature = "unstable")]
mod raw;
mod slips;
mod toml;
mod tree;

pub(crate) use encoding::Encoding;
pub use encoding::{Transcoder, as_utf8, decode};
pub(crate) use fields::Fields;
pub(crate) use json::{json_depth, parse_json_text, span_of_pointer};
pub use json::{json_finding, members, merge, nests_too_deep, parse_json, too_deep, too_large};
#[cfg(feature = "unstable")]
pub use raw::RawJson;
pub(crate) use toml::{TomlNode, parse_toml, string_snippet};
pub use tree::json_from_str;
