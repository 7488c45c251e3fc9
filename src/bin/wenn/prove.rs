//! `wenn prove`, and `wenn diff` without contexts.

use std::path::Path;

use serde_json::{Value as Json, json};
use wenn::unstable::{counted, preview, printable};
use wenn::{Proof, Verdict};

use super::args::Prove;
use super::inputs::load_package;
use super::output::{Output, Status, Stop};

pub(super) fn run(args: &Prove, output: &mut Output) -> Result<Status, Stop> {
    let package = load_package(&args.folder.path, output)?;
    let proofs = match args.assertions.is_empty() {
        true => package.prove(),
        false => args
            .assertions
            .iter()
            .map(|assertion| package.prove_that(assertion))
            .collect::<Result<_, _>>()?,
    };
    report(&proofs, &[&args.folder.path], output).map(Status::failed_if)
}

/// `folders` are the packages that the claims are about. Says whether any claim is not proved.
pub(super) fn report(
    proofs: &[Proof],
    folders: &[&Path],
    output: &mut Output,
) -> Result<bool, Stop> {
    let count = |verdict| proofs.iter().filter(|proof| proof.verdict() == verdict).count();
    if output.is_json {
        output.json(&json!({"proofs": proofs.iter().map(Proof::to_json).collect::<Json>()}))?;
    } else {
        for proof in proofs.iter().filter(|proof| proof.verdict() != Verdict::Proved) {
            lines(&proof.to_json(), folders)
                .iter()
                .try_for_each(|line| output.line(printable(line)))?;
            output.line("")?;
        }
        let [proved, refuted, unknown] =
            [Verdict::Proved, Verdict::Refuted, Verdict::Unknown].map(count);
        output.line(format_args!(
            "{}: {proved} proved, {refuted} refuted, {unknown} unknown",
            counted(proofs.len(), "claim")
        ))?;
    }
    Ok(count(Verdict::Proved) < proofs.len())
}

/// A word of a POSIX shell that stands for exactly this text.
fn shell_word(text: &str) -> String {
    let is_plain = !text.is_empty()
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-./:".contains(&byte));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

fn in_words(answer: &Json) -> String {
    let (error, source) = (&answer["error"], &answer["source"]);
    let value = match (source.get("value"), source.get("values")) {
        _ if answer.is_null() => return "(absent)".into(),
        _ if let (Some(code), Some(message)) =
            (error["code"].as_str(), error["message"].as_str()) =>
        {
            return format!("error[{code}]: {message}");
        }
        (Some(id), _) => format!("entry {}", preview(id, 200)),
        (_, Some(ids)) => format!("entries {}", preview(ids, 200)),
        _ => preview(&answer["value"], 200),
    };
    answer["by"].as_str().map_or(value.clone(), |origin| format!("{value}, by {origin}"))
}

fn lines(proof: &Json, folders: &[&Path]) -> Vec<String> {
    let text = |json: &Json| json.as_str().unwrap_or_default().to_owned();
    let (kind, id, witness) = (text(&proof["kind"]), text(&proof["id"]), &proof["witness"]);
    let heading = |outcome: &str| format!("{kind} {id}: {outcome}");
    if witness.is_null() {
        return vec![heading("unknown"), format!("  {}", text(&proof["reason"]))];
    }
    let (context, now) = (witness["context"].to_string(), text(&witness["now"]));
    let outcome = match (folders.len(), &*kind) {
        (2, _) if proof["only_rule_number"] == true => {
            "changes its variant, but not its value here"
        }
        (2, _) => "changes",
        (_, "assertion") => "does not hold",
        _ => "can fail",
    };
    let mut lines =
        vec![heading(outcome), format!("  context  {context}"), format!("  now      {now}")];
    lines.extend(
        ["old", "new"]
            .into_iter()
            .filter_map(|side| Some(format!("  {side}      {}", in_words(proof.get(side)?)))),
    );
    let is_only_content = folders.len() == 2 && in_words(&proof["old"]) == in_words(&proof["new"]);
    lines
        .last_mut()
        .filter(|_| is_only_content)
        .into_iter()
        .for_each(|line| line.push_str(", with other content"));
    lines.extend(proof.get("only_new_accepts").map(|_| {
        "  note     only the new schema accepts this context, so `old` is what the old rules give".into()
    }));
    lines.extend(proof.get("error").map(|_| format!("  gives    {}", in_words(proof))));
    lines.extend(proof["share"].as_f64().map(|share| {
        format!(
            "  moves    {}% of ids, where the rest of the context lets it",
            (share * 1e10).round() / 1e8
        )
    }));
    // The new package, unless it lacks the id.
    let folder =
        folders[if proof["new"].is_null() { 0 } else { folders.len() - 1 }].to_string_lossy();
    let (folder, id) = (
        shell_word(&if folder.starts_with('-') { format!("./{folder}") } else { folder.into() }),
        shell_word(&id),
    );
    let inputs = format!("--context {} --now {now} --explain", shell_word(&context));
    lines.push(match &*kind {
        "assertion" => {
            format!("  replay   wenn eval --package {folder} --dialect extended {inputs} -- {id}")
        }
        _ => format!("  replay   wenn resolve {folder} --{kind}={id} {inputs}"),
    });
    lines
}
