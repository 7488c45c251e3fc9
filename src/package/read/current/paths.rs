//! What a file means in the current layout, by its path within its package.

use std::collections::BTreeSet;

use crate::package::read::Role;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Marker {
    Update,
    Deleted,
}

pub(crate) const FOLDERS: [&str; 6] = ["variables", "lists", "layers", "model", "data", "lint"];

pub(super) fn catalog_of_schema(path: &str) -> Option<&str> {
    path.strip_prefix("model/catalogs/")?.strip_suffix(".schema.json")
}

/// Both a catalog's id and an entry's may have several parts, so it takes the `catalogs` to tell them apart.
pub(super) fn meaning(path: &str, catalogs: &BTreeSet<String>) -> Option<(Role, Option<Marker>)> {
    let Some(stem) = path.strip_suffix(".toml") else {
        return Some((other_than_toml(path)?, None));
    };
    let markers = [(".update", Marker::Update), (".deleted", Marker::Deleted)];
    let marked = markers
        .into_iter()
        .find_map(|(ending, marker)| Some((stem.strip_suffix(ending)?, Some(marker))));
    let (stem, marker) = marked.unwrap_or((stem, None));
    let role = match stem.split_once('/') {
        None if stem == "governance" => Role::Governance,
        Some(("variables", id)) => Role::Variable(id.into()),
        Some(("lists", id)) => Role::List(id.into()),
        Some(("layers", id)) => Role::Layer(id.into()),
        _ => {
            let both = stem.strip_prefix("data/catalogs/")?;
            let (slash, _) =
                both.match_indices('/').find(|(slash, _)| catalogs.contains(&both[..*slash]))?;
            Role::Entry { catalog: both[..slash].into(), id: both[slash + 1..].into() }
        }
    };
    Some((role, marker))
}

fn other_than_toml(path: &str) -> Option<Role> {
    if let Some(id) = catalog_of_schema(path) {
        return Some(Role::CatalogSchema(id.into()));
    }
    if path.starts_with("lint/") && path.ends_with(".lua") {
        return Some(Role::Script(path.into()));
    }
    let stem = path.strip_prefix("model/context/")?.strip_suffix(".json")?;
    match stem.split_once("-samples/") {
        Some((context, id)) => Some(Role::Sample { context: context.into(), id: id.into() }),
        None => stem.strip_suffix(".schema").map(|id| Role::ContextSchema(id.into())),
    }
}

/// The id that a file's name gives to what it holds.
pub(super) fn id_of(role: &Role) -> Option<&str> {
    match role {
        Role::Variable(id)
        | Role::List(id)
        | Role::Layer(id)
        | Role::CatalogSchema(id)
        | Role::ContextSchema(id)
        | Role::Entry { id, .. } => Some(id),
        _ => None,
    }
}
