//! What an argument must hold beyond its type, so that a bad literal fails to compile.

use super::{Rejection, Settings, bucket, network, pattern, pointer, time, version};
use crate::value::Val;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Regex,
    Glob,
    Version,
    Requirement,
    Address,
    Blocks,
    /// An RFC 3339 string or a timestamp.
    Time,
    Duration,
    Zone,
    Pointer,
    BucketBound,
}

impl Format {
    /// Judges a value whose type the parameter accepts.
    pub fn check(self, value: Val<'_>, settings: &Settings) -> Result<(), Rejection> {
        match (self, value) {
            (Self::Regex, Val::Str(text)) => pattern::regex(text, settings).map(drop),
            (Self::Glob, Val::Str(text)) => pattern::glob(text, settings).map(drop),
            (Self::Version, Val::Str(text)) => version::parse_version(text).map(drop),
            (Self::Requirement, Val::Str(text)) => version::parse_requirement(text).map(drop),
            (Self::Address, Val::Str(text)) => network::parse_address(text).map(drop),
            (Self::Blocks, _) => network::Blocks::parse(value).map(drop),
            (Self::Time, Val::Str(_)) => time::instant(value).map(drop),
            (Self::Duration, Val::Str(text)) => time::duration(text).map(drop),
            (Self::Zone, Val::Str(text)) => time::Zone::parse(text).map(drop),
            (Self::Pointer, Val::Str(text)) => pointer::segments(text).map(drop),
            (Self::BucketBound, _) => bucket::bound(value).map(drop),
            _ => Ok(()),
        }
    }
}
