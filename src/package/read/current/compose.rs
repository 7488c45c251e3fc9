//! Unites a package's bases, and lands the package on them.

use std::collections::{BTreeMap, BTreeSet, HashMap, btree_map};
use std::path::PathBuf;
use std::rc::Rc;

use super::governance::{Governance, Operation};
use super::paths::{FOLDERS, Marker, catalog_of_schema, id_of, meaning};
use crate::diagnostic::{Code, Diagnostic, quoted};
use crate::input::parse_toml;
use crate::limits::MAX_NESTING;
use crate::package::read::Role;
use crate::package::read::file::{PLAIN_IDS, is_plain_id};
use crate::package::read::files::{Item, join};
use crate::package::read::gather::{Gatherer, lua_is_not_run};
use crate::package::read::manifest::Manifest;

/// For each role, the path of its file and then those of its updates.
type Tree = BTreeMap<Role, Vec<String>>;

pub(in crate::package::read) fn compose(gatherer: &mut Gatherer<'_>) {
    let mut composer = Composer { gatherer, composed: HashMap::new() };
    let Some((manifest, tree)) = composer.package("") else { return };
    composer.gatherer.sources.governance = composer.governance(&tree);
    let sources = &mut gatherer.sources;
    sources.manifest = Some(manifest);
    for (role, mut paths) in tree {
        let updates = paths.split_off(1);
        sources.updates.extend((!updates.is_empty()).then(|| (role.clone(), updates)));
        sources.files.insert(role, paths.remove(0));
    }
}

struct Composer<'g, 't> {
    gatherer: &'g mut Gatherer<'t>,
    /// Each base is composed once, however many ways lead to it.
    composed: HashMap<PathBuf, Option<Rc<(Manifest, Tree)>>>,
}

impl Composer<'_, '_> {
    fn package(&mut self, folder: &str) -> Option<(Manifest, Tree)> {
        let items = self.gatherer.list(folder)?;
        let mut manifest = self.gatherer.manifest(folder, &items)?;
        let (store, mut tree) = (self.gatherer.sources.store, Tree::new());
        self.gatherer.sources.layers.push(folder.into());
        self.gatherer.chain.push((store.identity(folder), store.shown(folder)));
        for (source, span) in &manifest.extends {
            let found = self.gatherer.base(folder, source, *span);
            let found = found.map_err(|finding| {
                self.gatherer.sources.diagnostics.push(finding.in_file(&manifest.file))
            });
            if let Some(base) =
                found.ok().and_then(|(folder, identity)| self.base(&folder, identity))
            {
                manifest.bucket_hash = manifest.bucket_hash.or(base.0.bucket_hash);
                self.unite(&mut tree, &base.1);
            }
        }
        self.gatherer.chain.pop();
        self.land(folder, &items, &mut tree);
        Some((manifest, tree))
    }

    fn base(&mut self, folder: &str, identity: PathBuf) -> Option<Rc<(Manifest, Tree)>> {
        if !self.composed.contains_key(&identity) {
            let base = self.package(folder).map(Rc::new);
            self.composed.insert(identity.clone(), base);
        }
        self.composed[&identity].clone()
    }

    fn are_identical(&self, left: &[String], right: &[String]) -> bool {
        let bytes = |path: &String| self.gatherer.sources.bytes(path).ok();
        left == right || left.iter().map(bytes).eq(right.iter().map(bytes))
    }

    fn unite(&mut self, union: &mut Tree, base: &Tree) {
        for (role, paths) in base {
            match union.entry(role.clone()) {
                btree_map::Entry::Vacant(vacant) => drop(vacant.insert(paths.clone())),
                btree_map::Entry::Occupied(other) if !self.are_identical(other.get(), paths) => {
                    let message = format!(
                        "another base has this too, and differently: {}",
                        quoted(&other.get()[other.get().len() - 1])
                    );
                    self.refuse(
                        &paths[paths.len() - 1],
                        message,
                        "bases do not override each other; keep it in one of them",
                    );
                }
                btree_map::Entry::Occupied(_) => {}
            }
        }
    }

