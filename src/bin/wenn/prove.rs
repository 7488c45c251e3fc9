//! `wenn prove`, and the words for a proof.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::{Value as Json, json};
use wenn::unstable::flags::{line_of_qualifier, line_of_variable};
use wenn::unstable::{counted, path_to, preview, printable};
use wenn::{Package, Proof, Verdict};

use super::args::Prove;
use super::inputs::load_package;
use super::output::{Output, Status, Stop};
use super::review::Note;

pub(super) fn run(args: &Prove, output: &mut Output) -> Result<Status, Stop> {
    output.review(args.review.output, &args.folder.path)?;
    let package = load_package(&args.folder.path, output)?;
    let proofs = match args.assertions.is_empty() {
        true => package.prove(),
        false => args
            .assertions
            .iter()
            .map(|assertion| package.prove_that(assertion))
            .collect::<Result<_, _>>()?,
    };
    let open = Vec::from_iter(proofs.iter().filter(|proof| proof.verdict() != Verdict::Proved));
    if output.is_json {
        output.json(&json!({"proofs": proofs.iter().map(Proof::to_json).collect::<Json>()}))?;
    } else if output.reviewer.is_some() {
        output.notes(open.iter().map(|proof| note(&package, proof)))?;
        output.line(summary(&proofs))?;
    } else {
        print(&proofs, &[Some(&args.folder.path)], output)?;
    }
    Ok(Status::failed_if(!open.is_empty()))
}

fn note(package: &Package, proof: &Proof) -> Note {
    let json = proof.to_json();
    let place = match json["kind"].as_str() {
        Some("qualifier") => line_of_qualifier(package, proof.id()),
        Some("variable") => line_of_variable(package, proof.id(), None),
        _ => None,
    };
    let lines = Vec::from_iter(findings(&json).iter().map(|line| line.trim_start().to_owned()));
    Note { level: "error", place, title: heading(&json), message: lines.join("\n") }
}

fn summary(proofs: &[Proof]) -> String {
    let [proved, refuted, unknown] = [Verdict::Proved, Verdict::Refuted, Verdict::Unknown]
        .map(|verdict| proofs.iter().filter(|proof| proof.verdict() == verdict).count());
    format!(
        "{}: {proved} proved, {refuted} refuted, {unknown} unknown",
        counted(proofs.len(), "claim")
    )
}

/// `folders` are those of the packages that the claims are about, where they lie on disk.
pub(super) fn print(
    proofs: &[Proof],
    folders: &[Option<&Path>],
    output: &mut Output,
) -> Result<(), Stop> {
    for proof in proofs.iter().filter(|proof| proof.verdict() != Verdict::Proved) {
        let json = proof.to_json();
        // The new package, unless it lacks the id.
        let folder = folders[if json["new"].is_null() { 0 } else { folders.len() - 1 }];
        let replay =
            folder.filter(|_| proof.witness().is_some()).map(|folder| replay(&json, folder));
        for line in [heading(&json)].into_iter().chain(findings(&json)).chain(replay) {
            output.line(printable(&line))?;
        }
        output.line("")?;
    }
    output.line(summary(proofs))
}

