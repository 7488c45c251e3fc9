//! What a loaded package knows beyond its answers.

use std::path::Path;
use std::sync::Arc;

use serde_json::json;

use crate::check::ItemType;
use crate::data::Cells;
use crate::diagnostic::{SourceFile, single_line};
use crate::optimization::{Optimization, Optimizations};
use crate::package::prove::{Sameness, find_win};
use crate::package::read::{Disk, Files, Memory};
use crate::package::run::{Exposing, Method, Outcome, Reason, Usage, Validation, Whole};
use crate::solve::Witness;
use crate::value::{Json, Kinds};
use crate::{Diagnostic, Error, HostData, Limits, Package, Proof, Resolution, Resolved, Slots};

pub trait PackageExt {
    /// The folders of the packages that it extends, directly or not, from its own folder.
    fn bases(&self) -> &[String];
    /// True if it has one context schema, and one pass shows that this accepts the context.
    fn is_sure_to_accept(&self, context: &impl serde::Serialize) -> bool;
    /// The `when` of each of a variable's rules, or else its query.
    fn rules(&self, variable: &str) -> Vec<String>;
    /// The claim that a rule never wins. A witness against it is a context that reaches the rule.
    fn prove_unreachable(&self, variable: &str, rule: usize) -> Proof;
    /// The rules that `old` does not have in the same words and over the same definitions.
    fn changed_rules(&self, old: &Package) -> Vec<(&str, usize)>;
    /// For each slot, what these qualifiers and variables ask of it.
    fn usage(&self, qualifiers: &[&str], variables: &[&str]) -> Vec<Usage>;
    /// The same for the key that `get` takes.
    fn usage_by_flag(&self, key: &str) -> Vec<Usage>;
    /// As `Slots::fill`, but it reads no more than `usage` asks for.
    fn filled<D: HostData>(&self, usage: &[Usage], data: &D) -> Result<Slots<'_>, D::Error>;
    /// What loading passed over.
    fn warnings(&self) -> &[Diagnostic];
    /// A qualifier's condition. Fails for an unknown id.
    fn when(&self, qualifier: &str) -> Result<String, Error>;
    /// How many lists a variable's type has around its items, and the name of their type in the language.
    fn value_type(&self, variable: &str) -> Result<(usize, &'static str), Error>;
    /// False for a variable that always has its default, and for an unknown id.
    fn has_rules(&self, variable: &str) -> bool;
    /// Every key that a context schema names, at any depth.
    fn declared_keys(&self) -> Vec<String>;
    /// A resolved variable as rototo writes it: with the rules up to the one that won.
    fn trace(&self, id: &str, resolved: &Resolved<'_>) -> Result<Json, Error>;
}

impl PackageExt for Package {
    fn usage(&self, qualifiers: &[&str], variables: &[&str]) -> Vec<Usage> {
        self.contents().usage(qualifiers, variables)
    }

    fn usage_by_flag(&self, key: &str) -> Vec<Usage> {
        self.contents().usage_by_flag(key)
    }

    fn filled<D: HostData>(&self, usage: &[Usage], data: &D) -> Result<Slots<'_>, D::Error> {
        let mut slots = self.slots();
        slots.fill_only(data, &|slot| usage[slot.index()]).map(|()| slots)
    }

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
            .flat_map(|context| context.schema.types.all_keys())
            .map(String::from)
            .collect()
    }

    fn value_type(&self, variable: &str) -> Result<(usize, &'static str), Error> {
        let (contents, number) = (self.contents(), self.contents().variable_number(variable)?);
        let Some(declared) = &contents.setup.declarations.variables[number as usize] else {
            return Ok((0, "any"));
        };
        let kinds = match &declared.item {
            ItemType::Plain(kinds) => *kinds,
            ItemType::Member(list) => list.item_kinds,
            ItemType::Entry(_) => Kinds::MAP,
        };
        Ok((declared.lists, if let [only] = kinds.names()[..] { only } else { "any" }))
    }

