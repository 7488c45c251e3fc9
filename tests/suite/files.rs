//! Files as people save them, and output to wherever they send it.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use serde_json::json;
use wenn::Package;

use crate::support::{
    ROOT, WENN, file, folder, manifest, qualifier, query_variable, variable, wenn, wenn_in,
};

/// The same text in each encoding and with each kind of line end.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect();
    vec![
        text.into(),
        text.trim_end().into(),
        marked.clone().into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ]
}

#[test]
fn every_kind_of_file_reads_alike_in_every_encoding() {
    let files = [
        manifest(),
        qualifier("größe 1", "context.city ==\n'Köln😀'"),
        file(
            "evaluation-contexts/web.schema.json",
            "{\"properties\":\n{\"city\": {\"const\": \"Köln😀\"}}}\n",
        ),
        file("my contexts/東京.json", "{\"city\":\n  \"Köln😀\"}\n"),
    ];
    for saving in 0..5 {
        let package =
            folder(files.iter().map(|(path, text)| (path, savings(text).swap_remove(saving))));
        let expected = json!({"qualifiers": {"größe 1": true}, "variables": {}});
        assert_eq!(
            wenn_in(&package, &["resolve", "--contexts", "my contexts/東京.json"], b"").json(),
            expected
        );
        assert_eq!(
            wenn_in(&package, &["resolve", "--context", "@my contexts/東京.json", "--json"], b"")
                .json()["qualifiers"][0]["value"],
            true
        );
    }
}

#[test]
fn entries_come_as_lines_pretty_objects_or_an_array() {
    let entries: Vec<_> = (0..crate::generate::scaled(3000))
        .map(|number| json!({"n": number, "text": "} \" ]\\ 😀", "inner": [{"a": []}]}))
        .collect();
    let pretty: Vec<_> = entries.iter().map(|entry| format!("{entry:#}")).collect();
    let lines: Vec<_> = entries.iter().map(|entry| entry.to_string()).collect();
    for text in [
        lines.join("\n"),
        lines.join("\n\n  \n"),
        pretty.join("\n"),
        pretty.concat(),
        json!(entries).to_string(),
        format!("{:#}\n", json!(entries)),
    ] {
        for bytes in savings(&text) {
            assert!(
                wenn_in(ROOT, &["query", "entry.n >= 0", "-"], &bytes).json_lines() == entries,
                "{}",
                &text[..60]
            );
        }
    }
    assert_eq!(wenn_in(ROOT, &["query", "true", "-", "--count"], b" [ ] ").stdout, "0\n");
}

#[test]
fn what_is_invalid_is_named_with_file_line_and_cause() {
    let faults: [(&[u8], &str); 5] = [
        (b"{\"a\": 1,\n \"b\": \"K\xF6ln\"}", "legacy code page"),
        (b"{\"a\": 1,\n // why\n \"b\": 2}", "no comments"),
        (b"{\"a\": 1,\n \"b\": 2,}", "no trailing comma"),
        (b"{\"a\": 1,\n \"b\": 'x'}", "double quotes"),
        (b"{\"a\": 1,\n \"b\": NaN}", "no NaN"),
    ];
    for (bytes, cause) in faults {
        let place = folder([("in.json", bytes)]);
        for args in [
            &["eval", "1", "--context", "@in.json"][..],
            &["check", "true", "--schema", "in.json"],
            &["query", "true", "in.json"],
        ] {
            let ran = wenn_in(&place, args, b"");
            ran.assert_fails(2, cause);
            ran.assert_fails(2, "in.json:2:");
        }
    }
    for (array, cause) in [
        ("[{},\n]", "trailing comma"),
        ("[{}\n{}]", "comma is missing"),
        ("[{},\n{}", "not closed"),
    ] {
        let ran = wenn_in(ROOT, &["query", "true", "-"], array.as_bytes());
        ran.assert_fails(2, cause);
        ran.assert_fails(2, "line 2 of <stdin>");
    }
}

#[test]
fn damage_from_copying_is_named_in_json_and_toml_alike() {
    type Damage = fn(&str) -> String;
    let damages: [(Damage, &str); 4] = [
        (|text| format!("```\n{text}\n```"), "code fence"),
        (|text| [text, text].join("\r"), "carriage return alone"),
        (|text| text.replacen(' ', "\u{a0}", 1), "no-break"),
        (|text| text.replacen('"', "“", 1), "curly"),
    ];
    for (damage, cause) in damages {
        let place =
            folder([("in.jsonl", damage("{\"a\": 1}")), ("entries/a.toml", damage("a = \"b\""))]);
        for input in ["in.jsonl", "entries"] {
            wenn_in(&place, &["query", "true", input], b"").assert_fails(2, cause);
        }
    }
}

#[test]
fn clutter_is_passed_over_and_a_wrong_ending_is_named() {
    let clutter =
        ["q.toml~", ".q.toml.swp", "#q.toml#", "q.toml.bak", "._q.toml", ".DS_Store", "README.md"]
            .map(|name| file(&format!("qualifiers/{name}"), "\0"));
    let package = folder(clutter.into_iter().chain([
        manifest(),
        qualifier("q", "true"),
        variable("v", &["env.qualifier.q"]),
    ]));
    assert_eq!(wenn_in(&package, &["lint"], b"").stdout, "ok\n");
    std::fs::write(package.path().join("qualifiers/new.toml.txt"), "").unwrap();
    wenn_in(&package, &["resolve"], b"").assert_fails(0, "rename it to `new.toml`");
}

