//! Fails when something in the language has no case in `corpus/`.

use std::collections::BTreeSet;

use serde_json::Value as Json;
use wenn::Environment;
use wenn::unstable::{Code, EnvironmentExt, Form, builtins};

fn cases() -> Vec<Json> {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/corpus")).unwrap();
    let texts: Vec<_> =
        files.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap()).collect();
    texts
        .iter()
        .flat_map(|text| text.lines())
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

fn assert_covered<'a>(all: impl Iterator<Item = &'a str>, covered: &BTreeSet<String>) {
    let uncovered: Vec<_> = all.filter(|name| !covered.contains(*name)).collect();
    assert!(uncovered.is_empty(), "the corpus has no case for {uncovered:?}");
}

#[test]
fn every_function_alias_and_operator_has_a_case_that_gives_a_value() {
    let mut used = BTreeSet::new();
    for source in cases()
        .iter()
        .filter(|case| case.get("want").is_some())
        .filter_map(|case| case["expr"].as_str())
    {
        used.extend(Environment::new().parse(source).operations());
    }
    let names = builtins().flat_map(|builtin| builtin.names.iter().copied());
    assert_covered(names.chain("== != < <= > >= in + - * / % && ||".split(' ')), &used);
}

#[test]
fn every_code_has_a_case() {
    let cases = cases();
    let named = cases
        .iter()
        .flat_map(|case| case["warnings"].as_array().into_iter().flatten().chain([&case["code"]]));
    assert_covered(
        Code::ALL.iter().map(|(code, _)| code.name()),
        &named.filter_map(Json::as_str).map(String::from).collect(),
    );
}

#[test]
fn every_operator_of_every_block_form_has_a_case_that_matches_and_one_that_does_not() {
    let cases = cases();
    for (form, key) in [
        (Form::Predicate, "predicates"),
        (Form::NestedPredicate, "nested_predicates"),
        (Form::Condition, "conditions"),
    ] {
        for answer in [true, false] {
            let used = cases
                .iter()
                .filter(|case| case["want"] == answer)
                .filter_map(|case| case[key][0]["op"].as_str());
            assert_covered(form.operator_names(), &used.map(String::from).collect());
        }
    }
}
