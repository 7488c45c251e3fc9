//! Each workload as a careful programmer would write it over a `serde_json::Value`.

use std::collections::HashSet;
use std::net::Ipv4Addr;

use chrono::DateTime;
use serde_json::Value;

use crate::timing::Contender;
use crate::workloads::{GLOB, REGEX, REQUIREMENT, WINDOW, blocks, ids};

/// Makes the contender, so that the rule is inlined into its timing loop.
pub type Rule = Box<dyn Fn(&[Value]) -> Contender<'_>>;

fn rule(answer: impl Fn(&Value) -> Option<bool> + Clone + 'static) -> Rule {
    Box::new(move |contexts| {
        let answer = answer.clone();
        Contender::new(contexts, move |context| answer(context).unwrap())
    })
}

#[inline]
fn text<'a>(context: &'a Value, group: &str, key: &str) -> Option<&'a str> {
    context.get(group)?.get(key)?.as_str()
}

pub fn equality() -> Rule {
    rule(|context| Some(text(context, "user", "tier")? == "premium"))
}

pub fn three_clauses() -> Rule {
    rule(|context| {
        Some(
            text(context, "user", "tier")? == "premium"
                && context.get("account")?.get("seats")?.as_i64()? >= 100
                && matches!(
                    text(context, "request", "country")?,
                    "DE" | "FR" | "ES" | "IT" | "NL" | "SE"
                ),
        )
    })
}

pub fn twenty_clauses() -> Rule {
    rule(|context| {
        let [user, account, device, request] =
            ["user", "account", "device", "request"].map(|group| &context[group]);
        Some(
            context["lane"].as_str()? != "test"
                && !matches!(user["tier"].as_str()?, "banned" | "expired")
                && user["role"].as_str()? != "guest"
                && user["language"].as_str()? != "la"
                && user["email_domain"].as_str()? != "spam.test"
                && user["id"].as_str()? != "user-13"
                && account["plan"].as_str()? != "trial"
                && device["platform"].as_str()? != "tv"
                && device["version"].as_str()? != "3.0.0"
                && request["country"].as_str()? != "AQ"
                && request["path"].as_str()? != "/health"
                && request["ip"].as_str()? != "10.0.0.1"
                && (0..100).contains(&user["session_count"].as_i64()?)
                && (2..=1000).contains(&account["seats"].as_i64()?)
                && (251..5000).contains(&context["cart"]["total_usd"].as_i64()?),
        )
    })
}

pub fn id_list() -> Rule {
    let ids: HashSet<String> = ids().into_iter().collect();
    rule(move |context| Some(ids.contains(text(context, "user", "id")?)))
}

pub fn affixes() -> Rule {
    rule(|context| {
        Some(
            text(context, "request", "path")?.starts_with("/api/")
                && text(context, "user", "email_domain")?.ends_with("example.com"),
        )
    })
}

pub fn regex() -> Rule {
    let regex = regex::Regex::new(REGEX).unwrap();
    rule(move |context| Some(regex.is_match(text(context, "request", "path")?)))
}

pub fn glob() -> Rule {
    let pattern = glob::Pattern::new(GLOB).unwrap();
    rule(move |context| Some(pattern.matches(text(context, "request", "path")?)))
}

pub fn semver() -> Rule {
    let requirement = semver::VersionReq::parse(REQUIREMENT).unwrap();
    rule(move |context| {
        Some(requirement.matches(&text(context, "device", "version")?.parse().ok()?))
    })
}

pub fn cidr() -> Rule {
    let range = |block: &String| {
        let (address, prefix) = block.split_once('/').unwrap();
        let first = u32::from(address.parse::<Ipv4Addr>().unwrap());
        (first, first | u32::MAX >> prefix.parse::<u32>().unwrap())
    };
    let sorted_ranges: Vec<_> = blocks().iter().map(range).collect();
    rule(move |context| {
        let address = u32::from(text(context, "request", "ip")?.parse::<Ipv4Addr>().ok()?);
        let candidate =
            sorted_ranges.get(sorted_ranges.partition_point(|(_, last)| *last < address));
        Some(candidate.is_some_and(|(first, _)| *first <= address))
    })
}

pub fn bucket() -> Rule {
    rule(|context| {
        const SALT: &[u8] = b"launch:";
        let (id, mut key) = (text(context, "user", "id")?.as_bytes(), [0; 64]);
        let key = key.get_mut(..SALT.len() + id.len())?;
        key[..SALT.len()].copy_from_slice(SALT);
        key[SALT.len()..].copy_from_slice(id);
        Some(xxhash_rust::xxh3::xxh3_64(key) % 10_000 < 2500)
    })
}

pub fn window() -> Rule {
    let [start, end] = WINDOW.map(|bound| DateTime::parse_from_rfc3339(bound).unwrap());
    rule(move |context| {
        Some(
            (start..end)
                .contains(&DateTime::parse_from_rfc3339(text(context, "request", "time")?).ok()?),
        )
    })
}
