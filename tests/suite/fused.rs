//! An op that takes in its neighbours gives what the plain instructions give, also at the edges.

use serde_json::{Value, json};
use wenn::{Context, Dialect, Environment, Kind, Limits, Program};

use crate::support::on_small_stack;

const COMPARISONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];

/// With ops, and without.
fn both(environment: Environment, source: &str) -> [Program; 2] {
    let environment = environment.dialect(Dialect::Extended).unchecked();
    [environment.clone(), environment.unoptimized()]
        .map(|own| own.compile_as(Kind::Expression, source).unwrap())
}

fn outcome<'c>(program: &Program, context: impl Into<Context<'c>>) -> Result<String, String> {
    program.evaluate(context).map(|value| value.to_string()).map_err(|error| error.to_string())
}

/// On each object, as a `Value` and in slots. The string `nan` stands for NaN in slots.
fn assert_agree(source: &str, contexts: &[Value]) {
    let programs = both(Environment::new(), source);
    for context in contexts {
        let [quick, plain] = programs.each_ref().map(|program| {
            let mut slots = program.slots();
            for (key, value) in context.as_object().unwrap() {
                program.path(&[key]).map(|path| match value.as_str() {
                    Some("nan") => slots.set(&path, f64::NAN),
                    _ => slots.set(&path, value),
                });
            }
            (outcome(program, context), outcome(program, &slots))
        });
        assert_eq!(quick, plain, "{source} on {context}");
    }
}

/// Each of these values or none under `a`, with each or none under `b`.
fn pairs(values: &Value) -> Vec<Value> {
    let each = || values.as_array().unwrap().iter().map(Some).chain([None]);
    let object = |a: Option<&Value>, b| {
        [("a", a), ("b", b)]
            .into_iter()
            .filter_map(|(key, value)| Some((key, value?.clone())))
            .collect()
    };
    each().flat_map(|a| each().map(move |b| object(a, b))).collect()
}

#[test]
fn numbers_meet_constants_exactly() {
    let big = 1_i64 << 53;
    let values = json!([
        0,
        -0.0,
        1,
        2,
        -2,
        -3,
        2.0,
        2.5,
        -2.5,
        big - 1,
        big,
        big + 1,
        big as f64,
        i64::MIN,
        i64::MAX,
        u64::MAX,
        1e300,
        "nan",
        null,
        [1, 2]
    ]);
    let contexts: Vec<_> =
        values.as_array().unwrap().iter().map(|value| json!({"a": value, "b": 2})).collect();
    for constant in [
        "0",
        "2",
        "2u",
        "2.0",
        "2.5",
        "-2.5",
        "9007199254740991",
        "9007199254740993",
        "9007199254740992.0",
        "1e300",
    ] {
        for subject in [
            "context.a",
            "context.a * 1",
            "context.a - context.b",
            "5 / context.a",
            "context.a % 2",
            "size(context.a)",
        ] {
            for comparison in COMPARISONS {
                assert_agree(&format!("{subject} {comparison} {constant}"), &contexts);
                assert_agree(&format!("{constant} {comparison} {subject}"), &contexts);
            }
        }
    }
    for comparison in COMPARISONS {
        assert_agree(&format!("context.a {comparison} context.b"), &pairs(&values));
    }
}

#[test]
fn two_plain_clauses_give_together_what_they_give_apart() {
    const CLAUSES: [&str; 7] = [
        "P",
        "!P",
        "P > 1",
        "P == 'abc'",
        "P != 'abcdefghi'",
        "(has(P) && P)",
        "(has(P) && P <= 1)",
    ];
    const SHAPES: [&str; 6] = [
        "A && B",
        "A || B",
        "!(A && B) || context.a == 2",
        "A ? B : !B",
        "(A ? 1 : 2) == (B ? 2 : 1)",
        "[A || B, A ? 1 : 2.5]",
    ];
    let contexts = pairs(&json!([true, false, 1, 2, 1.5, "abc", "abd", "abcdefghi", null]));
    for (first, second) in
        CLAUSES.into_iter().flat_map(|first| CLAUSES.map(|second| (first, second)))
    {
        for shape in SHAPES {
            let [first, second] = [(first, "context.a"), (second, "context.b")]
                .map(|(clause, path)| format!("({})", clause.replace('P', path)));
            assert_agree(&shape.replace('A', &first).replace('B', &second), &contexts);
        }
    }
}

#[test]
fn texts_of_every_length_differ_in_any_byte() {
    for length in 0..20 {
        let text = &"abcdefghijklmnopqrst"[..length];
        let changed = (0..length).map(|at| format!("{}_{}", &text[..at], &text[at + 1..]));
        let others =
            changed.chain([text.into(), format!("{text}_"), format!("_{text}"), text.repeat(2)]);
        let contexts: Vec<_> =
            others.map(|other| json!({"a": other, "b": ["", other], "c": text})).collect();
        for rule in [
            "context.a == T",
            "context.a.startsWith(T)",
            "context.a.endsWith(T)",
            "context.a.contains(T)",
            "T in context.b",
            "context.a in [T, 'x']",
            "context.a == context.c",
        ] {
            assert_agree(&rule.replace('T', &format!("'{text}'")), &contexts);
        }
        for context in &contexts {
            let holds = crate::support::evaluate("context.a.contains(context.c)", context).unwrap();
            assert_eq!(holds, context["a"].as_str().unwrap().contains(text).into(), "{context}");
        }
    }
}

#[test]
fn items_that_are_passed_over_count_and_fail_as_the_others_do() {
    let items = json!([{"k": "x"}, {"k": "y"}, {"k": 3}, {"k": true}, {"k": false}, {}, "x", 1]);
    let items = items.as_array().unwrap();
    let lists = items
        .iter()
        .flat_map(|usual| items.iter().map(move |odd| json!({"a": [usual, usual, odd, usual]})));
    let contexts: Vec<_> = lists.chain([json!({"a": []})]).collect();
    for form in ["exists", "all", "exists_one", "filter"] {
        for body in [
            "i.k == 'x'",
            "i.k != 'x'",
            "i.k > 2",
            "!i.k",
            "i == 'x'",
            "i.k == 'y' && false",
            "i.k == 'y' || i.k == 3",
        ] {
            for steps in [0, 2, 3, 4, 100] {
                let (source, mut limits) =
                    (format!("context.a.{form}(i, {body})"), Limits::default());
                limits.steps = steps;
                let [quick, plain] = both(Environment::new().limits(limits), &source);
                for context in &contexts {
                    assert_eq!(
                        outcome(&quick, context),
                        outcome(&plain, context),
                        "{source} on {context} in {steps}"
                    );
                }
            }
        }
    }
}

/// In a debug build, each op that calls the next takes a frame.
#[test]
fn long_rules_and_long_loops_fit_a_small_stack() {
    let clauses = |subject: &str| {
        (0..2000)
            .map(|number| format!("{subject} != {}", number + 10))
            .collect::<Vec<_>>()
            .join(" && ")
    };
    let context = json!({"a": 1, "b": vec![1; 20_000], "c": [1, 2]});
    for source in [
        clauses("context.a"),
        "context.b.all(i, i + 1 > 0)".into(),
        format!("context.c.all(i, {})", clauses("i")),
    ] {
        let [quick, _] = both(Environment::new(), &source);
        assert_eq!(on_small_stack(|| outcome(&quick, &context)), Ok("true".into()));
    }
}
