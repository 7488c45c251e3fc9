//! Proofs about packages, and the commands that print them.

use serde_json::{Value, json};
use wenn::{Package, Verdict};

use crate::support::{File, ROOT, file, folder, manifest, qualifier, variable, wenn, wenn_in};

fn package(files: impl IntoIterator<Item = File>) -> Package {
    Package::from_files(files.into_iter().chain([manifest()])).unwrap()
}

fn compared(old: &str, new: &str) -> Value {
    package([qualifier("q", old)]).prove_same(&package([qualifier("q", new)]))[0].to_json()
}

type Files = Vec<(String, Vec<u8>)>;

/// Every way to change one number, word, operator or negation in the rules of a package.
fn single_edits(folder: &str) -> Vec<(String, Files)> {
    let swaps = [
        ("==", "!="),
        (">=", ">"),
        ("<=", "<"),
        (" < ", " <= "),
        (" > ", " >= "),
        ("&&", "||"),
        ("||", "&&"),
        ("!", ""),
        ("00", "01"),
        ("1", "2"),
        ("5", "4"),
        ("\")", "x\")"),
        ("\"]", "x\"]"),
        ("== \"", "== \"x"),
        ("exists", "all"),
        ("After", "Before"),
        ("\"gte\"", "\"gt\""),
        ("\"eq\"", "\"neq\""),
    ];
    let (files, mut edits) = (Package::read_files(format!("{ROOT}/{folder}")).unwrap(), Vec::new());
    for (position, (path, bytes)) in files.iter().enumerate().filter(|(_, (path, _))| {
        ["qualifiers/", "variables/", "layers/"].iter().any(|own| path.starts_with(own))
    }) {
        let text = String::from_utf8_lossy(bytes);
        for (at, from, to) in swaps
            .iter()
            .flat_map(|(from, to)| text.match_indices(from).map(move |(at, _)| (at, from, to)))
        {
            let line =
                text[text[..at].rfind('\n').map_or(0, |end| end + 1)..].lines().next().unwrap();
            if !["description", "matches(", "glob(", "regex("]
                .iter()
                .any(|word| line.contains(word))
            {
                let mut edited = files.clone();
                edited[position].1 =
                    format!("{}{to}{}", &text[..at], &text[at + from.len()..]).into();
                edits.push((format!("{path}: {from} to {to} in {line}"), edited));
            }
        }
    }
    edits
}

fn assert_every_edit_is_decided(folder: &str) {
    let (old, mut tried, mut unknown) =
        (Package::load(format!("{ROOT}/{folder}")).unwrap(), 0, Vec::new());
    for (edit, new) in single_edits(folder)
        .into_iter()
        .filter_map(|(edit, files)| Some((edit, Package::from_files(files).ok()?)))
    {
        tried += 1;
        unknown.extend(
            old.prove_same(&new)
                .iter()
                .filter(|proof| proof.verdict() == Verdict::Unknown)
                .map(|proof| format!("{edit}: {}", proof.to_json())),
        );
    }
    assert!(tried > 0 && unknown.is_empty(), "{folder}, of {tried}: {unknown:#?}");
}

#[test]
fn every_single_edit_of_the_examples_is_decided() {
    ["examples/storefront", "examples/marketplace", "examples/predicates"]
        .into_iter()
        .for_each(assert_every_edit_is_decided);
}

#[test]
#[ignore = "needs ../shared"]
fn every_single_edit_of_the_reference_packages_is_decided() {
    ["../shared/packages/basic", "../shared/packages/predicates", "../shared/current/release-ops"]
        .into_iter()
        .for_each(assert_every_edit_is_decided);
}

#[test]
fn a_rollout_gets_its_exact_share_and_a_real_id() {
    let proof =
        compared("bucket(context.id, 'launch', 0, 1000)", "bucket(context.id, 'launch', 0, 1001)");
    assert_eq!((&proof["share"], &proof["new"]), (&json!(0.0001), &json!({"value": true})));
    assert_eq!(
        compared("bucket(context.id, 'a', 0, 5000)", "bucket(context.id, 'b', 0, 5000)")["share"],
        0.5
    );
}

#[test]
fn a_clause_that_cannot_be_looked_into_is_the_same_wherever_it_recurs() {
    let pattern = "matches(context.s, '^a+b$')";
    assert_eq!(
        compared(
            &format!("{pattern} && context.n > 1"),
            &format!("!(context.n <= 1) && {pattern}")
        )["verdict"],
        "proved"
    );
    assert_eq!(
        compared(&format!("{pattern} && context.n > 1"), &format!("{pattern} && context.n > 2"))["witness"]
            ["context"],
        json!({"s": "ab", "n": 2})
    );
    assert!(
        compared(pattern, "matches(context.s, '^aa*b$')")["reason"]
            .as_str()
            .unwrap()
            .contains("`matches(context.s, \"^a+b$\")`")
    );
}

