//! The order of a `sort`, and what lint says of each field that takes an expression.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use wenn::Package;

use crate::generate::Random;
use crate::support::{File, evaluate, file, qualifier, toml_value};

const EXTENDED: &str = "schema_version = 1\ndialect = 'extended'";

fn selector(fields: &str) -> File {
    let head =
        "schema_version = 1\ntype = 'array<catalog=c>'\n[resolve]\nmethod = 'query'\nfrom = 'c'";
    file("variables/found.toml", format!("{head}\n{fields}"))
}

/// The entries `e00`, `e01` and so on, with these values of `k`.
fn sorted_by(fields: &str, keys: &[Value], is_rototo: bool) -> Vec<File> {
    let (manifest, schema, folder) = match is_rototo {
        true => (
            file("rototo-package.toml", "schema_version = 1"),
            "model/catalogs/c",
            "data/catalogs/c",
        ),
        false => (file("wenn.toml", EXTENDED), "catalogs/c", "catalogs/c-entries"),
    };
    let entries = keys.iter().enumerate().map(|(number, key)| {
        let text = if key.is_null() { String::new() } else { format!("k = {}", toml_value(key)) };
        file(&format!("{folder}/e{number:02}.toml"), text)
    });
    let schema =
        file(&format!("{schema}.schema.json"), json!({"type": "object", "properties": {"k": {}}}));
    entries.chain([manifest, schema, selector(fields)]).collect()
}

fn order(files: Vec<File>) -> Vec<usize> {
    let (package, context) = (Package::from_files(files).unwrap(), json!({}));
    let found = package.resolution(&context).variable("found").unwrap();
    found.entries().map(|(id, _)| id[1..].parse().unwrap()).collect()
}

fn codes(files: Vec<File>) -> Vec<&'static str> {
    Package::lint_files(files).iter().map(|found| found.code()).collect()
}

#[test]
fn neighbours_agree_with_less_than_for_every_type_of_key() {
    let large = 1_i64 << 53;
    let numbers = json!([large + 1, large, large as f64, -0.0, 0, 1.5, i64::MAX, i64::MAX - 1, -3]);
    let times = json!([
        "2027-01-01T08:00:00Z",
        "2027-01-01T08:00:00.500Z",
        "2027-01-01T09:30:00+02:00",
        "2027-01-01T08:00:00.000000001Z",
        "0999-01-01T00:00:00Z",
    ]);
    let mut random = Random::new(2);
    for (key, values) in [
        ("entry.k", &numbers),
        ("entry.k + 0", &numbers),
        ("double(entry.k)", &json!(["1", "-1e300", "2.5"])),
        ("uint(entry.k)", &json!(["18446744073709551615", "18446744073709551614", "7"])),
        ("entry.k", &json!(["", "a", "B", "é", "ab", "😀", "\u{ffff}"])),
        ("entry.k", &json!([true, false])),
        ("timestamp(entry.k)", &times),
        ("duration(entry.k)", &json!(["9007199254740993ns", "9007199254740992ns", "-1s", "2m"])),
    ] {
        for round in 0..6 {
            let keys: Vec<_> = (0..12).map(|_| random.pick(values.as_array().unwrap())).collect();
            let (direction, limit) = (["asc", "desc"][round % 2], 12 - round);
            let fields = format!("sort = '{key}'\norder = '{direction}'");
            let mut found = order(sorted_by(&fields, &keys, false));
            assert_eq!(
                order(sorted_by(&format!("{fields}\nlimit = {limit}"), &keys, false)),
                found[..limit]
            );
            let listed = order(sorted_by(&format!("sort = ['{key} {direction}']"), &keys, false));
            let same_keys = listed.iter().zip(&found).all(|(a, b)| {
                let less = |a: usize, b: usize| {
                    format!(
                        "{} < {}",
                        key.replace("entry.k", &format!("context.k[{a}]")),
                        key.replace("entry.k", &format!("context.k[{b}]"))
                    )
                };
                evaluate(
                    &format!("!({}) && !({})", less(*a, *b), less(*b, *a)),
                    &json!({"k": keys}),
                )
                .unwrap()
                .to_json()
                    == true
            });
            assert!(
                same_keys
                    && listed
                        .windows(2)
                        .all(|pair| keys[pair[0]] != keys[pair[1]] || pair[0] < pair[1]),
                "{key} {keys:?} {listed:?}"
            );
            (direction == "desc").then(|| found.reverse());
            let less = format!(
                "{} < {}",
                key.replace("entry.k", "context.a"),
                key.replace("entry.k", "context.b")
            );
            let is_less = |a: usize, b: usize| {
                evaluate(&less, &json!({"a": keys[a], "b": keys[b]})).unwrap().to_json() == true
            };
            for pair in found.windows(2) {
                let (first, second) = (pair[0], pair[1]);
                assert!(
                    is_less(first, second) || (!is_less(second, first) && first < second),
                    "{key} {keys:?} {found:?}"
                );
            }
        }
    }
}

