//! `diff --base`, and findings as Markdown and as workflow commands.

use std::path::Path;
use std::process::Command;

use serde_json::json;

use crate::support::{File, experiment, file, folder, manifest, qualifier, wenn_in};

fn git(folder: &Path, args: &str) -> String {
    let mut command = Command::new("git");
    command.args([
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.com",
        "-c",
        "commit.gpgsign=false",
    ]);
    let ran = command.args(args.split(' ')).current_dir(folder).output().unwrap();
    assert!(ran.status.success(), "{ran:?}");
    String::from_utf8(ran.stdout).unwrap()
}

fn under(place: &str, files: impl IntoIterator<Item = File>) -> Vec<File> {
    files.into_iter().map(|(path, text)| (format!("{place}/{path}"), text)).collect()
}

/// A repository with `committed` in its one commit, and `edited` in its work tree too.
fn repository(committed: Vec<File>, edited: Vec<File>) -> tempfile::TempDir {
    let top = folder(committed);
    ["init -q", "add -A", "commit -qm first"]
        .into_iter()
        .for_each(|args| drop(git(top.path(), args)));
    for (path, text) in edited {
        std::fs::create_dir_all(top.path().join(&path).parent().unwrap()).unwrap();
        std::fs::write(top.path().join(path), text).unwrap();
    }
    top
}

#[test]
fn the_old_version_and_its_base_come_from_git() {
    let heir = file("wenn.toml", "schema_version = 1\nextends = ['../base']");
    let schema = json!({"required": ["seats", "name"], "properties": {"seats": {"type": "integer"}, "name": {"type": "string"}}});
    let base = [
        manifest(),
        qualifier("large", "context.seats >= 100"),
        file("evaluation-contexts/r.schema.json", schema),
    ];
    let edited = [
        under("base", [qualifier("large", "context.seats >= 99")]),
        under("new", [manifest(), qualifier("q", "true")]),
    ];
    let top =
        repository([under("base", base), under("my rules", [heir])].concat(), edited.concat());
    let (status, inside) = (git(top.path(), "status --short"), top.path().join("my rules"));
    let diff = |args: &[&str]| wenn_in(&inside, &[&["diff", "--base"], args].concat(), b"");

    let comment = diff(&["HEAD", "--output", "markdown", "--exit-code"]);
    assert!(
        comment.status == 1
            && comment.stdout.contains("| `large` | `false` | `true` | `seats = 99` |"),
        "{comment:#?}"
    );
    assert!(!comment.stdout.contains("name") && !comment.stdout.contains("now"));
    let notes = diff(&["HEAD", "--output", "github"]).stdout;
    assert!(
        notes.starts_with(
            "::notice file=base/qualifiers/large.toml,line=2,title=qualifier large changes::"
        ),
        "{notes}"
    );

    let added = diff(&["HEAD", "../new", "--output", "markdown"]);
    assert!(
        added.stdout.contains("| `q` | `(absent)` | `true` |")
            && added.stderr.contains("no package yet"),
        "{added:#?}"
    );
    diff(&["absent"]).assert_fails(2, "knows no such commit");
    wenn_in(&inside, &["diff", "--base=--all"], b"").assert_fails(2, "knows no such commit");
    assert_eq!(git(top.path(), "status --short"), status);

    git(top.path(), "commit -qam second");
    git(top.path(), &format!("clone -q --depth 1 file://{} shallow", top.path().display()));
    wenn_in(top.path(), &["diff", "--base", "HEAD~", "shallow/base"], b"")
        .assert_fails(2, "shallow, and lacks");
    wenn_in(folder([manifest()]).path(), &["diff", "--base", "HEAD"], b"")
        .assert_fails(2, "needs git");
}

