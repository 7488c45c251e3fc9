//! A package that is being edited.

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Assistant, Site, sites};
use crate::check::{Kind, Setup};
use crate::diagnostic::{Code, Diagnostic, Error, SourceFile};
use crate::input::{decode, parse_json, parse_toml};
use crate::limits::Limits;
use crate::package::check::LINTER;
use crate::package::checked;
use crate::package::read::{Disk, Files, Item, Role, gather, is_manifest, is_read_at_top};
use crate::package::run::{Catalog, Variable};
use crate::schema::Schema;
use crate::value::preview;
use crate::{Package, Program, Resolution};

/// More results than this do not fit beside a rule.
const MAX_SAMPLES: usize = 4;

/// The text of each file that is open in the editor, by its whole path.
pub type OpenFiles = HashMap<PathBuf, String>;

/// A folder as the editor sees it: with the open files in place of the saved ones.
pub(super) struct Unsaved<'a> {
    pub root: &'a Path,
    pub open: &'a OpenFiles,
    /// A file that a rename will have moved away.
    pub gone: Option<&'a Path>,
}

/// `..` is taken by its letters, as editors do.
pub(super) fn whole_path(root: &Path, path: &str) -> PathBuf {
    let mut whole = PathBuf::new();
    for part in root.join(path).components() {
        if part == std::path::Component::ParentDir {
            whole.pop();
        } else {
            whole.push(part)
        }
    }
    whole
}

impl Files for Unsaved<'_> {
    fn list(&self, folder: &str) -> io::Result<Vec<Item>> {
        let (mut items, whole) = (Disk(self.root).list(folder)?, whole_path(self.root, folder));
        let new = self.open.keys().filter(|path| path.parent() == Some(&whole) && !path.exists());
        items.extend(new.filter_map(|path| {
            Some(Item { name: path.file_name()?.to_str()?.into(), is_folder: false })
        }));
        items.retain(|item| self.gone.is_none_or(|gone| gone != whole.join(&item.name)));
        Ok(items)
    }

    fn read(&self, path: &str, max_bytes: usize) -> io::Result<Vec<u8>> {
        match self.open.get(&whole_path(self.root, path)) {
            Some(text) => Ok(text.as_bytes()[..text.len().min(max_bytes)].into()),
            None => Disk(self.root).read(path, max_bytes),
        }
    }

    fn identity(&self, folder: &str) -> PathBuf {
        Disk(self.root).identity(folder)
    }

    fn shown(&self, path: &str) -> String {
        path.into()
    }
}

impl Unsaved<'_> {
    pub fn text(&self, path: &str) -> Option<Arc<SourceFile>> {
        decode(path, &self.read(path, Limits::default().file_bytes).ok()?).ok()
    }
}

/// What the last full lint found. Questions about one expression are answered from that.
#[derive(Default)]
pub struct Workspace {
    pub(super) root: PathBuf,
    pub(super) setup: Setup,
    pub(super) roles: BTreeMap<Role, String>,
    /// By the path of a variable's file. One that no longer parses keeps what it had.
    entries: HashMap<String, Arc<Schema>>,
    pub diagnostics: Vec<Diagnostic>,
    /// Loaded when results are first asked for.
    package: OnceCell<Option<Package>>,
    /// Stands in while the files have errors.
    last_good: Option<Package>,
}

impl Workspace {
    pub fn new(root: PathBuf, open: &OpenFiles) -> Self {
        let mut workspace = Self { root, ..Self::default() };
        workspace.lint(open);
        workspace
    }

    pub(super) fn files<'a>(&'a self, open: &'a OpenFiles) -> Unsaved<'a> {
        Unsaved { root: &self.root, open, gone: None }
    }

    pub fn whole_path(&self, path: &str) -> PathBuf {
        whole_path(&self.root, path)
    }

    pub fn lint(&mut self, open: &OpenFiles) {
        let (files, limits) = (self.files(open), Limits::default());
        let (checked, layout) = checked(&files, &limits, Some(LINTER));
        self.roles = gather(&files, &limits, layout).files;
        let queried = checked
            .variables
            .into_iter()
            .filter_map(|variable| variable.file.path.clone().zip(variable.entry_type));
        self.entries.extend(queried);
        (self.setup, self.diagnostics) = (checked.setup, checked.diagnostics);
        self.last_good = self.package.take().flatten().or(self.last_good.take());
    }

