//! One rule in each engine's language. `None` where an engine cannot express it.

use serde_json::{Value, json};

use crate::handwritten::{self, Rule};

pub struct Workload {
    pub name: &'static str,
    pub wenn: String,
    /// Whether `wenn` is plain CEL too.
    pub is_cel: bool,
    pub wirefilter: Option<String>,
    pub datalogic: Option<Value>,
    pub zen: Option<String>,
    pub by_hand: Rule,
}

pub const COUNTRIES: [&str; 6] = ["DE", "FR", "ES", "IT", "NL", "SE"];
pub const REGEX: &str = "^/api/v[0-9]+/orders/[0-9]+$";
pub const GLOB: &str = "/api/*/orders/*";
pub const REQUIREMENT: &str = ">=4.2.0, <5.0.0";
pub const WINDOW: [&str; 2] = ["2027-03-08T00:00:00Z", "2027-03-22T00:00:00Z"];

pub fn ids() -> Vec<String> {
    (0..1000).map(|number| format!("user-{}", number * 2)).collect()
}

pub fn blocks() -> Vec<String> {
    (0..100).map(|number| format!("10.{}.0.0/16", number * 2)).collect()
}

pub fn unix_seconds(time: &str) -> i64 {
    chrono::DateTime::parse_from_rfc3339(time).unwrap().timestamp()
}

/// Comparisons and memberships joined by "and", which every engine has.
fn conjunction(name: &'static str, clauses: &[(&str, &str, Value)], by_hand: Rule) -> Workload {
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
    Workload {
        name,
        wenn: joined("context.", " && ", Value::to_string),
        is_cel: true,
        wirefilter: Some(joined("", " && ", as_set)),
        datalogic: if logic.len() == 1 { logic.pop() } else { Some(json!({"and": logic})) },
        zen: Some(joined("", " and ", Value::to_string)),
        by_hand,
    }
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

pub fn all() -> Vec<Workload> {
    let premium = ("user.tier", "==", json!("premium"));
    let ours = |name, wenn: String, by_hand| Workload {
        name,
        wenn,
        is_cel: false,
        wirefilter: None,
        datalogic: None,
        zen: None,
        by_hand,
    };
    let [start, end] = WINDOW;
    let (version, time) =
        (json!({"var": "device.version"}), json!({"datetime": {"var": "request.time"}}));
    vec![
        conjunction("one equality", std::slice::from_ref(&premium), handwritten::equality()),
        conjunction("three clauses", &[premium, ("account.seats", ">=", json!(100)), ("request.country", "in", json!(COUNTRIES))], handwritten::three_clauses()),
        conjunction("20 clauses", &twenty_clauses(), handwritten::twenty_clauses()),
        conjunction("1,000 ids", &[("user.id", "in", json!(ids()))], handwritten::id_list()),
        Workload {
            is_cel: true,
            wirefilter: Some(r#"request.path matches "^/api/" && user.email_domain matches "example\.com$""#.into()),
            datalogic: Some(json!({"and": [{"starts_with": [{"var": "request.path"}, "/api/"]}, {"ends_with": [{"var": "user.email_domain"}, "example.com"]}]})),
            zen: Some("startsWith(request.path, '/api/') and endsWith(user.email_domain, 'example.com')".into()),
            ..ours("prefix and suffix", "context.request.path.startsWith('/api/') && context.user.email_domain.endsWith('example.com')".into(), handwritten::affixes())
        },
        Workload {
            is_cel: true,
            wirefilter: Some(format!("request.path matches \"{REGEX}\"")),
            zen: Some(format!("matches(request.path, '{REGEX}')")),
            ..ours("regex", format!("context.request.path.matches('{REGEX}')"), handwritten::regex())
        },
        Workload {
            wirefilter: Some(format!("request.path matches \"^{}$\"", GLOB.replace('*', ".*"))),
            ..ours("glob", format!("glob(context.request.path, '{GLOB}')"), handwritten::glob())
        },
        Workload {
            datalogic: Some(json!({"and": [{"sem_ver": [version, ">=", "4.2.0"]}, {"sem_ver": [version, "<", "5.0.0"]}]})),
            ..ours("semver", format!("semver(context.device.version, '{REQUIREMENT}')"), handwritten::semver())
        },
        Workload {
            wirefilter: Some(format!("address in {{{}}}", blocks().join(" "))),
            ..ours("100 CIDR blocks", format!("cidr(context.request.ip, {})", json!(blocks())), handwritten::cidr())
        },
        ours("bucket", "bucket(context.user.id, 'launch', 0, 2500)".into(), handwritten::bucket()),
        Workload {
            is_cel: true,
            wirefilter: Some(format!("seconds >= {} && seconds < {}", unix_seconds(start), unix_seconds(end))),
            datalogic: Some(json!({"and": [{">=": [time, {"datetime": start}]}, {"<": [time, {"datetime": end}]}]})),
            zen: Some(format!("d(request.time) >= d('{start}') and d(request.time) < d('{end}')")),
            ..ours("time window", format!("timeBetween(context.request.time, '{start}', '{end}')"), handwritten::window())
        },
    ]
}

impl Workload {
    pub fn cel(&self) -> Option<String> {
        let [start, end] = WINDOW;
        let window = format!(
            "timestamp(context.request.time) >= timestamp('{start}') && timestamp(context.request.time) < timestamp('{end}')"
        );
        self.is_cel.then(|| if self.name == "time window" { window } else { self.wenn.clone() })
    }
}