#[test]
fn values_stay_text_and_a_changed_field_is_named() {
    let version = |text: &str, price: u8| {
        let rules = format!(
            "default = ''\n[[resolve.rule]]\nwhen = 'context.on == true'\nvalue = {}",
            json!(text)
        );
        let variable =
            |kind, rest| format!("schema_version = 1\ntype = '{kind}'\n[resolve]\n{rest}");
        vec![
            manifest(),
            file("variables/text.toml", variable("string", &*rules)),
            file("variables/plan.toml", variable("catalog:c", "default = 'e'")),
            file("catalogs/c.schema.json", "{}"),
            file("catalogs/c-entries/e.toml", format!("name = 'n'\ncost.monthly = {price}")),
        ]
    };
    let top = repository(version("a", 1), version("|```@all\n::error::100%", 2));
    let diff =
        |form| wenn_in(top.path(), &["diff", "--base", "HEAD", "--output", form], b"").stdout;
    let comment = diff("markdown");
    assert!(
        comment.contains(r#"| ```` "\|```@all\n::error::100%" ```` | `on = true` |"#),
        "{comment}"
    );
    assert!(
        comment.contains("\n````\n\n</details>")
            && comment.contains("other content in cost.monthly"),
        "{comment}"
    );
    let notes = diff("github");
    assert!(
        notes.lines().count() == 3
            && notes.contains("file=variables/text.toml,line=6,")
            && notes.contains("100%25"),
        "{notes}"
    );
    assert!(diff("text").contains("other content in cost.monthly"));
    let replay = |form| {
        let args = ["diff", "--base", "HEAD", "--contexts", "-", form];
        wenn_in(top.path(), &args, br#"{"on": true}"#).stdout
    };
    assert!(replay("--output=text").contains("other content in cost.monthly"));
    assert!(replay("--json").contains(r#""fields":["cost.monthly"]"#));
}

#[test]
fn units_that_change_arms_are_named() {
    let moves = |status, ranges| {
        let top = folder(
            [
                under("old", experiment("running", ["0-9", "10-19"])),
                under("new", experiment(status, ranges)),
            ]
            .concat(),
        );
        wenn_in(top.path(), &["diff", "old", "new", "--json"], b"").json()["moves"].take()
    };
    assert_eq!(
        moves("running", ["0-19", "20-39"]),
        json!([{"allocation": "test", "from": "b", "to": "a", "share": 0.1}])
    );
    assert_eq!(moves("running", ["0-9,20-29", "10-19,30-39"]), json!([]));
    assert_eq!(moves("concluded", ["0-19", "20-39"]), json!([]));

    let old = experiment("running", ["0-9", "10-19"]).to_vec();
    let top = repository(
        old.clone(),
        vec![(old[1].0.clone(), old[1].1.replace("context.id", "context.team"))],
    );
    let notes = wenn_in(top.path(), &["diff", "--base", "HEAD", "--output", "github"], b"").stdout;
    assert!(
        notes.starts_with("::warning file=layers/page.toml,line=5,")
            && notes.contains("a new bucket"),
        "{notes}"
    );
}

#[test]
fn lint_test_and_prove_annotate_their_findings() {
    let case = json!({"name": "a, b: c", "qualifier": "q", "context": {"n": 1}, "want": false});
    let good =
        [manifest(), qualifier("q", "context.n > 0"), file("tests/t.jsonl", format!("\n{case}"))];
    let top =
        folder([under("good", good), under("bad", [manifest(), qualifier("q", "1 +")])].concat());
    for (command, package, start) in [
        ("lint", "bad", "::error file=bad/qualifiers/q.toml,line=2,"),
        ("prove", "bad", "::error file=bad/qualifiers/q.toml,line=2,"),
        (
            "prove",
            "good",
            "::error file=good/qualifiers/q.toml,line=2,title=qualifier q%3A can fail::",
        ),
        ("test", "good", "::error file=good/tests/t.jsonl,line=2,title=a%2C b%3A c::"),
    ] {
        let [notes, comment] = ["github", "markdown"]
            .map(|form| wenn_in(top.path(), &[command, package, "--output", form], b""));
        assert!(notes.status == 1 && notes.stdout.starts_with(start), "{notes:#?}");
        assert!(comment.status == 1 && comment.stdout.contains(":2` | error `"), "{comment:#?}");
    }
}