    fn refuse(&mut self, path: &str, message: impl Into<String>, help: &str) {
        self.gatherer.report(Code::InvalidOverlay, path, message, help);
    }

    fn governance(&mut self, tree: &Tree) -> Option<Governance> {
        let path = tree.get(&Role::Governance)?.first()?;
        Governance::read(&self.gatherer.sources, path)
            .map_err(|errors| self.report_once(errors))
            .ok()
    }

    fn report_once(&mut self, diagnostics: Vec<Diagnostic>) {
        let all = &mut self.gatherer.sources.diagnostics;
        if !all.iter().any(|known| {
            known.is_error()
                && diagnostics.first().is_some_and(|first| first.path() == known.path())
        }) {
            all.extend(diagnostics);
        }
    }

    /// The package's own files, by their paths within it.
    fn own_files(&mut self, package: &str, items: &[Item]) -> Vec<String> {
        let mut files = Vec::new();
        for Item { name, is_folder } in items {
            match (name.as_str(), is_folder) {
                ("governance.toml", false) => files.push(name.clone()),
                (name, true) if FOLDERS.contains(&name) => {
                    self.walk(package, name, &mut Vec::new(), &mut files)
                }
                ("qualifiers" | "catalogs" | "evaluation-contexts", true) => {
                    let help =
                        "use bool variables, `model/catalogs`, `data/catalogs` and `model/context`";
                    let warning = Diagnostic::new(
                        Code::NotLoaded,
                        "rototo's current layout has no such folder, so it is not loaded",
                        help,
                    );
                    self.gatherer.pass_over(join(package, name), true, warning);
                }
                _ => {}
            }
        }
        files
    }

    /// `above` are the folders that lead here, since a link may lead back to one of them.
    fn walk(
        &mut self,
        package: &str,
        folder: &str,
        above: &mut Vec<PathBuf>,
        files: &mut Vec<String>,
    ) {
        let path = join(package, folder);
        let identity = self.gatherer.sources.store.identity(&path);
        if above.contains(&identity) || above.len() >= MAX_NESTING {
            return self.gatherer.report(
                Code::TooDeep,
                &path,
                "this folder lies too deep, or inside itself",
                "remove the link, or flatten the folders",
            );
        }
        above.push(identity);
        for Item { name, is_folder } in self.gatherer.list(&path).into_iter().flatten() {
            let inner = format!("{folder}/{name}");
            if is_folder { self.walk(package, &inner, above, files) } else { files.push(inner) }
        }
        above.pop();
    }

    fn land(&mut self, folder: &str, items: &[Item], tree: &mut Tree) {
        let (files, governance) = (self.own_files(folder, items), self.governance(tree));
        let inherited: BTreeSet<_> = tree
            .keys()
            .filter_map(
                |role| if let Role::CatalogSchema(id) = role { Some(id.clone()) } else { None },
            )
            .collect();
        let catalogs = inherited
            .iter()
            .cloned()
            .chain(files.iter().filter_map(|file| catalog_of_schema(file).map(String::from)))
            .collect();
        let mut own = BTreeMap::new();
        for file in &files {
            let path = join(folder, file);
            let Some((role, marker)) = meaning(file, &catalogs) else {
                let help = "move it out of the package, or correct its name; entries need `model/catalogs/ID.schema.json`";
                self.gatherer.pass_over(
                    path,
                    false,
                    Diagnostic::new(Code::MisplacedFile, "this file is not loaded", help),
                );
                continue;
            };
            self.gatherer.sources.also_read.push(path.clone());
            self.check_name(&role, &path, &catalogs);
            if let Some((_, other)) = own.insert(role, (marker, path.clone())) {
                self.refuse(
                    &path,
                    format!("this stands beside {}", quoted(&other)),
                    "keep one of the two",
                );
            }
        }
        let base = Base { governance: governance.unwrap_or_default(), catalogs: inherited };
        if let Some((None, path)) = own.get(&Role::Governance).filter(|_| !tree.is_empty()) {
            let excess = Governance::read(&self.gatherer.sources, path)
                .map(|own| own.excess_over(&base.governance, |role| tree.contains_key(role)));
            self.report_once(excess.unwrap_or_else(|errors| errors));
        }
        own.into_iter()
            .for_each(|(role, (marker, path))| self.apply(&base, tree, role, marker, path));
    }

