//! Each limit lets through what is just inside it, and refuses what is just past it.

use serde_json::{Value, json};
use wenn::{Environment, Error, Kind, Limits, Package};

use crate::support::{
    File, ROOT, catalog, evaluate, file, manifest, on_small_stack, qualifier, qualifier_chain,
    query_variable, wenn_in,
};

#[track_caller]
fn assert_limit<T>(limit: usize, code: &str, attempt: impl Fn(usize) -> Result<T, Error> + Sync) {
    let [inside, past] = on_small_stack(|| [limit, limit + 1].map(|size| attempt(size).map(drop)));
    inside.unwrap();
    let error = past.unwrap_err();
    assert!(error.code() == code && error.to_string().len() < 3000, "{error}");
}

fn nested(open: &str, core: &str, close: &str, levels: usize) -> String {
    format!("{}{core}{}", open.repeat(levels), close.repeat(levels))
}

fn limited(change: impl FnOnce(&mut Limits)) -> Limits {
    let mut limits = Limits::default();
    change(&mut limits);
    limits
}

#[test]
fn the_size_of_an_expression() {
    assert_limit(4 << 20, "too-large", |bytes| {
        Environment::new().compile(&format!("'{}' != ''", "a".repeat(bytes - 8)))
    });
}

#[test]
fn the_nesting_of_an_expression_in_every_way_that_it_can_nest() {
    let context = json!({"n": 1, "t": true});
    let ways = [
        ("(", "context.n", ")"),
        ("[", "context.n", "]"),
        ("{1: ", "context.n", "}"),
        ("!", "context.t", ""),
        ("-", "context.n", ""),
        ("int(", "context.n", ")"),
        ("", "context.n", ".int()"),
        ("", "context.n", " + 1"),
        ("context.t && (", "context.t", ")"),
        ("false ? 0 : ", "context.n", ""),
    ];
    for (open, core, close) in ways {
        assert_limit(128, "too-deep", |levels| {
            let source = nested(open, core, close, levels);
            Environment::new().check(Kind::Expression, &source);
            let program = Environment::new().compile_as(Kind::Expression, &source)?;
            program.explain(&context).to_json();
            program.evaluate(&context)
        });
        assert_eq!(
            on_small_stack(|| evaluate(&nested(open, core, close, 200_000), &context))
                .unwrap_err()
                .code(),
            "too-deep"
        );
    }
    assert_limit(128, "too-deep", |keys| {
        Environment::new().compile(&format!("context{}", ".a".repeat(keys)))
    });
}

#[test]
fn long_flat_expressions_run_on_a_small_stack() {
    let chain = (0..10_000)
        .map(|number| format!("context.id == {number}"))
        .collect::<Vec<_>>()
        .join(" || ");
    let list = format!(
        "string(context.id) in {}",
        json!((0..100_000).map(|number| number.to_string()).collect::<Vec<_>>())
    );
    on_small_stack(|| {
        for (environment, source) in [Environment::new(), Environment::new().unoptimized()]
            .iter()
            .flat_map(|own| [(own, &chain), (own, &list)])
        {
            let program = environment.compile(source).unwrap();
            assert!(
                program.matches(&json!({"id": 9999})).unwrap()
                    && !program.matches(&json!({"id": -1})).unwrap()
            );
            assert_eq!(program.matches(&json!({})).unwrap_err().code(), "missing-key");
        }
        assert!(Environment::new().check(Kind::When, &chain).is_empty());
    });
}

#[test]
fn the_nesting_and_size_of_json_text() {
    let program = Environment::new().compile("has(context.a)").unwrap();
    assert_limit(127, "too-deep", |levels| {
        program.matches_json(&nested("{\"b\":", "1", "}", levels))
    });
    assert_limit(16 << 20, "too-large", |bytes| {
        program.matches_json(&format!("{{\"b\":\"{}\"}}", "a".repeat(bytes - 8)))
    });
}

