//! Source to value. The input is an expression, then a NUL byte and a context if it has one.
#![no_main]

use serde_json::{Value, json};
use wenn::{Environment, Kind, Limits};

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (source, context) = input.split_once('\0').unwrap_or((input, ""));
    let usual = || json!({"a": 1, "b": "text", "c": [1, "x", null], "d": {"a": true, "b": 2.5}, "t": "2027-03-01T00:00:00Z"});
    let context: Value = serde_json::from_str(context).unwrap_or_else(|_| usual());
    // Large regexes are within the limits, but would take all of the fuzzer's time.
    let mut limits = Limits::default();
    (limits.regex_bytes, limits.steps) = (50_000, 2000);
    let environment = Environment::new()
        .dialect(wenn::Dialect::Extended)
        .limits(limits)
        .clock(|| "2027-06-01T00:00:00Z".parse().unwrap());
    for diagnostic in environment.check(Kind::Query, source) {
        assert!(!diagnostic.to_string().contains('\u{1b}'));
    }
    let environment = environment.unchecked().entry_schema(&json!(true)).unwrap();
    let run = |environment: &Environment| {
        let program = environment
            .compile_as(Kind::Expression, source)
            .map_err(|error| error.code().to_owned())?;
        let mut resolution =
            environment.resolution(&context).with_entry(&context).with_qualifier("q", true);
        assert!(!resolution.explain(&program).to_string().contains('\u{1b}'));
        resolution
            .evaluate(&program)
            .map(|value| value.to_string())
            .map_err(|error| error.to_string())
    };
    assert_eq!(run(&environment), run(&environment.clone().unoptimized()));
});
