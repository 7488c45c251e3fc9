//! Reads a package's files into one model. Only this part knows about layouts.

mod files;
mod layers;
mod layout;
mod manifest;
pub(crate) mod model;
mod overlay;
mod qualifier;
mod strays;
mod variable;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use files::{Disk, Files, Memory};
pub(crate) use layers::{Sources, gather};
pub(crate) use layout::Role;
pub use layout::{is_clutter, misplaced_file};
use manifest::Flavour;
pub use manifest::is_package_folder;
use model::{Entry, Model, Qualifier, Sample, SchemaFile, SchemaPurpose};
pub(crate) use qualifier::definitions;

use crate::builtins::Settings;
use crate::check::Parsed;
use crate::diagnostic::{Code, Diagnostic, SourceFile, Suggester};
use crate::input::{Fields, TomlNode, parse_json, parse_toml};
use crate::limits::Limits;
use crate::schema::Document;
use crate::value::Json;

pub(crate) fn read<'f>(files: &'f dyn Files, limits: &Limits) -> Model<'f> {
    let mut sources = gather(files, limits);
    let (manifest, roles) = (sources.manifest.take(), std::mem::take(&mut sources.files));
    let bucket_hash =
        manifest.as_ref().and_then(|manifest| manifest.bucket_hash).unwrap_or_default();
    let mut model = Model {
        settings: Settings { bucket_hash, limits: *limits },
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
    };
    let overlaid = overlay::warnings(&reader.model.sources, &roles, &reader.model.suggester);
    reader.model.diagnostics.extend(overlaid);
    // Roles sort schemas first, so entries and samples find theirs.
    roles.into_iter().for_each(|(role, path)| reader.file(role, path));
    reader.referred_siblings();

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
}

impl Reader<'_> {
    fn file(&mut self, role: Role, path: String) {
        let limits = self.model.settings.limits;
        match role {
            // Layers share one set of names, so a schema is known by its place within its layer.
            Role::CatalogSchema(id) => {
                self.model.catalogs.insert(id.clone(), Vec::new());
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
                    _ => format!("evaluation-contexts/{id}.schema.json"),
                };
                self.schema(name, SchemaPurpose::Context(id), &path);
            }
            Role::OtherSchema(_) => self.schema(path.clone(), SchemaPurpose::Referred, &path),
            Role::Sibling(name) => drop(self.siblings.insert(name, path)),
            Role::Entry { catalog, id } => self.entry(catalog, id, path),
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
            Role::Variable(id) => {
                let read = self.toml(&path, |file, root, fields| {
                    variable::read(id, file, root, &limits, fields)
                });
                self.model.variables.extend(read);
            }
        }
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
        let read = read(&file, &root, &mut fields);
        self.model
            .diagnostics
            .extend(fields.findings.into_iter().map(|finding| finding.in_file(&file)));
        Some(read)
    }

    fn schema(&mut self, name: String, purpose: SchemaPurpose, path: &str) {
        if let Some((file, json)) = self.json(path) {
            self.model
                .schemas
                .push(SchemaFile { purpose, document: Document::new(name, json, Some(file)) });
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

    fn entry(&mut self, catalog: String, id: String, path: String) {
        if self.model.catalogs.contains_key(&catalog) {
            let json = self.toml(&path, |_, root, _| root.to_json()).unwrap_or_default();
            self.model.catalogs.entry(catalog).or_default().push(Entry { id, json, path });
        } else if self.last_orphan.as_ref() != Some(&catalog) {
            let message = "the entries in this folder have no schema, so they are not loaded";
            let help = format!("add `catalogs/{catalog}.schema.json`, or rename the folder");
            self.model
                .diagnostics
                .push(Diagnostic::new(Code::MisplacedFile, message, help).at_path(path));
            self.last_orphan = Some(catalog);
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