#[test]
fn a_line_past_the_limit_is_skipped_whole() {
    let package = crate::support::folder([manifest(), qualifier("q", "has(context.a)")]);
    let line = |bytes: usize| format!("{{\"a\":\"{}\"}}\n", "a".repeat(bytes - 8));
    let input = [line(16 << 20), line((16 << 20) + 1), line(40 << 20), line(8)].concat();
    let lines = wenn_in(&package, &["resolve", "--contexts", "-"], input.as_bytes()).json_lines();
    let summary: Vec<_> =
        lines.iter().map(|line| json!([line["error"]["code"], line["error"]["line"]])).collect();
    assert_eq!(
        json!(summary),
        json!([[null, null], ["too-large", 2], ["too-large", 3], [null, null]])
    );
    wenn_in(ROOT, &["eval", "1", "--context", &format!("{}=1", ["a"; 500].join("."))], b"")
        .assert_fails(2, "too-deep");
}

#[test]
fn a_value_of_any_depth_from_a_host_overflows_nothing() {
    let deep = || (0..50_000).fold(json!(1), |inner, _| Value::Array(vec![inner]));
    let context: Value = [("a", deep()), ("b", deep())].into_iter().collect();
    let schema = json!({"additionalProperties": {"$ref": "#/$defs/list"}, "$defs": {"list": {"items": {"$ref": "#/$defs/list"}}}});
    on_small_stack(|| {
        assert_eq!(
            evaluate("context.a == context.b && context.a in [1, context.b]", &context).unwrap(),
            wenn::Value::Bool(true)
        );
        assert_eq!(evaluate("context.a", &context).unwrap_err().code(), "too-deep");
        assert_eq!(Environment::new().schema(&context).unwrap_err().code(), "too-deep");
        let package = Package::from_files([
            manifest(),
            qualifier("q", "true"),
            file("evaluation-contexts/a.schema.json", schema),
        ])
        .unwrap();
        assert!(
            package
                .resolution(&context)
                .qualifier("q")
                .unwrap_err()
                .message()
                .contains("nests more than")
        );
    });
    // Dropping it would recurse.
    std::mem::forget(context);
}

fn with_entry(text: String) -> Result<Package, Error> {
    Package::from_files([
        manifest(),
        file("catalogs/items.schema.json", "{}"),
        file("catalogs/items-entries/e.toml", text),
    ])
}

#[test]
fn the_nesting_of_toml_and_the_size_of_a_file() {
    assert_limit(80, "too-deep", |levels| {
        with_entry(format!("a = {}", nested("[", "1", "]", levels)))
    });
    assert_limit(127, "too-deep", |levels| {
        with_entry(format!("[{}]\n{} = 1", ["a"; 60].join("."), vec!["a"; levels - 60].join(".")))
    });
    for hostile in
        [format!("a = {}", "{a=".repeat(100_000)), format!("[{}]", ["a"; 100_000].join("."))]
    {
        assert_eq!(on_small_stack(|| with_entry(hostile)).unwrap_err().code(), "too-deep");
    }
    assert_limit(1000, "too-large", |bytes| {
        Package::from_files_with(
            [file("wenn.toml", format!("{:bytes$}", "schema_version = 1"))],
            &limited(|limits| limits.file_bytes = 1000),
        )
    });
    assert_eq!(with_entry(" ".repeat((16 << 20) + 1)).unwrap_err().code(), "too-large");
}

fn with_context_schema(schema: impl ToString) -> Result<Package, Error> {
    Package::from_files([
        manifest(),
        qualifier("q", "true"),
        file("evaluation-contexts/a.schema.json", schema),
    ])
}

/// A schema that starts at `d0` of `count` definitions, each made from a reference to the next.
pub fn linked_schema(count: usize, link: impl Fn(Value) -> Value, last: Value) -> Value {
    let links = (0..count).map(|index| {
        (format!("d{index}"), link(json!({"$ref": format!("#/$defs/d{}", index + 1)})))
    });
    json!({"$ref": "#/$defs/d0", "$defs": links.chain([(format!("d{count}"), last)]).collect::<Value>()})
}

#[test]
fn the_nesting_of_schemas_and_the_reach_of_their_references() {
    assert_limit(127, "too-deep", |levels| {
        with_context_schema(nested("{\"items\":", "true", "}", levels))
    });
    assert_limit(510, "too-deep", |links| {
        with_context_schema(linked_schema(links, |next| next, json!({})))?
            .resolution(&json!({}))
            .qualifier("q")
    });
    assert_eq!(
        with_context_schema(json!({"allOf": [{"$ref": "#"}]})).unwrap_err().code(),
        "too-deep"
    );
    assert_limit(5000, "too-large", |referents| {
        let properties: Value = (0..referents)
            .map(|index| (format!("p{index}"), json!({"$ref": format!("#/$defs/d{index}")})))
            .collect();
        with_context_schema(
            json!({"properties": properties, "$defs": (0..referents).map(|index| (format!("d{index}"), json!({}))).collect::<Value>()}),
        )
    });
}

