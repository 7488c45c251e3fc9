//! The schema reader, for types and for validation. The input is a schema, a line break and a context.
#![no_main]

use serde_json::{Value, json};
use wenn::{Context, Environment, Kind, Package};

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
    let package = match Package::from_files(files) {
        Ok(package) => package,
        Err(error) => return assert!(!error.to_string().contains('\u{1b}')),
    };
    let (context, text) = match serde_json::from_str(context) {
        Ok(json) => (json, context),
        Err(_) => (json!({"a": {"b": [1, "x"]}, "b": 1.0}), r#"{"a": {"b": [1, "x"]}, "b": 1.0}"#),
    };
    let outcome = |context: Context<'_>| {
        package.resolution(context).qualifier("q").map_err(|error| error.to_string())
    };
    let expected = outcome((&context).into());
    assert!(!expected.as_ref().is_err_and(|error| error.contains('\u{1b}')));
    // These two validate in the pass that reads.
    assert_eq!(outcome((&package.read_json(text).unwrap()).into()), expected);
    assert_eq!(outcome((&package.read(&context).unwrap()).into()), expected);
});
