//! `wenn init`.

use serde_json::{Value, json};

use crate::support::{folder, wenn_in};

#[test]
fn it_writes_a_package_that_lints_resolves_and_passes() {
    let samples = [
        json!({"it's \"odd\"": {"a-b": "'''\n\u{1}😀"}}).to_string(),
        json!([{"tags": [1, "a"]}, {}]).to_string(),
        "{\"n\": -9223372036854775808}\r\n{\"n\": 1}".into(),
        String::new(),
    ];
    for sample in samples {
        let here = folder([("sample.json", &sample)]);
        let given = if sample.is_empty() { &[][..] } else { &["--sample", "sample.json"] };
        let context = "@rules/evaluation-contexts/request-samples/first.json";
        for args in [
            &[&["init", "rules"], given].concat()[..],
            &["lint", "rules", "--deny-warnings"],
            &["resolve", "rules", "--context", context],
            &["test", "rules"],
            &["check", "variables.checkout == 'classic'", "--package", "rules"],
        ] {
            let ran = wenn_in(&here, args, b"");
            assert_eq!(ran.status, 0, "{sample} {args:?}: {}", ran.stderr);
        }
        wenn_in(&here, &["check", "variables.chekout", "--package", "rules"], b"")
            .assert_fails(1, "did you mean `checkout`");
    }
}

#[test]
fn the_schema_accepts_every_sample() {
    let here = folder([(
        "a.jsonl",
        r#"{"n": 1, "s": "a", "z": null} {"n": 1.5, "s": null, "l": [true]}"#,
    )]);
    assert_eq!(wenn_in(&here, &["init", "--sample", "a.jsonl"], b"").status, 0);
    let schema: Value = serde_json::from_slice(
        &std::fs::read(here.path().join("evaluation-contexts/request.schema.json")).unwrap(),
    )
    .unwrap();
    assert_eq!(schema["required"], json!(["n", "s"]));
    let expected = json!({"l": {"type": "array", "items": {"type": "boolean"}}, "n": {"type": "number"}, "s": {"type": ["null", "string"]}, "z": {}});
    assert_eq!(schema["properties"], expected);
}

#[test]
fn it_overwrites_nothing_and_writes_nothing_in_vain() {
    for taken in ["variables/checkout.toml", "rototo-package.toml"] {
        let here = folder([(taken, "mine")]);
        wenn_in(&here, &["init"], b"").assert_fails(2, "is in the way");
        assert_eq!(std::fs::read(here.path().join(taken)).unwrap(), b"mine");
        assert!(!here.path().join("wenn.toml").exists());
    }
    wenn_in(folder([("a.json", "{}\n{")]), &["init", "--sample", "a.json"], b"")
        .assert_fails(2, "a.json:2");
}
