//! Which files of a package folder mean what.

use super::manifest::{Flavour, is_manifest};
use crate::diagnostic::{Code, Diagnostic};

/// Where a package's files lie, and how they compose with those of its bases.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// wenn's own, and rototo's up to 0.1.0-alpha.6.
    Classic,
    /// rototo's since then.
    Current,
}

/// What a file is. Sorting by this sorts each kind by id.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    List(String),
    CatalogSchema(String),
    ContextSchema(String),
    /// One that a workspace's context schema may refer to.
    OtherSchema(String),
    /// JSON beside the schemas, by its path within its layer. It is read if a schema refers to it.
    Sibling(String),
    Entry {
        catalog: String,
        id: String,
    },
    EntryLines(String),
    EntrySheet(String),
    Sample {
        context: String,
        id: String,
    },
    Layer(String),
    Governance,
    /// A Lua file, which is never run.
    Script(String),
    Qualifier(String),
    Variable(String),
}

/// A folder that holds files of one kind.
#[derive(Clone, Debug)]
pub(super) enum Folder {
    Qualifiers,
    Variables,
    Lists,
    Layers,
    Catalogs,
    Entries(String),
    Contexts,
    Samples(String),
    WorkspaceSchemas,
}

impl Folder {
    pub const AT_TOP: [&str; 4] = ["qualifiers", "variables", "catalogs", "evaluation-contexts"];

    pub fn at_top(name: &str, flavour: Flavour) -> Option<Self> {
        Some(match (name, flavour == Flavour::RototoWorkspace) {
            ("qualifiers", _) => Self::Qualifiers,
            ("variables", false) => Self::Variables,
            ("catalogs", false) => Self::Catalogs,
            ("evaluation-contexts", false) => Self::Contexts,
            ("lists", false) => Self::Lists,
            ("layers", false) => Self::Layers,
            ("schemas", true) => Self::WorkspaceSchemas,
            _ => return None,
        })
    }

    pub fn inside(&self, name: &str) -> Option<Self> {
        match self {
            Self::Catalogs => name.strip_suffix("-entries").map(|id| Self::Entries(id.into())),
            Self::Contexts => name.strip_suffix("-samples").map(|id| Self::Samples(id.into())),
            _ => None,
        }
    }

    /// How the names of its files end.
    pub fn ending(&self) -> &'static str {
        match self {
            Self::Qualifiers | Self::Variables | Self::Lists | Self::Layers | Self::Entries(_) => {
                ".toml"
            }
            Self::Catalogs | Self::Contexts => ".schema.json",
            Self::Samples(_) | Self::WorkspaceSchemas => ".json",
        }
    }

    pub fn role(&self, name: &str) -> Option<Role> {
        if let (Self::Catalogs, Some(id)) = (self, name.strip_suffix("-entries.jsonl")) {
            return Some(Role::EntryLines(id.into()));
        }
        if let (Self::Catalogs, Some(id)) = (self, name.strip_suffix("-entries.csv")) {
            return Some(Role::EntrySheet(id.into()));
        }
        if name.ends_with(".json") && !name.ends_with(self.ending()) {
            match self {
                Self::Catalogs => return Some(Role::Sibling(format!("catalogs/{name}"))),
                Self::Contexts => {
                    return Some(Role::Sibling(format!("evaluation-contexts/{name}")));
                }
                _ => {}
            }
        }
        let id = name.strip_suffix(self.ending())?.to_owned();
        Some(match self {
            Self::Qualifiers => Role::Qualifier(id),
            Self::Variables => Role::Variable(id),
            Self::Lists => Role::List(id),
            Self::Layers => Role::Layer(id),
            Self::Catalogs => Role::CatalogSchema(id),
            Self::Entries(catalog) => Role::Entry { catalog: catalog.clone(), id },
            Self::Contexts => Role::ContextSchema(id),
            Self::Samples(context) => Role::Sample { context: context.clone(), id },
            Self::WorkspaceSchemas if name == "context.schema.json" => {
                Role::ContextSchema("context".into())
            }
            Self::WorkspaceSchemas => Role::OtherSchema(id),
        })
    }
}

impl Role {
    /// Only the `extended` dialect reads such a file.
    pub(super) fn is_extended(&self) -> bool {
        matches!(self, Self::List(_) | Self::Layer(_) | Self::EntryLines(_) | Self::EntrySheet(_))
    }
}

/// Hidden files, editors' backups, notes, and what file managers leave behind.
pub fn is_clutter(name: &str) -> bool {
    const ENDINGS: [&str; 9] = ["~", "#", ".bak", ".orig", ".rej", ".swp", ".swo", ".tmp", ".md"];
    name.starts_with('.')
        || ENDINGS.iter().any(|ending| name.ends_with(ending))
        || matches!(name, "Thumbs.db" | "desktop.ini" | "README" | "OWNERS")
}

/// Whether a file or folder beside a manifest is part of the package, in any layout.
pub(crate) fn is_read_at_top(name: &str) -> bool {
    let flavours = [Flavour::Wenn, Flavour::RototoWorkspace];
    is_manifest(name)
        || name == "governance.toml"
        || super::current::FOLDERS.contains(&name)
        || flavours.into_iter().any(|flavour| Folder::at_top(name, flavour).is_some())
}

/// Whether a file has an ending that some part of a package has.
#[cfg(feature = "live")]
pub(crate) fn may_be_read(name: &str) -> bool {
    [".toml", ".json", ".jsonl", ".csv"].iter().any(|ending| name.ends_with(ending))
}

#[doc(hidden)]
pub fn misplaced_file(name: &str, ending: &str) -> Diagnostic {
    let stem = name.split('.').next().unwrap_or_default();
    let message = format!("this file is not loaded: its name does not end in `{ending}`");
    Diagnostic::new(
        Code::MisplacedFile,
        message,
        format!("rename it to `{stem}{ending}`, or move it out of the folder"),
    )
}
