//! Validation gives the verdict of the `jsonschema` crate, whichever validator answers.

use proptest::prelude::*;
use serde_json::{Value as Json, json};
use wenn::{Package, Resolution};

use crate::generate::{assert_holds, json, scaled};
use crate::support::{file, manifest, qualifier, variable};

fn schema() -> impl Strategy<Value = Json> {
    let leaves = vec![
        json!(true),
        json!(false),
        json!({"type": "integer", "minimum": 1}),
        json!({"type": ["string", "null"], "maxLength": 1}),
        json!({"type": "number"}),
        json!({"enum": ["a", "b"]}),
        json!({"enum": ["a", 1]}),
        json!({"format": "ipv4"}),
        json!({"type": "null"}),
        json!({"const": "a"}),
        json!({"enum": ["a", null]}),
        json!({"exclusiveMaximum": 1.5, "minLength": 1}),
        json!({"minItems": 2}),
        json!({"$ref": "#/$defs/flag"}),
    ];
    prop::sample::select(leaves).prop_recursive(3, 12, 3, |inner| {
        let keyword = prop_oneof![
            prop::collection::btree_map("[abc]", inner.clone(), 0..3)
                .prop_map(|all| ("properties", json!(all))),
            prop::collection::btree_set("[abc]", 0..3).prop_map(|names| ("required", json!(names))),
            inner.clone().prop_map(|other| ("additionalProperties", other)),
            inner.clone().prop_map(|items| ("items", items)),
            prop::collection::vec(inner, 1..3).prop_map(|branches| ("anyOf", json!(branches))),
            Just(("type", json!("object"))),
        ];
        prop::collection::vec(keyword, 0..4).prop_map(|keywords| keywords.into_iter().collect())
    })
}