    fn has_rules(&self, variable: &str) -> bool {
        self.contents().variable(variable).is_ok_and(|variable| !variable.is_static())
    }

    fn trace(&self, id: &str, resolved: &Resolved<'_>) -> Result<Json, Error> {
        let variable = self.contents().variable(id)?;
        let tried = variable
            .rules()
            .iter()
            .enumerate()
            .take(resolved.rule().map_or(usize::MAX, |winner| winner + 1));
        let rules = tried.map(|(index, rule)| {
        let matched = resolved.rule() == Some(index);
        let (value, source) = match &rule.outcome {
            Outcome::Choice(choice) => (choice.value.clone(), variable.source(choice.entry_ids.clone())),
            Outcome::Query(_) if matched => (resolved.value().into_owned(), resolved.source()),
            Outcome::Query(_) => (Json::Null, variable.source(None)),
        };
        let condition = rule.when.as_ref().map_or("<query>".into(), |when| when.tree.text());
        json!({"index": index, "condition": condition, "value": value, "source": source, "matched": matched})
    });
        let default = variable.default.as_ref();
        let mut trace = json!({
            "resolution": {"id": variable.id, "value": resolved.value(), "source": resolved.source()},
            "default_value": default.map(|default| &default.value),
            "default_source": variable.source(default.and_then(|default| default.entry_ids.clone())),
            "rules": rules.collect::<Vec<_>>(),
        });
        if let Method::Allocation { layer, allocation, .. } = variable.method {
            let layer = &self.contents().layers[layer];
            trace["allocation"] = json!({"layer": layer.id, "allocation": layer.allocations[allocation].id, "enrolled": false});
        }
        if let Reason::Bucket(bucket, arm) = resolved.0.reason() {
            trace["allocation"]["enrolled"] = true.into();
            trace["allocation"]["bucket"] = bucket.into();
            arm.into_iter().for_each(|arm| trace["allocation"]["arm"] = arm.into());
        }
        variable.provenance.iter().for_each(|source| trace["provenance"] = source.as_str().into());
        Ok(trace)
    }

    fn is_sure_to_accept(&self, context: &impl serde::Serialize) -> bool {
        let [only] = self.contents().contexts.as_slice() else { return false };
        let fast = only.schema.validator.fast.as_ref();
        fast.is_some_and(|fast| Cells::new(0).read_serialized(fast, context))
    }

    fn rules(&self, variable: &str) -> Vec<String> {
        let rules = self.contents().variable(variable).map_or(&[][..], |variable| variable.rules());
        let each = rules.iter().map(|rule| match &rule.outcome {
            Outcome::Query(query) if rule.when.is_none() => {
                query.filter.as_ref().map(|(filter, _)| filter)
            }
            _ => rule.when.as_ref(),
        });
        each.map(|unit| unit.map(|unit| single_line(&unit.tree.text(), 200)).unwrap_or_default())
            .collect()
    }

    fn prove_unreachable(&self, variable: &str, rule: usize) -> Proof {
        let wins = &mut |witness: &Witness| {
            self.replay(witness)
                .variable(variable)
                .is_ok_and(|resolved| resolved.rule() == Some(rule))
        };
        Proof::new("variable", variable, find_win(self.contents(), variable, rule, wins), |_, _| {
            json!({})
        })
    }

    fn changed_rules(&self, old: &Package) -> Vec<(&str, usize)> {
        let mut sameness = Sameness::new(old.contents(), self.contents());
        let all = self
            .contents()
            .variables
            .iter()
            .flat_map(|own| (0..own.rules().len()).map(|rule| (&*own.id, rule)));
        all.filter(|(id, rule)| !sameness.had_rule(id, *rule)).collect()
    }

    fn bases(&self) -> &[String] {
        &self.contents().bases
    }
}

pub trait ResolvedExt {
    /// The id or the list of ids, unless the value is a literal.
    fn entry_ids(&self) -> Option<Json>;
    /// `rule 2`, `arm control`, `query` or `default`.
    fn origin(&self) -> String;
    /// The same value, from the same entry or arm.
    fn is_same_answer(&self, other: &Self) -> bool;
}

