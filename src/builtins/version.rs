//! Versions and requirements, as Cargo reads them plus the spellings that apps really send.

use std::cmp::Ordering;
use std::ops::Range;

use semver::{Comparator, Prerelease, Version, VersionReq};

use super::{Call, Matcher, Outcome, Settings};
use crate::diagnostic::{Code, Finding};
use crate::value::Val;

fn without_v(text: &str) -> &str {
    text.strip_prefix(['v', 'V']).unwrap_or(text)
}

pub(crate) fn parse_version(text: &str) -> Result<Version, Finding<()>> {
    let text = without_v(text);
    if let Some([major, minor, patch]) = plain_release(text) {
        return Ok(Version::new(major, minor, patch));
    }
    let (numbers, suffix) = text.split_at(text.find(['-', '+']).unwrap_or(text.len()));
    let parsed = match numbers.matches('.').count() {
        0 => Version::parse(&format!("{numbers}.0.0{suffix}")),
        1 => Version::parse(&format!("{numbers}.0{suffix}")),
        _ => Version::parse(text),
    };
    let help = "a version looks like \"1.2.3\", \"v1.2\" or \"2.0.0-rc.1\"";
    parsed
        .map_err(|_| Finding::about_value(Code::InvalidVersion, "is not a semantic version", help))
}

/// The major, minor and patch numbers of a version that is no pre-release.
type Release = [u64; 3];

const PAST_ALL: Release = [u64::MAX; 3];

pub(super) fn prepare(args: &[Val<'_>], _: &Settings) -> Option<Matcher> {
    let requirement = parse_requirement(args[0].as_str()?).ok()?;
    let releases = requirement.comparators.iter().fold([0; 3]..PAST_ALL, |all, comparator| {
        let releases = matching_releases(comparator);
        all.start.max(releases.start)..all.end.min(releases.end)
    });
    Some(Matcher::of_text(move |text| match plain_release(text) {
        Some(release) => Some(releases.contains(&release)),
        None => Some(requirement.matches(&parse_version(text).ok()?)),
    }))
}

/// A comparator admits a range of releases. That range can only start or end at the comparator's
/// version, or where one of its numbers has gone up by one, so the crate is asked about those.
fn matching_releases(comparator: &Comparator) -> Range<Release> {
    let Comparator { major, minor, patch, .. } = *comparator;
    let (minor, patch) = (minor.unwrap_or(0), patch.unwrap_or(0));
    let next = |number: u64| number.saturating_add(1);
    let later = [[major, minor, next(patch)], [major, next(minor), 0], [next(major), 0, 0]];
    let mut edges = [[0; 3], [major, minor, patch]].into_iter().chain(later);
    let matches =
        |&[major, minor, patch]: &Release| comparator.matches(&Version::new(major, minor, patch));
    let start = edges.find(matches).unwrap_or(PAST_ALL);
    start..edges.find(|edge| !matches(edge)).unwrap_or(PAST_ALL)
}

/// One to three numbers and nothing else: nearly every version, read in one pass.
#[inline]
fn plain_release(text: &str) -> Option<Release> {
    let mut parts = [0_u64; 3];
    let (mut part, mut digits) = (0, 0);
    for byte in text.bytes() {
        let number = parts.get_mut(part)?;
        match byte {
            b'0'..=b'9' if digits == 0 || (*number != 0 && digits < 18) => {
                *number = *number * 10 + u64::from(byte - b'0');
                digits += 1;
            }
            b'.' if digits > 0 => (part, digits) = (part + 1, 0),
            _ => return None,
        }
    }
    (digits > 0 && part < 3).then_some(parts)
}

/// Each comparator as its operator and its version. Commas and spaces both separate them.
fn comparators(requirement: &str) -> Option<Vec<(&str, &str)>> {
    let mut found = Vec::new();
    for part in requirement.split(',') {
        let mut rest = part.trim_start();
        loop {
            let (operator, tail) =
                rest.split_at(rest.find(|character| !"<>=~^".contains(character))?);
            let tail = tail.trim_start();
            let (version, tail) = tail.split_at(tail.find(' ').unwrap_or(tail.len()));
            found.push((operator, without_v(version)));
            rest = tail.trim_start();
            if rest.is_empty() {
                break;
            }
        }
    }
    Some(found)
}

pub(crate) fn parse_requirement(text: &str) -> Result<VersionReq, Finding<()>> {
    let respelled = || {
        let joined: Vec<_> = comparators(text)?
            .into_iter()
            .map(|(operator, version)| [operator, version].concat())
            .collect();
        VersionReq::parse(&joined.join(", ")).ok()
    };
    VersionReq::parse(text).ok().or_else(respelled).ok_or_else(|| {
        let help = match text.contains("||") {
            true => "write one call for each alternative: `semver(v, \"^1\") || semver(v, \"^2\")`",
            false => "write it like \">=1.2.0\", \">=1.2 <2\", \"~1.2\" or \"=1.2.3\"",
        };
        Finding::about_value(Code::InvalidVersion, "is not a version requirement", help)
    })
}

/// The first version in a requirement that has neither an operator nor a wildcard.
pub(crate) fn has_bare_comparator(requirement: &str) -> Option<&str> {
    let has_wildcard =
        |version: &str| version.split('.').take(3).any(|part| matches!(part, "*" | "x" | "X"));
    let bare = comparators(requirement)?
        .into_iter()
        .find(|(operator, version)| operator.is_empty() && !has_wildcard(version));
    bare.map(|(_, version)| version)
}

/// `compareVersions`.
pub(super) fn compare<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let order = match [0, 1].map(|side| plain_release(call.text(side))) {
        [Some(left), Some(right)] => left.cmp(&right),
        _ => call.parse(0, Ordered::parse)?.order(&call.parse(1, Ordered::parse)?),
    };
    Ok(Val::Int(order as i64))
}

