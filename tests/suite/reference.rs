//! The VM against an evaluator that is short enough to check by eye, and shares no code with it.

use std::cmp::Ordering;

use proptest::prelude::*;
use serde_json::Value;
use wenn::{Environment, Kind};

use crate::generate::{CONTEXT_PATHS, Expr, TESTS, VALUES, expression, seeded};
use crate::support::object;

#[derive(Clone, Debug)]
enum Plain {
    Null,
    Bool(bool),
    Int(i64),
    Double(f64),
    Text(String),
    List(Vec<Plain>),
    Map(Vec<(String, Plain)>),
}
use Plain::*;

fn plain(json: &Value) -> Plain {
    match json {
        Value::Null => Null,
        Value::Bool(flag) => Bool(*flag),
        Value::Number(number) => {
            number.as_i64().map_or_else(|| Double(number.as_f64().unwrap()), Int)
        }
        Value::String(text) => Text(text.clone()),
        Value::Array(items) => List(items.iter().map(plain).collect()),
        Value::Object(members) => {
            Map(members.iter().map(|(key, value)| (key.clone(), plain(value))).collect())
        }
    }
}

/// As `wenn::Value` prints itself.
fn shown(value: &Plain) -> String {
    match value {
        Null => "null".into(),
        Bool(flag) => flag.to_string(),
        Int(number) => number.to_string(),
        Double(number) => wenn::Value::Double(*number).to_string(),
        Text(text) => Value::from(text.as_str()).to_string(),
        List(items) => format!("[{}]", items.iter().map(shown).collect::<Vec<_>>().join(", ")),
        Map(members) => format!(
            "{{{}}}",
            members
                .iter()
                .map(|(key, value)| format!("{key:?}: {}", shown(value)))
                .collect::<Vec<_>>()
                .join(", ")
        ),
    }
}

/// The outer `None` is an error, and the inner one is NaN's lack of order.
fn order(left: &Plain, right: &Plain) -> Option<Option<Ordering>> {
    Some(match (left, right) {
        (Int(a), Int(b)) => Some(a.cmp(b)),
        (Double(a), Double(b)) => a.partial_cmp(b),
        (Int(a), Double(b)) => (!b.is_nan()).then(|| {
            i128::from(*a).cmp(&(b.floor() as i128)).then(if b.fract() == 0.0 {
                Ordering::Equal
            } else {
                Ordering::Less
            })
        }),
        (Double(_), Int(_)) => order(right, left)?.map(Ordering::reverse),
        (Text(a), Text(b)) => Some(a.cmp(b)),
        (Bool(a), Bool(b)) => Some(a.cmp(b)),
        _ => return None,
    })
}