#[test]
fn validation_agrees_with_the_crate() {
    let whens = [
        "true",
        "dyn(context.a) == 1",
        "has(context.a.b) && dyn(context.a.b) == 1",
        "present(context, '/a/c/a')",
    ];
    let inputs =
        (schema(), prop::collection::vec(json(), 20), prop::sample::select(whens.to_vec()));
    let refusals = std::cell::Cell::new(0);
    assert_holds(900, 400, inputs, |(inner, values, when)| {
        let root = json!({"properties": {"a": inner}, "$defs": {"flag": {"type": "boolean"}}});
        let full = jsonschema::options().should_validate_formats(true).build(&root).unwrap();
        let files =
            [manifest(), qualifier("q", when), file("evaluation-contexts/r.schema.json", &root)];
        // The checker may find that the rule does not fit the schema.
        let Ok(package) = Package::from_files(files) else { return 0 };
        let outcome = |mut resolution: Resolution<'_, '_>| {
            resolution.qualifier("q").map_err(|error| error.message().to_owned())
        };
        let is_refusal = |outcome: &Result<bool, String>| {
            outcome.as_ref().is_err_and(|message| message.contains("does not fit"))
        };
        for value in values.into_iter().map(|value| json!({"a": value})) {
            let expected = outcome(package.resolution(&value));
            refusals.set(refusals.get() + usize::from(is_refusal(&expected)));
            assert_eq!(!is_refusal(&expected), full.is_valid(&value), "{value}");
            assert_eq!(outcome(package.resolution(&package.read(&value).unwrap())), expected);
            let repeated = format!(r#"{{"a": {{"b": "a"}}, "\u0061": {}}}"#, value["a"]);
            for text in [value.to_string(), format!("{value:#}"), repeated] {
                assert_eq!(
                    outcome(package.resolution(&package.read_json(&text).unwrap())),
                    expected,
                    "{text}"
                );
            }
            let by_paths = outcome(package.resolution(&value).validating_read_paths());
            assert!(is_refusal(&expected) || by_paths == expected, "{value} {by_paths:?}");
            if when == "dyn(context.a) == 1" {
                assert_eq!(is_refusal(&by_paths), is_refusal(&expected), "{value}");
            }
        }
        1
    });
    assert!(refusals.get() > scaled(1000), "only {} values were refused", refusals.get());
}

#[test]
fn an_odd_field_fails_only_the_flags_that_read_it() {
    let user = json!({"properties": {"tier": {"enum": ["free", "pro"]}, "ip": {"format": "ipv4"}}, "required": ["ip"]});
    let schema = json!({"properties": {"user": {"anyOf": [{"$ref": "#/$defs/user"}, {"type": "null"}]}}, "$defs": {"user": user}});
    let rules = [
        qualifier("pro", "context.user.tier == 'pro'"),
        qualifier("through", "env.qualifier['pro']"),
        qualifier("inside", "cidr(context.user.ip, '10.0.0.0/8')"),
    ];
    let package = Package::from_files(
        [manifest(), file("evaluation-contexts/r.schema.json", schema)].into_iter().chain(rules),
    )
    .unwrap();
    let context = json!({"user": {"tier": "gold", "ip": "10.0.0.1"}});
    assert!(package.resolution(&context).qualifier("inside").is_err());
    let mut resolution = package.resolution(&context).validating_read_paths();
    assert!(resolution.qualifier("inside").unwrap());
    assert!(
        resolution
            .qualifier("through")
            .unwrap_err()
            .message()
            .contains("`context.user.tier`: \"gold\" is not one of")
    );
}

#[test]
fn a_type_of_ones_own_reads_as_its_json_does() {
    #[derive(serde::Serialize)]
    enum Plan {
        Free,
        Seats(u8),
        Deal { years: f32 },
    }
    #[derive(serde::Serialize)]
    struct Own {
        plans: (Plan, Plan, Plan),
        by_year: std::collections::BTreeMap<u16, char>,
        #[serde(flatten)]
        more: Json,
        gap: f64,
        none: Option<u8>,
    }
    let own = Own {
        plans: (Plan::Free, Plan::Seats(3), Plan::Deal { years: 1.1 }),
        by_year: [(2027, 'a')].into(),
        more: json!({"gap": {"x": 1}, "big": u64::MAX}),
        gap: f64::NAN,
        none: None,
    };
    for source in [
        "context.plans",
        "context.by_year['2027']",
        "[context.gap, context.none, context.big]",
        "has(context.gap.x)",
    ] {
        let program = wenn::Environment::new().compile_as(wenn::Kind::Expression, source).unwrap();
        let mut slots = program.slots();
        slots.read(&own).unwrap();
        assert_eq!(
            program.evaluate(&slots).unwrap(),
            program.evaluate(&json!(own)).unwrap(),
            "{source}"
        );
    }
}

#[test]
fn a_recurring_clause_runs_once_and_a_handle_outlives_its_package() {
    let load = |flags: usize| {
        let each = (0..flags).map(|index| {
            variable(
                &format!("v{index}"),
                &["(context.text + context.text).size() > 5 && context.n > 1"],
            )
        });
        Package::from_files(each.chain([manifest()])).unwrap()
    };
    let (package, context) = (load(50), json!({"text": "a".repeat(100_000), "n": 2}));
    let handles: Vec<_> = package.variables().map(|id| package.handle(id).unwrap()).collect();
    let mut resolution = package.resolution(&context);
    let used = allocation_counter::measure(|| {
        handles
            .iter()
            .for_each(|handle| assert_eq!(*resolution.resolve(handle).unwrap().value(), 1))
    });
    assert!(used.bytes_total < 500_000, "{used:?}");
    assert_eq!(
        *load(3).resolution(&context).resolve(&package.handle("v2").unwrap()).unwrap().value(),
        1
    );
    assert_eq!(
        load(3).resolution(&context).resolve(&package.handle("v9").unwrap()).unwrap_err().code(),
        "unknown-variable"
    );
}
