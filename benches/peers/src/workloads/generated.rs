//! The rules that the build script drew, and what their Rust forms call.

#![allow(
    unused_parens,
    unused_braces,
    unused_imports,
    unused_macros,
    reason = "it depends on the seed"
)]

use std::net::Ipv4Addr;

use chrono::{DateTime, Datelike, TimeDelta, Timelike, Utc};
use regex::Regex;
use semver::{Version, VersionReq};
use serde_json::Value;

use super::{Filling, bucket, filling};
use crate::contexts::Context;

/// `None` stands for an error.
type ByHand<Input> = fn(&Input) -> Option<bool>;

pub struct Rule {
    pub wenn: &'static str,
    /// Empty where datalogic cannot say it.
    pub datalogic: &'static str,
    pub on_value: ByHand<Value>,
    pub on_struct: Option<(ByHand<Context>, Filling)>,
}

type Instant = DateTime<Utc>;

fn instant(text: &str) -> Option<Instant> {
    DateTime::parse_from_rfc3339(text).ok().map(|time| time.to_utc())
}

/// A constant that is parsed on first use.
macro_rules! once {
    ($type:ty = $parsed:expr) => {{
        static VALUE: std::sync::LazyLock<$type> = std::sync::LazyLock::new(|| $parsed.unwrap());
        &*VALUE
    }};
}

include!(concat!(env!("OUT_DIR"), "/rules.rs"));