/// A version as stores and browsers write it, such as `120.0.6099.71`, or a semantic one.
pub(super) struct Ordered<'a> {
    numbers: &'a str,
    pre_release: Prerelease,
}

impl<'a> Ordered<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Finding<()>> {
        let without_build = without_v(text).split('+').next().unwrap_or_default();
        let (numbers, pre_release) = match without_build.split_once('-') {
            Some((numbers, name)) => {
                (numbers, Prerelease::new(name).ok().filter(|name| !name.is_empty()))
            }
            None => (without_build, Some(Prerelease::EMPTY)),
        };
        let is_number =
            |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        pre_release
            .filter(|_| numbers.split('.').all(is_number))
            .map(|pre_release| Self { numbers, pre_release })
            .ok_or_else(|| {
                Finding::about_value(
                    Code::InvalidVersion,
                    "is not a version",
                    "a version looks like \"1.2\", \"v1.2.3.4\" or \"2.0.0-rc.1\"",
                )
            })
    }

    pub fn order(&self, other: &Self) -> Ordering {
        let (mut left, mut right) = (self.numbers.split('.'), other.numbers.split('.'));
        loop {
            let parts = [left.next(), right.next()];
            // Without its leading zeros, a longer number is a greater one, however long it is.
            let [left, right] = parts
                .map(|part| part.unwrap_or("0").trim_start_matches('0'))
                .map(|digits| (digits.len(), digits));
            if parts == [None, None] || left != right {
                return left.cmp(&right).then_with(|| self.pre_release.cmp(&other.pre_release));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_range_of_a_comparator_holds_the_releases_that_the_crate_matches() {
        let releases = || (0..64).map(|number| [number / 16, number / 4 % 4, number % 4]);
        for operator in ["", "=", ">", ">=", "<", "<=", "~", "^"] {
            for version in
                ["0", "1", "0.0", "0.2", "1.2", "1.*", "0.0.2", "0.1.2", "1.0.0", "1.2.1-rc"]
            {
                let comparator = format!("{operator}{version}").parse().unwrap();
                let range = super::matching_releases(&comparator);
                for release @ [major, minor, patch] in releases() {
                    let matches = comparator.matches(&semver::Version::new(major, minor, patch));
                    assert_eq!(range.contains(&release), matches, "{comparator} {release:?}");
                }
            }
        }
    }
}
