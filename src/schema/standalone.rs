//! A schema that is given by itself, outside a package.

use std::collections::HashSet;
use std::sync::Arc;

use super::slips::{slips, whole_openapi_document};
use super::{Document, Documents, Schema, validators};
use crate::diagnostic::{Code, Diagnostic, Error, Finding, Phase, SourceFile, Suggester};
use crate::input::{nests_too_deep, span_of_pointer, too_deep};
use crate::value::Json;

const MAX_SIBLINGS: usize = 1000;
/// Each place is found by reading the file again.
const MAX_WARNINGS: usize = 100;

#[derive(Debug)]
pub(crate) struct Standalone {
    pub types: Arc<Schema>,
    documents: Arc<Documents>,
}

impl Standalone {
    pub fn from_json(json: &Json) -> Result<Self, Error> {
        if nests_too_deep(json) {
            return Err(Error::new(Phase::Compile, too_deep("the schema")));
        }
        Self::new(Document::new(String::new(), json.clone(), None), |_| None)
    }

    /// `read` gives the file at a path that a reference names, if there is one.
    pub fn new(
        root: Document,
        read: impl Fn(&str) -> Option<(Arc<SourceFile>, Json)>,
    ) -> Result<Self, Error> {
        if !root.json.is_object() && !root.json.is_boolean() {
            let help = "start from {\"type\": \"object\", \"properties\": {…}}";
            let diagnostic =
                Diagnostic::new(Code::InvalidSchema, "a schema must be a JSON object", help);
            return Err(Error::new(Phase::Compile, diagnostic));
        }
        let (mut pending, mut tried) = (root.sibling_paths(), HashSet::from([root.path.clone()]));
        let mut all = vec![root];
        while let Some(path) = pending.pop().filter(|_| all.len() <= MAX_SIBLINGS) {
            if let Some((file, json)) = tried.insert(path.clone()).then(|| read(&path)).flatten() {
                let mut sibling = Document::new(path, json, Some(file));
                sibling.is_sibling = true;
                pending.extend(sibling.sibling_paths());
                all.push(sibling);
            }
        }
        let documents = Arc::new(Documents::new(all));
        Ok(Self { types: Arc::new(Schema::of(&documents, 0)), documents })
    }

    /// What lint would say of it in a package. All are warnings, since compiling never needs a valid schema.
    pub fn warnings(&self, suggester: &Suggester) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for (document, built) in self.documents.all.iter().zip(validators(&self.documents)) {
            let broken =
                built.err().map(|finding| Finding { code: Code::SuspectSchema, ..finding });
            let whole = whole_openapi_document(&document.json).filter(|_| !document.is_sibling);
            let mut file = document.file.clone();
            for finding in broken
                .into_iter()
                .chain(whole)
                .chain(slips(document.written(), suggester))
                .take(MAX_WARNINGS)
            {
                let file = file.get_or_insert_with(|| {
                    SourceFile::new(Some("<schema>".into()), format!("{:#}", document.written()))
                });
                let span = span_of_pointer(&file.text, &finding.place);
                warnings.push(finding.at(span).in_file(file));
            }
        }
        warnings
    }
}