#[test]
fn the_size_of_a_pattern() {
    assert_limit(64 << 10, "too-large", |bytes| {
        evaluate("glob('a', context.p)", &json!({"p": "a".repeat(bytes - 1) + "*"}))
    });
    let source = r"matches('a', r'\w{20}')";
    assert!(Environment::new().compile(source).is_ok());
    assert_eq!(
        Environment::new()
            .limits(limited(|limits| limits.regex_bytes = 100_000))
            .compile(source)
            .unwrap_err()
            .code(),
        "too-large"
    );
    assert_eq!(
        Environment::new().compile(r"matches('a', r'\w{3000}')").unwrap_err().code(),
        "too-large"
    );
}

#[test]
fn the_patterns_of_one_expression_together() {
    let environment = Environment::new().limits(limited(|limits| limits.regex_bytes = 160 << 10));
    let chain = |count| {
        (0..count)
            .map(|number| format!("context.s.matches('^{number}$')"))
            .collect::<Vec<_>>()
            .join(" || ")
    };
    assert_limit(320, "too-large", |count| environment.compile(&chain(count)));
}

#[test]
fn what_an_evaluation_builds() {
    assert_limit(32 << 20, "too-large", |bytes| {
        evaluate("context.s + context.s == ''", &json!({"s": "a".repeat(bytes)}))
    });
    let small = Environment::new().limits(limited(|limits| limits.built_bytes = 2400));
    assert_limit(50, "too-large", |items| {
        small.compile("size(context.l + context.l) > 0")?.matches(&json!({"l": vec![0; items]}))
    });
    let copies = format!("[{}]", ["context.s"; 100].join(", "));
    assert_eq!(
        evaluate(&copies, &json!({"s": "a".repeat(1 << 20)})).unwrap_err().code(),
        "too-large"
    );
}

#[test]
fn the_depth_of_a_chain_of_qualifiers() {
    assert_limit(300, "too-deep", |depth| {
        let files =
            qualifier_chain(depth, |below| format!("context.absent && false || [{below}][0]"));
        Package::lint_files(files.clone());
        let (package, context) = (Package::from_files(files)?, json!({"n": 1}));
        assert!(
            package
                .resolution(&context)
                .explain_qualifier("top")?
                .to_string()
                .contains("context.n > 0")
        );
        package.resolution(&context).qualifier("top")
    });
}

#[test]
fn the_depth_of_extends() {
    assert_limit(32, "too-deep", |depth| {
        // Each layer names the next twice, which must not double the work.
        let layer =
            |index: usize| format!("schema_version = 1\nextends = ['../p{index}', '../p{index}']");
        let between =
            (1..depth).map(|index| file(&format!("../p{index}/wenn.toml"), layer(index + 1)));
        Package::from_files(between.chain([
            file("wenn.toml", layer(1)),
            file(&format!("../p{depth}/wenn.toml"), manifest().1),
        ]))
    });
}

/// Entries that each refer to the next one `copies` times.
fn referring(count: usize, copies: usize) -> Vec<File> {
    let entries: Vec<_> = (1..=count).map(|next| json!({"to": vec![format!("e{next:03}"); if next < count { copies } else { 0 }]})).collect();
    [
        catalog(
            &json!({"properties": {"to": {"items": {"x-rototo-catalog-ref": "items"}}}}),
            &entries,
        ),
        vec![manifest(), query_variable("true")],
    ]
    .concat()
}

#[test]
fn the_expansion_of_catalog_references() {
    assert_limit(63, "too-deep", |entries| Package::from_files(referring(entries, 1)));
    assert_limit(12, "too-large", |entries| Package::from_files(referring(entries, 2)));
    let limits = limited(|limits| limits.package_reference_bytes = 20 << 20);
    let error = Package::from_files_with(referring(60, 2), &limits).unwrap_err();
    assert!(error.to_string().contains("add more than 20 MiB to the package"), "{error}");
}
