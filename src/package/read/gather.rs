//! Gathers a package's files, and those of the packages that it extends.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use super::files::{Files, Item, join};
use super::layout::{Folder, Layout, Role, is_clutter, misplaced_file};
use super::manifest::{Flavour, MANIFESTS, Manifest, is_manifest};
use super::version::Digests;
use super::{current, overlay, strays};
use crate::check::Dialect;
use crate::diagnostic::{
    Code, Diagnostic, Error, Finding, Phase, SourceFile, Span, Suggester, quoted,
};
use crate::input::{Fields, decode, parse_toml, too_large};
use crate::limits::{Limits, MAX_EXTENDS_DEPTH};

/// The files that make up a package, not yet read.
pub(crate) struct Sources<'t> {
    pub(super) store: &'t dyn Files,
    pub limits: Limits,
    pub layout: Layout,
    pub(super) dialect: Dialect,
    /// It is laid out like an older rototo package, but has nothing that a current one could not.
    pub may_be_current: bool,
    pub(super) manifest: Option<Manifest>,
    /// The path of the file that fills each role.
    pub files: BTreeMap<Role, String>,
    /// Each file that a later layer replaces, with its role.
    pub(super) replaced: Vec<(Role, String)>,
    /// The files that change the file of a role, in order.
    pub(super) updates: BTreeMap<Role, Vec<String>>,
    pub(super) governance: Option<current::Governance>,
    /// The folders of the layers, from the one that wins down.
    pub layers: Vec<String>,
    /// Files that are read, though they fill no role.
    pub(super) also_read: Vec<String>,
    /// Paths that are warned of and not read.
    passed_over: Vec<String>,
    pub diagnostics: Vec<Diagnostic>,
    pub digests: Digests,
}

/// A package with a folder that only rototo's current layout has is read in that, whatever `layout` says.
pub(crate) fn gather<'t>(store: &'t dyn Files, limits: &Limits, layout: Layout) -> Sources<'t> {
    let sources = Sources {
        store,
        limits: *limits,
        layout,
        dialect: Dialect::Extended,
        may_be_current: layout == Layout::Classic,
        manifest: None,
        files: BTreeMap::new(),
        replaced: Vec::new(),
        updates: BTreeMap::new(),
        governance: None,
        layers: Vec::new(),
        also_read: Vec::new(),
        passed_over: Vec::new(),
        diagnostics: Vec::new(),
        digests: Digests::default(),
    };
    let mut gatherer =
        Gatherer { sources, chain: Vec::new(), visited: HashSet::new(), met_current_layout: false };
    if layout == Layout::Current {
        current::compose(&mut gatherer);
        return gatherer.sources;
    }
    gatherer.sources.manifest = gatherer.layer("");
    if gatherer.met_current_layout {
        return gather(store, limits, Layout::Current);
    }
    gatherer.apply_dialect();
    gatherer.sources
}

