//! `wenn query` beside `jq`, as whole processes over a file.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use crate::catalog::entries;
use crate::report::{Ratios, heading, row};
use crate::timing::race_slowly;

/// The most memory that a running process has held, where the system tells.
pub fn peak_mebibytes(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().strip_suffix(" kB")?;
    Some(kibibytes.parse::<f64>().ok()? / 1024.0)
}

/// Milliseconds, and peak memory.
fn run(command: &mut Command, output: &Path) -> (f64, f64) {
    let output = File::create(output).unwrap();
    let start = Instant::now();
    let (mut child, mut peak) = (command.stdout(output).spawn().unwrap(), 0.0);
    loop {
        peak = peak_mebibytes(child.id()).unwrap_or(peak);
        if let Some(status) = child.try_wait().unwrap() {
            assert!(status.success());
            return (start.elapsed().as_secs_f64() * 1e3, peak);
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

pub fn against_jq(ratios: &mut Ratios) {
    if Command::new("jq").arg("--version").output().is_err() {
        return println!("\n`jq` is not installed, so `wenn query` was not measured.");
    }
    let (root, scratch) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."), tempfile::tempdir().unwrap());
    let built = Command::new(env!("CARGO"))
        .args(["build", "--release", "--quiet", "--target-dir", "target"])
        .current_dir(&root)
        .status();
    assert!(built.unwrap().success());
    let [input, our_output, their_output] =
        ["entries.jsonl", "wenn.jsonl", "jq.jsonl"].map(|name| scratch.path().join(name));
    let mut file = BufWriter::new(File::create(&input).unwrap());
    entries(1_000_000).for_each(|entry| writeln!(file, "{entry}").unwrap());
    file.into_inner().unwrap().sync_all().unwrap();

    heading(
        "1,000,000 JSON Lines",
        &["Matching", "wenn (ms)", "jq (ms)", "wenn's peak memory (MiB)"],
    );
    for (name, budget) in [("1%", 139), ("50%", 6944)] {
        let mut ours = Command::new(root.join("target/release/wenn"));
        ours.args([
            "query",
            &format!("entry.active && entry.channel == 'web' && entry.price < {budget}"),
        ])
        .arg(&input);
        let mut theirs = Command::new("jq");
        theirs
            .args(["-c", &format!("select(.active and .channel == \"web\" and .price < {budget})")])
            .arg(&input);
        let peak = Some(run(&mut ours, &our_output).1);
        let runs = [(&mut ours, &our_output), (&mut theirs, &their_output)];
        let [ours, theirs] =
            race_slowly(runs.map(|(command, output)| move || _ = run(command, output))).map(Some);
        assert!(
            std::fs::read(&our_output).unwrap() == std::fs::read(&their_output).unwrap(),
            "wenn and jq disagree"
        );
        row(name, &[ours, theirs, peak]);
        ratios.record("`wenn query`, against jq", name, ours, theirs);
    }
}
