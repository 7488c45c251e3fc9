//! The requests that every engine is asked about.

use serde_json::{Value, json};

const COUNT: usize = 1024;

pub fn contexts() -> Vec<Value> {
    let mut random = fastrand::Rng::with_seed(7);
    (0..COUNT).map(|_| context(&mut random)).collect()
}

fn context(random: &mut fastrand::Rng) -> Value {
    let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())];
    let mut context = json!({
        "lane": pick(&["dev", "stage", "prod", "prod"]),
        "user": {
            "tier": pick(&["free", "premium", "premium", "plus"]),
            "role": pick(&["member", "member", "admin"]),
            "language": pick(&["en", "de", "fr"]),
            "email_domain": pick(&["example.com", "mail.example.com", "example.org", "shop.test"]),
        },
        "account": {"plan": pick(&["growth", "enterprise"])},
        "device": {"platform": pick(&["web", "ios", "android"])},
        "request": {
            "country": pick(&["DE", "FR", "US", "SE", "JP", "NL", "BR", "IT"]),
            "path": pick(&["/api/v2/orders/1841", "/api/v1/users/77", "/shop/cart", "/api/v2/orders/new"]),
        },
    });
    context["user"]["id"] = format!("user-{}", random.u32(..2000)).into();
    context["user"]["session_count"] = random.u32(..40).into();
    context["account"]["seats"] = random.u32(1..400).into();
    context["cart"] = json!({"total_usd": random.u32(5..500)});
    context["device"]["version"] =
        format!("{}.{}.{}", random.u8(3..6), random.u8(..12), random.u8(..9)).into();
    context["request"]["ip"] =
        format!("10.{}.{}.{}", random.u8(..), random.u8(..), random.u8(..)).into();
    context["request"]["time"] =
        format!("2027-03-{:02}T{:02}:15:00Z", random.u8(1..29), random.u8(..24)).into();
    context
}
