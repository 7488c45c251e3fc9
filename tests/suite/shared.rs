//! Reference cases and packages that are kept outside the project. `.ci/run` runs these if they are there.

use serde_json::Value;
use wenn::{Environment, Kind, Package, Severity};

use crate::support::{ROOT, wenn, wenn_in};

const PACKAGES: &str = "../shared/packages";

/// The expected lines for one package, and what another resolves for their contexts.
fn replay(expected_for: &str, package: &str) -> Vec<(Value, Value)> {
    let text = std::fs::read_to_string(format!("{ROOT}/{PACKAGES}/{expected_for}.expected.jsonl"))
        .unwrap();
    let expected: Vec<Value> =
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let context = |line: &Value| {
        let mut context = line["context"].clone();
        // The older package's schema does not allow this field, and none of its qualifiers reads it.
        context
            .as_object_mut()
            .unwrap()
            .retain(|key, _| package != "nested-predicates" || key != "lane");
        format!("{context}\n")
    };
    let contexts: String = expected.iter().map(context).collect();
    let resolved = wenn_in(
        ROOT,
        &["resolve", &format!("{PACKAGES}/{package}"), "--contexts", "-"],
        contexts.as_bytes(),
    )
    .json_lines();
    assert!(!expected.is_empty() && resolved.len() == expected.len());
    expected.into_iter().zip(resolved).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn all_cases_pass() {
    let ran = wenn(&["test", "../shared/cases"]);
    assert_eq!(ran.status, 0, "{}", ran.stdout);
}

#[test]
#[ignore = "needs ../shared"]
fn every_expected_line_is_reproduced() {
    for package in ["basic", "catalog-refs", "predicates"] {
        for (expected, resolved) in replay(package, package) {
            assert_eq!(resolved["qualifiers"], expected["qualifiers"], "{}", expected["context"]);
            assert_eq!(
                resolved["variables"],
                *expected.get("variables").unwrap_or(&serde_json::json!({})),
                "{}",
                expected["context"]
            );
        }
        assert_eq!(wenn(&["lint", &format!("{PACKAGES}/{package}")]).stdout, "ok\n");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn nested_predicates_resolve_as_flat_ones_do() {
    for (mut expected, resolved) in replay("predicates", "nested-predicates") {
        let nested = resolved["qualifiers"].as_object().unwrap();
        expected["qualifiers"].as_object_mut().unwrap().retain(|id, _| nested.contains_key(id));
        assert!(
            !nested.is_empty() && resolved["qualifiers"] == expected["qualifiers"],
            "{}",
            expected["context"]
        );
    }
}

/// A case with `"warns": true` must check with a warning and no error. The others are plain cases.
#[test]
#[ignore = "needs ../shared"]
fn every_known_fault_is_mended() {
    let text = std::fs::read_to_string(format!("{ROOT}/../shared/faults/cases.jsonl")).unwrap();
    let cases = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let (warning, plain): (Vec<_>, Vec<_>) = cases.partition(|case| case["warns"] == true);
    let ran = wenn_in(ROOT, &["test", "-"], Value::from(plain).to_string().as_bytes());
    assert_eq!(ran.status, 0, "{}", ran.stdout);
    for case in warning {
        let found = match case["files"].as_object() {
            Some(files) => {
                Package::lint_files(files.iter().map(|(path, text)| (path, text.as_str().unwrap())))
            }
            None => Environment::new()
                .schema(case.get("schema").unwrap_or(&true.into()))
                .unwrap()
                .check(Kind::When, case["expr"].as_str().unwrap()),
        };
        let only_warns = found.iter().all(|diagnostic| diagnostic.severity() == Severity::Warning);
        assert!(!found.is_empty() && only_warns, "{}: {found:?}", case["name"]);
    }
}

/// A line marks with `quirk` where rototo fails only by accident. Either outcome will do there.
#[test]
#[ignore = "needs ../shared"]
fn every_expected_line_of_the_current_format_is_reproduced() {
    let files = glob::glob(&format!("{ROOT}/../shared/current/**/*.expected.jsonl")).unwrap();
    let mut packages = 0;
    for file in files.map(Result::unwrap) {
        let folder = file.to_str().unwrap().strip_suffix(".expected.jsonl").unwrap();
        let from_files = Package::from_files(Package::read_files(folder).unwrap()).unwrap();
        for package in [Package::load(folder).unwrap(), from_files] {
            for line in std::fs::read_to_string(&file).unwrap().lines() {
                let line: Value = serde_json::from_str(line).unwrap();
                assert!(package.variables().eq(line["variables"].as_object().unwrap().keys()));
                for (id, expected) in line["variables"].as_object().unwrap() {
                    let mut resolution = package
                        .resolution(&line["context"])
                        .at("2026-12-20T12:00:00Z".parse().unwrap());
                    let got = resolution.variable(id).map(|resolved| resolved.value());
                    let is_alike = got.as_deref().ok() == expected.get("value");
                    assert!(
                        is_alike || expected["quirk"] == true,
                        "{folder} {id} {}: {got:?}",
                        line["context"]
                    );
                }
            }
        }
        packages += 1;
    }
    assert!(packages > 0);
}
