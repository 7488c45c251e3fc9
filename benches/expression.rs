//! Compiling and evaluating one rule, beside the same rule written by hand.

use std::hint::black_box;

use criterion::Criterion;
use serde_json::Value;
use wenn::Environment;

const RULE: &str = r#"context.user.tier == "premium" && context.account.seats >= 100 && context.request.country in ["DE","FR","ES","IT","NL","SE"]"#;

fn by_hand(context: &Value) -> Option<bool> {
    Some(
        context.get("user")?.get("tier")?.as_str()? == "premium"
            && context.get("account")?.get("seats")?.as_i64()? >= 100
            && matches!(
                context.get("request")?.get("country")?.as_str()?,
                "DE" | "FR" | "ES" | "IT" | "NL" | "SE"
            ),
    )
}

fn main() {
    let schema = serde_json::from_str(include_str!(
        "../examples/storefront/evaluation-contexts/request.schema.json"
    ))
    .unwrap();
    let environment = Environment::new().schema(&schema).unwrap();
    let program = environment.compile(RULE).unwrap();
    // It passes all three clauses, so nothing is skipped.
    let context: Value = serde_json::from_str(include_str!("../examples/context.json")).unwrap();
    let text = context.to_string();
    assert_eq!((program.matches(&context).ok(), by_hand(&context)), (Some(true), Some(true)));

    let mut criterion = Criterion::default().configure_from_args();
    criterion
        .bench_function("compile", |bencher| bencher.iter(|| environment.compile(black_box(RULE))));
    criterion.bench_function("value/wenn", |bencher| {
        bencher.iter(|| program.matches(black_box(&context)))
    });
    criterion
        .bench_function("value/by hand", |bencher| bencher.iter(|| by_hand(black_box(&context))));
    criterion.bench_function("text/wenn", |bencher| {
        bencher.iter(|| program.matches_json(black_box(&text)))
    });
    criterion
        .bench_function("explain", |bencher| bencher.iter(|| program.explain(black_box(&context))));
    criterion.final_summary();
}