impl Sources<'_> {
    pub(super) fn bytes(&self, path: &str) -> Result<Vec<u8>, Diagnostic> {
        let Limits { catalog_bytes, file_bytes, .. } = self.limits;
        // The place of an entry in its file is kept in 32 bits.
        let limit = if path.ends_with(".jsonl") || path.ends_with(".csv") {
            catalog_bytes.min(u32::MAX as usize / 2)
        } else {
            file_bytes
        };
        let bytes = self
            .store
            .read(path, limit.saturating_add(1))
            .map_err(|error| self.unreadable(path, &error))?;
        if bytes.len() > limit {
            Err(too_large("the file", limit).at_path(path))
        } else {
            self.digests.add(path, &bytes);
            Ok(bytes)
        }
    }

    /// [`text`](Self::text), without a copy where the file is plain UTF-8.
    pub(super) fn long_text(&self, path: &str) -> Result<String, Diagnostic> {
        match String::from_utf8(self.bytes(path)?) {
            Ok(text)
                if !text.starts_with(['\u{FEFF}', '\0']) && text.as_bytes().get(1) != Some(&0) =>
            {
                Ok(text)
            }
            other => Ok(decode(
                path,
                &other.map_or_else(|error| error.into_bytes(), String::into_bytes),
            )?
            .text
            .clone()),
        }
    }

    /// The package that a file comes from, where the current layout composes several.
    pub(super) fn provenance(&self, path: &str) -> Option<String> {
        let is_composed = self.layout == Layout::Current && self.layers.len() > 1;
        is_composed.then(|| self.store.shown(&self.layers[overlay::layer_of(self, path)]))
    }

    pub fn text(&self, path: &str) -> Result<Arc<SourceFile>, Diagnostic> {
        decode(path, &self.bytes(path)?)
    }

    fn unreadable(&self, path: &str, error: &std::io::Error) -> Diagnostic {
        let shown = self.store.shown(path);
        Diagnostic::new(
            Code::Unreadable,
            format!("cannot read {shown}: {error}"),
            "check the path, its permissions and where it links to",
        )
        .at_path(shown)
    }

    /// Every file that loading reads, with its path. Those that it only warns of come empty.
    pub(crate) fn read_all(&self) -> Result<Vec<(String, Vec<u8>)>, Error> {
        let read = self
            .also_read
            .iter()
            .chain(self.files.values().filter(|_| self.layout == Layout::Classic))
            .chain(
                self.replaced
                    .iter()
                    .filter(|(role, _)| {
                        matches!(
                            role,
                            Role::Variable(_) | Role::EntryLines(_) | Role::EntrySheet(_)
                        )
                    })
                    .map(|(_, path)| path),
            )
            .map(|path| Ok((path.clone(), self.bytes(path)?)));
        let all = read.chain(self.passed_over.iter().map(|path| Ok((path.clone(), Vec::new()))));
        all.collect::<Result<_, _>>().map_err(|diagnostic| Error::new(Phase::Compile, diagnostic))
    }
}

pub(super) struct Gatherer<'t> {
    pub sources: Sources<'t>,
    /// The packages that lead to the one being read.
    pub chain: Vec<(PathBuf, String)>,
    met_current_layout: bool,
    visited: HashSet<PathBuf>,
}