#[test]
fn a_rototo_package_keeps_its_order_and_is_warned() {
    let times = [json!("2027-01-01T08:00:00Z"), json!("2027-01-01T08:00:00.500Z")];
    let numbers = [json!((1_i64 << 53) + 1), json!(1_i64 << 53)];
    for (key, keys, rototos) in
        [("timestamp(entry.k)", &times, [1, 0]), ("entry.k", &numbers, [0, 1])]
    {
        let files = sorted_by(&format!("sort = '{key}'"), keys, true);
        assert_eq!((order(files.clone()), codes(files)), (rototos.into(), vec!["ordered-as-text"]));
    }
    let since = "sort = \"timestamp(entry.k) - timestamp('2020-01-01T00:00:00Z')\"";
    assert_eq!(order(sorted_by(since, &times, true)), [0, 1]);
}

#[test]
fn a_sort_is_tried_on_the_stored_entries() {
    for (fields, keys, expected) in [
        ("sort = 'entry.k'", json!([1, null]), &["failing-query"][..]),
        ("sort = 'entry.k'\nfilter = 'has(entry.k)'", json!([1, null]), &[]),
        ("sort = ['entry.k']", json!([1, null]), &[]),
        ("sort = ['entry.id', 'entry.k desc']", json!([1, "a"]), &["failing-query"]),
        ("sort = 'entry.k * context.n'", json!([1, null]), &["failing-query"]),
        ("sort = 'entry.k'", json!([1, "a"]), &["failing-query"]),
        ("sort = 'entry.k'", json!(["1.9.0", "1.10.0"]), &["ordered-as-text"]),
        (
            "sort = 'entry.k'",
            json!(["2027-01-01T09:00:00+02:00", "2027-01-01T08:00:00Z"]),
            &["ordered-as-text"],
        ),
    ] {
        assert_eq!(
            codes(sorted_by(fields, keys.as_array().unwrap(), false)),
            expected,
            "{fields} {keys}"
        );
    }
}

#[test]
fn what_rototo_loads_loads_with_a_warning() {
    let chosen = "schema_version = 1\ntype = 'catalog=c'\n[resolve]\ndefault = 'e00'";
    let policy = "[catalog.c]\nallowed_operations = ['update']\ndenied_operations = ['update']\n[catalog.c.update_policy]\nallowed_fields = ['k']";
    for (fields, expected) in [
        ("sort = 'entry.k > 1'", "unlikely-type"),
        ("filter = 'has(variables.v.id)'", "undeclared-path"),
    ] {
        let files =
            [sorted_by(fields, &[json!(1)], true), vec![file("variables/v.toml", chosen)]].concat();
        assert!(Package::from_files(files.clone()).is_ok());
        assert_eq!(codes(files), [expected]);
    }
    let base =
        sorted_by("", &[json!(1)], true).into_iter().chain([file("governance.toml", policy)]);
    assert_eq!(codes(base.collect()), ["ignored-field"]);
}

