//! Inputs on which a careless engine takes exponential or quadratic work.
//!
//! Where the work allocates, the bytes for two sizes are compared, which no busy machine can disturb.
//! The others have a deadline, hundreds of times what they need, so that they fail and do not hang.

use std::sync::mpsc;
use std::time::Duration;

use serde_json::{Value, json};
use wenn::{Environment, Kind, Package, unstable};

use crate::limits::linked_schema;
use crate::support::{
    evaluate, file, manifest, on_small_stack, qualifier, qualifier_chain, variable,
};

/// Twice the size may take three times the memory: more than linear growth does, and less than quadratic.
#[track_caller]
fn assert_linear(size: usize, work: impl Fn(usize)) {
    work(size);
    let [small, large] =
        [size, 2 * size].map(|size| allocation_counter::measure(|| work(size)).bytes_total);
    assert!(large < 3 * small, "{small} bytes at {size}, and {large} at twice that");
}

fn assert_ends(work: impl FnOnce() + Send + 'static) {
    let (sender, ended) = mpsc::channel();
    std::thread::spawn(move || {
        on_small_stack(work);
        sender.send(())
    });
    ended.recv_timeout(Duration::from_secs(300)).expect("the work failed, or has not ended");
}

#[test]
fn layers_of_qualifiers_that_each_use_the_one_before_twice() {
    // Each run of a layer builds a string that is too long for the arena's spare memory.
    let layer = |below: &str| {
        format!(
            "size(context.s + 'x') > 0 && (({below} && context.n < 9) || ({below} && context.n > 99))"
        )
    };
    let long = "s".repeat(100_000);
    let contexts = [(json!(100), Some(true)), (json!(50), Some(false)), (json!(null), None)]
        .map(|(n, answer)| (json!({"n": n, "s": long}), answer));
    assert_linear(5, |layers| {
        let files = qualifier_chain(layers, layer);
        let package =
            unstable::package_without(unstable::Optimization::SharedClauses, files).unwrap();
        for (context, answer) in &contexts {
            assert_eq!(package.resolution(context).qualifier("top").ok(), *answer);
            let explained =
                package.resolution(context).explain_qualifier("top").unwrap().to_string();
            assert!(explained.lines().count() < layers * 30);
        }
    });
    assert_ends(move || {
        let warnings = Package::lint_files(qualifier_chain(60, layer));
        assert_eq!(
            warnings.iter().map(|warning| warning.code()).collect::<Vec<_>>(),
            ["unused-qualifier"]
        );
    });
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
        assert_ends(move || {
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
        let source = "!context.a.containsAny(context.b) && context.a.containsAll(context.a)";
        assert_ends(move || {
            assert_eq!(evaluate(source, &context).unwrap(), wenn::Value::Bool(true))
        });
    }
}

#[test]
fn patterns_that_would_backtrack() {
    let context = json!({"s": "x".repeat(300_000), "stars": "*x".repeat(200) + "*y*", "marks": "*x?".repeat(40) + "y"});
    let source = "context.s.matches('^(x+)+y$') || glob(context.s, context.stars) || glob(context.s, context.marks)";

    let schema = json!({"properties": {"s": {"pattern": "^(x+)+y$"}}});
    let package = Package::from_files([
        manifest(),
        qualifier("q", "true"),
        file("evaluation-contexts/a.schema.json", schema),
    ])
    .unwrap();
    assert_ends(move || {
        assert_eq!(evaluate(source, &context).unwrap(), wenn::Value::Bool(false));
        assert_eq!(
            package.resolution(&context).qualifier("q").unwrap_err().code(),
            "invalid-context"
        );
    });
}

#[test]
fn a_file_with_very_many_errors() {
    // Enough to use up the budget for suggestions, which each compare a name with all others.
    assert_linear(600, |errors| {
        let properties: Value =
            (0..errors).map(|number| (format!("field{number}"), json!({}))).collect();
        let schema = file("evaluation-contexts/a.schema.json", json!({"properties": properties}));
        let whens: Vec<_> = (0..errors).map(|number| format!("context.feild{number}")).collect();
        let on_many_lines = variable("v", &whens.iter().map(String::as_str).collect::<Vec<_>>());
        for rules in [on_many_lines, qualifier("q", &whens.join(" || "))] {
            let error = Package::from_files([manifest(), schema.clone(), rules]).unwrap_err();
            assert_eq!(error.diagnostics().len(), errors);
            assert!(error.to_string().len() < errors * 700);
        }
    });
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
