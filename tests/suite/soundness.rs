//! What the checker and the linter claim holds on every context that is tried.

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};
use wenn::{Environment, Kind, Package};

use crate::generate::{Expr, LOGIC, applying, assert_holds, expression_over};
use crate::support::{evaluate, manifest, qualifier, variable};

/// Where a type is a union, or `dyn`, the checker accepts what may work. So those stay out of this.
#[test]
fn a_well_typed_expression_gives_no_type_error_on_a_valid_context() {
    const PATHS: &[&str] =
        &["context.i", "context.n", "context.s", "context.s", "context.f", "context.l"];
    let [integer, number, string, flag] =
        ["integer", "number", "string", "boolean"].map(|name| json!({"type": name}));
    let schema = json!({"properties": {"i": integer, "n": number, "s": string, "f": flag, "l": {"type": "array", "items": string}}});
    let environment = Environment::new().schema(&schema).unwrap();
    let pool = |values: Value| select(values.as_array().unwrap().clone());
    let context = (
        pool(json!([0, -3, 4.0, u64::MAX])),
        pool(json!([0, 2, 2.0, i64::MIN, 0.5])),
        "(|a|1.2.3|10.0.0.1)",
        any::<bool>(),
        pool(json!([[], ["a", "b"]])),
    );
    let contexts = prop::collection::vec(
        context.prop_map(|(i, n, s, f, l)| json!({"i": i, "n": n, "s": s, "f": f, "l": l})),
        8,
    );
    fn has_one_type(expr: &Expr) -> bool {
        let Expr::Form(form, operands) = expr else { return true };
        let is_union = form.contains('?')
            || form.contains("asText")
            || form.contains("dyn(")
            || form.contains("path(")
            || *form == "$ % $";
        let picks_from_mixed = *form == "$[$]" && !matches!(operands[0], Expr::Path(_));
        !is_union && !picks_from_mixed && operands.iter().all(has_one_type)
    }
    assert_holds(6000, 200, (expression_over(PATHS), contexts), |(expr, contexts)| {
        let Some(program) =
            environment.compile(&expr.to_string()).ok().filter(|_| has_one_type(&expr))
        else {
            return 0;
        };
        for error in contexts.iter().filter_map(|context| program.matches(context).err()) {
            assert!(
                !matches!(error.code(), "type-mismatch" | "not-bool" | "missing-key"),
                "{error}"
            );
        }
        1
    });
}

/// Clauses that overlap and exclude each other often.
fn condition(further: &'static [&'static str]) -> impl Strategy<Value = Expr> {
    const FIXED: &[&str] = &[
        "context.b",
        "has(context.a)",
        "missing(context.a)",
        "context.a in [1, 'a']",
        "context.a in [2, null]",
        "bucket(context.a, 's', 0, 5000)",
        "bucket(context.a, 's', 2500, 7500)",
        "bucket(context.a, 's', 5000, 10000)",
        "timeAfter(context.b, '2027-03-01T00:00:00Z')",
        "timeAtOrBefore(context.b, '2027-03-01T01:00:00+01:00')",
        "timestamp(context.b) < timestamp('2027-01-01T00:00:00Z')",
    ];
    let subject = select(&[
        "context.a",
        "context.a",
        "context.a",
        "context.b",
        "leadingNumber(context.a)",
        "context.a / 0.0",
    ]);
    let literal =
        select(json!([1, 1, 1.0, 2, 2.5, "a", "b", true, false, null]).as_array().unwrap().clone());
    let comparison = (
        select(&["$ == $", "$ != $", "$ < $", "$ <= $", "$ > $", "$ >= $"]),
        subject,
        literal,
        any::<bool>(),
    );
    let comparison = comparison.prop_map(|(form, subject, literal, is_swapped)| {
        let mut operands = vec![Expr::Path(subject), Expr::Literal(literal)];
        operands.rotate_left(is_swapped.into());
        Expr::Form(form, operands)
    });
    let clause = prop_oneof![3 => comparison, 2 => select([FIXED, further].concat()).prop_map(|text| Expr::Form(text, vec![]))];
    clause.prop_recursive(3, 8, 3, |inner| applying([LOGIC, &["$ == false"]].concat(), inner))
}

