//! JSON text against the same text parsed into a `serde_json::Value`.
#![no_main]

use std::sync::LazyLock;

use serde_json::Value;
use wenn::{Context, Environment, Kind, Program};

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

fn outcome(program: &Program, context: Context<'_>) -> Result<String, String> {
    program.evaluate(context).map(|value| value.to_string()).map_err(|error| error.message().into())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let parsed = serde_json::from_str::<Value>(text.strip_prefix('\u{FEFF}').unwrap_or(text)).ok();
    for program in PROGRAMS.iter() {
        let mut slots = program.slots();
        let from_text = slots.read_json(text).ok().map(|()| outcome(program, (&slots).into()));
        assert_eq!(from_text, parsed.as_ref().map(|value| outcome(program, value.into())));
    }
});