impl Gatherer<'_> {
    pub fn report(
        &mut self,
        code: Code,
        path: &str,
        message: impl Into<String>,
        help: impl Into<String>,
    ) {
        self.sources
            .diagnostics
            .push(Diagnostic::new(code, message, help).at_path(self.sources.store.shown(path)));
    }

    pub fn pass_over(&mut self, path: String, is_folder: bool, warning: Diagnostic) {
        self.sources.diagnostics.push(warning.at_path(&path));
        if !self.sources.also_read.contains(&path) {
            self.sources.passed_over.push(if is_folder { path + "/.keep" } else { path });
        }
    }

    pub fn list(&mut self, folder: &str) -> Option<Vec<Item>> {
        let listed = self
            .sources
            .store
            .list(folder)
            .map_err(|error| self.sources.unreadable(folder, &error));
        let mut items =
            listed.map_err(|diagnostic| self.sources.diagnostics.push(diagnostic)).ok()?;
        items.retain(|item| !is_clutter(&item.name));
        items.sort_unstable_by(|left, right| left.name.cmp(&right.name));
        Some(items)
    }

    /// Layers are read from the one that wins down, so the first file for a role stays.
    fn layer(&mut self, folder: &str) -> Option<Manifest> {
        let items = self.list(folder)?;
        let mut manifest = self.manifest(folder, &items)?;
        self.met_current_layout |=
            self.has_later_layout(folder, &items, manifest.dialect.is_some());
        let is_classic =
            |item: &Item| matches!(&*item.name, "qualifiers" | "catalogs" | "evaluation-contexts");
        self.sources.may_be_current &=
            manifest.flavour == Flavour::RototoPackage && !items.iter().any(is_classic);
        if let Some((path, _)) = &manifest.context_schema {
            self.sources
                .files
                .entry(Role::ContextSchema("context".into()))
                .or_insert(join(folder, path));
        }
        for item in items.iter().filter(|item| item.is_folder) {
            let path = join(folder, &item.name);
            match (Folder::at_top(&item.name, manifest.flavour), item.name.as_str()) {
                (Some(Folder::Lists | Folder::Layers), _)
                    if holds_something_else(&self.sources, &path) => {}
                (Some(kind), _) => self.folder(&path, &kind),
                (_, "variables") => self.pass_over(
                    path,
                    true,
                    Diagnostic::new(
                        Code::NotLoaded,
                        "a workspace's variables are not loaded, only its qualifiers",
                        "to resolve variables, move to a package with `wenn.toml`",
                    ),
                ),
                (_, "lint") => {
                    let scripts = self
                        .list(&path)
                        .into_iter()
                        .flatten()
                        .filter(|item| item.name.ends_with(".lua"));
                    scripts.for_each(|script| {
                        self.pass_over(join(&path, &script.name), false, lua_is_not_run())
                    });
                }
                _ => {}
            }
        }
        self.sources.layers.push(folder.into());
        for item in items.iter().filter(|_| manifest.flavour != Flavour::RototoWorkspace) {
            if let Some(stray) = strays::at_top(&self.sources, folder, item) {
                self.sources.also_read.extend(stray.evidence);
                self.pass_over(join(folder, &item.name), item.is_folder, stray.warning);
            }
        }
        self.chain.push((self.sources.store.identity(folder), self.sources.store.shown(folder)));
        for (source, span) in manifest.extends.iter().rev() {
            match self.base(folder, source, *span) {
                // Extending a package must not move its users to other buckets.
                Ok((parent, identity)) => {
                    let parent =
                        self.visited.insert(identity).then(|| self.layer(&parent)).flatten();
                    manifest.bucket_hash = manifest
                        .bucket_hash
                        .or(parent.as_ref().and_then(|parent| parent.bucket_hash));
                    manifest.dialect =
                        manifest.dialect.or(parent.and_then(|parent| parent.dialect));
                }
                Err(finding) => self.sources.diagnostics.push(finding.in_file(&manifest.file)),
            }
        }
        self.chain.pop();
        Some(manifest)
    }

    pub fn manifest(&mut self, folder: &str, items: &[Item]) -> Option<Manifest> {
        let present: Vec<_> = MANIFESTS
            .into_iter()
            .filter(|(name, _)| items.iter().any(|item| item.name == *name))
            .collect();
        let (name, flavour) = match present.as_slice() {
            [only] => *only,
            [] => {
                self.report(
                    Code::InvalidManifest,
                    folder,
                    "this folder has no manifest",
                    "add a `wenn.toml` that holds `schema_version = 1`",
                );
                return None;
            }
            [(first, _), (second, _), ..] => {
                let help = "keep one; when leaving rototo's behind, set `bucket_hash = \"fnv1a\"` so that no bucket moves";
                self.report(
                    Code::InvalidManifest,
                    folder,
                    format!("this folder has two manifests, `{first}` and `{second}`"),
                    help,
                );
                return None;
            }
        };
        let path = join(folder, name);
        let file = self
            .sources
            .text(&path)
            .map_err(|diagnostic| self.sources.diagnostics.push(diagnostic))
            .ok()?;
        self.sources.also_read.push(path);
        let mut manifest = Manifest::empty(file.clone(), flavour);
        let suggester = Suggester::default();
        let mut fields = Fields::new(&suggester, flavour != Flavour::Wenn);
        fields.tolerates_slips = fields.tolerates_unknown && self.sources.layout == Layout::Current;
        match parse_toml(&file) {
            Ok(root) => manifest.read(&root, self.sources.layout, &mut fields),
            Err(diagnostic) => self.sources.diagnostics.push(diagnostic),
        }
        self.sources
            .diagnostics
            .extend(fields.findings.into_iter().map(|finding| finding.in_file(&file)));
        Some(manifest)
    }

    /// In `core`, the files that only `extended` reads are passed over.
    fn apply_dialect(&mut self) {
        self.sources.dialect = self
            .sources
            .manifest
            .as_ref()
            .and_then(|manifest| manifest.dialect)
            .unwrap_or_default();
        if self.sources.dialect == Dialect::Core {
            let unread: Vec<_> =
                self.sources.files.extract_if(.., |role, _| role.is_extended()).collect();
            for (_, path) in unread {
                let message = "this file is not loaded in the `core` dialect";
                self.pass_over(
                    path,
                    false,
                    Diagnostic::new(Code::MisplacedFile, message, Dialect::HOW_TO_EXTEND),
                );
            }
        }
    }

    fn has_later_layout(&self, folder: &str, items: &[Item], names_dialect: bool) -> bool {
        let is_filled = |path: &str| self.sources.store.list(&join(folder, path)).is_ok();
        ["model/context", "model/catalogs", "data/catalogs"].into_iter().any(is_filled)
            || !names_dialect
                && items.iter().any(|item| {
                    matches!(
                        (item.name.as_str(), item.is_folder),
                        ("governance.toml", false) | ("layers" | "lists", true)
                    )
                })
                && items.iter().all(|item| {
                    !matches!(
                        item.name.as_str(),
                        "wenn.toml" | "qualifiers" | "evaluation-contexts"
                    )
                })
    }

    fn folder(&mut self, folder: &str, kind: &Folder) {
        let mut found = Vec::new();
        for item in self.list(folder).into_iter().flatten() {
            let path = [folder, "/", &item.name].concat();
            match (item.is_folder, kind.inside(&item.name), kind.role(&item.name)) {
                (true, Some(inner), _) => self.folder(&path, &inner),
                (true, ..) => self.pass_over(path, true, strays::inner_folder(kind, &item.name)),
                (false, _, Some(role)) if self.sources.files.contains_key(&role) => {
                    self.sources.replaced.push((role, path))
                }
                (false, _, Some(role)) => found.push((role, path)),
                (false, Some(_), None) => self.pass_over(path, false, strays::not_a_folder()),
                (false, ..) => {
                    self.pass_over(path, false, misplaced_file(&item.name, kind.ending()))
                }
            }
        }
        // Merging two maps spares a search for each file, but it passes over both.
        if found.len() > self.sources.files.len() {
            self.sources.files.append(&mut found.into_iter().collect());
        } else {
            self.sources.files.extend(found);
        }
    }

    /// The folder and the identity of a package that `folder` extends.
    pub fn base(
        &mut self,
        folder: &str,
        source: &str,
        span: Span,
    ) -> Result<(String, PathBuf), Finding> {
        let local = source.strip_prefix("file://").unwrap_or(source);
        if local.contains("://") || local.starts_with("git@") {
            let message =
                format!("{} is a remote source, and wenn fetches nothing", quoted(source));
            return Err(Finding::new(
                Code::UnsupportedPackage,
                span,
                message,
                "check it out beside this package, and name that folder",
            ));
        }
        let parent = join(folder, local);
        let identity = self.sources.store.identity(&parent);
        if let Some(start) = self.chain.iter().position(|(own, _)| *own == identity) {
            let cycle: Vec<_> = self.chain[start..]
                .iter()
                .chain([&self.chain[start]])
                .map(|(_, shown)| shown.as_str())
                .collect();
            return Err(Finding::new(
                Code::InvalidManifest,
                span,
                format!("`extends` forms a cycle: {}", cycle.join(" -> ")),
                "remove one of these links",
            ));
        }
        if self.chain.len() > MAX_EXTENDS_DEPTH {
            return Err(Finding::new(
                Code::TooDeep,
                span,
                format!("`extends` chains more than {MAX_EXTENDS_DEPTH} packages"),
                "merge some of the layers",
            ));
        }
        if let Err(error) = self.sources.store.list(&parent) {
            return Err(Finding::new(
                Code::InvalidManifest,
                span,
                format!("cannot extend {}: {error}", quoted(source)),
                "name a package's folder, starting from this one",
            ));
        }
        Ok((parent, identity))
    }
}

pub(super) fn lua_is_not_run() -> Diagnostic {
    Diagnostic::new(
        Code::NotLoaded,
        "Lua lint files are not run",
        "keep running `rototo lint` for these checks",
    )
}

/// A folder named `layers` may as well hold packages to extend, and `lists` anything at all.
fn holds_something_else(sources: &Sources<'_>, folder: &str) -> bool {
    let items = sources.store.list(folder).unwrap_or_default();
    items.iter().any(|item| is_manifest(&item.name))
        || !items.iter().any(|item| item.name.ends_with(".toml"))
}
