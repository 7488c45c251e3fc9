//! What the solver finds to change.

use std::path::Path;

use serde_json::{Value as Json, json};
use wenn::unstable::{counted, flags, preview};
use wenn::{Package, Proof, Verdict};

use super::comment::{self, Row};
use super::print_moves;
use super::witness::Trimmed;
use crate::output::{Output, Stop};
use crate::prove::{self, answer_in_brief, findings, other_content, percent};

/// Says whether anything changes, or may.
pub(super) fn report(
    packages: &[Package; 2],
    folders: [Option<&Path>; 2],
    output: &mut Output,
) -> Result<bool, Stop> {
    let (proofs, moves) =
        (packages[0].prove_same(&packages[1]), flags::moves(&packages[0], &packages[1]));
    let open = Vec::from_iter(proofs.iter().filter(|proof| proof.verdict() != Verdict::Proved));
    if output.is_json {
        output.json(
            &json!({"proofs": Json::from_iter(proofs.iter().map(Proof::to_json)), "moves": moves}),
        )?;
    } else if let Some(reviewer) = &output.reviewer {
        let rows = Vec::from_iter(open.iter().map(|proof| row(packages, proof)));
        let unknown = rows.iter().filter(|row| row.values.is_none()).count();
        let doubt = if unknown > 0 { format!(", {unknown} unknown") } else { String::new() };
        let (changes, same) = (counted(rows.len() - unknown, "change"), proofs.len() - rows.len());
        let summary = format!("{changes}{doubt}, {same} proved unchanged");
        let text = comment::text(reviewer, packages, &rows, &moves, &summary);
        output.bytes(text.as_bytes())?;
    } else {
        print_moves(&moves, output)?;
        prove::print(&proofs, &folders, output)?;
    }
    Ok(!open.is_empty() || !moves.is_empty())
}

fn row(packages: &[Package; 2], proof: &Proof) -> Row {
    let mut json = proof.to_json();
    let kind = json["kind"].as_str().unwrap_or_default().to_owned();
    let is_in_both = !json["old"].is_null() && !json["new"].is_null();
    let trimmed = proof.witness().map(|witness| Trimmed::new(packages, &kind, proof.id(), witness));
    if let Some(Trimmed { context, now }) = &trimmed {
        json["witness"] = json!({"context": context, "now": now.map(|now| now.to_string())});
    }
    let [from, mut to] = ["old", "new"].map(|side| answer_in_brief(&json[side], 60));
    if from == to {
        let by = |side: &str| {
            json[side]["by"].as_str().map_or_else(|| preview(&json[side], 60), String::from)
        };
        to += &other_content(&json["old"]["value"], &json["new"]["value"])
            .unwrap_or_else(|| format!(", by {} and not by {}", by("new"), by("old")));
    }
    let rule = |side: &str| json[side]["by"].as_str()?.strip_prefix("rule ")?.parse::<usize>().ok();
    Row {
        id: proof.id().into(),
        values: proof.witness().map(|_| [from, to]),
        facts: trimmed.filter(|_| is_in_both).map(|trimmed| trimmed.facts()).unwrap_or_default(),
        share: json["share"]
            .as_f64()
            .map(|share| format!("{} of ids", percent(share)))
            .unwrap_or_default(),
        rules: ["new", "old"].into_iter().filter_map(rule).map(|number| number - 1).collect(),
        witness: findings(&json),
        kind,
    }
}
