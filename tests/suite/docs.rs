//! Runs the examples in the README, in `docs/` and in `--help`. `BLESS=1 cargo test` rewrites outputs.
//!
//! In a `console` block, each `$ ` line runs in a copy of `examples/` and must print the lines after
//! it. A block headed `toml path`, `json path` or `jsonl path` is saved there first. Each line of a
//! `cel` block must be true.

use std::path::Path;
use std::process::Command;

use serde_json::json;

use crate::support::{ROOT, WENN, evaluate, wenn};

fn shell(folder: &Path, command: &str) -> (bool, String) {
    let path = format!(
        "{}:{}",
        Path::new(WENN).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let script = format!("exec 2>&1; {}", command.replace("cargo run --quiet --", "wenn"));
    let output = Command::new("sh")
        .args(["-c", &script])
        .env("PATH", path)
        .env("NO_COLOR", "1")
        .current_dir(folder)
        .output()
        .unwrap();
    (output.status.success(), String::from_utf8(output.stdout).unwrap())
}

fn with_examples() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    assert!(
        Command::new("cp")
            .arg("-R")
            .arg(format!("{ROOT}/examples"))
            .arg(folder.path())
            .status()
            .unwrap()
            .success()
    );
    folder
}

/// The block as it should read.
fn run_block(heading: &str, body: &str, folder: &Path) -> String {
    match heading.split_once(' ') {
        Some((_, path)) => {
            std::fs::create_dir_all(folder.join(path).parent().unwrap()).unwrap();
            std::fs::write(folder.join(path), body).unwrap();
        }
        None if heading == "cel" => body.lines().for_each(|line| {
            assert_eq!(evaluate(line, &json!({})).unwrap(), wenn::Value::Bool(true), "{line}")
        }),
        None if heading == "console" => {
            let commands = body.lines().filter_map(|line| line.strip_prefix("$ "));
            return commands
                .map(|command| format!("$ {command}\n{}", shell(folder, command).1))
                .collect();
        }
        None => {}
    }
    body.into()
}

#[test]
fn the_manual_shows_what_the_command_prints() {
    let pages = std::fs::read_dir(format!("{ROOT}/docs")).unwrap().map(|page| page.unwrap().path());
    let pages = pages.filter(|page| page.extension().is_some_and(|ending| ending == "md"));
    let at_top =
        ["README.md", "CONTRIBUTING.md", "SECURITY.md"].map(|name| Path::new(ROOT).join(name));
    for page in pages.chain(at_top) {
        let (text, folder) = (std::fs::read_to_string(&page).unwrap(), with_examples());
        let pieces = text.split("```").enumerate().map(|(index, piece)| {
            match piece.split_once('\n').filter(|_| index % 2 == 1) {
                Some((heading, body)) => {
                    format!("{heading}\n{}", run_block(heading, body, folder.path()))
                }
                None => piece.into(),
            }
        });
        let current = pieces.collect::<Vec<_>>().join("```");
        if current != text && std::env::var_os("BLESS").is_some() {
            std::fs::write(&page, current).unwrap();
        } else {
            assert!(
                current == text,
                "{} is out of date; run `BLESS=1 cargo test` and read the diff",
                page.display()
            );
        }
        for target in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.contains("://"))
        {
            assert!(
                page.parent().unwrap().join(target).exists(),
                "{} links to {target}",
                page.display()
            );
        }
    }
}

#[test]
fn each_command_has_an_example_that_works() {
    let folder = with_examples();
    for command in [
        "eval",
        "check",
        "query",
        "reduce",
        "sql",
        "test",
        "disasm",
        "lint",
        "resolve",
        "migrate",
        "diff",
        "completions",
        "init",
        "prove",
        "generate",
        "stale",
    ] {
        let help = wenn(&[command, "--help"]).stdout;
        let example = help.split_once("Example:").unwrap().1.trim();
        let (succeeded, output) = shell(folder.path(), example);
        assert!(
            example.starts_with(&format!("wenn {command}")) && succeeded && !output.is_empty(),
            "{example}: {output}"
        );
    }
}
