//! The command line: arguments, output and exit status.

use serde_json::{Value, json};

use crate::support::{
    ROOT, catalog, file, folder, manifest, qualifier, query_variable, variable, wenn, wenn_in,
};

#[test]
fn the_corpus_passes_optimised_plain_and_from_json_text() {
    let ran = wenn(&["test", "corpus"]);
    assert!(ran.status == 0 && ran.stdout.ends_with(" passed, 0 failed\n"), "{}", ran.stdout);
}

#[test]
fn contexts_merge_deeply_from_left_to_right() {
    let place = folder([("base.json", r#"{"user": {"id": 1, "tier": "free"}, "tags": [1]}"#)]);
    let args = [
        "eval",
        "context",
        "--context",
        "@base.json",
        "--context",
        r#"{"user": {"id": 2}}"#,
        "--context",
        "user.tier=a=b",
        "--context",
        "tags=[2]",
    ];
    assert_eq!(
        wenn_in(&place, &args, b"").json(),
        json!({"user": {"id": 2, "tier": "a=b"}, "tags": [2]})
    );
}

#[test]
fn eval_takes_its_expression_from_standard_input_or_after_two_dashes() {
    assert_eq!(
        wenn_in(ROOT, &["eval", "-", "--entry", "n=2", "--json"], b"entry.n * 1.5\n").json(),
        json!({"value": 3.0, "type": "double"})
    );
    assert_eq!(wenn(&["eval", "--", "-1 + 3"]).stdout, "2\n");
}

#[test]
fn eval_uses_a_packages_schema_qualifiers_and_validation() {
    let eval = |source, context| {
        wenn(&["eval", source, "--package", "examples/storefront", "--context", context])
    };
    assert_eq!(eval("env.qualifier['europe']", "@examples/context.json").stdout, "true\n");
    eval("env.qualifier['eurpoe']", "{}").assert_fails(1, "did you mean `europe`?");
    eval("context.user.teir == 'free'", "{}").assert_fails(1, "unknown-path");
    eval("true", "user.id=7").assert_fails(1, "invalid-context");
}

#[test]
fn failures_have_their_status_and_a_json_form() {
    let failures: [(&[&str], i32, &str, &str); 8] = [
        (&["eval", "1 +"], 1, "compile", "syntax"),
        (&["eval", "context.a"], 1, "runtime", "missing-key"),
        (&["eval", "1", "--context", "{"], 2, "runtime", "invalid-json"),
        (&["eval", "1", "--context", "@absent.json"], 2, "runtime", "unreadable"),
        (&["eval", "1", "--now", "today"], 2, "compile", "usage"),
        (&["resolve", "absent"], 2, "compile", "unreadable"),
        (
            &["resolve", "examples/storefront", "--variable", "chekout"],
            1,
            "runtime",
            "unknown-variable",
        ),
        (&["resolve", "examples/storefront"], 1, "runtime", "invalid-context"),
    ];
    for (args, status, phase, code) in failures {
        let (plain, as_json) = (wenn(args), wenn(&[args, &["--json"]].concat()));
        assert!(
            plain.status == status && plain.stdout.is_empty() && plain.stderr.starts_with("error"),
            "{plain:?}"
        );
        assert_eq!(
            (as_json.status, &as_json.json()["error"]["phase"], &as_json.json()["error"]["code"]),
            (status, &json!(phase), &json!(code))
        );
    }
    assert_eq!(wenn(&["eval", "false"]).status, 0);
}

#[test]
fn warnings_fail_only_when_denied() {
    let package = folder([manifest(), qualifier("q", "true")]);
    wenn_in(&package, &["lint"], b"").assert_fails(0, "0 errors, 1 warning");
    wenn_in(&package, &["lint", "--deny-warnings"], b"").assert_fails(1, "unused-qualifier");
    assert_eq!(
        wenn(&["check", "entry.a", "--json"]).json()["diagnostics"][0]["rule"],
        "entry-outside-query"
    );
    assert_eq!(
        wenn(&["check", "entry.a", "--kind", "query", "--json"]).json(),
        json!({"diagnostics": []})
    );
}

#[test]
fn colour_follows_the_environment() {
    let is_coloured = |variables: &[(&str, &str)]| {
        let output = std::process::Command::new(crate::support::WENN)
            .args(["check", "1 +"])
            .env_clear()
            .envs(variables.iter().copied())
            .output();
        output.unwrap().stderr.contains(&0x1b)
    };
    assert!(
        is_coloured(&[("CLICOLOR_FORCE", "1")])
            && !is_coloured(&[])
            && !is_coloured(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")])
    );
}

#[test]
fn query_keeps_order_across_batches_and_stops_at_the_first_error() {
    let lines: String = (0..30_000).map(|number| format!("{{\"n\": {number}}}\n")).collect();
    let query = |args: &[&str], input: &str| {
        wenn_in(ROOT, &[&["query", "entry.n % 3 == 0", "-"], args].concat(), input.as_bytes())
    };
    assert_eq!(
        query(&[], &lines).json_lines(),
        (0..30_000).step_by(3).map(|number| json!({"n": number})).collect::<Vec<_>>()
    );
    assert_eq!(query(&["--count"], &lines).stdout, "10000\n");
    let failed = query(&[], &format!("{lines}{{\"id\": \"odd\"}}\n{lines}"));
    failed.assert_fails(1, "line 30001 of <stdin>: entry `odd`: `entry.n` is missing");
    assert_eq!(failed.stdout.lines().count(), 10_000);
    query(&[], "{\"n\": 1}\n{\"n\": 1, \"unread\": tru}\n")
        .assert_fails(2, "line 2 of <stdin>: invalid JSON");
}

#[test]
fn resolve_writes_json_as_rototo_does() {
    let package = folder(
        [
            catalog(&json!(true), &[json!({"n": 1})]),
            vec![
                manifest(),
                qualifier("q", "context.n > 1"),
                variable("v", &["false", "env.qualifier.q", "true"]),
                query_variable("true"),
            ],
        ]
        .concat(),
    );
    let (literal, found) = (
        json!({"kind": "literal"}),
        json!({"kind": "catalog_list", "catalog": "items", "values": ["e000"]}),
    );
    let entries = json!([{"id": "e000", "n": 1}]);
    let expected = json!({"package": ".", "qualifiers": [{"id": "q", "when": "context.n > 1", "value": true}], "variables": [
        {
            "resolution": {"id": "found", "value": entries, "source": found},
            "default_value": [],
            "default_source": {"kind": "catalog_list", "catalog": "items", "values": []},
            "rules": [{"index": 0, "condition": "<query>", "value": entries, "source": found, "matched": true}],
        },
        {"resolution": {"id": "v", "value": 2, "source": literal}, "default_value": 0, "default_source": literal, "rules": [
            {"index": 0, "condition": "false", "value": 1, "source": literal, "matched": false},
            {"index": 1, "condition": "env.qualifier.q", "value": 2, "source": literal, "matched": true},
        ]},
    ]});
    assert_eq!(wenn_in(&package, &["resolve", "--context", "n=2", "--json"], b"").json(), expected);
}

#[test]
fn a_bad_line_among_contexts_is_reported_and_the_rest_still_run() {
    let package = folder([manifest(), qualifier("q", "context.n > 1")]);
    let ran = wenn_in(
        &package,
        &["resolve", "--contexts", "-"],
        b"{\"n\": 2}\n\n{\"n\":\nnonsense\n[1]\n{}\n{\"n\": \"\xE9\"}\n{\"n\": 1}",
    );
    ran.assert_fails(1, "line 3 of <stdin>");
    let summary: Vec<Value> = ran
        .json_lines()
        .iter()
        .map(|line| {
            line.get("error").map_or(line["qualifiers"]["q"].clone(), |error| {
                json!([error["line"], error["code"]])
            })
        })
        .collect();
    assert_eq!(
        json!(summary),
        json!([
            true,
            [3, "invalid-json"],
            [4, "invalid-json"],
            [5, "invalid-context"],
            [6, "missing-key"],
            [7, "invalid-encoding"],
            false
        ])
    );
}

#[test]
fn diff_counts_changed_values_new_errors_and_added_and_removed_ids() {
    let under = |side: &str, files: Vec<(String, String)>| {
        files.into_iter().map(|(path, text)| (format!("{side}/{path}"), text)).collect::<Vec<_>>()
    };
    let old = under(
        "old",
        vec![
            manifest(),
            qualifier("gone", "true"),
            qualifier("same", "context.n > 5"),
            variable("v", &["context.n >= 10"]),
        ],
    );
    let new = under(
        "new",
        vec![
            manifest(),
            qualifier("fresh", "true"),
            qualifier("same", "5 < context.n"),
            variable("v", &["context.n >= 5 && 1 / (context.n - 7) < 9"]),
        ],
    );
    let (place, contexts) = (
        folder([old, new].concat()),
        (0..20_000).map(|number| format!("{{\"n\": {}}}\n", number % 20)).collect::<String>(),
    );
    let diff = |args: &[&str]| {
        wenn_in(
            &place,
            &[&["diff", "--contexts", "-", "--json"], args].concat(),
            contexts.as_bytes(),
        )
    };

    let (ran, report) = (diff(&["old", "new", "--exit-code"]), diff(&["old", "new"]));
    assert_eq!((ran.status, report.status, &report.json()["contexts"]), (1, 0, &json!(20_000)));
    let changes = report.json()["changes"].clone();
    let summary: Vec<_> = changes
        .as_array()
        .unwrap()
        .iter()
        .map(|change| json!([change["kind"], change["id"], change["status"], change["changed"]]))
        .collect();
    assert_eq!(
        json!(summary),
        json!([
            ["qualifier", "fresh", "added", 20_000],
            ["qualifier", "gone", "removed", 20_000],
            ["variable", "v", "changed", 5000]
        ])
    );
    assert_eq!(
        changes[2]["transitions"],
        json!([{"from": "0", "to": "1", "count": 4000}, {"from": "0", "to": "error[division-by-zero]", "count": 1000}])
    );
    assert_eq!(
        changes[2]["examples"]
            .as_array()
            .unwrap()
            .iter()
            .map(|example| &example["line"])
            .collect::<Vec<_>>(),
        [6, 7, 8]
    );
    assert_eq!(diff(&["old", "old", "--exit-code"]).status, 0);
}

#[test]
fn test_fails_what_is_wrong_or_malformed() {
    for (case, complaint) in [
        (json!({"expr": "1 + 1", "want": 3}), "wanted 3, got 2 (int)"),
        (json!({"expr": "1", "want": 1, "type": "double"}), "wanted 1 (double), got 1 (int)"),
        (json!({"expr": "1", "want": null}), "wanted null"),
        (json!({"expr": "1 / 0", "error": "compile"}), "got a run-time error"),
        (
            json!({"expr": "1 / 0", "error": "any", "code": "overflow"}),
            "wanted an error (overflow)",
        ),
        (json!({"expr": "1 == 1", "want": true, "warnings": []}), "always-true"),
        (json!({"expr": "1"}), "neither `want` nor `error`"),
        (json!({"expr": "1", "want": 1, "contxt": {}}), "unknown field `contxt`"),
        (
            json!({"package": "..", "variable": "v", "context": {"n": 1}, "want": 1}),
            "context.n = 1",
        ),
        (json!({"name": "first", "expr": "1", "want": 1}), "the same name"),
    ] {
        let mut case = case;
        case.as_object_mut().unwrap().entry("name").or_insert("second".into());
        let cases = format!(
            "{}\n{case}\n",
            json!({"name": "first", "variable": "v", "context": {"n": 2}, "want": 1})
        );
        let package =
            folder([manifest(), variable("v", &["context.n > 1"]), file("tests/a.jsonl", cases)]);
        let ran = wenn_in(&package, &["test", "."], b"");
        assert!(
            ran.status == 1
                && ran.stdout.contains(complaint)
                && ran.stdout.ends_with("1 passed, 1 failed\n"),
            "{ran:#?}"
        );
    }
    wenn_in(folder([("empty.jsonl", "\n")]), &["test", "."], b"")
        .assert_fails(1, "no case was found");
}

#[test]
fn a_value_may_go_on_in_an_unindented_line_and_a_cut_line_swallows_no_other() {
    let query =
        |text: &str| wenn_in(crate::support::ROOT, &["query", "true", "-"], text.as_bytes());
    let wrapped = query("{\"data\":[{\"n\":1},\n{\"n\":2},\n3]}\n{\"s\":\"ab\\ud83d\"}\n");
    assert_eq!((wrapped.status, wrapped.stdout.lines().count()), (0, 2), "{wrapped:?}");
    let args = [
        "resolve",
        "examples/marketplace",
        "--variable",
        "paying",
        "--contexts",
        "-",
        "--keep-going",
    ];
    let user = "{\"budget\":1,\"user\":{\"id\":\"u\",\"orgs\":[]}}\n";
    let cut = wenn_in(crate::support::ROOT, &args, format!("{{\"a\":[1,\n{user}{user}").as_bytes());
    assert_eq!((cut.status, cut.stdout.matches("paying").count()), (1, 2), "{cut:?}");
}

#[test]
fn the_hint_for_a_null_is_to_test_for_it() {
    let ran =
        wenn_in(crate::support::ROOT, &["query", "entry.rating > 8", "-"], br#"{"rating": null}"#);
    assert!(ran.stderr.contains("`entry.rating != null && …`"), "{ran:?}");
}
