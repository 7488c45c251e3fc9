//! Loads a package's context and catalog schemas, and checks its samples.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::ContextSchema;
use super::layout::Role;
use super::load::Loader;
use crate::diagnostic::{Code, Diagnostic, Finding, SourceFile, quoted};
use crate::input::{parse_json, span_of_pointer};
use crate::schema::{
    CATALOG_REFERENCE, Document, Documents, Schema, Step, Validator, Violation, each_subschema,
    validators,
};
use crate::value::Json;

/// Each place is found by parsing the file again.
const MAX_VIOLATIONS_IN_JSON: usize = 100;

#[derive(Default)]
pub(super) struct Schemas {
    pub documents: Arc<Documents>,
    pub contexts: Vec<ContextSchema>,
    /// `None` for a catalog whose schema has been reported.
    pub catalogs: BTreeMap<String, Option<CatalogSchema>>,
}

pub(super) struct CatalogSchema {
    pub document: usize,
    pub validator: Validator,
}

fn located(violation: Violation, file: &Arc<SourceFile>) -> Diagnostic {
    Finding::new(
        violation.code,
        span_of_pointer(&file.text, &violation.pointer),
        violation.message,
        violation.help,
    )
    .in_file(file)
}

impl Loader<'_> {
    fn json(&mut self, path: &str) -> Option<(Arc<SourceFile>, Json)> {
        self.note(
            self.sources.text(path).and_then(|file| parse_json(&file).map(|json| (file, json))),
        )
    }

    pub(super) fn schemas(&mut self) -> Schemas {
        let (mut schemas, mut documents, mut loaded) =
            (Schemas::default(), Documents::default(), Vec::new());
        for (role, path) in &self.sources.files {
            // Layers share one set of names, so a schema is known by its place within its layer.
            let name = match role {
                Role::CatalogSchema(id) => {
                    schemas.catalogs.insert(id.clone(), None);
                    format!("catalogs/{id}.schema.json")
                }
                Role::ContextSchema(id) if !self.is_workspace() => {
                    format!("evaluation-contexts/{id}.schema.json")
                }
                Role::ContextSchema(_) | Role::OtherSchema(_) => path.clone(),
                _ => continue,
            };
            if let Some((file, json)) = self.json(path) {
                documents.add(Document { path: name, json });
                loaded.push((role, file));
            }
        }
        schemas.documents = Arc::new(documents);
        for (document, ((role, file), built)) in
            loaded.into_iter().zip(validators(&schemas.documents)).enumerate()
        {
            match (role, built) {
                (Role::CatalogSchema(id), Ok(validator)) => {
                    self.check_referenced_catalogs(&schemas, document, &file);
                    schemas
                        .catalogs
                        .insert(id.clone(), Some(CatalogSchema { document, validator }));
                }
                (Role::ContextSchema(id), Ok(validator)) => {
                    let types = Arc::new(Schema::of(&schemas.documents, document));
                    self.check_reserved_field(&types, &file);
                    schemas.contexts.push(ContextSchema { id: id.clone(), types, validator });
                }
                (Role::OtherSchema(_), _) | (_, Ok(_)) => {}
                (_, Err(violation)) => self.diagnostics.push(located(violation, &file)),
            }
        }
        self.check_samples(&schemas.contexts);
        schemas
    }

    fn check_reserved_field(&mut self, types: &Schema, file: &Arc<SourceFile>) {
        const AT_ROOT: &[Step<'_>] = &[];
        if types.keys(AT_ROOT).contains("qualifier") {
            let span = span_of_pointer(&file.text, "/properties/qualifier");
            let help = "rename the field: an attribute that starts with `qualifier.` names another qualifier";
            self.diagnostics.push(
                Finding::new(
                    Code::ReservedField,
                    span,
                    "a context schema must not declare `qualifier`",
                    help,
                )
                .in_file(file),
            );
        }
    }

    fn check_referenced_catalogs(
        &mut self,
        schemas: &Schemas,
        document: usize,
        file: &Arc<SourceFile>,
    ) {
        let mut violations = Vec::new();
        for (pointer, schema) in each_subschema(&schemas.documents.all[document].json) {
            let names = match schema.get(CATALOG_REFERENCE) {
                None | Some(Json::Bool(true)) => continue,
                Some(Json::Array(names)) => names.as_slice(),
                Some(name) => std::slice::from_ref(name),
            };
            for name in names.iter().filter(|name| {
                name.as_str().is_none_or(|name| !schemas.catalogs.contains_key(name))
            }) {
                let name = name.as_str().map_or_else(|| name.to_string(), String::from);
                let help = self
                    .suggester
                    .hint(&name, schemas.catalogs.keys().map(String::as_str))
                    .unwrap_or_default();
                let (pointer, message) = (
                    format!("{pointer}/{CATALOG_REFERENCE}"),
                    format!("there is no catalog {}", quoted(&name)),
                );
                violations.push(Violation { code: Code::UnknownCatalog, pointer, message, help });
            }
        }
        self.diagnostics.extend(
            violations
                .into_iter()
                .take(MAX_VIOLATIONS_IN_JSON)
                .map(|violation| located(violation, file)),
        );
    }

    fn check_samples(&mut self, contexts: &[ContextSchema]) {
        for (role, path) in &self.sources.files {
            let Role::Sample { context, .. } = role else { continue };
            if !self.sources.files.contains_key(&Role::ContextSchema(context.clone())) {
                let help = format!(
                    "add `evaluation-contexts/{context}.schema.json`, or rename the folder"
                );
                self.diagnostics.push(
                    Diagnostic::new(
                        Code::MisplacedFile,
                        "this sample has no schema, so it is not checked",
                        help,
                    )
                    .at_path(path),
                );
            } else if let Some((file, sample)) = self.json(path)
                && let Some(schema) = contexts
                    .iter()
                    .find(|schema| schema.id == *context)
                    .filter(|schema| !schema.validator.accepts(&sample))
            {
                let violations = schema.validator.violations(
                    &sample,
                    Code::ValueMismatch,
                    MAX_VIOLATIONS_IN_JSON,
                );
                self.diagnostics
                    .extend(violations.into_iter().map(|violation| located(violation, &file)));
            }
        }
    }
}
