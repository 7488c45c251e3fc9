//! What an argument must hold beyond its type, so that a bad literal fails to compile.

use super::{Settings, bucket, network, pattern, pointer, time, version};
use crate::diagnostic::{Code, Finding};
use crate::value::Val;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Regex,
    Glob,
    Version,
    /// A version with any number of parts.
    OrderedVersion,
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
    /// Judges a value whose type the parameter accepts. Gives a bound on the memory that it takes
    /// when prepared, where that can be out of proportion to its text.
    pub fn check(self, value: Val<'_>, settings: &Settings) -> Result<usize, Finding<()>> {
        match (self, value) {
            (Self::Regex, Val::Str(text)) => {
                pattern::regex(text, settings).map(|pattern| pattern.size_bound)
            }
            (Self::Glob, Val::Str(text)) => {
                pattern::glob(text, settings).map(|pattern| pattern.size_bound)
            }
            (Self::Glob, _) => Err(Finding::about_value(
                Code::InvalidGlob,
                "is no string",
                "put each glob in quotes",
            )),
            (Self::Version, Val::Str(text)) => version::parse_version(text).and(Ok(0)),
            (Self::OrderedVersion, Val::Str(text)) => version::Ordered::parse(text).and(Ok(0)),
            (Self::Requirement, Val::Str(text)) => version::parse_requirement(text).and(Ok(0)),
            (Self::Address, Val::Str(text)) => network::parse_address(text).and(Ok(0)),
            (Self::Blocks, _) => network::Blocks::parse(value).and(Ok(0)),
            (Self::Time, Val::Str(_)) => time::instant(value).and(Ok(0)),
            (Self::Duration, Val::Str(text)) => time::duration(text).and(Ok(0)),
            (Self::Zone, Val::Str(text)) => super::Zone::parse(text).and(Ok(0)),
            (Self::Pointer, Val::Str(text)) => pointer::segments(text).and(Ok(0)),
            (Self::BucketBound, _) => bucket::bound(value).and(Ok(0)),
            _ => Ok(0),
        }
    }
}
