//! Reads a package's files into one model. Only this part knows about layouts.

mod ahead;
mod catalog;
mod current;
mod entries;
mod file;
mod files;
mod gather;
mod layer;
mod layout;
mod list;
mod manifest;
pub(crate) mod model;
mod overlay;
mod qualifier;
mod schema_references;
mod sheet;
mod strays;
mod variable;
mod version;

use std::collections::BTreeMap;
use std::sync::Arc;

use ahead::read_ahead;
pub use entries::with_id;
pub(crate) use entries::{Entries, Entry};
use file::TomlFile;
pub(crate) use files::{Disk, Memory};
pub use files::{Files, Item, join};
pub(crate) use gather::{Sources, gather};
#[cfg(feature = "live")]
pub(crate) use layout::may_be_read;
pub(crate) use layout::{Layout, Role, is_read_at_top};
pub use layout::{is_clutter, misplaced_file};
use manifest::Flavour;
pub use manifest::{is_manifest, is_package_folder};
use model::{Model, Qualifier, Sample, SchemaFile, SchemaPurpose};
pub(crate) use qualifier::definitions;
use schema_references::Rewriter;
pub(crate) use version::Version;

use crate::builtins::Settings;
use crate::check::{Dialect, Parsed};
use crate::diagnostic::{Code, Diagnostic, SourceFile, Suggester};
use crate::input::{Fields, TomlNode, parse_json, parse_toml, span_of_pointer};
use crate::schema::Document;
use crate::value::Json;

/// Bounds the memory of what is read ahead.
const FILES_AT_ONCE: usize = 1 << 12;

pub(crate) fn read(mut sources: Sources<'_>) -> Model<'_> {
    let (limits, is_current) = (&sources.limits.clone(), sources.layout == Layout::Current);
    let (manifest, roles) = (sources.manifest.take(), std::mem::take(&mut sources.files));
    let bucket_hash =
        manifest.as_ref().and_then(|manifest| manifest.bucket_hash).unwrap_or_default();
    let mut model = Model {
        settings: Settings { bucket_hash, limits: *limits, ..Settings::default() },
        dialect: sources.dialect,
        is_current,
        is_rototo: manifest.as_ref().is_some_and(|manifest| manifest.flavour != Flavour::Wenn),
        unparsed: Vec::new(),
        lists: BTreeMap::new(),
        layers: Vec::new(),
        schemas: Vec::new(),
        samples: Vec::new(),
        catalogs: Default::default(),
        qualifiers: Vec::new(),
        variables: Vec::new(),
        trace_policies: Vec::new(),
        knows_all_users: false,
        diagnostics: std::mem::take(&mut sources.diagnostics),
        suggester: Suggester::default(),
        sources,
    };
    let Some(manifest) = manifest else { return model };
    model.trace_policies =
        manifest.trace_policies.into_iter().map(|when| Parsed::from_text(when, limits)).collect();
    let mut reader = Reader {
        model,
        flavour: manifest.flavour,
        contexts: Vec::new(),
        last_orphan: None,
        siblings: BTreeMap::new(),
        sheets: Vec::new(),
    };
    let overlaid = overlay::warnings(&reader.model.sources, &roles, &reader.model.suggester);
    reader.model.diagnostics.extend(overlaid);
    // Roles sort lists before schemas, and those before entries and samples, so each finds what it needs.
    let mut roles = roles.into_iter();
    while roles.len() > 0 {
        reader.files(roles.by_ref().take(FILES_AT_ONCE).collect());
    }
    reader.referred_siblings();
    reader.read_sheets();
    reader.sort_entries();
    current::check_governance(&mut reader.model);

    let mut model = reader.model;
    let is_unread = |diagnostic: &Diagnostic| {
        [Code::InvalidToml, Code::InvalidEncoding, Code::Unreadable]
            .into_iter()
            .any(|code| diagnostic.is(code))
    };
    // A workspace's variables are never read.
    model.knows_all_users =
        manifest.flavour != Flavour::RototoWorkspace && !model.diagnostics.iter().any(is_unread);
    model
}

struct Reader<'f> {
    model: Model<'f>,
    flavour: Flavour,
    /// The ids of the context schemas, readable or not.
    contexts: Vec<String>,
    /// The last folder of entries that was reported for having no schema.
    last_orphan: Option<String>,
    /// The files beside the schemas that none has referred to yet, with their paths.
    siblings: BTreeMap<String, String>,
    /// Catalogs with the paths of their CSV files, which wait for all schemas.
    sheets: Vec<(String, String)>,
}

