//! Turns arguments into expressions, contexts, environments and packages.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::Value as Json;
use wenn::unstable::{
    Code, EnvironmentExt, MAX_NESTING, PackageExt, SourceFile, at_path, decode, diagnostic,
    json_from_str, merge, nests_too_deep, parse_json, quoted, too_deep, too_large, type_in_words,
};
use wenn::{Diagnostic, Environment, Limits, Package, Resolution, Timestamp};

use super::args::{Compiling, Expression, Surroundings};
use super::output::{Output, Stop, unreadable};

pub(super) fn is_stdin(path: &Path) -> bool {
    path == "-"
}

/// A file, or standard input for `-`, with its name for messages.
pub(super) fn open(path: &Path) -> Result<(String, Box<dyn Read + Send>), Stop> {
    static STDIN_IS_TAKEN: AtomicBool = AtomicBool::new(false);
    let reads_stdin =
        is_stdin(path) || ["/dev/stdin", "/dev/fd/0"].iter().any(|name| path == *name);
    if reads_stdin && STDIN_IS_TAKEN.swap(true, Ordering::Relaxed) {
        return Err(Stop::Usage(
            "error: standard input is named twice, but it can be read only once".into(),
        ));
    }
    if is_stdin(path) {
        return Ok(("<stdin>".into(), Box::new(std::io::stdin())));
    }
    let name = path.display().to_string();
    let file = std::fs::File::open(path).map_err(|error| unreadable(&name, &error))?;
    Ok((name, Box::new(file)))
}

pub(super) fn read_text(path: &Path) -> Result<Arc<SourceFile>, Stop> {
    let ((name, reader), limit) = (open(path)?, Limits::default().file_bytes);
    let mut bytes = Vec::new();
    reader
        .take(limit as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| unreadable(&name, &error))?;
    if bytes.len() > limit {
        return Err(at_path(too_large("the file", limit), &name).into());
    }
    Ok(decode(&name, &bytes)?)
}

fn read_json(path: &Path) -> Result<Json, Stop> {
    Ok(parse_json(&read_text(path)?)?)
}

/// `what` is `context` or `entry`.
pub(super) fn not_an_object(what: &str, json: &Json) -> Diagnostic {
    let message = format!("the {what} is {}, but it must be a JSON object", type_in_words(json));
    diagnostic(Code::InvalidContext, message, "write it between braces, with a name for each value")
}

/// Merges the values of `--context` or `--entry`.
pub(super) fn merged(flag: &str, parts: &[String]) -> Result<Json, Stop> {
    let mut whole = Json::Object(Default::default());
    for part in parts {
        let json = match (part.strip_prefix('@'), part.split_once('=')) {
            (Some(path), _) => read_json(Path::new(path))?,
            _ if part.trim_start().starts_with(['{', '[']) => {
                parse_json(&SourceFile::new(Some(format!("--{flag}")), part.clone()))?
            }
            (_, Some((path, value))) if path.split('.').all(|key| !key.is_empty()) => {
                let value = json_from_str(value).unwrap_or_else(|_| Json::from(value));
                path.rsplit('.')
                    .take(MAX_NESTING)
                    .fold(value, |inner, key| Json::from_iter([(key, inner)]))
            }
            _ => {
                return Err(Stop::Usage(format!(
                    "error: --{flag} takes a JSON object, `@file` or `a.b=value`, and {} is none of them",
                    quoted(part)
                )));
            }
        };
        if !json.is_object() {
            return Err(not_an_object(flag, &json).into());
        }
        if nests_too_deep(&json) {
            return Err(too_deep(&format!("the {flag}")).into());
        }
        merge(&mut whole, json);
    }
    Ok(whole)
}

/// Loads a package, and tells of the files in it that were passed over.
pub(super) fn load_package(folder: &Path, output: &mut Output) -> Result<Package, Stop> {
    let package = Package::load(folder)?;
    let mut skipped = package.warnings().to_vec();
    let about_files = [Code::MisplacedFile, Code::NotLoaded, Code::SuspectOverlay].map(Code::name);
    skipped.retain(|warning| about_files.contains(&warning.code()));
    output.diagnostics(&skipped);
    Ok(package)
}

pub(super) fn expression_text(source: &str) -> Result<String, Stop> {
    // A string over several lines is the same however the file ends its lines.
    Ok(if source == "-" {
        read_text(Path::new("-"))?.text.replace("\r\n", "\n")
    } else {
        source.into()
    })
}

impl Expression {
    pub fn text(&self) -> Result<String, Stop> {
        expression_text(&self.source)
    }

    pub fn environment(&self, package: Option<&Package>) -> Result<Environment, Stop> {
        self.compiling.environment(package)
    }
}

impl Compiling {
    pub fn environment(&self, package: Option<&Package>) -> Result<Environment, Stop> {
        let mut environment = package.map(Package::environment).unwrap_or_default();
        for (is_entry, path) in [(false, &self.schema), (true, &self.entry_schema)] {
            if let Some(path) = path {
                environment =
                    environment.schema_file(is_entry, &read_text(path)?).map_err(Stop::BadInput)?;
            }
        }
        environment = self.dialect.into_iter().fold(environment, Environment::dialect);
        if let Some(hash) = self.bucket_hash {
            environment = environment.bucket_hash(hash);
        }
        Ok(if self.unchecked { environment.unchecked() } else { environment })
    }
}

/// All that a resolution of one expression needs.
pub(super) struct Setting<'a> {
    pub package: Option<Package>,
    context: Json,
    now: Timestamp,
    args: &'a Surroundings,
}

impl<'a> Setting<'a> {
    pub fn read(args: &'a Surroundings, output: &mut Output) -> Result<Self, Stop> {
        let package =
            args.package.as_deref().map(|folder| load_package(folder, output)).transpose()?;
        if let Some(package) = &package {
            args.qualifier.iter().try_for_each(|(id, _)| package.when(id).map(drop))?;
        }
        Ok(Self {
            package,
            context: merged("context", &args.request.context)?,
            now: args.request.instant.or_clock(),
            args,
        })
    }

    pub fn resolution(&self) -> Resolution<'_, '_> {
        let resolution = match &self.package {
            Some(package) => resolution(package, &self.context, self.now, self.args.no_validate),
            None => Environment::new().resolution(&self.context).at(self.now),
        };
        self.args
            .qualifier
            .iter()
            .fold(resolution, |resolution, (id, result)| resolution.with_qualifier(id, *result))
    }
}

pub(super) fn resolution<'p: 'c, 'c>(
    package: &'p Package,
    context: &'c Json,
    now: Timestamp,
    skips_validation: bool,
) -> Resolution<'p, 'c> {
    let resolution = package.resolution(context).at(now);
    if skips_validation { resolution.without_validation() } else { resolution }
}
