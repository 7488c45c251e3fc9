//! What authors read when something is wrong.

use serde_json::{Value, json};
use wenn::{Diagnostic, Environment, Kind, Package};

use crate::support::{catalog, evaluate, file, manifest, qualifier, query_variable, variable};

fn joined(each: impl IntoIterator<Item = impl ToString>) -> String {
    each.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join("\n\n")
}

fn checked(sources: &[&str]) -> String {
    let schema = json!({"properties": {
        "user": {"properties": {"tier": {"enum": ["free", "premium"]}, "email": {"type": "string", "format": "email"}}},
        "seats": {"type": "integer"},
        "total": {"type": "number"},
        "city": {"type": "string"},
        "roles": {"type": "array", "items": {"type": "string"}},
    }});
    let environment = Environment::new().schema(&schema).unwrap();
    joined(sources.iter().map(|source| {
        let found = environment.check(Kind::When, source);
        assert!(
            !found.is_empty() && found.iter().all(|diagnostic| !diagnostic.help().is_empty()),
            "{source}"
        );
        joined(found)
    }))
}

#[test]
fn names() {
    insta::assert_snapshot!(checked(&[
        "context.user.teir == 'free'",
        "context.colour == 'red'",
        "startWith(context.city, 'B')",
        "len(context.roles) > 0",
        "env.noww != ''",
        "qualifier[\"beta\"]",
        "entry.price > 5",
        "env.resolving.variable == 'a'",
        "user.tier == premium",
        "context.roles.exists(role, role == 'admin')",
    ]));
}

#[test]
fn syntax() {
    insta::assert_snapshot!(checked(&[
        "context.city = 'Bonn'",
        "context.seats > 1 and not (context.seats > 5 or context.total > 2)",
        "context.city == “東京”",
        "context.seats >",
        "context.seats 5",
        "(context.seats > 5",
        "context.city in ['a' 'b']",
        "context.roles.[0] == 'a'",
        "context.city == 'Bonn",
        "context.city.matches('\\d+')",
        "context.seats > && context.citty == 'a'",
    ]));
}

#[test]
fn types_and_literals() {
    insta::assert_snapshot!(checked(&[
        "context.city == 5",
        "context.seats >= '100'",
        "context.roles == 'admin'",
        "1 < context.seats < 10",
        "context.seats",
        "timeAfter(env.now, '2027-03-01')",
        "matches(context.city, '^(?!test)')",
        "cidr(context.city, ['10.0.0.0/8', '10.0.0.0/33'])",
        "bucket(context.city, 'launch', 0, 0.1)",
        "bucket(context.city, 'launch', 1000)",
    ]));
}

#[test]
fn underlines_under_wide_and_combining_characters() {
    insta::assert_snapshot!(checked(&[
        "'東京😀' == context.citty",
        "'e\u{301}e\u{301}' == context.citty",
        "true &&\n\t'名' == context['名前']"
    ]));
}

#[test]
fn warnings() {
    insta::assert_snapshot!(checked(&[
        "context.user.tier == 'premum'",
        "context.seats > 10 && context.seats < 5",
        "context.seats != 1 || context.seats != 2",
        "timeBetween(env.now, '2027-04-01T00:00:00Z', '2027-03-01T00:00:00Z')",
        "context.seats > 1 && context.seats > 1",
        "semver(context.city, '1.2.3')",
        "env.now > '2027-03-01T00:00:00Z'",
        "context.total / 2 > 10",
        "cidr(context.user.email, '10.0.0.0/8')",
    ]));
}

#[test]
fn run_time_errors() {
    let context =
        json!({"user": {"org": null, "age": "17"}, "version": "latest", "items": [{}], "zero": 0});
    let sources = [
        "context.user.plan.name == 'pro'",
        "context.user.org.plan == 'pro'",
        "context.user.age < 18",
        "semver(context.version, '>=1')",
        "context.zero.startsWith('0')",
        "context.items[0].sku",
        "context.items[3]",
        "10 / context.zero",
        "context.version && true",
    ];
    insta::assert_snapshot!(joined(sources.map(|source| evaluate(source, &context).unwrap_err())));
}