impl Reader<'_> {
    fn files(&mut self, files: Vec<(Role, String)>) {
        let entries = files.iter().filter(|(role, _)| matches!(role, Role::Entry { .. }));
        let (sources, paths) = (&self.model.sources, entries.map(|(_, path)| path.as_str()));
        let mut ahead = read_ahead(sources, &paths.collect::<Vec<_>>()).into_iter();
        files.into_iter().for_each(|(role, path)| self.file(role, path, &mut ahead));
    }

    /// A file of entries adds to those of the same name in the packages that its own extends.
    fn with_those_below(&self, role: &Role, path: String) -> Vec<String> {
        let below = self.model.sources.replaced.iter().filter(|(replaced, _)| replaced == role);
        below.map(|(_, path)| path.clone()).chain([path]).collect()
    }

    /// `ahead` has an item for each entry, in order.
    fn file(&mut self, role: Role, path: String, ahead: &mut impl Iterator<Item = Option<String>>) {
        let limits = self.model.settings.limits;
        let updates = self.model.sources.updates.remove(&role).unwrap_or_default();
        match role {
            Role::List(id) => {
                let mut members = self.document(&path, |file, root| file.list(root));
                for update in &updates {
                    self.document(update, |file, root| {
                        members.as_mut().map(|members| file.update_list(members, root))
                    });
                }
                self.model.unparsed.extend(members.is_none().then(|| Role::List(id.clone())));
                self.model.lists.extend(members.map(|members| (id, Arc::new(members.into()))));
            }
            Role::Layer(id) => {
                let layer = self.document(&path, |file, root| file.layer(id.clone(), root));
                self.model.unparsed.extend(layer.is_none().then_some(Role::Layer(id)));
                self.model.layers.extend(layer);
            }
            Role::Governance | Role::Script(_) => {}
            Role::EntryLines(ref catalog) => {
                self.with_those_below(&role, path)
                    .iter()
                    .for_each(|path| self.entry_lines(catalog, path));
            }
            Role::EntrySheet(ref catalog) => {
                let paths = self.with_those_below(&role, path).into_iter();
                self.sheets.extend(paths.map(|path| (catalog.clone(), path)));
            }
            // Layers share one set of names, so a schema is known by its place within its layer.
            Role::CatalogSchema(id) => {
                self.model.catalogs.insert(id.clone(), Entries::default());
                self.schema(
                    format!("catalogs/{id}.schema.json"),
                    SchemaPurpose::Catalog(id),
                    &path,
                );
            }
            Role::ContextSchema(id) => {
                self.contexts.push(id.clone());
                let name = match self.flavour {
                    Flavour::RototoWorkspace => path.clone(),
                    _ if self.model.is_current => format!("context/{id}.schema.json"),
                    _ => format!("evaluation-contexts/{id}.schema.json"),
                };
                self.schema(name, SchemaPurpose::Context(id), &path);
            }
            Role::OtherSchema(_) => self.schema(path.clone(), SchemaPurpose::Referred, &path),
            Role::Sibling(name) => drop(self.siblings.insert(name, path)),
            Role::Entry { catalog, id } => {
                self.entry(&catalog, &id, &path, &updates, ahead.next().flatten())
            }
            Role::Sample { context, .. } => self.sample(context, &path),
            Role::Qualifier(id) => {
                let read = self
                    .toml(&path, |file, root, fields| qualifier::read(file, root, &limits, fields));
                let (when, is_whole) = read.flatten().unzip();
                self.model.qualifiers.push(Qualifier {
                    id,
                    when,
                    is_whole: is_whole == Some(true),
                });
            }
            Role::Variable(id) => self.variable(id, &path, &updates),
        }
    }

    /// The last update that has a `[resolve]` replaces the variable's own.
    fn variable(&mut self, id: String, path: &str, updates: &[String]) {
        let mut resolving = None;
        for update in updates {
            let resolves = self.document(update, |file, root| {
                file.only_updates(root, &["resolve"]);
                root.get("resolve").is_some()
            });
            resolving = if resolves == Some(true) { Some(update.as_str()) } else { resolving };
        }
        let Some(mut variable) =
            self.document(path, |file, root| file.variable(id.clone(), root, resolving.is_some()))
        else {
            return self.model.unparsed.push(Role::Variable(id));
        };
        if let Some(update) = resolving {
            self.document(update, |file, root| file.resolve(&mut variable, root));
        }
        variable.provenance = self.model.sources.provenance(resolving.unwrap_or(path));
        self.model.variables.push(variable);
    }

    fn document<T>(
        &mut self,
        path: &str,
        read: impl FnOnce(&mut TomlFile<'_, '_>, &TomlNode) -> T,
    ) -> Option<T> {
        let is_rototo = self.model.is_rototo;
        let (limits, dialect, is_current) =
            (self.model.settings.limits, self.model.dialect, self.model.is_current);
        self.toml(path, |file, root, fields| {
            read(&mut TomlFile { file, fields, limits, dialect, is_current, is_rototo }, root)
        })
    }

    fn note<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|diagnostic| self.model.diagnostics.push(diagnostic)).ok()
    }

    fn json(&mut self, path: &str) -> Option<(Arc<SourceFile>, Json)> {
        let file = self.note(self.model.sources.text(path))?;
        self.note(parse_json(&file)).map(|json| (file, json))
    }

    fn toml<T>(
        &mut self,
        path: &str,
        read: impl FnOnce(&Arc<SourceFile>, &TomlNode, &mut Fields<'_>) -> T,
    ) -> Option<T> {
        let file = self.note(self.model.sources.text(path))?;
        let root = self.note(parse_toml(&file))?;
        let mut fields = Fields::new(&self.model.suggester, self.flavour != Flavour::Wenn);
        fields.tolerates_slips = fields.tolerates_unknown && self.model.is_current;
        let read = read(&file, &root, &mut fields);
        self.model
            .diagnostics
            .extend(fields.findings.into_iter().map(|finding| finding.in_file(&file)));
        Some(read)
    }

    fn schema(&mut self, name: String, purpose: SchemaPurpose, path: &str) {
        let Some((file, written)) = self.json(path) else { return };
        let (mut json, follows_relative_paths) = (written.clone(), self.model.is_current);
        if self.model.dialect == Dialect::Extended {
            let allows_catalogs = !matches!(purpose, SchemaPurpose::Context(_));
            let rewriter = Rewriter {
                lists: &self.model.lists,
                suggester: &self.model.suggester,
                allows_catalogs,
                drops_older_keyword: self.model.is_current,
            };
            for finding in rewriter.rewrite(&mut json) {
                let span = span_of_pointer(&file.text, &finding.place);
                self.model.diagnostics.push(finding.at(span).in_file(&file));
            }
        }
        let mut add = |name, purpose, json| {
            let mut document = Document::new(name, json, Some(file.clone()));
            document.follows_relative_paths = follows_relative_paths;
            self.model.schemas.push(SchemaFile { purpose, document });
        };
        match &purpose {
            // A list binds the samples of a context schema, but not live contexts.
            SchemaPurpose::Context(id) if json != written => {
                let (id, copy) = (id.clone(), format!("{name}.samples"));
                add(name, purpose, written);
                json.as_object_mut().map(|root| root.remove("$id"));
                add(copy, SchemaPurpose::Samples(id), json);
            }
            _ => add(name, purpose, json),
        }
    }

    fn referred_siblings(&mut self) {
        let mut next = 0;
        while let Some(schema) = self.model.schemas.get(next).filter(|_| !self.siblings.is_empty())
        {
            next += 1;
            for name in schema.document.sibling_paths() {
                if let Some((file, json)) =
                    self.siblings.remove(&name).and_then(|path| self.json(&path))
                {
                    let mut document = Document::new(name, json, Some(file));
                    document.is_sibling = true;
                    self.model
                        .schemas
                        .push(SchemaFile { purpose: SchemaPurpose::Referred, document });
                }
            }
        }
        for path in self.siblings.values() {
            let name = path.rsplit('/').next().unwrap_or_default();
            self.model.diagnostics.push(misplaced_file(name, ".schema.json").at_path(path));
        }
    }

    fn sample(&mut self, context: String, path: &str) {
        if !self.contexts.contains(&context) {
            let message = "this sample has no schema, so it is not checked";
            let help =
                format!("add `evaluation-contexts/{context}.schema.json`, or rename the folder");
            self.model
                .diagnostics
                .push(Diagnostic::new(Code::MisplacedFile, message, help).at_path(path));
        } else if let Some((file, json)) = self.json(path) {
            self.model.samples.push(Sample { context, file, json });
        }
    }
}
