//! For a common slip, the one error says what was meant.

use serde_json::json;
use wenn::{Environment, Kind, Package};

use crate::support::{File, file, folder, manifest, qualifier, wenn_in};

#[test]
fn in_an_expression() {
    let schema = json!({"properties": {"c": {"type": "string"}, "n": {}, "created": {"type": "string"}, "bag": {"type": "object"}}});
    let files = [
        manifest(),
        qualifier("new-nav", "true"),
        qualifier("beta", "true"),
        file("evaluation-contexts/a.schema.json", schema),
    ];
    let environment: Environment = Package::from_files(files).unwrap().environment();
    for (source, hint) in [
        (r#"context.c == "DE" || "FR""#, r#"`context.c in ["DE", "FR"]`"#),
        (r#"context.c != "DE" && "FR""#, r#"`!(context.c in ["DE", "FR"])`"#),
        ("context.user-agent == 'x'", r#"`context["user-agent"]`"#),
        ("context.x-forwarded-for == 'x'", r#"`context["x-forwarded-for"]`"#),
        ("env.qualifier.new-nav", r#"`env.qualifier["new-nav"]`"#),
        ("context.c in ('DE', 'FR')", "square brackets"),
        ("context.n > 1,000,000", "`1000000`"),
        ("env.now - context.created > duration('1h')", "`timestamp(…)`"),
        ("context.n > duration('14d')", r#""P14D" or "336h""#),
        ("beta", r#"`env.qualifier["beta"]`"#),
        ("context.bag.key == 1", "`dyn(context.bag).key`"),
    ] {
        let found = environment.check(Kind::When, source);
        assert!(matches!(&found[..], [only] if only.help().contains(hint)), "{source}: {found:?}");
    }
}

#[test]
fn in_a_package() {
    let variable =
        |rest: &str| file("variables/v.toml", format!("schema_version = 1\ntype = 'int'\n{rest}"));
    let when = |text: &str| file("qualifiers/q.toml", format!("schema_version = 1\n{text}\n"));
    let cases: [(File, &str); 7] = [
        (when(r#"when = "context.a == "pro"""#), "the inner quotes end the string"),
        (when("when = 'context.a\n  && context.b'"), "between ''' and '''"),
        (
            when("<<<<<<< HEAD\nwhen = 'true'\n=======\nwhen = 'false'\n>>>>>>> other"),
            "merge conflict",
        ),
        (variable("[resolve]\ndefault = null"), "TOML has no null"),
        (variable("[resolve]\ndefault = 1\n[[rule]]\nwhen = 'true'"), "write `[[resolve.rule]]`"),
        (file("catalogs/offers/a.toml", ""), "rename it to `offers-entries`"),
        (file("variables", ""), "a link that leads nowhere"),
    ];
    for (broken, hint) in cases {
        let found = Package::lint_files([manifest(), broken]);
        assert!(
            matches!(&found[..], [only] if only.to_string().contains(hint)),
            "{hint}: {found:?}"
        );
    }
}

#[test]
fn in_data() {
    let schema = json!({"properties": {"at": {"format": "date-time"}}});
    let package = Package::from_files([
        manifest(),
        qualifier("q", "true"),
        file("evaluation-contexts/a.schema.json", schema),
    ])
    .unwrap();
    let error =
        package.resolution(&json!({"at": "2027-03-01T09:00:00"})).qualifier("q").unwrap_err();
    assert!(error.message().contains("its offset is missing"), "{error}");

    let files = folder([manifest(), file("rows.txt", "id,tier\n1,pro\n")]);
    wenn_in(files.path(), &["query", "true", "rows.txt"], b"").assert_fails(2, "looks like CSV");
    wenn_in(files.path(), &["resolve", "--contexts", "rows.txt"], b"")
        .assert_fails(1, "looks like CSV");
}
