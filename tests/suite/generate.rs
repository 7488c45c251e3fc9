//! Random expressions and data for property tests, from so few names and values that they often meet.

use std::cell::Cell;
use std::fmt::{self, Display};
use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngAlgorithm, RngSeed, TestRng, TestRunner};
use serde_json::{Value, json};
use wenn::unstable::{Parameter, builtins};

/// A count of random cases: all of them if `WENN_LONG_TESTS` is set, as it is in CI, and else a part.
pub fn scaled(count: usize) -> usize {
    if std::env::var_os("WENN_LONG_TESTS").is_some() { count } else { count.div_ceil(15) }
}

/// Seeded choices, for tests that need no shrinking.
pub struct Random(TestRng);

impl Random {
    pub fn new(seed: u8) -> Self {
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]))
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0.next_u32() as usize % count
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}

/// The same cases on every run. `PROPTEST_CASES` asks for more of them.
pub fn seeded(cases: usize) -> Config {
    let asked = std::env::var("PROPTEST_CASES").map(|asked| asked.parse().unwrap());
    let cases = asked.unwrap_or(scaled(cases) as u32);
    Config {
        cases,
        rng_seed: RngSeed::Fixed(0x77656e6e),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Runs a property that says how many claims it tested, and requires that there were enough.
pub fn assert_holds<S: Strategy>(
    cases: usize,
    least_claims: usize,
    strategy: S,
    property: impl Fn(S::Value) -> usize,
) {
    let claims = Cell::new(0);
    let outcome = TestRunner::new(seeded(cases)).run(&strategy, |input| {
        claims.set(claims.get() + property(input));
        Ok(())
    });
    outcome.unwrap();
    // The share of cases that make a claim varies more in a short run.
    let least_claims =
        if scaled(cases) == cases { least_claims } else { scaled(least_claims).div_ceil(2) };
    assert!(claims.get() >= least_claims, "only {} claims were tested", claims.get());
}

pub fn scalar() -> impl Strategy<Value = Value> + Clone {
    let common = json!([true, false, 0, 1, 2, -1, 1.0, 2.5, "", "a", "ab", "b"]);
    let rare = json!([
        null,
        i64::MAX,
        i64::MIN,
        9007199254740993_i64,
        9007199254740992.0,
        "é\"\n",
        "2",
        "1.2.3",
        "10.0.0.1",
        "2027-03-01T00:00:00Z"
    ]);
    let [common, rare] = [common, rare].map(|pool| select(pool.as_array().unwrap().clone()));
    prop_oneof![3 => common, 1 => rare]
}

pub fn json() -> impl Strategy<Value = Value> {
    let nested = scalar().prop_recursive(2, 8, 3, |inner| {
        let object = prop::collection::btree_map(select(&["a", "b", "c"]), inner.clone(), 0..4);
        prop_oneof![
            prop::collection::vec(inner, 0..4).prop_map(Value::from),
            object.prop_map(|members| json!(members))
        ]
    });
    prop_oneof![scalar(), nested]
}

#[derive(Clone, Debug)]
pub enum Expr {
    Literal(Value),
    Path(&'static str),
    /// Source text with a `$` for each operand.
    Form(&'static str, Vec<Expr>),
}

impl Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Literal(value) => value.fmt(out),
            Self::Path(path) => out.write_str(path),
            Self::Form(form, operands) => {
                form.split('$').enumerate().try_for_each(|(index, piece)| {
                    match operands.get(index) {
                        Some(operand @ Self::Form(..)) => write!(out, "{piece}({operand})"),
                        Some(operand) => write!(out, "{piece}{operand}"),
                        None => out.write_str(piece),
                    }
                })
            }
        }
    }
}

pub const CONTEXT_PATHS: &[&str] =
    &["context.a", "context.b", "context.c", "context.a.b", "context.c.a"];
pub const LOGIC: &[&str] = &["$ && $", "$ || $", "$ && $ && $", "$ || $ || $", "!$", "$ ? $ : $"];
pub const TESTS: &[&str] = &[
    "$ == $",
    "$ != $",
    "$ < $",
    "$ <= $",
    "$ > $",
    "$ >= $",
    "$ in $",
    "$ in [$, $]",
    "contains($, $)",
    "$.startsWith($)",
];
pub const VALUES: &[&str] =
    &["$ + $", "$ - $", "$ * $", "$ / $", "-($)", "[$, $]", "$[$]", "size($)", "$ ? $ : $"];
const FURTHER_TESTS: &[&str] =
    &["has(context.a.b)", "missing(context.c[$])", "has(context.a[$].b)", "$ in {'a': $, 1: 2u}"];
const FURTHER_VALUES: &[&str] = &["$ % $", "{'a': $}.a", "path(context, '/a/b')", "env.now"];

/// Literals that a parameter takes, for those that few random values would suit.
fn suitable(parameter: &Parameter) -> &'static [&'static str] {
    match (parameter.format.as_deref(), parameter.name, &parameter.types[..]) {
        (Some("Regex"), ..) => &["'^a'"],
        (Some("Glob"), ..) => &["'*b'", "['a?', '*b']"],
        (Some("Version" | "OrderedVersion"), ..) => &["'1.2.3'"],
        (Some("Requirement"), ..) => &["'>=1.1'"],
        (Some("Address"), ..) => &["'10.0.0.1'"],
        (Some("Blocks"), ..) => &["['10.0.0.0/8']"],
        (Some("Time"), ..) => &["'2027-01-01T00:00:00Z'", "env.now"],
        (Some("Duration"), ..) => &["'90m'"],
        (Some("Zone"), ..) => &["'Asia/Tokyo'"],
        (Some("Pointer"), ..) => &["'/a/0'"],
        (Some("BucketBound"), "start", _) => &["0"],
        (Some("BucketBound"), ..) => &["5000"],
        (Some(other), ..) => panic!("add a literal for the format {other}"),
        (None, _, ["string"]) => &["'a'"],
        (None, _, ["number"]) => &["1", "2"],
        (None, _, ["list"]) => &["['a', 'b']", "[$, 1]"],
        _ => &[],
    }
}

