//! What a loaded package knows beyond its answers.

use std::path::Path;
use std::sync::Arc;

use serde_json::json;

use crate::diagnostic::SourceFile;
use crate::package::read::{Disk, Files};
use crate::package::run::{Outcome, source_json};
use crate::value::Json;
use crate::{Diagnostic, Error, Package, Resolution, Resolved};

pub trait PackageExt {
    /// What loading passed over.
    fn warnings(&self) -> &[Diagnostic];
    /// A qualifier's condition. Fails for an unknown id.
    fn when(&self, qualifier: &str) -> Result<String, Error>;
    /// Fails for an unknown id.
    fn expect_variable(&self, id: &str) -> Result<(), Error>;
    /// False for a variable that always has its default, and for an unknown id.
    fn has_rules(&self, variable: &str) -> bool;
    /// Every key that a context schema names, at any depth.
    fn declared_keys(&self) -> Vec<String>;
    /// A resolved variable as rototo writes it: with the rules up to the one that won.
    fn trace(&self, id: &str, resolved: &Resolved<'_>) -> Result<Json, Error>;
}

impl PackageExt for Package {
    fn warnings(&self) -> &[Diagnostic] {
        &self.contents().warnings
    }

    fn when(&self, qualifier: &str) -> Result<String, Error> {
        let contents = self.contents();
        Ok(contents.qualifiers[contents.qualifier_number(qualifier)? as usize].tree.text())
    }

    fn declared_keys(&self) -> Vec<String> {
        self.contents()
            .contexts
            .iter()
            .flat_map(|context| context.types.all_keys())
            .map(String::from)
            .collect()
    }

    fn has_rules(&self, variable: &str) -> bool {
        self.contents().variable(variable).is_ok_and(|variable| !variable.rules.is_empty())
    }

    fn expect_variable(&self, id: &str) -> Result<(), Error> {
        self.contents().variable(id).map(drop)
    }

    fn trace(&self, id: &str, resolved: &Resolved<'_>) -> Result<Json, Error> {
        let variable = self.contents().variable(id)?;
        let tried = variable
            .rules
            .iter()
            .enumerate()
            .take(resolved.rule().map_or(usize::MAX, |winner| winner + 1));
        let rules = tried.map(|(index, rule)| {
        let matched = resolved.rule() == Some(index);
        let (value, source) = match &rule.outcome {
            Outcome::Choice(choice) => (choice.value.clone(), choice.source()),
            Outcome::Query(_) if matched => (resolved.value().into_owned(), resolved.source()),
            Outcome::Query(_) => (Json::Null, source_json(None)),
        };
        let condition = rule.when.as_ref().map_or("<query>".into(), |when| when.tree.text());
        json!({"index": index, "condition": condition, "value": value, "source": source, "matched": matched})
    });
        Ok(json!({
            "resolution": {"id": variable.id, "value": resolved.value(), "source": resolved.source()},
            "default_value": variable.default.value,
            "default_source": variable.default.source(),
            "rules": rules.collect::<Vec<_>>(),
        }))
    }
}

pub trait ResolvedExt {
    /// The id or the list of ids, unless the value is a literal.
    fn entry_ids(&self) -> Option<Json>;
    /// Compares without copying the result of a query.
    fn has_same_value(&self, other: &Self) -> bool;
}

impl ResolvedExt for Resolved<'_> {
    fn entry_ids(&self) -> Option<Json> {
        let mut source = self.source();
        let source = source.as_object_mut()?;
        source.remove("value").or_else(|| source.remove("values"))
    }

    fn has_same_value(&self, other: &Self) -> bool {
        self.has_same_value(other)
    }
}

/// The names in a folder, each with whether it is a folder itself. Links are followed.
pub fn list_folder(folder: &Path) -> std::io::Result<Vec<(String, bool)>> {
    Ok(Disk(folder).list("")?.into_iter().map(|item| (item.name, item.is_folder)).collect())
}

pub fn read_toml(file: &Arc<SourceFile>) -> Result<Json, Diagnostic> {
    Ok(crate::input::parse_toml(file)?.to_json())
}

/// Validates `whole` in place of the resolution's context, which holds only the paths in use.
pub fn validating<'p: 'c, 'c>(
    resolution: Resolution<'p, 'c>,
    whole: &'c Json,
) -> Resolution<'p, 'c> {
    resolution.validating(whole)
}
