//! Each optimisation takes effect, and gives what the interpreter gives, also at the edges.

use proptest::prelude::*;
use serde_json::{Value, json};
use wenn::unstable::{EnvironmentExt, Optimization, disassemble};
use wenn::{Context, Dialect, Environment, Kind, Limits, Program};

use crate::generate::{any_expression, assert_holds};
use crate::support::{object, on_small_stack};

const COMPARISONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];

/// With ops, and without.
fn both(environment: Environment, source: &str) -> [Program; 2] {
    let environment = environment.dialect(Dialect::Extended).unchecked();
    let programs = [environment.clone(), environment.unoptimized()]
        .map(|environment| environment.compile_as(Kind::Expression, source).unwrap());
    let interpreted =
        programs.each_ref().map(|program| ops(program).iter().all(|op| op == "general"));
    assert_eq!(interpreted, [false, true], "{source}");
    programs
}

fn ops(program: &Program) -> Vec<String> {
    let listing = json!(disassemble(program));
    listing["instructions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|line| line["op"].as_str().unwrap().into())
        .collect()
}

#[test]
fn each_class_of_instruction_gets_its_op_unless_that_is_switched_off() {
    use Optimization::*;
    for (optimization, source, with, without) in [
        (Ops, "context.a", "branch", "general"),
        (ConstantFolding, "context.a == 1 + 1", "test", "move move compute compare"),
        (TypedComparisons, "2.5 < context.a", "test", "compare"),
        (TypedComparisons, "context.a != 'x'", "test", "compare"),
        (TypedArithmetic, "context.a % context.b == 0", "compute test", "apply test"),
        (
            DirectCalls,
            "size(context.a) > context.b.getMonth('Asia/Tokyo')",
            "size calendar compare",
            "call call compare",
        ),
        (PreparedArguments, "semver(context.a, '>=1.2')", "match", "call"),
        (ConstantIndexes, "context.a in [1, 'x']", "lookup", "in"),
        (ConstantIndexes, "{'x': true}[context.a]", "lookup branch", "index branch"),
        (Hoisting, "entry.a in context.b", "load general", "load in"),
    ] {
        let found =
            [Environment::new(), Environment::new().without(optimization)].map(|environment| {
                ops(&environment.compile_as(Kind::Query, source).unwrap()).join(" ")
            });
        assert_eq!(found, [with, without], "{source}");
    }
    let [counted, _] =
        both(Environment::new(), "size(context.a.filter(i, i + context.b == 'x')) > 1");
    assert!(!ops(&counted).contains(&"general".into()));
}

#[test]
fn no_optimisation_depends_on_another_for_its_answers() {
    let inputs = (any_expression(), prop::collection::vec(object(), 4));
    assert_holds(600, 400, inputs, |(expr, contexts)| {
        let environment = Environment::new().unchecked().clock(|| std::time::UNIX_EPOCH.into());
        let compile =
            |environment: Environment| environment.compile_as(Kind::Expression, &expr.to_string());
        let Ok(plain) = compile(environment.clone().unoptimized()) else { return 0 };
        for optimization in Optimization::ALL {
            let program = compile(environment.clone().without(optimization)).unwrap();
            for context in &contexts {
                assert_eq!(
                    outcome(&program, context),
                    outcome(&plain, context),
                    "without {optimization:?}"
                );
            }
        }
        1
    });
}

#[test]
fn a_constant_map_finds_keys_of_every_type() {
    let keys = json!(["a", "b", "", 1, 1.0, 2, 2.5, true, null, ["a"]]);
    let contexts: Vec<_> = keys.as_array().unwrap().iter().map(|key| json!({"a": key})).collect();
    let many: Vec<_> = (0..40).map(|number| format!("'k{number}': {number}")).collect();
    for map in [
        "{'b': 1, 'a': [2]}",
        "{1: 'x', 'a': 'y', true: 'z', 2u: 0}",
        &format!("{{'a': 9, {}}}", many.join(", ")),
    ] {
        for rule in
            ["M[context.a]", "context.a in M", "M[?context.a].orValue(7)", "has(M[context.a])"]
        {
            assert_agree(&rule.replace('M', map), &contexts);
        }
    }
}

/// Such paths are not cached, and an op reads them from a register.
#[test]
fn a_rule_with_hundreds_of_paths_keeps_its_ops() {
    let clauses: Vec<_> =
        (0..400).map(|number| format!("context.k{number} in ['x', 'y']")).collect();
    let source = clauses.join(" && ") + " && !has(context.last)";
    let whole: Value = (0..400).map(|number| (format!("k{number}"), "x")).collect();
    let [mut lacking, mut differing] = [whole.clone(), whole.clone()];
    lacking.as_object_mut().unwrap().remove("k390");
    differing["k399"] = "z".into();
    assert_agree(&source, &[whole, lacking, differing]);
    let [program, _] = both(Environment::new(), &source);
    assert_eq!(ops(&program).iter().filter(|op| *op == "lookup").count(), 400);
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

/// An op calls the next, but must not run past the end of a chain in which an error is pending.
#[test]
fn an_error_is_absorbed_or_kept_alike_in_chains_of_any_shape() {
    let contexts = pairs(&json!([true, false, 1]));
    for shape in ["A && B", "A || B", "A ? B : !B", "[A || B, A && B]", "[A, B].exists(i, i)"] {
        for inner in ["A", "!A", "(A || B)", "(B && A)", "(A || true)", "(A && false || B)"] {
            let source = shape.replace('A', "X").replace('B', "Y").replace('X', inner);
            for other in ["B", "(B || A)", "(has(B) && B)"] {
                let source =
                    source.replace('Y', other).replace('A', "context.a").replace('B', "context.b");
                assert_agree(&source, &contexts);
            }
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
fn items_count_and_fail_as_in_the_interpreter() {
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
            for steps in [0, 3, 100] {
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
