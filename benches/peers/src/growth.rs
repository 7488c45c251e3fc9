//! How time and memory grow with a package. Each size is loaded in a process of its own.

use std::process::Command;
use std::time::Instant;

use serde_json::json;
use wenn::Package;

use crate::report::{Ratios, heading, row};
use crate::timing::{Contender, median, race};
use crate::{catalog, hard_inputs, stream};

/// Each qualifier reads a path of its own and has a variable of its own.
fn qualifier_files(count: usize) -> impl Iterator<Item = (String, String)> {
    let each = (0..count).flat_map(|number| {
        let rule = format!("[[resolve.rule]]\nwhen = 'env.qualifier[\"q{number}\"]'\nvalue = true");
        [
            (format!("qualifiers/q{number}.toml"), format!("schema_version = 1\nwhen = 'context.flags.f{number} && context.seats > {number}'")),
            (format!("variables/v{number}.toml"), format!("schema_version = 1\ntype = 'bool'\n[resolve]\ndefault = false\n{rule}")),
        ]
    });
    each.chain([("wenn.toml".into(), "schema_version = 1".into())])
}

/// Measures one size and prints its figures, the peak memory last, if the arguments ask for that.
pub fn run_as_child(args: &[String]) -> bool {
    let [flag, kind, size] = args else { return false };
    if flag == "--load" {
        let package = Package::load(kind).unwrap();
        assert!(
            package
                .resolution(&json!({"channel": "web", "budget": 139}))
                .variable("offers")
                .is_ok()
        );
        println!("{}", stream::peak_mebibytes(std::process::id()).unwrap_or(f64::NAN));
        return true;
    }
    let Some(size) = size.parse().ok().filter(|_| flag == "--child") else { return false };
    match hard_inputs::ALL.iter().find(|(name, ..)| name == kind) {
        Some((_, _, work)) => {
            let start = Instant::now();
            assert!(work(size));
            println!("{}", start.elapsed().as_secs_f64() * 1e3);
        }
        None => load_and_resolve(kind, size),
    }
    println!("{}", stream::peak_mebibytes(std::process::id()).unwrap_or(f64::NAN));
    true
}

/// Prints the milliseconds to load, and the nanoseconds to resolve.
fn load_and_resolve(kind: &str, count: usize) {
    let files: Vec<_> = if kind == "entries" {
        catalog::files(count).collect()
    } else {
        qualifier_files(count).collect()
    };
    let start = Instant::now();
    let package = Package::from_files(files).unwrap();
    let loading = start.elapsed().as_secs_f64() * 1e3;
    let context = json!({"channel": "web", "budget": 139, "flags": {"f7": true}, "seats": 20});
    let id = if kind == "entries" { "offers" } else { "v7" };
    let resolve =
        Contender::new([context], |context| package.resolution(context).variable(id).is_ok());
    assert_eq!(resolve.answers, [1]);
    let [resolving] = race(id, [Some(resolve)]);
    println!("{loading} {}", resolving.unwrap());
}

fn in_children(kind: &str, size: usize) -> Vec<Option<f64>> {
    let run = |_| {
        let output = Command::new(std::env::current_exe().unwrap())
            .args(["--child", kind, &size.to_string()])
            .output()
            .unwrap();
        assert!(output.status.success(), "{kind}: {output:?}");
        String::from_utf8(output.stdout)
            .unwrap()
            .split_whitespace()
            .map(|figure| figure.parse().unwrap())
            .collect::<Vec<f64>>()
    };
    let runs: Vec<_> = (0..3).map(run).collect();
    (0..runs[0].len())
        .map(|column| Some(median(runs.iter().map(|run| run[column]).collect())))
        .collect()
}

pub fn measure(_: &mut Ratios) {
    heading(
        "Growth of a package",
        &["Package", "load (ms)", "one variable (ns)", "peak memory (MiB)"],
    );
    for (kind, count) in [
        ("qualifiers", 10),
        ("qualifiers", 1000),
        ("qualifiers", 10_000),
        ("entries", 100_000),
        ("entries", 1_000_000),
    ] {
        row(&format!("{count} {kind}"), &in_children(kind, count));
    }
    heading(
        "Growth on hard inputs",
        &["Input", "ms", "MiB", "ms at ten times", "MiB at ten times"],
    );
    for (name, size, _) in hard_inputs::ALL {
        row(
            &format!("{size} {name}"),
            &[in_children(name, size), in_children(name, size * 10)].concat(),
        );
    }
}

/// Whole processes, taking turns in shuffled order after an untimed run of each.
pub fn loading(ratios: &mut Ratios) {
    heading(
        "Loading a catalog from disk",
        &["Entries", "size (MiB)", "wenn (ms)", "peak memory (MiB)", "`jq empty` (ms)"],
    );
    for (name, count, as_lines) in
        [("1,000,000 as JSON Lines", 1_000_000, true), ("100,000 TOML files", 100_000, false)]
    {
        let scratch = tempfile::tempdir().unwrap();
        catalog::write(scratch.path(), count, as_lines);
        let lines = scratch.path().join("catalogs/offer-entries.jsonl");
        let mut commands = [Command::new(std::env::current_exe().unwrap()), Command::new("jq")];
        commands[0].arg("--load").arg(scratch.path()).arg("");
        commands[1].arg("empty").arg(&lines);
        let memory =
            String::from_utf8(commands[0].output().unwrap().stdout).unwrap().trim().parse().ok();
        let [ours, theirs] = crate::timing::race_slowly(commands.each_mut().map(|command| {
            move || assert!(command.output().unwrap().status.success() || !as_lines)
        }));
        let (size, theirs) = (
            lines.metadata().ok().map(|file| file.len() as f64 / f64::from(1 << 20)),
            as_lines.then_some(theirs),
        );
        row(name, &[size, Some(ours), memory, theirs]);
        ratios.record("Loading JSON Lines, against `jq empty`", "", Some(ours), theirs);
    }
}
