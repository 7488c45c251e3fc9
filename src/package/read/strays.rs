//! Finds the files and folders that their author takes for part of a package, though they are not.

use super::files::{Files, Item, join};
use super::gather::Sources;
use super::layout::{Folder, is_clutter};
use super::manifest::is_manifest;
use crate::diagnostic::{Code, Diagnostic, Suggester};
use crate::input::{decode, parse_toml};

/// Folders that hold rule files for purposes of their own.
const OWN_BUSINESS: &str = "test tests testdata fixtures doc docs example examples template templates lint archive node_modules target vendor";
/// A folder is judged by its first few files.
const MAX_FILES_TRIED: usize = 8;

pub(super) struct Stray {
    pub warning: Diagnostic,
    /// The file whose content shows it.
    pub evidence: Option<String>,
}

pub(super) fn not_a_folder() -> Diagnostic {
    let message = "this is not loaded: it is no folder, or a link that leads nowhere";
    Diagnostic::new(Code::MisplacedFile, message, "make it a folder, or mend the link")
}

pub(super) fn inner_folder(outer: &Folder, name: &str) -> Diagnostic {
    let stem = ["_entries", "-entry", ".entries", "_samples", "-sample"]
        .iter()
        .find_map(|ending| name.strip_suffix(ending));
    let help = match (outer, stem.unwrap_or(name)) {
        (Folder::Catalogs, id) => {
            format!("if it holds the entries of `{id}`, rename it to `{id}-entries`")
        }
        (Folder::Contexts, id) => {
            format!("if it holds samples of `{id}`, rename it to `{id}-samples`")
        }
        _ => "move its files up one level, or move it out of the package".into(),
    };
    Diagnostic::new(Code::MisplacedFile, "this folder is not loaded", help)
}

/// Judges an item beside the manifest in `folder`.
pub(super) fn at_top(sources: &Sources<'_>, folder: &str, item: &Item) -> Option<Stray> {
    let (name, path) = (item.name.as_str(), join(folder, &item.name));
    let stray = |message: &str, help: String, evidence| Stray {
        warning: Diagnostic::new(Code::MisplacedFile, message, help),
        evidence,
    };
    if item.is_folder && matches!(name, "lists" | "layers") {
        return None;
    }
    if Folder::AT_TOP.contains(&name) {
        return (!item.is_folder).then(|| Stray { warning: not_a_folder(), evidence: None });
    }
    if !item.is_folder {
        let home = home_of(sources, &path)?;
        return Some(stray(
            "this file is not loaded here",
            format!("move it into `{home}/`"),
            Some(path),
        ));
    }
    let mut inner = unwatched(sources)
        .list(&path)
        .ok()
        .filter(|_| !OWN_BUSINESS.split(' ').any(|own| own == name))?;
    inner.retain(|item| !is_clutter(&item.name));
    inner.sort_by(|left, right| left.name.cmp(&right.name));
    if inner.iter().any(|item| is_manifest(&item.name)) {
        return None;
    }
    let not_loaded = |home: &str, evidence| {
        stray(
            "this folder is not loaded",
            format!("rename it to `{home}`, or move it out of the package"),
            evidence,
        )
    };
    if let Some(home) = meant_folder(name) {
        return Some(not_loaded(home, None));
    }
    if let Some((home, file)) = first_rule_file(sources, &path, &inner) {
        return Some(not_loaded(home, Some(file)));
    }
    let (_, file) = inner
        .iter()
        .filter(|item| item.is_folder && Folder::AT_TOP.contains(&&*item.name))
        .find_map(|item| {
            let path = join(&path, &item.name);
            first_rule_file(sources, &path, &unwatched(sources).list(&path).ok()?)
        })?;
    let help =
        "give it a `wenn.toml` to make it a package of its own, or move what it holds up one level";
    Some(stray(
        "this folder has rules but no manifest, so it is not loaded",
        help.into(),
        Some(file),
    ))
}

fn unwatched<'s>(sources: &Sources<'s>) -> &'s dyn Files {
    sources.store.unwatched().unwrap_or(sources.store)
}

fn meant_folder(name: &str) -> Option<&'static str> {
    let spelled = name.replace('_', "-");
    let (distance, nearest) = Suggester::default().closest(&spelled, Folder::AT_TOP)?;
    let is_contexts = matches!(&*spelled, "contexts" | "context-schemas");
    is_contexts.then_some("evaluation-contexts").or((distance <= 2).then_some(nearest))
}

fn first_rule_file(
    sources: &Sources<'_>,
    folder: &str,
    items: &[Item],
) -> Option<(&'static str, String)> {
    let files = items.iter().filter(|item| item.name.ends_with(".toml")).take(MAX_FILES_TRIED);
    files
        .map(|item| join(folder, &item.name))
        .find_map(|path| Some((home_of(sources, &path)?, path)))
}

/// The folder that a file belongs in, if it reads like a variable or a qualifier.
fn home_of(sources: &Sources<'_>, path: &str) -> Option<&'static str> {
    let bytes = || unwatched(sources).read(path, sources.limits.file_bytes).ok();
    let root = parse_toml(&decode(path, &path.ends_with(".toml").then(bytes)??).ok()?).ok()?;
    let has = |key: &str| root.get(key).is_some();
    if has("resolve") && (has("type") || has("schema_version")) {
        return Some("variables");
    }
    (has("schema_version") && ["when", "predicate", "qualifier", "condition"].into_iter().any(has))
        .then_some("qualifiers")
}