#[test]
fn a_package_reports_everything_in_one_run() {
    let files = [
        catalog(
            &json!({"properties": {"price": {"type": "integer"}}}),
            &[json!({"price": "free"})],
        ),
        vec![
            file("wenn.toml", "schema_version = 1\n[[trace]]\nwhen = 'entry.id == \"a\"'\n"),
            file(
                "evaluation-contexts/web.schema.json",
                "{\"properties\": {\n  \"seats\": {\"type\": \"integer\"},\n  \"qualifier\": {}\n}}",
            ),
            file("evaluation-contexts/web-samples/one.json", "{\n  \"seats\": \"many\"\n}"),
            qualifier("a", "env.qualifier['b']"),
            qualifier("b", "env.qualifier['c'] && env.qualifier['old-stile']"),
            qualifier("c", "env.qualifier['a']"),
            file("qualifiers/broken.toml", "schema_version = 1\nwhen = context.seats > 5\n"),
            file(
                "qualifiers/old-style.toml",
                "schema_version = 1\n[[predicate]]\nattribute = 'saets'\nop = 'gt'\nvalue = 1\n[[predicate]]\nattribute = 'seats'\nop = 'ge'\n",
            ),
            file("qualifiers/notes.txt", ""),
            file(
                "variables/limit.toml",
                "type = 'int'\n[resolve]\ndefualt = 1\n[[resolve.rule]]\nquery = 'true'\n",
            ),
            file(
                "variables/pick.toml",
                "schema_version = 1\ntype = 'catalog:items'\n[resolve]\ndefault = 'e00'\n",
            ),
            variable("size", &["context.seats > 10", "context.seats > 100"]),
            query_variable("entry.prise > 0"),
        ],
    ];
    let linted = Package::lint_files(files.concat());
    insta::assert_snapshot!(joined(&linted));
    let errors = linted.iter().filter(|diagnostic| diagnostic.severity() == wenn::Severity::Error);
    assert_eq!(Package::from_files(files.concat()).unwrap_err().to_string(), joined(errors));
}

#[test]
fn the_underline_finds_its_place_in_every_kind_of_toml_string() {
    for (when, underlined) in [
        (r#"'"é" == contxt.a'"#, "contxt"),
        (r#""\"\u00e9\U0001F600\t\\\\\" == contxt.a""#, "contxt"),
        (r#""true && c\u006Fntx\u0074.a""#, r"c\u006Fntx\u0074"),
        ("'''\ntrue &&\n  '\\\\' == contxt.a'''", "contxt"),
        ("'''\r\ntrue &&\r\n  contxt.a\r\n'''", "contxt"),
        ("\"\"\"\ntrue && \\\n\n    contxt\\  \n  .a == \\\"\\\"\"\"\"", "contxt"),
        ("\"\"\"true &&\r\n\"a\" == \\\r\n contxt\"\"\"", "contxt"),
    ] {
        let text = format!("schema_version = 1 # é\nwhen = {when}\n");
        let error =
            Package::from_files([manifest(), file("qualifiers/q.toml", &text)]).unwrap_err();
        let places: Vec<_> = error
            .diagnostics()
            .iter()
            .map(|diagnostic| &text[diagnostic.span().unwrap()])
            .collect();
        assert_eq!(places, [underlined], "{error}");
    }
}

#[test]
fn json_positions_count_from_zero_in_utf16() {
    let found: Vec<Value> = Environment::new()
        .check(Kind::When, "true &&\n'😀' == env.noww")
        .iter()
        .map(Diagnostic::to_json)
        .collect();
    let range = json!({"start": {"line": 1, "character": 12}, "end": {"line": 1, "character": 16}});
    let (message, help) = ("`env` has no member `noww`", "did you mean `env.now`?");
    assert_eq!(
        found,
        [
            json!({"rule": "unknown-env-member", "severity": "error", "message": message, "help": help, "location": {"path": null, "range": range}})
        ]
    );
}
