//! Inputs on which a careless engine blows up, each at a size and at ten times that.

use serde_json::{Value, json};
use wenn::{Environment, Kind, Package};

/// A name, the smaller size, and the work, which says whether it came out as it should.
pub type HardInput = (&'static str, usize, fn(usize) -> bool);

pub const ALL: [HardInput; 6] = [
    ("layers of qualifiers that use the one before twice: lint, resolve, explain", 30, layers),
    ("levels of a schema that doubles: check, validate", 25, doubling_schema),
    ("items in each list of `containsAny`", 100_000, two_lists),
    ("bytes against `^(x+)+y$` and a glob of 40 stars", 1_000_000, patterns),
    ("errors in one file, rendered", 10_000, errors),
    ("bytes on the line of a diagnostic", 400_000, long_line),
];

fn package(files: impl IntoIterator<Item = (String, String)>) -> Vec<(String, String)> {
    files.into_iter().chain([("wenn.toml".into(), "schema_version = 1".into())]).collect()
}

fn qualifier(number: usize, when: &str) -> (String, String) {
    (format!("qualifiers/q{number}.toml"), format!("schema_version = 1\nwhen = '{when}'"))
}

fn is_false(source: &str, context: &Value) -> bool {
    Environment::new()
        .compile(source)
        .and_then(|program| program.matches(context))
        .is_ok_and(|answer| !answer)
}

fn layers(count: usize) -> bool {
    let layer = |number: usize| {
        qualifier(
            number,
            &format!(
                "env.qualifier.q{0} && context.n < 9 || env.qualifier.q{0} && context.n > 99",
                number - 1
            ),
        )
    };
    let files = package((1..count).map(layer).chain([qualifier(0, "context.n > 0")]));
    let (loaded, context) = (Package::from_files(files.clone()).unwrap(), json!({"n": 100}));
    let explanation =
        loaded.resolution(&context).explain_qualifier(&format!("q{}", count - 1)).unwrap();
    Package::lint_files(files).len() == 1 && explanation.to_string().starts_with("true")
}

fn doubling_schema(levels: usize) -> bool {
    let reference = |level: usize| json!({"$ref": format!("#/$defs/d{level}")});
    let mut definitions: Value = (0..levels)
        .map(|level| {
            (format!("d{level}"), json!({"allOf": [reference(level + 1), reference(level + 1)]}))
        })
        .collect();
    definitions[format!("d{levels}")] = json!({"properties": {"n": {"type": "integer"}}});
    let schema = (
        "evaluation-contexts/a.schema.json".into(),
        json!({"$ref": "#/$defs/d0", "$defs": definitions}).to_string(),
    );
    let loaded = Package::from_files(package([schema, qualifier(0, "context.n > 0")])).unwrap();
    loaded.resolution(&json!({"n": 1})).qualifier("q0").unwrap()
        && loaded.resolution(&json!({"n": "one"})).qualifier("q0").is_err()
}

fn two_lists(length: usize) -> bool {
    is_false(
        "context.a.containsAny(context.b)",
        &json!({"a": (0..length).collect::<Vec<_>>(), "b": (length..2 * length).collect::<Vec<_>>()}),
    )
}

fn patterns(bytes: usize) -> bool {
    is_false(
        "context.s.matches('^(x+)+y$') || glob(context.s, context.glob)",
        &json!({"s": "x".repeat(bytes), "glob": "*x?".repeat(40) + "y*"}),
    )
}

fn errors(count: usize) -> bool {
    let rules = "[[resolve.rule]]\nwhen = 'contxt.a'\nvalue = 1\n".repeat(count);
    let variable = (
        "variables/v.toml".into(),
        format!("schema_version = 1\ntype = 'int'\n[resolve]\ndefault = 0\n{rules}"),
    );
    Package::from_files(package([variable]))
        .is_err_and(|error| error.to_string().matches("error[").count() == count)
}

fn long_line(bytes: usize) -> bool {
    Environment::new().check(Kind::When, &format!("'{}' == env.noww", "a".repeat(bytes)))[0]
        .to_string()
        .len()
        < 1000
}
