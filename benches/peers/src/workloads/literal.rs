//! Rules that set paths against literals.

use std::collections::HashSet;
use std::net::{IpAddr, Ipv4Addr};

use serde_json::{Value, json};

use super::{Filling, Workload, filling};
use crate::contexts::{Context, Time};

const COUNTRIES: [&str; 6] = ["DE", "FR", "ES", "IT", "NL", "SE"];

pub fn all() -> Vec<Workload> {
    let premium = ("user.tier", "==", json!("premium"));
    let ids: Vec<_> = (0..1000).map(|number| format!("user-{}", number * 2)).collect();
    // The same hash as wenn's.
    let id_set: HashSet<String, foldhash::fast::RandomState> = ids.iter().cloned().collect();
    vec![
        conjunction(
            "one equality",
            std::slice::from_ref(&premium),
            filling!(c; "user.tier": &c.user.tier),
            |c| c.user.tier == "premium",
        ),
        conjunction(
            "three clauses",
            &[
                premium,
                ("account.seats", ">=", json!(100)),
                ("request.country", "in", json!(COUNTRIES)),
            ],
            filling!(c; "user.tier": &c.user.tier, "account.seats": c.account.seats, "request.country": &c.request.country),
            |c| {
                c.user.tier == "premium"
                    && c.account.seats >= 100
                    && matches!(&*c.request.country, "DE" | "FR" | "ES" | "IT" | "NL" | "SE")
            },
        ),
        many_clauses(),
        conjunction(
            "1,000 ids",
            &[("user.id", "in", json!(ids))],
            filling!(c; "user.id": &c.user.id),
            move |c| id_set.contains(&c.user.id),
        ),
        affixes(),
        regex(),
        glob(),
        semver(),
        cidr(),
        bucket(),
        window(),
    ]
}

/// Comparisons and memberships joined by "and", which every engine has.
fn conjunction(
    name: &'static str,
    clauses: &[(&str, &str, Value)],
    filling: Filling,
    on_struct: impl Fn(&Context) -> bool + 'static,
) -> Workload {
    let joined = |prefix: &str, and: &str, literal: fn(&Value) -> String| {
        clauses
            .iter()
            .map(|(path, operator, value)| format!("{prefix}{path} {operator} {}", literal(value)))
            .collect::<Vec<_>>()
            .join(and)
    };
    let as_set =
        |value: &Value| value.to_string().replace('[', "{").replace(']', "}").replace(',', " ");
    let strict = |operator: &str| {
        if matches!(operator, "==" | "!=") { format!("{operator}=") } else { operator.into() }
    };
    let mut logic: Vec<_> = clauses
        .iter()
        .map(|(path, operator, value)| json!({strict(operator): [{"var": path}, value]}))
        .collect();
    Workload::new(name, joined("context.", " && ", Value::to_string), filling, on_struct)
        .is_cel()
        .wirefilter(joined("", " && ", as_set))
        .datalogic(if logic.len() == 1 { logic.remove(0) } else { json!({"and": logic}) })
        .zen(joined("", " and ", Value::to_string))
}

/// Nearly every context passes the first nineteen, so that all twenty run.
fn twenty_clauses() -> Vec<(&'static str, &'static str, Value)> {
    let unlike = [
        ("lane", "test"),
        ("user.tier", "banned"),
        ("user.tier", "expired"),
        ("user.role", "guest"),
        ("user.language", "la"),
        ("user.email_domain", "spam.test"),
        ("user.id", "user-13"),
        ("account.plan", "trial"),
        ("device.platform", "tv"),
        ("device.version", "3.0.0"),
        ("request.country", "AQ"),
        ("request.path", "/health"),
        ("request.ip", "10.0.0.1"),
    ];
    let bounds = [
        ("user.session_count", ">=", 0),
        ("user.session_count", "<", 100),
        ("account.seats", ">", 1),
        ("account.seats", "<=", 1000),
        ("cart.total_usd", ">=", 5),
        ("cart.total_usd", "<", 5000),
        ("cart.total_usd", ">", 250),
    ];
    unlike
        .map(|(path, text)| (path, "!=", json!(text)))
        .into_iter()
        .chain(bounds.map(|(path, operator, bound)| (path, operator, json!(bound))))
        .collect()
}

fn many_clauses() -> Workload {
    let filling = filling!(c;
        "lane": &c.lane, "user.tier": &c.user.tier, "user.role": &c.user.role, "user.language": &c.user.language,
        "user.email_domain": &c.user.email_domain, "user.id": &c.user.id, "account.plan": &c.account.plan,
        "device.platform": &c.device.platform, "device.version": &c.device.version,
        "request.country": &c.request.country, "request.path": &c.request.path, "request.ip": &c.request.ip,
        "user.session_count": c.user.session_count, "account.seats": c.account.seats, "cart.total_usd": c.cart.total_usd
    );
    conjunction(
        "20 clauses",
        &twenty_clauses(),
        filling,
        |Context { lane, user, account, cart, device, request }| {
            lane != "test"
                && !matches!(&*user.tier, "banned" | "expired")
                && user.role != "guest"
                && user.language != "la"
                && user.email_domain != "spam.test"
                && user.id != "user-13"
                && account.plan != "trial"
                && device.platform != "tv"
                && device.version != "3.0.0"
                && request.country != "AQ"
                && request.path != "/health"
                && request.ip != "10.0.0.1"
                && (0..100).contains(&user.session_count)
                && (2..=1000).contains(&account.seats)
                && (251..5000).contains(&cart.total_usd)
        },
    )
}

