//! Runs one case, in every way that must give the same answer.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use wenn::unstable::{
    EnvironmentExt, PackageExt, Parsed, ResolvedExt, Scope, is_package_folder, type_name,
};
use wenn::{
    Context, Diagnostic, Environment, Error, Explanation, Kind, Package, Program, Resolution,
    Timestamp,
};

use super::Mismatch;
use super::case::{Case, Got};
use crate::unreached::Unreached;

#[derive(Default)]
pub(super) struct Runner {
    packages: BTreeMap<PathBuf, Result<Package, Error>>,
    /// The package, variable and position of each rule that has won.
    winners: HashSet<(PathBuf, String, usize)>,
}

impl Runner {
    /// The rules that won in no case, of the packages that cases used and of those among `paths`.
    pub fn unreached(&mut self, paths: &[PathBuf]) -> Vec<Unreached> {
        for folder in
            paths.iter().filter(|path| is_package_folder(path)).flat_map(dunce::canonicalize)
        {
            self.packages.entry(folder).or_insert_with_key(|folder| Package::load(folder));
        }
        let (here, is_alone) =
            (std::env::current_dir().unwrap_or_default(), self.packages.len() == 1);
        let each = self
            .packages
            .iter()
            .filter_map(|(folder, package)| Some((folder, package.as_ref().ok()?)))
            .flat_map(|(folder, package)| {
                let rules = package
                    .variables()
                    .flat_map(|id| (0..package.rules(id).len()).map(move |rule| (id, rule)));
                let unreached = rules.filter(|(id, rule)| {
                    !self.winners.contains(&(folder.clone(), id.to_string(), *rule))
                });
                Unreached::all(
                    package,
                    (!is_alone).then(|| folder.strip_prefix(&here).unwrap_or(folder)),
                    unreached,
                )
            });
        each.collect()
    }

    /// `heir` takes the place of the package around the file.
    pub fn run(&mut self, case: &Case, file: &Path, heir: Option<&Path>) -> Result<(), Mismatch> {
        let now =
            case.now.as_deref().map_or(Ok(Timestamp::now()), str::parse).map_err(malformed)?;
        let folder = package_folder(case, file)?;
        let folder =
            folder.map(|own| heir.filter(|_| case.package.is_none()).map_or(own, PathBuf::from));
        let folder = folder.map(|own| dunce::canonicalize(&own).unwrap_or(own));
        let package = match (&case.files, &folder) {
            (Some(files), _) => Some(Package::from_files(files.clone())),
            (_, Some(folder)) => Some(
                self.packages
                    .entry(folder.clone())
                    .or_insert_with(|| Package::load(folder))
                    .clone(),
            ),
            _ => None,
        };
        let package = match package.transpose() {
            Ok(package) => package,
            Err(error) => return Ok(case.judge(Err(error))?),
        };
        let run = Run { case, package: package.as_ref(), now };
        if case.qualifier.is_none() && case.variable.is_none() {
            return run.expression();
        }
        if let Some((folder, id)) = folder.as_ref().zip(case.variable.as_ref()) {
            let winner = run
                .resolution((&case.context).into())
                .variable(id)
                .ok()
                .and_then(|resolved| resolved.rule());
            self.winners.extend(winner.map(|rule| (folder.clone(), id.clone(), rule)));
        }
        run.judge_warnings(|| {
            folder.map_or_else(
                || Package::lint_files(case.files.clone().unwrap_or_default()),
                Package::lint,
            )
        })?;
        run.id()
    }
}

fn malformed(error: Error) -> Mismatch {
    format!("the case is malformed: {}", error.message()).into()
}

/// `package` counts from the case's file. Without it, an id belongs to the package around that file.
fn package_folder(case: &Case, file: &Path) -> Result<Option<PathBuf>, Mismatch> {
    if let Some(package) = &case.package {
        return Ok(Some(file.parent().unwrap_or(Path::new("")).join(package)));
    }
    if case.files.is_some() || (case.qualifier.is_none() && case.variable.is_none()) {
        return Ok(None);
    }
    let around = std::path::absolute(file)
        .unwrap_or_default()
        .ancestors()
        .find(|folder| is_package_folder(folder))
        .map(PathBuf::from);
    around.map(Some).ok_or_else(|| {
        String::from("the case needs a `package`, since its file is not inside one").into()
    })
}

struct Run<'a> {
    case: &'a Case,
    package: Option<&'a Package>,
    now: Timestamp,
}