#[test]
fn a_change_of_schema_counts() {
    let with = |tier: Value| {
        let schema = json!({"properties": {"tier": tier, "n": {"type": "integer"}}, "additionalProperties": false});
        package([
            qualifier("q", "context.n > 1"),
            file("evaluation-contexts/r.schema.json", schema),
        ])
    };
    let (narrow, wide) = (with(json!({"enum": ["a"]})), with(json!({"enum": ["a", "b"]})));
    assert_eq!(narrow.prove_same(&wide)[0].verdict(), Verdict::Proved);
    assert_eq!(wide.prove_same(&narrow)[0].witness().unwrap().0["tier"], "b");
}

#[test]
fn a_hard_claim_ends_as_unknown() {
    let (pigeons, holes) = (0..14, 0..13);
    let housed = pigeons.clone().map(|bird| {
        format!(
            "({})",
            holes
                .clone()
                .map(|hole| format!("context.p{bird}_{hole}"))
                .collect::<Vec<_>>()
                .join(" || ")
        )
    });
    let pairs = pigeons.flat_map(|bird| (0..bird).map(move |other| (bird, other)));
    let apart = pairs.flat_map(|(bird, other)| {
        holes
            .clone()
            .map(move |hole| format!("!(context.p{bird}_{hole} && context.p{other}_{hole})"))
    });
    let all = housed.chain(apart).collect::<Vec<_>>().join(" && ");
    let properties: Value = (0..14 * 13)
        .map(|number| (format!("p{}_{}", number / 13, number % 13), json!({"type": "boolean"})))
        .collect();
    let schema = json!({"required": properties.as_object().unwrap().keys().collect::<Vec<_>>(), "properties": properties});
    let proof = package([file("evaluation-contexts/r.schema.json", schema)])
        .prove_that(&format!("!({all})"))
        .unwrap();
    assert!(proof.to_json()["reason"].as_str().unwrap().contains("budget"));
}

#[test]
fn the_text_form_has_a_command_that_replays_the_witness() {
    let hours = |end: u8| {
        variable(
            "it's open",
            &[&format!("env.now.getHours() < {end} && context.shop == \"o'clock\"")],
        )
    };
    let sides = [("old", 17), ("new", 12)].into_iter().flat_map(|(side, end)| {
        [manifest(), hours(end)].map(|(path, text)| (format!("{side}/{path}"), text))
    });
    let scratch = folder(sides.chain([file("sunday.jsonl", "{\"shop\": \"other\"}")]));
    let ran = wenn_in(&scratch, &["diff", "old", "new", "--exit-code"], b"");
    insta::assert_snapshot!(ran.stdout);
    assert_eq!(
        (ran.status, wenn_in(&scratch, &["diff", "old", "old", "--exit-code"], b"").status),
        (1, 0)
    );
    #[cfg(unix)]
    {
        let command =
            ran.stdout.lines().find_map(|line| line.strip_prefix("  replay   wenn")).unwrap();
        let replayed = std::process::Command::new("sh")
            .args(["-c", &format!("\"$0\"{command}"), crate::support::WENN])
            .current_dir(&scratch)
            .output()
            .unwrap();
        assert!(
            String::from_utf8_lossy(&replayed.stdout).contains("no rule matched"),
            "{replayed:?}"
        );
    }
    let replayed =
        wenn_in(&scratch, &["diff", "old", "new", "--contexts", "sunday.jsonl", "--json"], b"")
            .json();
    assert_eq!(
        (&replayed["changes"], &replayed["unreached"][0]["witness"]["context"]),
        (&json!([]), &json!({"shop": "o'clock"}))
    );
}

#[test]
fn prove_fails_unless_all_is_proved() {
    let prove =
        |more: &[&str]| wenn(&[&["prove", "examples/marketplace", "--json"], more].concat());
    assert_eq!(
        (
            prove(&[]).status,
            prove(&["--assert", "!variables.new_dashboard || variables.paying"]).status
        ),
        (0, 0)
    );
    let refuted = prove(&["--assert", "!variables.paying || variables.new_dashboard"]);
    assert_eq!((refuted.status, &refuted.json()["proofs"][0]["verdict"]), (1, &json!("refuted")));
    assert_eq!(
        package([qualifier("q", "context.n > 1")]).prove()[0].to_json()["error"]["code"],
        "missing-key"
    );
}

#[test]
fn coverage_names_the_rules_that_no_case_reaches() {
    let case = file(
        "tests/a.jsonl",
        r#"{"name": "first", "variable": "v", "context": {"n": 9}, "want": 1}"#,
    );
    let scratch = folder([
        manifest(),
        variable("v", &["context.n > 5", "context.n > 2", "context.n > 7"]),
        case,
    ]);
    let unreached =
        wenn_in(&scratch, &["test", ".", "--coverage", "--json"], b"").json()["unreached"].take();
    let told: Vec<_> = unreached
        .as_array()
        .unwrap()
        .iter()
        .map(|rule| json!([rule["rule"], rule["reachable"], rule["witness"]["context"]]))
        .collect();
    assert_eq!(told, [json!([1, true, {"n": 3}]), json!([2, false, null])]);
}