/// A word of a POSIX shell that stands for exactly this text.
fn shell_word(text: &str) -> String {
    let is_plain = !text.is_empty()
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-./:".contains(&byte));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

fn text(json: &Json) -> &str {
    json.as_str().unwrap_or_default()
}

pub(super) fn percent(share: f64) -> String {
    format!("{}%", (share * 1e10).round() / 1e8)
}

pub(super) fn answer_in_brief(answer: &Json, characters: usize) -> String {
    match (answer["source"].get("value"), answer["source"].get("values")) {
        _ if answer.is_null() => "(absent)".into(),
        _ if let Some(code) = answer["error"]["code"].as_str() => format!("error[{code}]"),
        (Some(id), _) => format!("entry {}", preview(id, characters)),
        (_, Some(ids)) => format!("entries {}", preview(ids, characters)),
        _ => preview(&answer["value"], characters),
    }
}

fn in_words(answer: &Json) -> String {
    let brief = answer_in_brief(answer, 200);
    match (answer["error"]["message"].as_str(), answer["by"].as_str()) {
        (Some(message), _) => format!("{brief}: {message}"),
        (_, Some(origin)) => format!("{brief}, by {origin}"),
        _ => brief,
    }
}

pub(super) const OTHER_CONTENT: &str = ", with other content";

/// For two values that read alike in brief: where they differ. `None` if they are equal.
pub(super) fn other_content(old: &Json, new: &Json) -> Option<String> {
    (old != new).then(|| format!("{OTHER_CONTENT}{}", in_fields(&differing_fields(old, new))))
}

pub(super) fn differing_fields(old: &Json, new: &Json) -> BTreeSet<String> {
    fn compare(
        path: String,
        old: Option<&Json>,
        new: Option<&Json>,
        fields: &mut BTreeSet<String>,
    ) {
        match (old, new) {
            _ if old == new => {}
            (Some(Json::Object(old)), Some(Json::Object(new))) => {
                for key in BTreeSet::from_iter(old.keys().chain(new.keys())) {
                    compare(path_to(&path, key), old.get(key), new.get(key), fields);
                }
            }
            (Some(Json::Array(old)), Some(Json::Array(new))) if old.len() == new.len() => old
                .iter()
                .zip(new)
                .for_each(|(old, new)| compare(path.clone(), Some(old), Some(new), fields)),
            _ => drop(fields.insert(path.trim_start_matches('.').into())),
        }
    }
    let mut fields = BTreeSet::new();
    compare(String::new(), Some(old), Some(new), &mut fields);
    fields.remove("");
    fields
}

pub(super) fn in_fields(fields: &BTreeSet<String>) -> String {
    const MAX_FIELDS: usize = 5;
    let more = if fields.len() > MAX_FIELDS { " and more" } else { "" };
    let names = Vec::from_iter(fields.iter().take(MAX_FIELDS).map(String::as_str)).join(", ");
    if names.is_empty() { names } else { format!(" in {names}{more}") }
}

fn heading(proof: &Json) -> String {
    let outcome = match text(&proof["kind"]) {
        _ if proof["witness"].is_null() => "unknown",
        _ if proof["only_rule_number"] == true => "changes its variant, but not its value here",
        _ if proof.get("old").is_some() => "changes",
        "assertion" => "does not hold",
        _ => "can fail",
    };
    format!("{} {}: {outcome}", text(&proof["kind"]), text(&proof["id"]))
}

/// The indented lines that say what a proof has found.
pub(super) fn findings(proof: &Json) -> Vec<String> {
    let Some(witness) = proof.get("witness") else {
        return vec![format!("  {}", text(&proof["reason"]))];
    };
    let mut lines = vec![format!("  context  {}", witness["context"])];
    lines.extend(witness["now"].as_str().map(|now| format!("  now      {now}")));
    if let Some((old, new)) = proof.get("old").zip(proof.get("new")) {
        let is_alike = answer_in_brief(old, 200) == answer_in_brief(new, 200);
        let content = other_content(&old["value"], &new["value"]).filter(|_| is_alike);
        lines.push(format!("  old      {}", in_words(old)));
        lines.push(format!("  new      {}{}", in_words(new), content.unwrap_or_default()));
    }
    lines.extend(proof.get("only_new_accepts").map(|_| {
        "  note     only the new schema accepts this context, so `old` is what the old rules give".into()
    }));
    lines.extend(proof.get("error").map(|_| format!("  gives    {}", in_words(proof))));
    lines.extend(proof["share"].as_f64().map(|share| {
        format!("  moves    {} of ids, where the rest of the context lets it", percent(share))
    }));
    lines
}

fn replay(proof: &Json, folder: &Path) -> String {
    let (folder, witness) = (folder.to_string_lossy(), &proof["witness"]);
    let folder =
        shell_word(&if folder.starts_with('-') { format!("./{folder}") } else { folder.into() });
    let (id, context) =
        (shell_word(text(&proof["id"])), shell_word(&witness["context"].to_string()));
    let inputs = format!("--context {context} --now {} --explain", text(&witness["now"]));
    match text(&proof["kind"]) {
        "assertion" => {
            format!("  replay   wenn eval --package {folder} --dialect extended {inputs} -- {id}")
        }
        kind => format!("  replay   wenn resolve {folder} --{kind}={id} {inputs}"),
    }
}
