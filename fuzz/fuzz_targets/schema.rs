//! The schema reader, for types and for validation. The input is a schema, a line break and a context.
#![no_main]

use serde_json::{Value, json};
use wenn::{Environment, Kind, Package};

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (text, context) = input.split_once('\n').unwrap_or((input, ""));
    let Ok(schema) = serde_json::from_str::<Value>(text) else { return };
    if let Ok(environment) = Environment::new().schema(&schema) {
        environment.check(Kind::When, "context.a.b[0].c == 'x' && 1 in context.b && context.c[context.a] / 2 > 1 && cidr(context.a, '::1')");
    }
    let files = [
        ("wenn.toml", "schema_version = 1"),
        ("qualifiers/q.toml", "schema_version = 1\nwhen = 'true'"),
        ("evaluation-contexts/a.schema.json", text),
    ];
    let context =
        serde_json::from_str(context).unwrap_or_else(|_| json!({"a": {"b": [1, "x"]}, "b": 1.0}));
    if let Err(error) =
        Package::from_files(files).and_then(|package| package.resolution(&context).qualifier("q"))
    {
        assert!(!error.to_string().contains('\u{1b}'));
    }
});