impl<'a> Run<'a> {
    fn resolution<'c>(&self, context: Context<'c>) -> Resolution<'a, 'c>
    where
        'a: 'c,
    {
        let mut resolution = self
            .package
            .map_or_else(
                || Environment::new().resolution(context),
                |package| package.resolution(context),
            )
            .at(self.now);
        if self.case.validate == Some(false) {
            resolution = resolution.without_validation();
        }
        if let Some(entry) = &self.case.entry {
            resolution = resolution.with_entry(entry);
        }
        if let Some(resolving) = &self.case.resolving {
            resolution = resolution
                .with_resolving(resolving.variable.as_deref(), resolving.qualifier.as_deref());
        }
        self.case
            .qualifiers
            .iter()
            .fold(resolution, |resolution, (id, result)| resolution.with_qualifier(id, *result))
    }

    fn judge(
        &self,
        outcome: Result<Got, Error>,
        explain: impl FnOnce() -> Option<Explanation>,
    ) -> Result<(), Mismatch> {
        self.case
            .judge(outcome)
            .map_err(|message| Mismatch { message, explanation: explain().map(Box::new) })
    }

    fn judge_warnings(&self, find: impl FnOnce() -> Vec<Diagnostic>) -> Result<(), Mismatch> {
        let Some(wanted) = &self.case.warnings else { return Ok(()) };
        let found: Vec<_> = find()
            .iter()
            .filter(|diagnostic| diagnostic.severity() == wenn::Severity::Warning)
            .map(Diagnostic::code)
            .collect();
        if found == *wanted {
            Ok(())
        } else {
            Err(format!("wanted the warnings {wanted:?}, got {found:?}").into())
        }
    }

    fn id(&self) -> Result<(), Mismatch> {
        let mut resolution = self.resolution((&self.case.context).into());
        let got = |value: serde_json::Value, entries| Got {
            type_name: type_name(&value),
            value,
            entries,
        };
        if let Some(id) = &self.case.qualifier {
            let outcome = resolution.qualifier(id).map(|answer| got(answer.into(), None));
            return self.judge(outcome, || resolution.explain_qualifier(id).ok());
        }
        let id = self.case.variable.as_deref().unwrap_or_default();
        let outcome = resolution
            .variable(id)
            .map(|resolved| got(resolved.value().into_owned(), resolved.entry_ids()));
        self.judge(outcome, || resolution.explain_variable(id).ok())
    }

    fn environment(&self) -> Result<Environment, Error> {
        let mut environment = self.package.map(Package::environment).unwrap_or_default();
        if let Some(schema) = &self.case.schema {
            environment = environment.schema(schema)?;
        }
        if let Some(schema) = &self.case.entry_schema {
            environment = environment.entry_schema(schema)?;
        }
        Ok(if self.case.unchecked { environment.unchecked() } else { environment })
    }

    fn parse(&self, environment: &Environment) -> Parsed {
        match self.case.blocks() {
            Some((form, blocks)) => environment.lower(form, blocks),
            None => environment.parse(self.case.expr.as_deref().unwrap_or_default()),
        }
    }

    /// Without a `kind`, the inputs that a case gives say what it may read.
    fn scope(&self) -> Scope {
        let by_inputs = Scope {
            allows_entry: self.case.entry.is_some() || self.case.entry_schema.is_some(),
            allows_resolving: self.case.resolving.is_some(),
            is_condition: false,
        };
        self.case.kind.map_or(by_inputs, |kind| Kind::from(kind).into())
    }

    fn expression(&self) -> Result<(), Mismatch> {
        let hash =
            self.case.bucket_hash.as_deref().map(str::parse).transpose().map_err(malformed)?;
        let dialect =
            self.case.dialect.as_deref().map(str::parse).transpose().map_err(malformed)?;
        let environment = match self.environment() {
            Ok(environment) => dialect.into_iter().fold(
                hash.into_iter().fold(environment, Environment::bucket_hash),
                Environment::dialect,
            ),
            Err(error) => return Ok(self.case.judge(Err(error))?),
        };
        self.judge_warnings(|| environment.check_parsed(self.parse(&environment), self.scope()))?;
        for (environment, manner) in
            [(environment.clone(), ""), (environment.unoptimized(), "without optimisation: ")]
        {
            let judged = match environment.compile_parsed(self.parse(&environment), self.scope()) {
                Ok(program) => self.program(&program),
                Err(error) => self.judge(Err(error), || None),
            };
            judged.map_err(|mismatch| Mismatch {
                message: format!("{manner}{}", mismatch.message),
                ..mismatch
            })?;
        }
        Ok(())
    }

    fn program(&self, program: &Program) -> Result<(), Mismatch> {
        let on = |context: Context<'_>| {
            let outcome = self.resolution(context).evaluate(program).map(|value| Got {
                value: value.to_json(),
                type_name: value.type_name(),
                entries: None,
            });
            self.judge(outcome, || Some(self.resolution(context).explain(program)))
        };
        on((&self.case.context).into())?;
        if self.package.is_some() {
            return Ok(());
        }
        let (text, mut slots) = (self.case.context.to_string(), program.slots());
        slots.read_json(&text).map_err(malformed)?;
        on((&slots).into()).map_err(|mismatch| Mismatch {
            message: format!("from JSON text: {}", mismatch.message),
            ..mismatch
        })
    }
}