#[test]
fn toml_dates_become_rfc_3339_text() {
    let entry = "a = 2027-03-01 09:30:00.5+01:00\nb = 2027-03-01t09:30z\nc = 2027-03-01\nd = 2027-03-01T09:30:00";
    let package = Package::from_files([
        manifest(),
        file("catalogs/items.schema.json", "{}"),
        file("catalogs/items-entries/e.toml", entry),
        query_variable("true"),
    ])
    .unwrap();
    let expected = json!([{"id": "e", "a": "2027-03-01T09:30:00.5+01:00", "b": "2027-03-01T09:30:00Z", "c": "2027-03-01", "d": "2027-03-01T09:30:00"}]);
    assert_eq!(*package.resolution(&json!({})).variable("found").unwrap().value(), expected);
}

#[cfg(unix)]
#[test]
fn links_work_as_kubernetes_mounts_them_and_a_broken_one_is_named() {
    use std::os::unix::fs::symlink;
    let mount = folder(
        [manifest(), qualifier("q", "true")]
            .map(|(path, text)| (format!("..2027_03_01/{path}"), text)),
    );
    for (target, link) in [
        ("..2027_03_01", "..data"),
        ("..data/wenn.toml", "wenn.toml"),
        ("..data/qualifiers", "qualifiers"),
    ] {
        symlink(target, mount.path().join(link)).unwrap();
    }
    assert!(Package::load(mount.path()).unwrap().resolution(&json!({})).qualifier("q").unwrap());
    symlink("nowhere", mount.path().join("qualifiers/lost.toml")).unwrap();
    wenn_in(&mount, &["lint"], b"").assert_fails(2, "cannot read qualifiers/lost.toml");
}

#[cfg(unix)]
#[test]
fn a_linked_file_is_read_and_a_pipe_is_refused_without_waiting() {
    let package = folder([manifest(), qualifier("q", "true")]);
    let place = |name: &str| package.path().join("qualifiers").join(name);
    std::os::unix::fs::symlink("q.toml", place("linked.toml")).unwrap();
    assert!(
        Package::load(package.path()).unwrap().resolution(&json!({})).qualifier("linked").unwrap()
    );
    assert!(Command::new("mkfifo").arg(place("pipe.toml")).status().unwrap().success());
    std::os::unix::fs::symlink("pipe.toml", place("to-pipe.toml")).unwrap();
    let ran = wenn_in(&package, &["lint"], b"");
    ran.assert_fails(2, "qualifiers/pipe.toml: it is not a regular file");
    ran.assert_fails(2, "qualifiers/to-pipe.toml: it is not a regular file");
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let mut child = Command::new(WENN)
        .args(["query", "true", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stdin = child.stdin.take().unwrap();
    // The input never ends, so this also shows that results come before it does.
    std::thread::spawn(move || while stdin.write_all("{}\n".repeat(1000).as_bytes()).is_ok() {});
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "{}");
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_gives_a_message_and_a_failing_status() {
    for args in [
        &["eval", "1"][..],
        &["completions", "bash"],
        &["--help"],
        &["query", "true", "examples/contexts.jsonl"],
    ] {
        let full = std::fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
        let output = Command::new(WENN).args(args).current_dir(ROOT).stdout(full).output().unwrap();
        assert!(
            output.status.code() == Some(2)
                && String::from_utf8_lossy(&output.stderr).contains("No space left"),
            "{output:?}"
        );
    }
}

#[test]
fn control_characters_never_reach_the_terminal() {
    const NASTY: &str = "\u{1b}[2J\u{7}\u{9b}\u{202e}\u{7f}";
    let (literal, context) = (json!(NASTY).to_string(), json!({"s": NASTY, NASTY: 1}).to_string());
    // Windows allows no ASCII control character in a name.
    let name = NASTY.replace(|character| cfg!(windows) && character < ' ', "");
    let toml_literal = r"\u001b[2J\u0007\u009b\u202e\u007f";
    let package = folder([
        manifest(),
        file(
            &format!("qualifiers/{name}.toml"),
            format!(
                "schema_version = 1\n# \u{202e}\n[[condition]]\nattribute = 's'\nop = 'equals'\nvalue = \"{toml_literal}\""
            ),
        ),
        file(
            "variables/v.toml",
            format!("schema_version = 1\ntype = 'string'\n[resolve]\ndefault = \"{toml_literal}\""),
        ),
        file("in.jsonl", &context),
        file("cases.jsonl", json!({"name": NASTY, "expr": literal, "want": 1})),
        file("empty/wenn.toml", manifest().1),
    ]);
    let raw_rule = format!("'{NASTY}' == context.s && int(context.s) > 0");
    let runs: [&[&str]; 11] = [
        &["eval", "context", "--context", &context],
        &["eval", &raw_rule, "--context", &context, "--explain"],
        &["check", NASTY],
        &["disasm", &raw_rule],
        &["query", "true", "in.jsonl"],
        &["resolve", "--context", &context],
        &["resolve", "--context", &context, "--explain"],
        &["lint"],
        &["migrate"],
        &["test", "cases.jsonl"],
        &["diff", "empty", ".", "--contexts", "in.jsonl"],
    ];
    for args in runs.into_iter().flat_map(|args| [args.to_vec(), [args, &["--json"]].concat()]) {
        let ran = wenn_in(&package, &args, b"");
        let printed = ran.stdout + &ran.stderr;
        let shows_escape = printed.contains("001b") || printed.contains("u{1b}");
        let shows_windows_name = cfg!(windows) && printed.contains("009b");
        assert!(shows_escape || shows_windows_name, "{args:?}: {printed}");
        assert!(
            !printed.contains(['\u{1b}', '\u{7}', '\u{9b}', '\u{202e}', '\u{7f}']),
            "{args:?}: {printed:?}"
        );
    }
    assert_eq!(wenn(&["eval", "context.s", "--context", &context]).json(), NASTY);
}
