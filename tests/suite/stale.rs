//! `wenn stale`.

use serde_json::{Value, json};

use crate::support::{experiment, file, folder, qualifier, wenn_in};

#[test]
fn flags_are_listed_with_a_proof_and_with_the_code_that_asks() {
    let schema = json!({"required": ["id", "n"], "properties": {"id": {"type": "string"}, "n": {"type": "integer"}, "m": {"type": "integer"}}});
    let mut files = experiment("concluded", ["0-9", "10-19"]).to_vec();
    files.extend([
        file("evaluation-contexts/r.schema.json", schema),
        qualifier("rolled-out", "context.n > 5 || context.n <= 5"),
        qualifier("launched", "timeAfter(env.now, '2027-03-01T00:00:00Z')"),
        qualifier("rare", "context.n != 123456789 && env.qualifier['inner']"),
        qualifier("inner", "context.n > 0 || context.n < 0"),
        qualifier("may-fail", "context.m == context.m"),
        file("tests/cases.jsonl", "{\"qualifier\": \"rare\"}"),
        file(".gitignore", "build/\n"),
        file("build/out.js", "get('rare')"),
        file("src/app.ts", "flags.rolledOut(c);\r\nflags.rolledOutMore(c); rare\r\nget(`rolled-out`, 'may-fail', \"rolled-out\")"),
        file("src/blob.bin", "\0 'rare'"),
    ]);
    let top = folder(files);
    let utf16 = "\u{FEFF}\nGet(\"arm\")".encode_utf16().flat_map(u16::to_le_bytes);
    std::fs::write(top.path().join("src/App.cs"), Vec::from_iter(utf16)).unwrap();
    assert_eq!(
        wenn_in(top.path(), &["generate", "python", "--out", "src/flags.py"], b"").status,
        0
    );
    let stale = |args: &[&str]| wenn_in(top.path(), &[&["stale", "--json"], args].concat(), b"");

    let listed = stale(&["--code", ".", "--now", "2027-04-01T00:00:00Z", "--exit-code"]);
    let place = |path, line| json!({"path": path, "line": line});
    let flags = json!([
        {"id": "arm", "reason": "concluded", "value": "none", "references": [place("src/App.cs", 2)]},
        {"id": "launched", "reason": "constant", "value": true, "references": []},
        {"id": "rare", "reason": "unreferenced", "value": null, "references": []},
        {"id": "rolled-out", "reason": "constant", "value": true, "references": [place("src/app.ts", 1), place("src/app.ts", 3)]},
    ]);
    assert_eq!((listed.status, &listed.json()["flags"]), (1, &flags));

    let earlier = stale(&["--now", "2027-03-01T00:00:00Z"]).json();
    let ids = earlier["flags"].as_array().unwrap().iter().map(|flag| flag["id"].clone());
    assert_eq!(Value::from_iter(ids), json!(["arm", "rolled-out"]));
    assert_eq!(stale(&["--code", "absent"]).status, 2);
}