fn all_contexts() -> Vec<Value> {
    let pool = |values: Value| {
        values.as_array().unwrap().iter().cloned().map(Some).chain([None]).collect::<Vec<_>>()
    };
    let a =
        pool(json!([0, 1, 1.5, 2, 2.2, 2.5, 3, "", "a", "aa", "b", "c", true, false, null, []]));
    let b = pool(json!([
        0,
        1,
        2,
        3,
        "a",
        true,
        false,
        null,
        "2026-01-01T00:00:00Z",
        "2027-03-01T00:00:00Z",
        "2028-01-01T00:00:00Z"
    ]));
    let pairs = a.iter().flat_map(|a| b.iter().map(move |b| [("a", a.clone()), ("b", b.clone())]));
    pairs
        .map(|pair| pair.into_iter().filter_map(|(key, value)| Some((key, value?))).collect())
        .collect()
}

fn impossible_answer(code: &str) -> Option<bool> {
    [("always-true", false), ("always-false", true)]
        .into_iter()
        .find(|(own, _)| *own == code)
        .map(|(_, answer)| answer)
}

#[test]
fn no_context_refutes_always_or_never() {
    let contexts = all_contexts();
    assert_holds(3000, 200, condition(&[]), |expr| {
        let source = expr.to_string();
        let warnings = Environment::new().unchecked().check(Kind::When, &source);
        let claims = warnings.iter().filter_map(|warning| {
            Some((&source[warning.span()?], impossible_answer(warning.code())?))
        });
        let refute = |(clause, impossible): &(&str, bool)| {
            let program = Environment::new().unchecked().compile(clause).unwrap();
            contexts.iter().for_each(|context| {
                assert_ne!(
                    program.matches(context).ok(),
                    Some(*impossible),
                    "{clause} on {context}"
                )
            });
        };
        claims.inspect(refute).count()
    });
    assert_eq!(
        evaluate("context.a / 0.0 > 1 || context.a / 0.0 <= 1", &json!({"a": 0})).unwrap(),
        wenn::Value::Bool(false)
    );
}

#[test]
fn no_context_refutes_a_claim_about_rules_and_their_qualifiers() {
    let contexts = all_contexts();
    let rules = prop::collection::vec(
        condition(&["env.qualifier.q", "env.qualifier.q", "!env.qualifier.q"]),
        2..5,
    );
    assert_holds(1500, 100, (condition(&[]), rules), |(shared, rules)| {
        let whens: Vec<_> = rules.iter().map(Expr::to_string).collect();
        let files = [
            manifest(),
            qualifier("q", &shared.to_string().replace('"', "'")),
            variable(
                "v",
                &whens
                    .iter()
                    .map(|when| when.replace('"', "'"))
                    .collect::<Vec<_>>()
                    .iter()
                    .map(String::as_str)
                    .collect::<Vec<_>>(),
            ),
        ];
        let Ok(package) = Package::from_files(files.clone()) else { return 0 };
        let mut claims = 0;
        for warning in Package::lint_files(files.clone())
            .iter()
            .filter(|warning| warning.path() == Some("variables/v.toml"))
        {
            if warning.code() == "shadowed-rule" {
                let rule = (warning.range().unwrap().start.line - 5) / 3;
                contexts.iter().for_each(|context| {
                    assert_ne!(
                        package.resolution(context).variable("v").ok().and_then(|won| won.rule()),
                        Some(rule),
                        "{warning}"
                    )
                });
                claims += 1;
            } else if let Some(impossible) = impossible_answer(warning.code()) {
                let clause =
                    package.environment().compile(&files[2].1[warning.span().unwrap()]).unwrap();
                contexts.iter().for_each(|context| {
                    assert_ne!(
                        package.resolution(context).matches(&clause).ok(),
                        Some(impossible),
                        "{warning}"
                    )
                });
                claims += 1;
            }
        }
        claims
    });
}

#[test]
fn the_analysis_is_silent_past_its_budget() {
    // Pigeons into one hole fewer: always false, and exponential to prove.
    let pigeonhole = |pigeons: usize| {
        let placed = (0..pigeons).map(|pigeon| {
            (1..pigeons)
                .map(|hole| format!("context.p{pigeon}h{hole}"))
                .collect::<Vec<_>>()
                .join(" || ")
        });
        let pairs = (0..pigeons).flat_map(|a| {
            (0..a).flat_map(move |b| {
                (1..pigeons)
                    .map(move |hole| format!("!context.p{a}h{hole} || !context.p{b}h{hole}"))
            })
        });
        let source = placed
            .chain(pairs)
            .map(|clause| format!("({clause})"))
            .collect::<Vec<_>>()
            .join(" && ");
        Environment::new()
            .check(Kind::When, &source)
            .iter()
            .map(|warning| warning.code())
            .collect::<Vec<_>>()
    };
    assert_eq!(pigeonhole(3), ["always-false"]);
    assert!(pigeonhole(11).is_empty());
}