/// Calls of every built-in function that gives a bool, or of every other one. Each is there with
/// random arguments, and with suitable literals after the first.
fn calls(gives_bool: bool) -> Vec<&'static str> {
    static ALL: LazyLock<Vec<(bool, String)>> = LazyLock::new(|| {
        let mut all = Vec::new();
        for function in builtins().filter(|function| function.params[0].name != "path") {
            for count in function.params.len() - function.optional..=function.params.len() {
                for choice in [None, Some(0), Some(1)] {
                    let later = function.params[1..count].iter().map(|parameter| {
                        let literals = suitable(parameter);
                        *choice
                            .and_then(|choice| literals.get(choice).or(literals.first()))
                            .unwrap_or(&"$")
                    });
                    let args: Vec<_> = ["$"].into_iter().chain(later).collect();
                    all.push((
                        function.result == ["bool"],
                        format!("{}({})", function.names[0], args.join(", ")),
                    ));
                }
            }
        }
        all.dedup();
        all
    });
    ALL.iter().filter(|(own, _)| *own == gives_bool).map(|(_, call)| call.as_str()).collect()
}

pub fn applying(
    forms: Vec<&'static str>,
    operand: impl Strategy<Value = Expr>,
) -> impl Strategy<Value = Expr> {
    (select(forms), prop::collection::vec(operand, 4)).prop_map(|(form, mut operands)| {
        operands.truncate(form.matches('$').count());
        Expr::Form(form, operands)
    })
}

/// Logic over tests on values. Types are left to chance, so that errors are common.
pub fn expression(
    paths: &'static [&'static str],
    tests: Vec<&'static str>,
    values: Vec<&'static str>,
) -> BoxedStrategy<Expr> {
    let leaf =
        prop_oneof![select(paths).prop_map(Expr::Path), scalar().prop_map(Expr::Literal)].boxed();
    let computed = applying(
        values.clone(),
        leaf.clone().prop_recursive(1, 4, 2, move |inner| applying(values.clone(), inner)),
    );
    let value = prop_oneof![4 => leaf, 1 => computed].boxed();
    let test = prop_oneof![8 => applying(tests.clone(), value.clone()), 1 => value];
    test.prop_recursive(3, 12, 3, move |inner| prop_oneof![6 => applying(LOGIC.to_vec(), inner.clone()), 1 => applying(tests.clone(), inner)]).boxed()
}

pub fn expression_over(paths: &'static [&'static str]) -> BoxedStrategy<Expr> {
    let tests = [&TESTS.repeat(6)[..], FURTHER_TESTS, &calls(true)].concat();
    expression(paths, tests, [&VALUES.repeat(4)[..], FURTHER_VALUES, &calls(false)].concat())
}

pub fn any_expression() -> BoxedStrategy<Expr> {
    expression_over(CONTEXT_PATHS)
}
