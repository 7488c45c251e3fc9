//! The one place where bytes become text, JSON and TOML. Nothing here touches a file.

mod encoding;
mod fields;
mod json;
mod toml;

pub(crate) use encoding::decode;
#[cfg(feature = "cli")]
pub(crate) use encoding::{Encoding, Transcoder, as_utf8};
pub(crate) use fields::Fields;
#[cfg(feature = "cli")]
pub(crate) use json::json_finding;
pub(crate) use json::{
    json_depth, nests_too_deep, parse_json, parse_json_text, span_of_pointer, too_deep, too_large,
};
pub(crate) use toml::{TomlNode, parse_toml};
