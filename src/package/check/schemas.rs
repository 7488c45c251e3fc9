//! Checks a package's context and catalog schemas, and its samples.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::state::State;
use crate::diagnostic::{Code, Finding, Pointer, SourceFile, Suggester, quoted};
use crate::input::span_of_pointer;
use crate::package::read::Entries;
use crate::package::read::model::{Sample, SchemaFile, SchemaPurpose};
use crate::schema::{
    CATALOG_REFERENCE, Documents, Schema, Validator, each_subschema, slips, validators,
    whole_openapi_document,
};
use crate::value::Json;

/// Each place is found by parsing the file again.
const MAX_FINDINGS_IN_JSON: usize = 100;

#[derive(Default)]
pub(super) struct Schemas {
    pub documents: Arc<Documents>,
    pub contexts: Vec<ContextSchema>,
    /// Without those that have been reported.
    pub catalogs: BTreeMap<String, CatalogSchema>,
}

#[derive(Debug)]
pub(crate) struct ContextSchema {
    pub id: String,
    pub types: Arc<Schema>,
    pub validator: Validator,
}

pub(super) struct CatalogSchema {
    pub document: usize,
    pub validator: Validator,
}

fn report(
    state: &mut State<'_>,
    findings: impl IntoIterator<Item = Finding<Pointer>>,
    file: &Arc<SourceFile>,
) {
    state.diagnostics.extend(findings.into_iter().take(MAX_FINDINGS_IN_JSON).map(|finding| {
        let span = span_of_pointer(&file.text, &finding.place);
        finding.at(span).in_file(file)
    }));
}

pub(super) fn check(
    state: &mut State<'_>,
    files: Vec<SchemaFile>,
    catalogs: &BTreeMap<String, Entries>,
    samples: &[Sample],
) -> Schemas {
    let (purposes, documents): (Vec<_>, Vec<_>) =
        files.into_iter().map(|file| (file.purpose, file.document)).unzip();
    let (documents, mut for_samples) = (Arc::new(Documents::new(documents)), BTreeMap::new());
    let mut schemas = Schemas { documents: documents.clone(), ..Schemas::default() };
    for (document, (purpose, built)) in purposes.into_iter().zip(validators(&documents)).enumerate()
    {
        let own = &documents.all[document];
        let Some(file) = own.file.clone() else { continue };
        if state.warns && !matches!(purpose, SchemaPurpose::Samples(_)) {
            let whole = whole_openapi_document(&own.json).filter(|_| !own.is_sibling);
            report(state, whole.into_iter().chain(slips(own.written(), state.suggester)), &file);
        }
        match (purpose, built) {
            (SchemaPurpose::Referred, Err(finding)) if own.is_sibling => {
                report(state, [Finding { code: Code::SuspectSchema, ..finding }], &file);
            }
            (SchemaPurpose::Samples(id), Ok(validator)) => drop(for_samples.insert(id, validator)),
            (SchemaPurpose::Referred | SchemaPurpose::Samples(_), _) => {}
            (SchemaPurpose::Catalog(id), Ok(validator)) => {
                let json = &schemas.documents.all[document].json;
                report(state, unknown_catalogs(json, catalogs, state.suggester), &file);
                schemas.catalogs.insert(id, CatalogSchema { document, validator });
            }
            (SchemaPurpose::Context(id), Ok(validator)) => {
                let types = Arc::new(Schema::of(&schemas.documents, document));
                let reserved = reserved_field(&types).filter(|_| !state.is_current);
                report(state, reserved, &file);
                schemas.contexts.push(ContextSchema { id, types, validator });
            }
            (_, Err(finding)) => report(state, [finding], &file),
        }
    }
    for Sample { context, file, json } in samples {
        let schema = schemas.contexts.iter().find(|schema| schema.id == *context);
        let validator = for_samples.get(context).or(schema.map(|schema| &schema.validator));
        if let Some(validator) = validator.filter(|validator| !validator.accepts(json)) {
            report(
                state,
                validator.findings(json, Code::ValueMismatch, MAX_FINDINGS_IN_JSON),
                file,
            );
        }
    }
    schemas
}

fn reserved_field(types: &Schema) -> Option<Finding<Pointer>> {
    types.keys(&[]).contains("qualifier").then(|| {
        Finding::new(
            Code::ReservedField,
            "/properties/qualifier".into(),
            "a context schema must not declare `qualifier`",
            "rename the field: an attribute that starts with `qualifier.` names another qualifier",
        )
    })
}

fn unknown_catalogs(
    root: &Json,
    catalogs: &BTreeMap<String, Entries>,
    suggester: &Suggester,
) -> Vec<Finding<Pointer>> {
    let mut findings = Vec::new();
    for (pointer, schema) in each_subschema(root) {
        let names = match schema.get(CATALOG_REFERENCE) {
            None | Some(Json::Bool(true)) => continue,
            Some(Json::Array(names)) => names.as_slice(),
            Some(name) => std::slice::from_ref(name),
        };
        for name in names
            .iter()
            .filter(|name| name.as_str().is_none_or(|name| !catalogs.contains_key(name)))
        {
            let name = name.as_str().map_or_else(|| name.to_string(), String::from);
            findings.push(Finding::new(
                Code::UnknownCatalog,
                format!("{pointer}/{CATALOG_REFERENCE}"),
                format!("there is no catalog {}", quoted(&name)),
                suggester.hint(&name, catalogs.keys().map(String::as_str)).unwrap_or_default(),
            ));
        }
    }
    findings
}