#[test]
fn a_file_that_does_not_parse_is_reported_alone() {
    let assigned = "schema_version = 1\ntype = 'list=l'\n[resolve]\nmethod = 'allocation'\nallocation = 'a'\ndefault = 1\nassign = [{arm = 'x', value = 2}]";
    let mut files = Vec::from(
        ["lists/l", "variables/v", "layers/y"].map(|id| file(&format!("{id}.toml"), "=")),
    );
    let user = crate::support::variable("user", &["context.a in lists.l && variables.v"]);
    files.extend([file("wenn.toml", EXTENDED), user, file("variables/w.toml", assigned)]);
    assert_eq!(codes(files), ["invalid-toml"; 3]);
}

#[test]
fn a_lint_that_fires_in_when_fires_in_every_field() {
    const CLAUSES: [&str; 14] = [
        "context.tier == 'premum'",
        "context.n > 5 && context.n < 2",
        "context.on && context.on",
        "context.maybe",
        "context.score > 8",
        "semver(context.s, '1.2')",
        "context.x / 2 > 1",
        "context.s.lowerAscii() == 'A'",
        "context.s > '1.2.3'",
        "bucket('context.s', 'a', 0, 1)",
        "variables.v == 7",
        "variables.v in [0, 7]",
        "context.teir == 'a'",
        "matches(context.s, '(')",
    ];
    let properties = json!({
        "tier": {"enum": ["premium"]}, "n": {"type": "integer"}, "x": {"type": "number"}, "s": {"type": "string"},
        "on": {"type": "boolean"}, "maybe": {"type": ["boolean", "null"]}, "score": {"type": ["number", "null"]},
    });
    let lint = |holder: File| {
        let mut files = sorted_by("", &[json!(1)], false);
        files.retain(|(path, _)| *path != holder.0);
        let schema = file("evaluation-contexts/r.schema.json", json!({"properties": properties}));
        files.extend([holder, schema, crate::support::variable("v", &["context.on"])]);
        BTreeSet::from_iter(codes(files).into_iter().filter(|code| *code != "unused-qualifier"))
    };
    let mut random = Random::new(3);
    let joined =
        (0..10).map(|_| format!("({}) != ({})", random.pick(&CLAUSES), random.pick(&CLAUSES)));
    for source in CLAUSES.map(String::from).into_iter().chain(joined) {
        let (expected, text) = (lint(qualifier("q", &source)), Value::from(&*source));
        assert!(!expected.is_empty(), "{source}");
        let layer = |unit: &Value, eligibility: &str| {
            let arm = "arm = [{name = 'x', buckets = '0-1'}]";
            let allocation = format!("[[allocation]]\nid = 'a'\n{eligibility}\n{arm}");
            file(
                "layers/y.toml",
                format!("schema_version = 1\nbuckets = 9\nunit = {unit}\n{allocation}"),
            )
        };
        let rule = format!(
            "schema_version = 1\ntype = 'array<catalog=c>'\n[resolve]\ndefault = []\nrule = [{{query = {text}}}]"
        );
        let mut holders = vec![
            crate::support::variable("w", &[&source]),
            selector(&format!("filter = {text}")),
            selector(&format!("sort = {text}")),
            selector(&format!("sort = ['entry.k', {}]", Value::from(format!("!({source}) desc")))),
            file("variables/found.toml", rule),
            layer(&"context.s".into(), &format!("eligibility = {text}")),
            layer(&text, ""),
        ];
        holders.push(file("wenn.toml", format!("{EXTENDED}\n[[trace]]\nwhen = {text}")));
        for holder in holders {
            let found = lint(holder.clone());
            assert!(found.is_superset(&expected), "{expected:?} and {found:?} for {holder:?}");
        }
    }
}
