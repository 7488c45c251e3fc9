//! Finds where a package fails to replace what it extends, or replaces it with something else.

use std::collections::{BTreeMap, HashSet};

use super::gather::Sources;
use super::layout::Role;
use crate::diagnostic::{Code, Diagnostic, Finding, Suggester, quoted};
use crate::input::parse_toml;

pub(super) fn warnings(
    sources: &Sources<'_>,
    files: &BTreeMap<Role, String>,
    suggester: &Suggester,
) -> Vec<Diagnostic> {
    if sources.layers.len() < 2 || sources.layout == super::Layout::Current {
        return Vec::new();
    }
    let mut replacing = HashSet::new();
    // The first file that a role replaces is the one right below.
    let nearest = sources.replaced.iter().filter(|(role, _)| replacing.insert(&files[role]));
    let variables = nearest.filter(|(role, _)| matches!(role, Role::Variable(_)));
    let mut warnings: Vec<_> =
        variables.filter_map(|(role, below)| changed_type(sources, &files[role], below)).collect();

    let mut kinds = BTreeMap::<_, Vec<_>>::new();
    for (role, path) in files.iter().filter(|(_, path)| !replacing.contains(path)) {
        let (kind, id) = match role {
            Role::Qualifier(id) => (("qualifier", ""), id),
            Role::Variable(id) => (("variable", ""), id),
            Role::Entry { catalog, id } => (("entry", catalog.as_str()), id),
            _ => continue,
        };
        kinds.entry(kind).or_default().push((layer_of(sources, path), id.as_str(), path));
    }
    for ((noun, _), all) in &kinds {
        let lowest = all.iter().map(|(layer, ..)| *layer).max().unwrap_or(0);
        for (layer, id, path) in
            all.iter().filter(|(layer, ..)| *layer < lowest).take_while(|_| suggester.has_budget())
        {
            let below = all.iter().filter(|(other, ..)| other > layer).map(|(_, id, _)| *id);
            if let Some((_, meant)) =
                suggester.closest(id, below).filter(|(_, other)| is_slip_for(id, other))
            {
                let message = format!(
                    "this adds the {noun} {}, and leaves {} as the extended package has it",
                    quoted(id),
                    quoted(meant)
                );
                let help = format!("to replace that {noun}, rename this file to `{meant}.toml`");
                warnings.push(Diagnostic::new(Code::SuspectOverlay, message, help).at_path(*path));
            }
        }
    }
    warnings
}

/// A base may lie inside the package that extends it, so the longest folder counts.
pub(super) fn layer_of(sources: &Sources<'_>, path: &str) -> usize {
    let holds = |folder: &str| {
        folder.is_empty() || path.strip_prefix(folder).is_some_and(|rest| rest.starts_with('/'))
    };
    let holding = sources.layers.iter().enumerate().filter(|(_, folder)| holds(folder));
    holding.max_by_key(|(_, folder)| folder.len()).map_or(0, |(layer, _)| layer)
}

/// Ids such as `plan-a` and `plan-b`, or `banner1` and `banner2`, are near on purpose.
fn is_slip_for(id: &str, other: &str) -> bool {
    const SHORTEST_WORD: usize = 3;
    let words = |id: &str| {
        id.to_lowercase().split(['-', '_', '.', ' ']).map(String::from).collect::<Vec<_>>()
    };
    let (own, others) = (words(id), words(other));
    let differing: Vec<_> = own.iter().zip(&others).filter(|(left, right)| left != right).collect();
    let digits = |word: &str| word.chars().filter(char::is_ascii_digit).collect::<String>();
    own.concat() == others.concat()
        || matches!(differing[..], [(left, right)] if own.len() == others.len()
            && left.len().min(right.len()) >= SHORTEST_WORD
            && digits(left) == digits(right)
            && strsim::osa_distance(left, right) == 1)
}

fn changed_type(sources: &Sources<'_>, path: &str, below: &str) -> Option<Diagnostic> {
    let declared = |path: &str| {
        let file = sources.text(path).ok()?;
        let node = parse_toml(&file).ok()?.get("type")?.clone();
        Some((node.as_str()?.replace(' ', ""), node.span, file))
    };
    let ((new, span, file), (old, ..)) = (declared(path)?, declared(below)?);
    (new != old).then(|| {
        let message = format!(
            "this variable is {}, but it replaces one that is {}",
            quoted(&new),
            quoted(&old)
        );
        let help =
            format!("keep the type of {}, which services expect, or use a new id", quoted(below));
        Finding::new(Code::SuspectOverlay, span, message, help).in_file(&file)
    })
}
