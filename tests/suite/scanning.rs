//! JSON text is looked at in words and in blocks, so it is tried at every offset, broken at every
//! byte, and laid out in many ways.

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};
use wenn::{Context, Environment, Package};

use crate::generate::assert_holds;
use crate::support::{file, manifest, qualifier};

const TEXT: &str = r#"{"":"","id":"u-1","n":1234567,"m":12345678,"x":1.5,"y":0.25,"on":true,"off":false,"a key of more than thirty-two bytes":"é","in":{"id":"a string that runs past the bytes which are seen at once, and on","n":7},"tags":["a",1],"names":["a","","b"],"out":{"deep":{"o":0},"s":"t"},"z":"q"}"#;
const WHEN: &str = "[context.id, context.n, context.m, context['in'].n, context.tags, context.off] == ['u-1', 1234567, 12345678, 7, ['a', 1], false]";

fn package(when: &str, schema: Option<&Value>) -> Package {
    let schema = schema.map(|schema| file("evaluation-contexts/a.schema.json", schema));
    Package::from_files([manifest(), qualifier("q", when)].into_iter().chain(schema)).unwrap()
}

/// Gives 0 for false, 1 for true, 2 for an error and 3 for text that is no JSON.
fn assert_as_tree(package: &Package, text: &str) -> usize {
    let answer = |context: Context<'_>| {
        package.resolution(context).qualifier("q").map_err(|error| error.code())
    };
    let ours = package.read_json(text).ok().map(|request| answer((&request).into()));
    let tree = serde_json::from_str::<Value>(text).ok();
    assert_eq!(ours, tree.as_ref().map(|tree| answer(tree.into())), "{text}");
    ours.map_or(3, |answer| answer.map_or(2, usize::from))
}

#[test]
fn text_gives_what_its_tree_gives_wherever_it_is_broken() {
    let of = |name: &str| json!({"type": name});
    let schema = json!({"type": "object", "required": ["id", "z"], "properties": {
        "": of("string"), "id": {"enum": ["u-1", "u-0"]}, "n": of("integer"), "m": of("integer"), "x": of("number"),
        "on": of("boolean"), "off": of("boolean"), "a key of more than thirty-two bytes": of("string"), "z": of("string"),
        "in": {"properties": {"id": {"maxLength": 64}, "n": {"minimum": 1}}}, "tags": of("array"),
        "names": {"items": of("string")}, "out": {"required": ["s"], "properties": {"s": {}, "deep": {"properties": {"o": of("integer")}}}},
    }});
    let (plain, program) = (package(WHEN, None), Environment::new().compile(WHEN).unwrap());
    let (validating, mut verdicts) = (package(WHEN, Some(&schema)), [0; 4]);
    let mut assert_same = |text: &str| {
        verdicts[assert_as_tree(&plain, text)] += 1;
        verdicts[assert_as_tree(&validating, text)] += 1;
        let tree = serde_json::from_str::<Value>(text).ok();
        assert_eq!(
            program.matches_json(text).ok(),
            tree.and_then(|tree| program.matches(&tree).ok()),
            "{text}"
        );
    };
    let spaced = TEXT.replace("\":", "\": ").replace(",\"", ", \"");
    let indented = TEXT.replace(",\"", ",\n    \"").replace('}', "\n}");
    for text in [TEXT, &spaced, &indented, r#"{"":"","a":1}"#] {
        for padding in 0..130 {
            assert_same(&format!("{{\"pad\":\"{}\",{}", "p".repeat(padding), &text[1..]));
        }
        for (at, character) in text.char_indices().step_by(15 / crate::generate::scaled(15)) {
            let (before, after) = (&text[..at], &text[at + character.len_utf8()..]);
            assert_same(before);
            for piece in ["", " ", "\"", "\\", ",", ":", "}", "]", "0", "e", ".", "\n"] {
                assert_same(&format!("{before}{piece}{after}"));
                assert_same(&format!("{before}{piece}{character}{after}"));
            }
        }
    }
    assert!(verdicts.iter().all(|count| *count > crate::generate::scaled(100)), "{verdicts:?}");
}

#[test]
fn members_may_come_in_any_order_twice_or_not_at_all() {
    let inner = json!({"type": ["object", "null"], "required": ["a"], "properties": {
        "a": {"enum": ["x", "y"]}, "b": {"type": "integer", "minimum": 1}, "c": {"type": "boolean"},
    }});
    let mut closed = inner.clone();
    closed["additionalProperties"] = false.into();
    let schema = json!({"required": ["p"], "properties": {"p": inner, "q": closed, "r": inner}});
    let object = |members: Vec<String>| format!("{{{}}}", members.join(","));
    let member = select(&[
        r#""a":"x""#,
        r#""a":"x""#,
        r#""a":"x""#,
        r#""a":"y""#,
        r#""a":"y""#,
        r#""a":"\u0078""#,
        r#""a":"z""#,
        r#""b":1"#,
        r#""b":20"#,
        r#""b":0"#,
        r#""b":1.5"#,
        r#""c":true"#,
        r#""c":false"#,
        r#""c":null"#,
        r#""d":[]"#,
    ]);
    let value = prop_oneof![9 => prop::collection::vec(member.prop_map(String::from), 0..4).prop_map(object), 1 => Just("null".to_owned())];
    let outer = (select(&["p", "p", "q", "r"]), value)
        .prop_map(|(key, value)| format!("\"{key}\":{value}"));
    let texts = prop::collection::vec(prop::collection::vec(outer, 1..4).prop_map(object), 300);
    assert_holds(20, 400, texts, |texts| {
        let when = "context.p.a == 'x' && (has(context.p.c) ? context.p.c : !has(context.q.b) || context.q.b > 1)";
        let package = package(when, Some(&schema));
        texts.iter().filter(|text| assert_as_tree(&package, text) < 2).count()
    });
}

#[test]
fn the_last_of_two_objects_under_one_key_counts() {
    let schema = json!({"properties": {"p": {"properties": {"a": {}, "b": {}}}}});
    let package = package("has(context.p.a)", Some(&schema));
    assert_eq!(assert_as_tree(&package, r#"{"p":{"a":1},"p":{"b":1}}"#), 0);
}

#[test]
fn nesting_is_limited_alike_for_every_way_to_read_text() {
    let schema = json!({"properties": {"a": {"properties": {"a": {}}}}});
    let packages = [package("has(context.a)", None), package("has(context.a)", Some(&schema))];
    for (package, innermost) in
        packages.iter().flat_map(|own| [(own, r#"["s"]"#), (own, r#"{"a":1}"#)])
    {
        let nested =
            |depth| format!("{}{innermost}{}", r#"{"a":"#.repeat(depth), "}".repeat(depth));
        let verdicts: Vec<_> =
            (125..129).map(|depth| assert_as_tree(package, &nested(depth))).collect();
        assert_eq!(verdicts, [1, 1, 3, 3]);
    }
}

#[test]
fn lists_of_any_length_are_read_from_text() {
    let program = Environment::new().compile("context.a + context.b == context.c").unwrap();
    for (a, b) in [(0, 1), (15, 2), (16, 16), (17, 0), (40, 3)] {
        let context = json!({"a": Vec::from_iter(0..a), "b": Vec::from_iter(a..a + b), "c": Vec::from_iter(0..a + b)});
        assert!(program.matches_json(&context.to_string()).unwrap());
    }
}