fn with_schema(properties: Value, when: &str) -> Package {
    let schema = json!({"properties": properties, "additionalProperties": false});
    package([qualifier("q", when), file("evaluation-contexts/r.schema.json", schema)])
}

#[test]
fn a_rule_for_what_only_the_new_schema_accepts_is_a_change() {
    let old = with_schema(json!({"tier": {"enum": ["free", "pro"]}}), "context.tier == 'pro'");
    let trial = with_schema(
        json!({"tier": {"enum": ["free", "pro", "trial"]}}),
        "context.tier in ['pro', 'trial']",
    );
    let beta = with_schema(
        json!({"tier": {"enum": ["free", "pro"]}, "beta": {"type": "boolean"}}),
        "context.tier == 'pro' || has(context.beta) && context.beta",
    );
    for (new, witness) in
        [(trial, json!({"tier": "trial"})), (beta, json!({"tier": "free", "beta": true}))]
    {
        let proof = old.prove_same(&new)[0].to_json();
        assert_eq!(
            (&proof["witness"]["context"], &proof["only_new_accepts"]),
            (&witness, &json!(true))
        );
    }
}

#[test]
fn another_entry_of_equal_content_is_a_change() {
    let sides = [("old", "control"), ("new", "treatment")].into_iter().flat_map(|(side, id)| {
        let variable =
            format!("schema_version = 1\ntype = 'catalog:c'\n[resolve]\ndefault = '{id}'");
        let entries = ["control", "treatment"]
            .map(|id| file(&format!("catalogs/c-entries/{id}.toml"), "n = 1"));
        let files =
            [manifest(), file("catalogs/c.schema.json", "{}"), file("variables/v.toml", variable)];
        files.into_iter().chain(entries).map(move |(path, text)| (format!("{side}/{path}"), text))
    });
    let scratch = folder(sides);
    for more in [&[][..], &["--contexts", "-"]] {
        let ran =
            wenn_in(&scratch, &[&["diff", "old", "new", "--exit-code"], more].concat(), b"{}");
        assert!(ran.status == 1 && ran.stdout.contains("treatment"), "{ran:?}");
    }
}

#[test]
fn there_is_no_share_where_more_than_the_bucket_picks_the_ids() {
    let old = "bucket(context.id, 's', 0, 1000)";
    for more in [
        "context.id >= 1 && context.id <= 3",
        "context.id.startsWith('qa-')",
        "context.id in ['a', 'b']",
    ] {
        let with = |when: &str| package([qualifier("q", &format!("has(context.id) && ({when})"))]);
        let proof = with(old).prove_same(&with(&format!("{old} || {more}")))[0].to_json();
        assert_eq!(
            (&proof["verdict"], &proof["share"]),
            (&json!("refuted"), &Value::Null),
            "{more}"
        );
    }
}

#[test]
fn witnesses_are_found_through_patterns_and_could_really_occur() {
    let locale = json!({"type": "string", "pattern": "^[a-z]{2}-[A-Z]{2}$"});
    let (text, time) =
        (json!({"type": "string"}), json!({"type": "string", "format": "date-time"}));
    for (schema, rule, [old, new], start) in [
        (&text, "context.s.matches('^/api/v[?]/')", ["12", "123"], "/api/v3/"),
        (
            &text,
            "context.s.matches('^(?)-[0-9]+$')",
            ["a1|b2|c3|d4|e5", "a1|b2|c3|d4|e5|f6"],
            "f6-",
        ),
        (&text, "glob(context.s, '/v[?]/*')", ["12", "123"], "/v3/"),
        (&text, "context.s.split('@')[1] in [?]", ["'a.com'", "'a.com', 'b.com'"], "x@b.com"),
        (
            &locale,
            "context.s.startsWith('en') || ?",
            ["false", "context.s.startsWith('de')"],
            "de-",
        ),
        (
            &locale,
            "context.s.endsWith('-US') || ?",
            ["false", "context.s.endsWith('-CH')"],
            "aa-CH",
        ),
        (
            &time,
            "timestamp(context.s) + duration('?') > timestamp(env.now)",
            ["P14D", "P30D"],
            "202",
        ),
    ] {
        let [old, new] =
            [old, new].map(|part| with_schema(json!({"s": schema}), &rule.replace('?', part)));
        let witness = old.prove_same(&new)[0].to_json()["witness"].take();
        let starts =
            |value: &Value, start| value.as_str().is_some_and(|text| text.starts_with(start));
        assert!(
            starts(&witness["context"]["s"], start) && starts(&witness["now"], "202"),
            "{rule}: {witness}"
        );
    }
}
