//! Validation gives the verdict of the `jsonschema` crate, whichever validator answers.

use proptest::prelude::*;
use serde_json::{Value as Json, json};
use wenn::Package;

use crate::generate::{json, seeded};
use crate::support::{file, manifest, qualifier};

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

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn validation_agrees_with_the_crate(inner in schema(), values in prop::collection::vec(json(), 20)) {
        let root = json!({"properties": {"a": inner}, "$defs": {"flag": {"type": "boolean"}}});
        let full = jsonschema::options().should_validate_formats(true).build(&root).unwrap();
        let files = [manifest(), qualifier("q", "true"), file("evaluation-contexts/r.schema.json", &root)];
        let package = Package::from_files(files).unwrap();
        for value in values.into_iter().map(|value| json!({"a": value})) {
            prop_assert_eq!(package.resolution(&value).qualifier("q").is_ok(), full.is_valid(&value), "{}", value);
        }
    }
}