impl ResolvedExt for Resolved<'_> {
    fn entry_ids(&self) -> Option<Json> {
        self.0.entry_ids(usize::MAX)
    }

    fn origin(&self) -> String {
        self.0.origin()
    }

    fn is_same_answer(&self, other: &Self) -> bool {
        self.0.is_same_answer(&other.0)
    }
}

/// As `Package::from_files`, with one optimisation switched off.
pub fn package_without(
    optimization: Optimization,
    files: Vec<(String, String)>,
) -> Result<Package, Error> {
    Package::optimized(
        &Memory::new(files),
        &Limits::default(),
        Optimizations::default().without(optimization),
    )
}

/// As `Package::load`, from wherever these files lie.
pub fn package_from(files: &dyn Files) -> Result<Package, Error> {
    Package::from_store(files, &Limits::default())
}

/// Marks the exposures of a resolution that is part of an answer for all flags.
pub fn mark_bulk(resolution: &mut Resolution<'_, '_>) {
    resolution.set_exposing(Exposing::Bulk);
}

/// The names in a folder, each with whether it is a folder itself. Links are followed.
pub fn list_folder(folder: &Path) -> std::io::Result<Vec<(String, bool)>> {
    Ok(Disk(folder).list("")?.into_iter().map(|item| (item.name, item.is_folder)).collect())
}

pub fn read_toml(file: &Arc<SourceFile>) -> Result<Json, Diagnostic> {
    Ok(crate::input::parse_toml(file)?.to_json())
}

/// What is validated of a context whose slots hold only the paths in use.
pub enum Validating<'c> {
    /// `None` is for a context that [`PackageExt::is_sure_to_accept`].
    Whole(Option<&'c Json>),
    ReadPaths,
    Nothing,
}

/// Does in place what a resolution's methods that take `self` do.
#[inline]
pub fn set_up<'p: 'c, 'c>(
    resolution: &mut Resolution<'p, 'c>,
    validating: Validating<'c>,
    has_traces: bool,
) {
    let Some(session) = resolution.session_mut() else { return };
    match validating {
        Validating::Whole(Some(json)) => session.validated.whole = Some(Whole::Json(json)),
        Validating::Whole(None) => session.validated.accepted_by = 1,
        Validating::ReadPaths => session.validation = Validation::ReadPaths,
        Validating::Nothing => session.validation = Validation::Off,
    }
    session.keeps_traces = has_traces;
}

/// Watches a folder as a `LivePackage` does. `build` makes a version from its files, and each goes to
/// `deliver`, the first included.
#[cfg(feature = "live")]
pub fn watch_files<T: Send + 'static>(
    folder: &Path,
    build: impl Fn(Vec<(String, Vec<u8>)>) -> Result<T, Error> + Send + 'static,
    deliver: impl Fn(Result<T, Error>) + Send + 'static,
) -> Result<crate::live::Watch, Error> {
    crate::live::Watch::start(folder, from_files(build), |first| {
        deliver(Ok(first));
        deliver
    })
}

/// Goes on with `parent` in a forked process. `served` are the files of the version that it has.
#[cfg(feature = "live")]
pub fn resume_watch<T: Send + 'static>(
    parent: &crate::live::Watch,
    served: &[(String, Vec<u8>)],
    build: impl Fn(Vec<(String, Vec<u8>)>) -> Result<T, Error> + Send + 'static,
    deliver: impl Fn(Result<T, Error>) + Send + 'static,
) -> Result<crate::live::Watch, Error> {
    let filled = served.iter().filter(|(_, bytes)| !bytes.is_empty());
    parent.resume(filled.map(|(path, _)| path.clone()).collect(), from_files(build), deliver)
}

#[cfg(feature = "live")]
fn from_files<T>(
    build: impl Fn(Vec<(String, Vec<u8>)>) -> Result<T, Error>,
) -> impl Fn(&dyn Files) -> Result<T, Error> {
    move |files| build(crate::package::files_of(files, &Limits::default())?)
}
