//! The requests that every engine is asked about, as a service holds them and as JSON.

use std::net::IpAddr;

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde_json::{Value, json};
use wenn::Timestamp;

const COUNT: usize = 1024;
pub const COUNTRIES: &[&str] = &["DE", "FR", "US", "SE", "JP", "NL", "BR", "IT"];

#[derive(Serialize)]
pub struct Context {
    pub lane: String,
    pub user: User,
    pub account: Account,
    pub cart: Cart,
    pub device: Device,
    pub request: Request,
}

#[derive(Serialize)]
pub struct User {
    pub id: String,
    pub tier: String,
    pub role: String,
    pub roles: Vec<String>,
    pub language: String,
    pub country: String,
    pub email_domain: String,
    pub session_count: i64,
    pub verified: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beta: Option<bool>,
    pub created: Time,
}

#[derive(Serialize)]
pub struct Account {
    pub plan: String,
    pub seats: i64,
    pub used: i64,
    pub suspended: bool,
}

#[derive(Serialize)]
pub struct Cart {
    pub total_usd: i64,
    pub discount: f64,
}

#[derive(Serialize)]
pub struct Device {
    pub platform: String,
    pub version: String,
}

#[derive(Serialize)]
pub struct Request {
    pub country: String,
    pub path: String,
    pub ip: String,
    #[serde(skip)]
    pub address: IpAddr,
    pub time: Time,
}

/// An instant, parsed once for hand-written Rust and once for wenn.
#[derive(Serialize)]
#[serde(transparent)]
pub struct Time {
    text: String,
    #[serde(skip)]
    pub chrono: DateTime<Utc>,
    #[serde(skip)]
    pub wenn: Timestamp,
}

impl Time {
    pub fn new(text: &str) -> Self {
        Self { chrono: text.parse().unwrap(), wenn: text.parse().unwrap(), text: text.into() }
    }
}

pub fn structs() -> Vec<Context> {
    let mut random = fastrand::Rng::with_seed(7);
    (0..COUNT).map(|_| context(&mut random)).collect()
}

pub fn contexts() -> Vec<Value> {
    structs().iter().map(|context| json!(context)).collect()
}

/// The same contexts with a list of objects, which no struct's slot can borrow.
pub fn contexts_with_orgs() -> Vec<Value> {
    let (mut contexts, mut random) = (contexts(), fastrand::Rng::with_seed(5));
    for context in &mut contexts {
        let orgs = (0..random.u8(1..9)).map(|number| {
            let plan = ["free", "team", "team", "enterprise"][random.usize(..4)];
            json!({"id": format!("org-{number}"), "plan": plan, "seats": random.u8(..)})
        });
        context["user"]["orgs"] = orgs.collect();
    }
    contexts
}

pub fn schema() -> Value {
    schema_of(&contexts())
}

pub fn schema_of(contexts: &[Value]) -> Value {
    fn of(value: &Value) -> Value {
        match value {
            Value::Object(members) => {
                json!({"type": "object", "properties": members.iter().map(|(key, member)| (key.clone(), of(member))).collect::<Value>()})
            }
            Value::Array(items) => json!({"type": "array", "items": of(&items[0])}),
            Value::Number(number) => {
                json!({"type": if number.is_f64() { "number" } else { "integer" }})
            }
            Value::Bool(_) => json!({"type": "boolean"}),
            _ => json!({"type": "string"}),
        }
    }
    of(contexts.iter().find(|context| context["user"].get("beta").is_some()).unwrap())
}

/// The same, with required keys, enums, bounds and formats.
pub fn strict_schema() -> Value {
    let mut schema = schema();
    for (path, keyword, value) in [
        ("user/tier", "enum", json!(["free", "plus", "premium"])),
        ("account/plan", "enum", json!(["growth", "enterprise"])),
        ("device/platform", "enum", json!(["web", "ios", "android"])),
        ("account/seats", "minimum", json!(1)),
        ("user/created", "format", json!("date-time")),
        ("request/time", "format", json!("date-time")),
        ("request/ip", "format", json!("ipv4")),
    ] {
        let (group, key) = path.split_once('/').unwrap();
        schema["properties"][group]["properties"][key][keyword] = value;
    }
    for (group, keys) in [
        ("user", json!(["id", "tier"])),
        ("account", json!(["plan", "seats"])),
        ("request", json!(["country", "ip"])),
    ] {
        schema["properties"][group]["required"] = keys;
    }
    schema["required"] = json!(["user", "account", "request"]);
    schema
}

fn context(random: &mut fastrand::Rng) -> Context {
    let mut chooser = random.fork();
    let mut pick = |choices: &[&str]| choices[chooser.usize(..choices.len())].to_owned();
    let mut time = |month: u8| {
        Time::new(&format!("2027-{month:02}-{:02}T{:02}:15:00Z", random.u8(1..29), random.u8(..24)))
    };
    let (created, time) = (time(2), time(3));
    let ip = format!("10.{}.{}.{}", random.u8(..), random.u8(..), random.u8(..));
    Context {
        lane: pick(&["dev", "stage", "prod", "prod"]),
        user: User {
            id: format!("user-{}", random.u32(..2000)),
            tier: pick(&["free", "premium", "premium", "plus"]),
            role: pick(&["member", "member", "admin"]),
            roles: (0..random.u8(1..5))
                .map(|_| pick(&["viewer", "editor", "billing", "support", "admin", "owner"]))
                .collect(),
            language: pick(&["en", "de", "fr"]),
            country: pick(&COUNTRIES[..3]),
            email_domain: pick(&[
                "example.com",
                "mail.example.com",
                "Example.COM",
                "example.org",
                "shop.test",
            ]),
            session_count: random.i64(0..40),
            verified: random.u8(..5) > 0,
            beta: (random.u8(..4) > 0).then(|| random.bool()),
            created,
        },
        account: Account {
            plan: pick(&["growth", "enterprise"]),
            seats: random.i64(1..400),
            used: random.i64(0..300),
            suspended: random.u8(..10) == 0,
        },
        cart: Cart { total_usd: random.i64(5..500), discount: f64::from(random.u8(1..40)) / 100.0 },
        device: Device {
            platform: pick(&["web", "ios", "android"]),
            version: format!("{}.{}.{}", random.u8(3..6), random.u8(..12), random.u8(..9)),
        },
        request: Request {
            country: pick(COUNTRIES),
            path: pick(&[
                "/api/v2/orders/1841",
                "/api/v1/users/77",
                "/shop/cart",
                "/api/v2/orders/new",
            ]),
            address: ip.parse().unwrap(),
            ip,
            time,
        },
    }
}
