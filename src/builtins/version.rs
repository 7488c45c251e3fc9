//! Versions and requirements, as Cargo reads them plus the spellings that apps really send.

use std::cmp::Ordering;

use semver::{Prerelease, Version, VersionReq};

use crate::diagnostic::{Code, Finding};

fn without_v(text: &str) -> &str {
    text.strip_prefix(['v', 'V']).unwrap_or(text)
}

pub(crate) fn parse_version(text: &str) -> Result<Version, Finding<()>> {
    let text = without_v(text);
    if let Some(release) = plain_release(text) {
        return Ok(release);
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

/// `None` if the text is no version.
#[inline(never)]
pub(super) fn meets(version: &str, requirement: &VersionReq) -> Option<bool> {
    Some(requirement.matches(&parse_version(version).ok()?))
}

/// One to three numbers and nothing else: nearly every version, read in one pass.
#[inline]
fn plain_release(text: &str) -> Option<Version> {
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
    (digits > 0).then(|| Version::new(parts[0], parts[1], parts[2]))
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
            let [own, others] = parts
                .map(|part| part.unwrap_or("0").trim_start_matches('0'))
                .map(|digits| (digits.len(), digits));
            if parts == [None, None] || own != others {
                return own.cmp(&others).then_with(|| self.pre_release.cmp(&other.pre_release));
            }
        }
    }
}
