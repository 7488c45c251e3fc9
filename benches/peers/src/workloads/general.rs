//! Rules that are more than paths set against literals.

use chrono::{Datelike, TimeDelta, Timelike};
use serde_json::{Value, json};

use super::{Workload, filling};
use crate::contexts::Context;

fn var(path: &str) -> Value {
    json!({"var": path})
}

pub fn all() -> Vec<Workload> {
    [logic(), lists(), arithmetic(), calls()].into_iter().flatten().collect()
}

fn logic() -> Vec<Workload> {
    vec![
        Workload::new(
            "guarded optional field",
            "has(context.user.beta) && context.user.beta && context.user.session_count > 20",
            filling!(c; "user.session_count": c.user.session_count; optional "user.beta": c.user.beta),
            |c| c.user.beta == Some(true) && c.user.session_count > 20,
        )
        .is_cel()
        .wirefilter("user.beta && user.session_count > 20")
        .datalogic(json!({"and": [{"===": [var("user.beta"), true]}, {">": [var("user.session_count"), 20]}]})),
        Workload::new(
            "bare bools",
            "context.user.verified && !context.account.suspended",
            filling!(c; "user.verified": c.user.verified, "account.suspended": c.account.suspended),
            |c| c.user.verified && !c.account.suspended,
        )
        .is_cel()
        .wirefilter("user.verified && !account.suspended")
        .datalogic(json!({"and": [var("user.verified"), {"!": [var("account.suspended")]}]})),
        Workload::new(
            "nested logic",
            "(context.user.role == 'admin' || context.user.verified && context.account.seats > 200) && !context.account.suspended",
            filling!(c; "user.role": &c.user.role, "user.verified": c.user.verified, "account.seats": c.account.seats, "account.suspended": c.account.suspended),
            |c| (c.user.role == "admin" || c.user.verified && c.account.seats > 200) && !c.account.suspended,
        )
        .is_cel()
        .wirefilter(r#"(user.role == "admin" || (user.verified && account.seats > 200)) && !account.suspended"#)
        .datalogic(json!({"and": [
            {"or": [{"===": [var("user.role"), "admin"]}, {"and": [var("user.verified"), {">": [var("account.seats"), 200]}]}]},
            {"!": [var("account.suspended")]},
        ]})),
        Workload::new(
            "two strings",
            "context.user.country == context.request.country",
            filling!(c; "user.country": &c.user.country, "request.country": &c.request.country),
            |c| c.user.country == c.request.country,
        )
        .is_cel()
        .datalogic(json!({"===": [var("user.country"), var("request.country")]})),
        Workload::new(
            "`? :` as a bound",
            "context.account.seats > (context.user.tier == 'free' ? 10 : 150)",
            filling!(c; "account.seats": c.account.seats, "user.tier": &c.user.tier),
            |c| c.account.seats > if c.user.tier == "free" { 10 } else { 150 },
        )
        .is_cel()
        .datalogic(json!({">": [var("account.seats"), {"if": [{"===": [var("user.tier"), "free"]}, 10, 150]}]})),
    ]
}

fn lists() -> Vec<Workload> {
    vec![
        Workload::new("item in a list field", "'admin' in context.user.roles", filling!(c; "user.roles": &c.user.roles), |c| {
            c.user.roles.iter().any(|role| role == "admin")
        })
        .is_cel()
        .datalogic(json!({"in": ["admin", var("user.roles")]})),
        Workload::new("any of two in a list field", "context.user.roles.containsAny(['owner', 'billing'])", filling!(c; "user.roles": &c.user.roles), |c| {
            c.user.roles.iter().any(|role| matches!(&**role, "owner" | "billing"))
        })
        .datalogic(json!({"or": [{"in": ["owner", var("user.roles")]}, {"in": ["billing", var("user.roles")]}]})),
        Workload::new(
            "`size` and an index",
            "size(context.user.roles) > 1 && context.user.roles[0] != context.user.role",
            filling!(c; "user.roles": &c.user.roles, "user.role": &c.user.role),
            |c| c.user.roles.len() > 1 && c.user.roles[0] != c.user.role,
        )
        .is_cel()
        .datalogic(json!({"and": [{">": [{"length": [var("user.roles")]}, 1]}, {"!==": [var("user.roles.0"), var("user.role")]}]})),
    ]
}

fn arithmetic() -> Vec<Workload> {
    vec![
        Workload::new(
            "integer arithmetic",
            "context.account.used * 100 >= context.account.seats * 80",
            filling!(c; "account.used": c.account.used, "account.seats": c.account.seats),
            |c| c.account.used * 100 >= c.account.seats * 80,
        )
        // The crate reads a JSON integer as a uint.
        .cel("context.account.used * 100u >= context.account.seats * 80u")
        .datalogic(json!({">=": [{"*": [var("account.used"), 100]}, {"*": [var("account.seats"), 80]}]})),
        Workload::new(
            "doubles",
            "context.cart.total_usd * (1.0 - context.cart.discount) > 200.5",
            filling!(c; "cart.total_usd": c.cart.total_usd, "cart.discount": c.cart.discount),
            |c| c.cart.total_usd as f64 * (1.0 - c.cart.discount) > 200.5,
        )
        .datalogic(json!({">": [{"*": [var("cart.total_usd"), {"-": [1.0, var("cart.discount")]}]}, 200.5]})),
        Workload::new(
            "time arithmetic",
            "timestamp(context.request.time) - timestamp(context.user.created) > duration('720h')",
            filling!(c; "request.time": c.request.time.wenn, "user.created": c.user.created.wenn),
            |c| c.request.time.chrono - c.user.created.chrono > TimeDelta::hours(720),
        )
        .is_cel()
        .datalogic(json!({">": [{"-": [{"datetime": var("request.time")}, {"datetime": var("user.created")}]}, {"timestamp": "720h"}]})),
    ]
}

fn calls() -> Vec<Workload> {
    vec![
        Workload::new(
            "nested calls",
            "context.user.email_domain.lowerAscii().endsWith('example.com')",
            filling!(c; "user.email_domain": &c.user.email_domain),
            |c| c.user.email_domain.to_ascii_lowercase().ends_with("example.com"),
        )
        .datalogic(json!({"ends_with": [{"lower": [var("user.email_domain")]}, "example.com"]})),
        Workload::new(
            "call on two paths",
            "context.user.email_domain.contains(context.user.language) || context.user.id.endsWith('7')",
            filling!(c; "user.email_domain": &c.user.email_domain, "user.language": &c.user.language, "user.id": &c.user.id),
            |c| c.user.email_domain.contains(&c.user.language) || c.user.id.ends_with('7'),
        )
        .is_cel()
        .datalogic(json!({"or": [{"in": [var("user.language"), var("user.email_domain")]}, {"ends_with": [var("user.id"), "7"]}]})),
        Workload::new(
            "business hours",
            "context.request.time.getHours() >= 9 && context.request.time.getHours() < 17 && context.request.time.getDayOfWeek() != 0",
            filling!(c; "request.time": c.request.time.wenn),
            |c| (9..17).contains(&c.request.time.chrono.hour()) && c.request.time.chrono.weekday().num_days_from_sunday() != 0,
        ),
    ]
}
