//! JSON text is looked at in words and in stretches, so it is tried at every offset, and broken at every byte.

use serde_json::{Value, json};
use wenn::{Context, Package};

use crate::support::{file, manifest, qualifier};

const TEXT: &str = r#"{"":"","id":"u-1","n":1234567,"m":12345678,"x":1.5,"on":true,"off":false,"a key of more than sixteen bytes":"é","in":{"id":"a string that runs past the bytes which are seen at once, and on","n":7},"tags":["a",1],"z":"q"}"#;

fn package(schema: Option<Value>) -> Package {
    let when = "[context.id, context.n, context.m, context['in'].n, context.tags, context.off] == ['u-1', 1234567, 12345678, 7, ['a', 1], false]";
    let schema = schema.map(|schema| file("evaluation-contexts/a.schema.json", schema));
    Package::from_files([manifest(), qualifier("q", when)].into_iter().chain(schema)).unwrap()
}

#[test]
fn text_gives_what_its_tree_gives_wherever_it_is_broken() {
    let of = |name: &str| json!({"type": name});
    let schema = json!({"type": "object", "required": ["id", "z"], "properties": {
        "": of("string"), "id": {"enum": ["u-1", "u-0"]}, "n": of("integer"), "m": of("integer"), "x": of("number"),
        "on": of("boolean"), "off": of("boolean"), "a key of more than sixteen bytes": of("string"), "z": of("string"),
        "in": {"properties": {"id": {"maxLength": 64}, "n": {"minimum": 1}}}, "tags": of("array"),
    }});
    let packages = [package(None), package(Some(schema))];
    let mut verdicts = [0; 4];
    let mut assert_same = |text: &str| {
        let tree = serde_json::from_str::<Value>(text).ok();
        for package in &packages {
            let answer = |context: Context<'_>| {
                package.resolution(context).qualifier("q").map_err(|error| error.code())
            };
            let ours = package.read_json(text).ok().map(|request| answer((&request).into()));
            assert_eq!(ours, tree.as_ref().map(|tree| answer(tree.into())), "{text}");
            verdicts[ours.map_or(3, |answer| answer.map_or(2, usize::from))] += 1;
        }
    };
    let spaced = TEXT.replace("\":", "\": ").replace(",\"", ", \"");
    for text in [TEXT, &spaced, r#"{"":"","a":1}"#] {
        for padding in 0..600 {
            assert_same(&format!("{{\"pad\":\"{}\",{}", "p".repeat(padding), &text[1..]));
        }
        for (at, character) in text.char_indices() {
            let (before, after) = (&text[..at], &text[at + character.len_utf8()..]);
            assert_same(before);
            for piece in ["", " ", "\"", "\\", ",", ":", "}", "0", "e", ".", "\n"] {
                assert_same(&format!("{before}{piece}{after}"));
                assert_same(&format!("{before}{piece}{character}{after}"));
            }
        }
    }
    assert!(verdicts.iter().all(|count| *count > 100), "{verdicts:?}");
}