    /// The expressions of a file. Entries and lists hold data, whatever their keys are called.
    pub fn sites(&self, file: &Arc<SourceFile>) -> Vec<Site> {
        let path = file.path.as_deref().unwrap_or_default();
        let top = path.split('/').find(|part| !matches!(*part, "..")).unwrap_or_default();
        let holds_rules = is_manifest(path)
            || (["qualifiers", "variables", "layers"].contains(&top) && path.ends_with(".toml"));
        if holds_rules { sites(file) } else { Vec::new() }
    }

    pub fn assistant(&self, site: &Site) -> Assistant {
        let path = site.snippet.file.path.as_deref().unwrap_or_default();
        let kind = match site.key.as_str() {
            "query" | "filter" => Kind::Query,
            "sort" | "unit" => Kind::Expression,
            _ if !path.contains('/') => Kind::Trace,
            _ => Kind::When,
        };
        let entry = self.entries.get(path).filter(|_| kind == Kind::Query || site.key == "sort");
        Assistant { setup: self.setup.clone(), entry: entry.cloned(), kind }
    }

    /// The diagnostics of an edited file, without reading any other. What needs the whole package
    /// is carried over from the last lint, for the lines that the edit left alone.
    pub fn check_edited(&self, file: &Arc<SourceFile>) -> Vec<Diagnostic> {
        let is_ours = |path: &str| path.split('/').next().is_some_and(is_read_at_top);
        let is_toml =
            file.path.as_deref().is_some_and(|path| path.ends_with(".toml") && is_ours(path));
        let mut found = Vec::from_iter(is_toml.then(|| parse_toml(file).err()).flatten());
        for site in self.sites(file) {
            let assistant = self.assistant(&site);
            if site.key != "sort" || assistant.entry.is_some() {
                found.extend(
                    assistant
                        .check(site.snippet.clone())
                        .1
                        .into_iter()
                        .map(|finding| finding.in_snippet(&site.snippet)),
                );
            }
        }
        let earlier = self
            .diagnostics
            .iter()
            .filter(|old| old.path() == file.path.as_deref() && !old.is(Code::InvalidToml));
        let carried: Vec<_> = earlier.filter_map(|old| old.carried_to(file)).collect();
        found.extend(carried);
        found.sort_by_key(|own| (own.span().map(|span| (span.start, span.end)), own.code()));
        found.dedup_by_key(|own| (own.span(), own.code()));
        found
    }

    /// For each rule of a file, the place after it and what it gives for each sample context.
    pub fn results(&self, file: &Arc<SourceFile>, open: &OpenFiles) -> Vec<(usize, String)> {
        let files = self.files(open);
        let loaded =
            self.package.get_or_init(|| Package::from_store(&files, &Limits::default()).ok());
        let Some(package) = loaded.as_ref().or(self.last_good.as_ref()) else { return Vec::new() };
        let samples = self.roles.iter().filter_map(|(role, path)| match role {
            Role::Sample { id, .. } => Some((id, parse_json(&files.text(path)?).ok()?)),
            _ => None,
        });
        let samples: Vec<_> = samples.take(MAX_SAMPLES).collect();
        let is_here = |variable: &&Variable| {
            self.roles.get(&Role::Variable(variable.id.clone())) == file.path.as_ref()
        };
        let catalog = package
            .contents()
            .variables
            .iter()
            .find(is_here)
            .and_then(|variable| variable.catalog.as_deref());
        let each =
            self.sites(file).into_iter().filter(|_| !samples.is_empty()).filter_map(|site| {
                let kind = self.assistant(&site).kind;
                let entries = if kind == Kind::Query { Some(catalog?) } else { None };
                let program = package.environment().compile_as(kind, site.text()).ok()?;
                let results = samples.iter().map(|(id, context)| {
                    let result = result_of(&program, &mut package.resolution(context), entries);
                    format!("{id}: {}", result.unwrap_or_else(|error| error.code().into()))
                });
                Some((site.written.end, results.collect::<Vec<_>>().join(", ")))
            });
        each.collect()
    }
}

fn result_of(
    program: &Program,
    resolution: &mut Resolution<'_, '_>,
    entries: Option<&Catalog>,
) -> Result<String, Error> {
    let Some(entries) = entries else {
        return Ok(preview((&resolution.evaluate(program)?).into(), 30));
    };
    let mut query = resolution.query(program)?;
    let matching = (0..entries.len() as u32)
        .map(|row| query.matches(entries.entry(row, true)).map(usize::from))
        .sum::<Result<usize, _>>()?;
    Ok(format!("{matching} of {} entries", entries.len()))
}
