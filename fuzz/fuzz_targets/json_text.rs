//! JSON text against the same text parsed into a `serde_json::Value`.
#![no_main]

use std::sync::LazyLock;

use serde_json::Value;
use wenn::{Context, Environment, Kind, Package, Program};

static PROGRAMS: LazyLock<Vec<Program>> = LazyLock::new(|| {
    let sources = [
        "true",
        "context",
        "context.a",
        "[context.a.b, context.c]",
        "has(context.a.c) ? context['é'] : has(context.b)",
        "context.a == 1 || context.a.a.a == 'a'",
    ];
    sources.map(|source| Environment::new().compile_as(Kind::Expression, source).unwrap()).into()
});

const SCHEMA: &str = r#"{"required": ["a"], "properties": {
    "a": {"required": ["b"], "properties": {"b": {"enum": ["x", "y"]}, "c": {"type": "integer", "minimum": 2}}},
    "b": {"type": "number"}, "c": {"items": {"type": "string"}}, "d": {"type": "boolean"}
}}"#;

/// Loading it for each input would take most of the time.
static PACKAGE: LazyLock<Package> = LazyLock::new(|| {
    Package::from_files([
        ("wenn.toml", "schema_version = 1"),
        (
            "qualifiers/q.toml",
            "schema_version = 1\nwhen = 'context.a.b == \"x\" && context.a.c > 3 || context.d'",
        ),
        ("evaluation-contexts/a.schema.json", SCHEMA),
    ])
    .unwrap()
});

/// Each line is a text, which meets the guesses at keys that earlier lines and inputs have left.
fn validate_lines(lines: &str) {
    let answer = |context: Context<'_>| {
        PACKAGE.resolution(context).qualifier("q").map_err(|error| error.code())
    };
    for text in lines.lines().filter(|text| !text.starts_with('\u{FEFF}')) {
        let from_text = PACKAGE.read_json(text).ok().map(|request| answer((&request).into()));
        assert_eq!(
            from_text,
            serde_json::from_str::<Value>(text).ok().map(|value| answer((&value).into()))
        );
    }
}

fn outcome(program: &Program, context: Context<'_>) -> Result<String, String> {
    program.evaluate(context).map(|value| value.to_string()).map_err(|error| error.message().into())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let parsed = serde_json::from_str::<Value>(text.strip_prefix('\u{FEFF}').unwrap_or(text)).ok();
    for program in PROGRAMS.iter() {
        let mut slots = program.slots();
        let from_text = slots.read_json(text).ok().map(|()| outcome(program, (&slots).into()));
        assert_eq!(from_text, parsed.as_ref().map(|value| outcome(program, value.into())));
        assert_eq!(
            program.matches_json(text).ok(),
            parsed.as_ref().and_then(|value| program.matches(value).ok())
        );
    }
    if text.contains(r#""a":"#) {
        validate_lines(text);
    }
});
