//! Rollout buckets. Nothing in this file may ever move a value to another bucket.

use std::collections::BTreeMap;
use std::str::FromStr;

use super::{Call, Fault, Matcher, Outcome, Settings};
use crate::diagnostic::{Code, Diagnostic, Error, Finding, Phase, quoted};
use crate::value::{Arena, Comparison, Json, Kinds, Val};

pub(crate) const BUCKETS: u16 = 10_000;

/// The hash behind `bucket`. Both are pinned for ever.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BucketHash {
    /// XXH3 with 64 bits and seed 0. Cohorts under different salts are unrelated.
    #[default]
    Xxh3,
    /// FNV-1a with 64 bits, which keeps every user in the bucket that rototo gave them.
    Fnv1a,
}

impl FromStr for BucketHash {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        [Self::Xxh3, Self::Fnv1a].into_iter().find(|hash| hash.name() == name).ok_or_else(|| {
            let message = format!("unknown bucket hash {}", quoted(name));
            Error::new(
                Phase::Compile,
                Diagnostic::new(Code::InvalidField, message, "use `xxh3` or `fnv1a`"),
            )
        })
    }
}

impl BucketHash {
    /// `xxh3` or `fnv1a`, which is also what `parse` reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Xxh3 => "xxh3",
            Self::Fnv1a => "fnv1a",
        }
    }

    /// The bucket of any value that this hash takes.
    pub(crate) fn bucket(
        self,
        salt: &str,
        value: Val<'_>,
        arena: &Arena,
    ) -> Result<u16, Box<Fault>> {
        if let Some(bucket) = self.bucket_of_id(salt, value) {
            return Ok(bucket);
        }
        Ok(self.bucket_of_text(salt, &self.text_of(value, arena)?))
    }

    /// The bucket of a unit in a layer that has `buckets` of them.
    pub(crate) fn bucket_in_layer(
        self,
        layer: &str,
        unit: Val<'_>,
        buckets: u64,
        arena: &Arena,
    ) -> Result<u64, Box<Fault>> {
        Ok(match unit {
            Val::Str(text) => self.hash(layer, text),
            _ => self.hash(layer, &self.text_of(unit, arena)?),
        } % buckets)
    }

    fn text_of(self, value: Val<'_>, arena: &Arena) -> Result<String, Box<Fault>> {
        Ok(match (self, value, value.as_whole()) {
            (Self::Xxh3, _, Some(whole))
                if (i64::MIN.into()..=u64::MAX.into()).contains(&whole) =>
            {
                whole.to_string()
            }
            (Self::Xxh3, ..) if !value.kind().overlaps(HASHED_BY_XXH3) => {
                return Err(Fault::wrong_type("bucket", 0, value, HASHED_BY_XXH3));
            }
            _ => match arena.to_owned(value)?.to_json() {
                Json::String(text) => text,
                json => compact_json(&json),
            },
        })
    }

    /// The bucket of a string or an int, without allocating.
    #[inline]
    pub(super) fn bucket_of_id(self, salt: &str, id: Val<'_>) -> Option<u16> {
        match id {
            Val::Str(text) => Some(self.bucket_of_text(salt, text)),
            Val::Int(number) => Some(self.bucket_of_text(salt, itoa::Buffer::new().format(number))),
            _ => None,
        }
    }

    #[inline(never)]
    pub(crate) fn bucket_of_text(self, salt: &str, text: &str) -> u16 {
        (self.hash(salt, text) % u64::from(BUCKETS)) as u16
    }

    #[inline]
    pub(crate) fn hash(self, salt: &str, text: &str) -> u64 {
        let parts = [salt.as_bytes(), b":", text.as_bytes()];
        match self {
            Self::Xxh3 => {
                let mut short = [b':'; 128];
                let Some(key) = short.get_mut(..salt.len() + 1 + text.len()) else {
                    return xxhash_rust::xxh3::xxh3_64(&parts.concat());
                };
                key[..salt.len()].copy_from_slice(salt.as_bytes());
                key[salt.len() + 1..].copy_from_slice(text.as_bytes());
                xxhash_rust::xxh3::xxh3_64(key)
            }
            Self::Fnv1a => {
                const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
                const PRIME: u64 = 0x0100_0000_01b3;
                parts
                    .into_iter()
                    .flatten()
                    .fold(OFFSET_BASIS, |hash, byte| (hash ^ u64::from(*byte)).wrapping_mul(PRIME))
            }
        }
    }

    /// The types that this hash takes.
    pub(crate) fn takes(self) -> Kinds {
        if self == Self::Xxh3 { HASHED_BY_XXH3 } else { Kinds::ANY }
    }
}

