//! A typical evaluation allocates nothing. This file is a program of its own, since it replaces the allocator.

use serde_json::Value;
use wenn::{Environment, Package};

const CONTEXT: &str = include_str!("../examples/context.json");
const THREE_CLAUSES: &str = r#"context.user.tier == "premium" && context.account.seats >= 100 && context.request.country in ["DE","FR","ES","IT","NL","SE"]"#;

/// The first run may set up what a regex or a thread keeps.
fn allocations(mut run: impl FnMut()) -> u64 {
    run();
    allocation_counter::measure(run).count_total
}

#[test]
fn the_counter_counts() {
    assert_eq!(allocations(|| drop(std::hint::black_box(vec![1]))), 1);
}

#[test]
fn conditions_allocate_nothing_on_a_value_or_on_text() {
    let context: Value = serde_json::from_str(CONTEXT).unwrap();
    for rule in [
        THREE_CLAUSES,
        "context.user.id.matches('^user-[0-9]+$') && glob(context.user.id, 'u*-*')",
        "semver(context.app.version, '>=4') && cidr(context.request.ip, '203.0.113.0/24')",
        "bucket(context.user.id, 'launch', 0, 10000) && timeAfter(env.now, '2020-01-01T00:00:00Z')",
        "!has(context.user.age) && context.account.seats * 2 > size(context.user.id)",
    ] {
        let program = Environment::new().compile(rule).unwrap();
        assert_eq!(allocations(|| assert!(program.matches(&context).unwrap())), 0, "{rule}");
        assert_eq!(allocations(|| assert!(program.matches_json(CONTEXT).unwrap())), 0, "{rule}");
    }
}

#[test]
fn filling_slots_allocates_nothing() {
    let program = Environment::new().compile(THREE_CLAUSES).unwrap();
    let paths = program.paths();
    let run = || {
        assert!(
            program
                .matches(
                    &*program
                        .slots()
                        .set(&paths[0], "premium")
                        .set(&paths[1], 100)
                        .set(&paths[2], "SE")
                )
                .unwrap()
        )
    };
    assert_eq!(allocations(run), 0);
}

#[test]
fn resolving_a_variable_allocates_nothing() {
    let package =
        Package::load(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/storefront")).unwrap();
    let context: Value = serde_json::from_str(CONTEXT).unwrap();
    assert_eq!(
        allocations(|| assert_eq!(
            *package.resolution(&context).variable("checkout").unwrap().value(),
            "classic"
        )),
        0
    );
}