fn affixes() -> Workload {
    Workload::new(
        "prefix and suffix",
        "context.request.path.startsWith('/api/') && context.user.email_domain.endsWith('example.com')",
        filling!(c; "request.path": &c.request.path, "user.email_domain": &c.user.email_domain),
        |c| c.request.path.starts_with("/api/") && c.user.email_domain.ends_with("example.com"),
    )
    .is_cel()
    .datalogic(json!({"and": [{"starts_with": [{"var": "request.path"}, "/api/"]}, {"ends_with": [{"var": "user.email_domain"}, "example.com"]}]}))
    .zen("startsWith(request.path, '/api/') and endsWith(user.email_domain, 'example.com')")
}

fn regex() -> Workload {
    const REGEX: &str = "^/api/v[0-9]+/orders/[0-9]+$";
    let (regex, filling) =
        (regex::Regex::new(REGEX).unwrap(), filling!(c; "request.path": &c.request.path));
    Workload::new("regex", format!("context.request.path.matches('{REGEX}')"), filling, move |c| {
        regex.is_match(&c.request.path)
    })
    .is_cel()
    .wirefilter(format!("request.path matches \"{REGEX}\""))
    .zen(format!("matches(request.path, '{REGEX}')"))
}

fn glob() -> Workload {
    // By hand, since the `glob` crate would flatter wenn.
    Workload::new(
        "glob",
        "glob(context.request.path, '/api/*/orders/*')",
        filling!(c; "request.path": &c.request.path),
        |c| c.request.path.strip_prefix("/api/").is_some_and(|rest| rest.contains("/orders/")),
    )
}

fn semver() -> Workload {
    const REQUIREMENT: &str = ">=4.2.0, <5.0.0";
    let (requirement, version) =
        (semver::VersionReq::parse(REQUIREMENT).unwrap(), json!({"var": "device.version"}));
    Workload::new(
        "semver",
        format!("semver(context.device.version, '{REQUIREMENT}')"),
        filling!(c; "device.version": &c.device.version),
        move |c| requirement.matches(&c.device.version.parse().unwrap()),
    )
    .datalogic(json!({"and": [{"sem_ver": [version, ">=", "4.2.0"]}, {"sem_ver": [version, "<", "5.0.0"]}]}))
}

fn cidr() -> Workload {
    let firsts = (0..100).map(|number| Ipv4Addr::new(10, number * 2, 0, 0));
    let blocks: Vec<_> = firsts.clone().map(|first| format!("{first}/16")).collect();
    let ranges: Vec<_> = firsts.map(|first| (first.to_bits(), first.to_bits() | 0xFFFF)).collect();
    let source = format!("cidr(context.request.ip, {})", json!(blocks));
    Workload::new(
        "100 CIDR blocks",
        source,
        filling!(c; "request.ip": c.request.address),
        move |c| {
            let IpAddr::V4(address) = c.request.address else { return false };
            let candidate =
                ranges.get(ranges.partition_point(|(_, last)| *last < address.to_bits()));
            candidate.is_some_and(|(first, _)| *first <= address.to_bits())
        },
    )
    .wirefilter(format!("address in {{{}}}", blocks.join(" ")))
}

fn bucket() -> Workload {
    Workload::new(
        "bucket",
        "bucket(context.user.id, 'launch', 0, 2500)",
        filling!(c; "user.id": &c.user.id),
        |c| super::bucket("launch", &c.user.id) < 2500,
    )
}

fn window() -> Workload {
    let ([start, end], time) = (
        ["2027-03-08T00:00:00Z", "2027-03-22T00:00:00Z"],
        json!({"datetime": {"var": "request.time"}}),
    );
    let window = Time::new(start).chrono..Time::new(end).chrono;
    let seconds =
        format!("seconds >= {} && seconds < {}", window.start.timestamp(), window.end.timestamp());
    Workload::new(
        "time window",
        format!("timeBetween(context.request.time, '{start}', '{end}')"),
        filling!(c; "request.time": c.request.time.wenn),
        move |c| window.contains(&c.request.time.chrono),
    )
    .cel(format!("timestamp(context.request.time) >= timestamp('{start}') && timestamp(context.request.time) < timestamp('{end}')"))
    .wirefilter(seconds)
    .datalogic(json!({"and": [{">=": [time, {"datetime": start}]}, {"<": [time, {"datetime": end}]}]}))
    .zen(format!("d(request.time) >= d('{start}') and d(request.time) < d('{end}')"))
}
