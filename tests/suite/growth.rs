//! Inputs on which a careless engine takes exponential or quadratic time. Nothing here is timed:
//! each test would simply never end.

use serde_json::{Value, json};
use wenn::{Environment, Kind, Package};

use crate::limits::linked_schema;
use crate::support::{
    evaluate, file, manifest, on_small_stack, qualifier, qualifier_chain, variable,
};

#[test]
fn layers_of_qualifiers_that_each_use_the_one_before_twice() {
    let files = qualifier_chain(60, |below| {
        format!("({below} && context.n < 9) || ({below} && context.n > 99)")
    });
    assert_eq!(
        Package::lint_files(files.clone()).iter().map(|warning| warning.code()).collect::<Vec<_>>(),
        ["unused-qualifier"]
    );
    let package = Package::from_files(files).unwrap();
    for (context, answer) in
        [(json!({"n": 100}), Some(true)), (json!({"n": 50}), Some(false)), (json!({}), None)]
    {
        assert_eq!(package.resolution(&context).qualifier("top").ok(), answer);
        assert!(
            package
                .resolution(&context)
                .explain_qualifier("top")
                .unwrap()
                .to_string()
                .lines()
                .count()
                < 60 * 25
        );
    }
}

#[test]
fn schemas_that_double_at_each_level() {
    let links: [fn(Value) -> Value; 5] = [
        |next| json!({"allOf": [next, next]}),
        |next| json!({"anyOf": [next, next]}),
        |next| json!({"properties": {"a": next, "b": next, "n": {"type": "integer"}}}),
        |next| json!({"allOf": [{"properties": {"a": next, "n": {"type": "integer"}}}, {"properties": {"a": next}}]}),
        |next| json!({"properties": {"a": next, "n": {"type": "integer"}}, "patternProperties": {"^a": next}}),
    ];
    for link in links {
        let schema = linked_schema(60, link, json!({"properties": {"n": {"type": "integer"}}}));
        assert_eq!(
            Environment::new()
                .schema(&schema)
                .unwrap()
                .compile("context.n == 'a'")
                .unwrap_err()
                .code(),
            "type-mismatch"
        );
        let files = [
            manifest(),
            qualifier("q", "context.n == 1"),
            file("evaluation-contexts/a.schema.json", &schema),
            file("catalogs/c.schema.json", &schema),
        ];
        on_small_stack(|| {
            let package = Package::from_files(files).unwrap();
            let context = |deepest: Value, top: Value| json!({"a": (0..55).fold(json!({"n": deepest}), |inner, _| json!({"a": inner})), "n": top});
            assert!(package.resolution(&context(json!(1), json!(1))).qualifier("q").unwrap());
            for deepest in [json!(1), json!("a")] {
                assert_eq!(
                    package
                        .resolution(&context(deepest, json!("a")))
                        .qualifier("q")
                        .unwrap_err()
                        .code(),
                    "invalid-context"
                );
            }
        });
    }
}

#[test]
fn two_long_lists() {
    let list = |start: usize, item: fn(usize) -> Value| {
        (start..start + 100_000).map(item).collect::<Value>()
    };
    for item in [|number| json!(number), |number| json!({"id": [format!("user-{number}")]})]
        as [fn(usize) -> Value; 2]
    {
        let context: Value =
            [("a", list(0, item)), ("b", list(100_000, item))].into_iter().collect();
        assert_eq!(
            evaluate(
                "!context.a.containsAny(context.b) && context.a.containsAll(context.a)",
                &context
            )
            .unwrap(),
            wenn::Value::Bool(true)
        );
    }
}

#[test]
fn patterns_that_would_backtrack() {
    let context = json!({"s": "x".repeat(300_000), "stars": "*x".repeat(200) + "*y*", "marks": "*x?".repeat(40) + "y"});
    let source = "context.s.matches('^(x+)+y$') || glob(context.s, context.stars) || glob(context.s, context.marks)";
    assert_eq!(evaluate(source, &context).unwrap(), wenn::Value::Bool(false));

    let schema = json!({"properties": {"s": {"pattern": "^(x+)+y$"}}});
    let package = Package::from_files([
        manifest(),
        qualifier("q", "true"),
        file("evaluation-contexts/a.schema.json", schema),
    ])
    .unwrap();
    assert_eq!(package.resolution(&context).qualifier("q").unwrap_err().code(), "invalid-context");
}

#[test]
fn a_file_with_ten_thousand_errors() {
    let properties: Value =
        (0..10_000).map(|number| (format!("field{number}"), json!({}))).collect();
    let whens: Vec<_> = (0..10_000).map(|number| format!("context.feild{number}")).collect();
    let on_many_lines = variable("v", &whens.iter().map(String::as_str).collect::<Vec<_>>());
    for rules in [on_many_lines, qualifier("q", &whens.join(" || "))] {
        let error = Package::from_files([
            manifest(),
            file("evaluation-contexts/a.schema.json", json!({"properties": properties})),
            rules,
        ])
        .unwrap_err();
        assert_eq!(error.diagnostics().len(), 10_000);
        assert!(error.to_string().len() < 10_000 * 700);
    }
}

#[test]
fn one_very_long_line_in_a_diagnostic() {
    let padding = "é".repeat(900_000);
    let text = Environment::new()
        .check(Kind::When, &format!("'{padding}' == env.noww + '{padding}'"))[0]
        .to_string();
    assert!(
        text.len() < 800 && text.contains("<expression>:1:900011") && text.contains("^^^^"),
        "{text}"
    );
}
