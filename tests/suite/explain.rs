//! Explanations and traces.

use serde_json::json;
use unicode_width::UnicodeWidthStr;
use wenn::{Environment, Package};

use crate::support::{
    ROOT, catalog, file, manifest, qualifier, qualifier_chain, query_variable, variable,
};

#[test]
fn clauses_values_errors_and_what_was_skipped() {
    let source = "(context.org.plan == 'pro' || size(context.roles) > 1) && !(context.seats > 9 ? context.a : context.trial) && context.late";
    let explanation = Environment::new()
        .compile(source)
        .unwrap()
        .explain(&json!({"roles": ["dev", "ops"], "seats": 2, "trial": true}));
    insta::assert_snapshot!(explanation);
    let clause = &explanation.to_json()["children"][0]["children"][1];
    assert_eq!(
        clause["reads"],
        json!([{"path": "context.roles", "value": ["dev", "ops"]}, {"path": "size(context.roles)", "value": 2}])
    );
}

#[test]
fn rules_qualifiers_and_blocks() {
    let blocks = |header: &str, rows: &[(&str, &str, &str)]| {
        let each = rows.iter().map(|(attribute, op, rest)| {
            format!("[[{header}]]\nattribute = '{attribute}'\nop = '{op}'\n{rest}\n")
        });
        format!("schema_version = 1\n{}", each.collect::<String>())
    };
    let package = Package::from_files([
        manifest(),
        qualifier("large", "context.seats >= 100"),
        file(
            "qualifiers/flat.toml",
            blocks(
                "predicate",
                &[
                    ("qualifier.large", "eq", "value = true"),
                    ("plan", "eq", "value = 'pro'"),
                    ("seats", "lt", "value = 5"),
                ],
            ),
        ),
        file(
            "qualifiers/nested.toml",
            blocks(
                "qualifier.predicate",
                &[
                    ("plan", "bucket", "salt = 's'\nrange = [0, 10000]"),
                    ("age", "gt", "value = 17"),
                ],
            ),
        ),
        file("qualifiers/loose.toml", blocks("condition", &[("seats", "equals", "value = '250'")])),
        variable(
            "v",
            &[
                "env.qualifier.flat",
                "env.qualifier.nested",
                "env.qualifier.large && env.qualifier.loose",
                "true",
            ],
        ),
    ]);
    let context = json!({"seats": 250, "plan": "free"});
    let explanation = package.unwrap().resolution(&context).explain_variable("v").unwrap();
    insta::assert_snapshot!(explanation);
    let predicate = &explanation.to_json()["children"][0]["children"][1];
    assert_eq!(
        [&predicate["expected"], &predicate["actual"], &predicate["status"]],
        ["pro", "free", "false"]
    );
}

#[test]
fn a_query_names_the_clause_that_rejected_each_entry_up_to_a_cap() {
    let entries: Vec<_> =
        (0..30).map(|number| json!({"on": number % 2 == 0, "price": number})).collect();
    let package = Package::from_files(
        [
            catalog(&json!(true), &entries),
            vec![manifest(), query_variable("entry.on && entry.price < 4")],
        ]
        .concat(),
    )
    .unwrap();
    let explanation = package.resolution(&json!({})).explain_variable("found").unwrap().to_json();
    let query = &explanation["children"][0]["children"][0];
    assert_eq!(query["note"], "2 of 30 entries matched; here are the first 10 that did not");
    let rejections: Vec<_> =
        query["children"].as_array().unwrap().iter().map(|entry| &entry["text"]).collect();
    assert_eq!(rejections.len(), 10);
    assert_eq!(rejections[1..3], ["entry e003: entry.on", "entry e004: entry.price < 4"]);
}

#[test]
fn a_trace_policy_yields_the_same_explanation() {
    let package = Package::load(format!("{ROOT}/examples/storefront")).unwrap();
    let mut context: serde_json::Value =
        serde_json::from_str(include_str!("../../examples/context.json")).unwrap();
    for (user, traced) in [("user-1", 0), ("qa-1", 1)] {
        context["user"]["id"] = user.into();
        let mut resolution = package.resolution(&context);
        package.variables().for_each(|id| drop(resolution.variable(id).unwrap()));
        let explained = resolution.explain_variable("checkout").unwrap().to_json();
        assert_eq!(
            resolution.traces().iter().map(wenn::Explanation::to_json).collect::<Vec<_>>(),
            vec![explained; traced]
        );
    }
}

#[test]
fn deep_and_wide_explanations_fit_80_columns() {
    let nested = format!(
        "{}context.s == '{}'{}",
        "!(false || ".repeat(40),
        "東京 ".repeat(50),
        ")".repeat(40)
    );
    let files = [
        qualifier_chain(40, |below| format!("{below} && context.n < 9")),
        vec![qualifier("nested", &nested)],
    ];
    let (package, context) =
        (Package::from_files(files.concat()).unwrap(), json!({"n": 1, "s": "\u{1b}".repeat(500)}));
    for id in ["top", "nested"] {
        let text = package.resolution(&context).explain_qualifier(id).unwrap().to_string();
        assert!(text.lines().all(|line| line.width() <= 80) && !text.contains('\u{1b}'), "{text}");
        assert!(text.contains("context.n > 0") || text.contains("context.s = "), "{text}");
    }
}