const HASHED_BY_XXH3: Kinds = Kinds::ORDERED;

/// Written here, since what `serde_json` writes depends on its version and its features.
fn compact_json(json: &Json) -> String {
    match json {
        Json::Array(items) => {
            format!("[{}]", items.iter().map(compact_json).collect::<Vec<_>>().join(","))
        }
        Json::Object(members) => {
            let sorted = members.iter().collect::<BTreeMap<_, _>>().into_iter();
            let each = sorted.map(|(key, member)| {
                format!("{}:{}", Json::from(key.as_str()), compact_json(member))
            });
            format!("{{{}}}", each.collect::<Vec<_>>().join(","))
        }
        _ => match Val::from(json) {
            Val::Double(number) if number.abs() >= 1e16 => format!("{number:e}").replace('e', "e+"),
            Val::Double(number) if number != 0.0 && number.abs() < 1e-5 => format!("{number:e}"),
            Val::Double(number) if number.fract() == 0.0 => format!("{number}.0"),
            Val::Double(number) => number.to_string(),
            _ => json.to_string(),
        },
    }
}

pub(super) fn bound(value: Val<'_>) -> Result<u16, Finding<()>> {
    let in_range = value
        .as_whole()
        .and_then(|whole| u16::try_from(whole).ok())
        .filter(|bound| *bound <= BUCKETS);
    in_range.ok_or_else(|| {
        let help = "there are 10,000 buckets, so `0, 1000` is the first 10%";
        Finding::about_value(Code::InvalidBucket, "is not a whole number from 0 to 10000", help)
    })
}

pub(super) fn run<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let bucket =
        Val::Int(call.settings.bucket_hash.bucket(call.text(1), call.args[0], call.arena)?.into());
    let holds = |comparison: Comparison, bound| comparison.apply(bucket, bound) == Some(true);
    Ok(Val::Bool(
        holds(Comparison::GreaterOrEqual, call.args[2]) && holds(Comparison::Less, call.args[3]),
    ))
}

pub(super) fn in_layer<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let buckets = call.read(2, |count| {
        let count = count
            .as_integer()
            .and_then(|count| i64::try_from(count).ok())
            .filter(|count| *count > 0);
        count.ok_or_else(|| {
            Finding::about_value(
                Code::InvalidBucket,
                "is no number of buckets",
                "give the layer's `buckets`",
            )
        })
    })?;
    let hash = call.settings.bucket_hash;
    Ok(Val::Int(
        hash.bucket_in_layer(call.text(1), call.args[0], buckets as u64, call.arena)? as i64
    ))
}

pub(super) fn prepare(args: &[Val<'_>], settings: &Settings) -> Option<Matcher> {
    let [salt, start, end] = args else { return None };
    let buckets = bound(*start).ok()?..bound(*end).ok()?;
    let (hash, salt) = (settings.bucket_hash, Box::<str>::from(salt.as_str()?));
    Some(Matcher::new(move |id| Some(buckets.contains(&hash.bucket_of_id(&salt, *id.value()?)?))))
}

/// How much of all buckets lies between two bounds, if they are valid.
pub(crate) fn percent_of_buckets(start: Val<'_>, end: Val<'_>) -> Option<f64> {
    Some(f64::from(bound(end).ok()?.checked_sub(bound(start).ok()?)?) * 100.0 / f64::from(BUCKETS))
}