    fn check_name(&mut self, role: &Role, path: &str, catalogs: &BTreeSet<String>) {
        if let Some(id) = id_of(role).filter(|id| !is_plain_id(id)) {
            self.gatherer.report(
                Code::InvalidId,
                path,
                format!("{} is no valid id", quoted(id)),
                PLAIN_IDS,
            );
        }
        match role {
            Role::Script(_) => {
                self.gatherer.sources.diagnostics.push(lua_is_not_run().at_path(path))
            }
            Role::CatalogSchema(id)
                if let Some(other) =
                    catalogs.iter().find(|other| is_inside(id, other) || is_inside(other, id)) =>
            {
                let message =
                    format!("the catalogs {} and {} cannot both exist", quoted(id), quoted(other));
                self.gatherer.report(
                    Code::InvalidId,
                    path,
                    message,
                    "rename one, since their entries would share a folder",
                );
            }
            _ => {}
        }
    }

    fn apply(
        &mut self,
        base: &Base,
        tree: &mut Tree,
        role: Role,
        marker: Option<Marker>,
        path: String,
    ) {
        let is_in_base_catalog =
            matches!(&role, Role::Entry { catalog, .. } if base.catalogs.contains(catalog));
        let operation = match (marker, tree.get(&role), &role) {
            (None, Some(paths), _) if self.are_identical(paths, std::slice::from_ref(&path)) => {
                return;
            }
            (None, None, _) => is_in_base_catalog.then_some(Operation::Add),
            (None, Some(_), Role::Governance) => None,
            (None, Some(_), Role::Layer(_)) => Some(Operation::Update),
            (None, Some(_), _) => {
                let help = "change a variable, list or entry with `ID.update.toml`; all else stays as the base has it";
                return self.refuse(&path, "a base has this file, with other content", help);
            }
            (Some(_), None, _) => {
                return self.refuse(
                    &path,
                    "no base has what this marker names",
                    "correct its name, or make it a plain file",
                );
            }
            (Some(Marker::Update), _, Role::Variable(_) | Role::List(_) | Role::Entry { .. }) => {
                Some(Operation::Update)
            }
            (Some(Marker::Deleted), _, Role::Entry { .. }) => Some(Operation::Delete),
            (Some(_), ..) => {
                return self.refuse(
                    &path,
                    "this marker does not exist for such a file",
                    "variables, lists and entries can be updated, and only entries deleted",
                );
            }
        };
        let fields = || {
            let root = self.gatherer.sources.text(&path).and_then(|file| parse_toml(&file)).ok();
            root.iter()
                .flat_map(|root| root.as_table())
                .flat_map(|table| &table.fields)
                .map(|(key, ..)| key.clone())
                .collect()
        };
        if let Some(reason) =
            operation.and_then(|operation| base.governance.refusal(&role, operation, fields))
        {
            self.gatherer.report(
                Code::Forbidden,
                &path,
                reason,
                "grant it in the base's `governance.toml`, or leave the base as it is",
            );
        }
        match marker {
            None => drop(tree.insert(role, vec![path])),
            Some(Marker::Update) => tree.entry(role).or_default().push(path),
            Some(Marker::Deleted) => drop(tree.remove(&role)),
        }
    }
}

/// What a package lands on.
struct Base {
    governance: Governance,
    catalogs: BTreeSet<String>,
}

fn is_inside(id: &str, outer: &str) -> bool {
    id.strip_prefix(outer).is_some_and(|rest| rest.starts_with('/'))
}
