//! Reads `wenn.toml` and its two rototo counterparts.

use std::sync::Arc;

use super::Layout;
use crate::builtins::BucketHash;
use crate::check::Dialect;
use crate::diagnostic::{Code, Snippet, SourceFile, Span};
use crate::input::{Fields, TomlNode};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flavour {
    Wenn,
    RototoPackage,
    RototoWorkspace,
}

pub(super) const MANIFESTS: [(&str, Flavour); 3] = [
    ("wenn.toml", Flavour::Wenn),
    ("rototo-package.toml", Flavour::RototoPackage),
    ("rototo-workspace.toml", Flavour::RototoWorkspace),
];

#[doc(hidden)]
pub fn is_manifest(name: &str) -> bool {
    MANIFESTS.iter().any(|(manifest, _)| name == *manifest)
}

pub(super) struct Manifest {
    pub file: Arc<SourceFile>,
    pub flavour: Flavour,
    /// `None` for a `wenn.toml` that leaves it open.
    pub bucket_hash: Option<BucketHash>,
    pub dialect: Option<Dialect>,
    pub extends: Vec<(String, Span)>,
    /// A workspace's `[context] schema`.
    pub context_schema: Option<(String, Span)>,
    pub trace_policies: Vec<Arc<Snippet>>,
}

impl Manifest {
    /// What holds where the file says nothing, or cannot be parsed.
    pub fn empty(file: Arc<SourceFile>, flavour: Flavour) -> Self {
        let bucket_hash = (flavour != Flavour::Wenn).then_some(BucketHash::Fnv1a);
        Self {
            file,
            flavour,
            bucket_hash,
            dialect: None,
            extends: Vec::new(),
            context_schema: None,
            trace_policies: Vec::new(),
        }
    }

    pub fn read(&mut self, root: &TomlNode, layout: Layout, fields: &mut Fields<'_>) {
        let more: &[&str] = match (self.flavour, layout) {
            (Flavour::RototoWorkspace, _) => &["context", "environments", "lint"],
            (Flavour::RototoPackage, Layout::Current) => &["dialect", "name"],
            _ => &["dialect"],
        };
        fields.only(root, &[&["schema_version", "bucket_hash", "extends", "trace"], more].concat());
        self.dialect = fields
            .choice(root, "dialect", &["core", "extended"])
            .map(|position| [Dialect::Core, Dialect::Extended][position]);
        fields.schema_version(root);
        if let Some(node) = root.get("bucket_hash") {
            match fields.string(node, "bucket_hash").map(str::parse::<BucketHash>) {
                Some(Ok(hash)) => self.bucket_hash = Some(hash),
                Some(Err(error)) => fields.report(
                    Code::InvalidField,
                    node.span,
                    error.message(),
                    error.first().help(),
                ),
                None => {}
            }
        }
        if let Some(extends) = root.get("extends") {
            if extends.as_list().is_none() {
                fields.wrong_kind(
                    extends,
                    "extends",
                    "a list",
                    "write it like `extends = [\"../base\"]`",
                );
            }
            let sources = extends.as_list().into_iter().flatten();
            self.extends = sources
                .filter_map(|source| Some((fields.string(source, "extends")?.into(), source.span)))
                .collect();
        }
        if let Some(context) =
            root.get("context").filter(|_| self.flavour == Flavour::RototoWorkspace)
        {
            fields.only(context, &["schema"]);
            self.context_schema = fields
                .required_string(context, "schema", "\"schemas/context.schema.json\"")
                .map(|(path, span)| (path.into(), span));
        }
        for policy in
            root.get("trace").and_then(|trace| fields.tables(trace, "trace")).unwrap_or_default()
        {
            fields.only(policy, &["when"]);
            fields.required_string(policy, "when", "'context.user.id == \"tester\"'");
            self.trace_policies
                .extend(policy.get("when").and_then(|when| when.snippet(&self.file)));
        }
    }
}

#[doc(hidden)]
pub fn is_package_folder(folder: &std::path::Path) -> bool {
    MANIFESTS.iter().any(|(name, _)| folder.join(name).is_file())
}