fn equal(left: &Plain, right: &Plain) -> bool {
    match (left, right) {
        (Null, Null) => true,
        (List(a), List(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| equal(a, b)),
        (Map(a), Map(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.0 == b.0 && equal(&a.1, &b.1))
        }
        _ => order(left, right) == Some(Some(Ordering::Equal)),
    }
}

fn arithmetic(
    left: &Plain,
    right: &Plain,
    on_ints: fn(i64, i64) -> Option<i64>,
    on_doubles: fn(f64, f64) -> f64,
) -> Option<Plain> {
    match (left, right) {
        (Int(a), Int(b)) => on_ints(*a, *b).map(Int),
        (Int(a), Double(b)) => Some(Double(on_doubles(*a as f64, *b))),
        (Double(a), Int(b)) => Some(Double(on_doubles(*a, *b as f64))),
        (Double(a), Double(b)) => Some(Double(on_doubles(*a, *b))),
        _ => None,
    }
}

/// `None` is an error.
fn evaluate(expr: &Expr, context: &Value) -> Option<Plain> {
    let (form, operands) = match expr {
        Expr::Literal(value) => return Some(plain(value)),
        Expr::Path(path) => {
            return path
                .split('.')
                .skip(1)
                .try_fold(context, |value, key| value.get(key))
                .map(plain);
        }
        Expr::Form(form, operands) => {
            (*form, operands.iter().map(|operand| evaluate(operand, context)).collect::<Vec<_>>())
        }
    };
    let is = |operand: &Option<Plain>, answer: bool| matches!(operand, Some(Bool(flag)) if *flag == answer);
    if form.contains("&&") || form.contains("||") {
        let deciding = form.contains("||");
        let is_decided = operands.iter().any(|operand| is(operand, deciding));
        return if is_decided {
            Some(Bool(deciding))
        } else {
            operands.iter().all(|operand| is(operand, !deciding)).then_some(Bool(!deciding))
        };
    }
    if form.contains('?') {
        return [true, false]
            .into_iter()
            .position(|answer| is(&operands[0], answer))
            .and_then(|branch| operands[branch + 1].clone());
    }
    apply(form, &operands.into_iter().collect::<Option<Vec<_>>>()?)
}

fn apply(form: &str, operands: &[Plain]) -> Option<Plain> {
    Some(match (form, operands) {
        ("!$", [Bool(flag)]) => Bool(!flag),
        ("$ == $", [a, b]) => Bool(equal(a, b)),
        ("$ != $", [a, b]) => Bool(!equal(a, b)),
        ("$ < $", [a, b]) => Bool(order(a, b)?.is_some_and(Ordering::is_lt)),
        ("$ <= $", [a, b]) => Bool(order(a, b)?.is_some_and(Ordering::is_le)),
        ("$ > $", [a, b]) => Bool(order(a, b)?.is_some_and(Ordering::is_gt)),
        ("$ >= $", [a, b]) => Bool(order(a, b)?.is_some_and(Ordering::is_ge)),
        ("$ in $", [item, List(items)]) | ("contains($, $)", [List(items), item]) => {
            Bool(items.iter().any(|own| equal(own, item)))
        }
        ("$ in $", [key, Map(members)]) => {
            Bool(members.iter().any(|(own, _)| equal(&Text(own.clone()), key)))
        }
        ("$ in [$, $]", [item, a, b]) => Bool(equal(item, a) || equal(item, b)),
        ("contains($, $)", [Text(whole), Text(part)]) => Bool(whole.contains(part)),
        ("contains($, $)", _) => Bool(false),
        ("$.startsWith($)", [Text(whole), Text(part)]) => Bool(whole.starts_with(part)),
        ("$ + $", [Text(a), Text(b)]) => Text(format!("{a}{b}")),
        ("$ + $", [List(a), List(b)]) => List([&a[..], b].concat()),
        ("$ + $", [a, b]) => arithmetic(a, b, i64::checked_add, |a, b| a + b)?,
        ("$ - $", [a, b]) => arithmetic(a, b, i64::checked_sub, |a, b| a - b)?,
        ("$ * $", [a, b]) => arithmetic(a, b, i64::checked_mul, |a, b| a * b)?,
        ("$ / $", [a, b]) => arithmetic(a, b, i64::checked_div, |a, b| a / b)?,
        ("-($)", [Int(number)]) => Int(number.checked_neg()?),
        ("-($)", [Double(number)]) => Double(-number),
        ("[$, $]", items) => List(items.to_vec()),
        ("$[$]", [List(items), index]) => {
            items.iter().zip(0..).find(|(_, own)| equal(&Int(*own), index))?.0.clone()
        }
        ("$[$]", [Map(members), Text(key)]) => {
            members.iter().find(|(own, _)| own == key)?.1.clone()
        }
        ("size($)", [Text(text)]) => Int(text.chars().count() as i64),
        ("size($)", [List(items)]) => Int(items.len() as i64),
        ("size($)", [Map(members)]) => Int(members.len() as i64),
        _ => return None,
    })
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn the_vm_agrees_with_the_reference(expr in expression(CONTEXT_PATHS, TESTS.to_vec(), VALUES.to_vec()), contexts in prop::collection::vec(object(), 6)) {
        let program = Environment::new().unchecked().compile_as(Kind::Expression, &expr.to_string()).unwrap();
        for context in &contexts {
            let ours = program.evaluate(context).ok().map(|value| value.to_string());
            prop_assert_eq!(ours, evaluate(&expr, context).as_ref().map(shown), "{} on {}", expr, context);
        }
    }
}
