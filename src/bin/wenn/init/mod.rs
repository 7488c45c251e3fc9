//! `wenn init`.

mod infer;

use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::{Value as Json, json};
use wenn::Package;
use wenn::unstable::{is_package_folder, json_finding, nests_too_deep, printable, too_deep};

use super::args::Init;
use super::inputs::{not_an_object, read_text};
use super::output::{Output, Status, Stop};
use super::records;

pub(super) fn run(args: &Init, output: &mut Output) -> Result<Status, Stop> {
    let mut samples = Vec::new();
    args.sample
        .iter()
        .try_for_each(|path| read_samples(path, output).map(|more| samples.extend(more)))?;
    if samples.is_empty() {
        samples
            .push(json!({"account": {"plan": "premium", "seats": 25}, "user": {"id": "user-17"}}));
    }
    let (files, folder) = (files_for(&samples), &args.folder.path);
    Package::from_files(files.clone())?;

    let taken = files
        .iter()
        .map(|(path, _)| folder.join(path))
        .find(|path| path.symlink_metadata().is_ok());
    if let Some(path) = taken.or_else(|| is_package_folder(folder).then(|| folder.clone())) {
        return Err(Stop::Usage(format!(
            "error: {} is in the way, and `wenn init` overwrites nothing: name another folder",
            path.display()
        )));
    }
    let mut written: Vec<PathBuf> = Vec::new();
    for (path, text) in &files {
        let path = folder.join(path);
        if let Err(error) = create(&path, text) {
            written.iter().for_each(|path| drop(std::fs::remove_file(path)));
            return Err(Stop::Usage(format!("error: cannot write {}: {error}", path.display())));
        }
        written.push(path);
    }
    let shown: Vec<_> = written.iter().map(|path| path.display().to_string()).collect();
    if output.is_json {
        output.json(&json!({"written": shown}))?;
    } else {
        shown.iter().try_for_each(|path| output.line(format_args!("wrote {}", printable(path))))?;
    }
    Ok(Status::Done)
}

fn create(path: &Path, text: &str) -> std::io::Result<()> {
    path.parent().into_iter().try_for_each(std::fs::create_dir_all)?;
    std::fs::File::create_new(path)?.write_all(text.as_bytes())
}

fn read_samples(path: &Path, output: &mut Output) -> Result<Vec<Json>, Stop> {
    let samples = if records::is_table(path) { rows_of(path, output)? } else { values_in(path)? };
    match samples.iter().find(|sample| !sample.is_object() || nests_too_deep(sample)) {
        Some(sample) if sample.is_object() => Err(too_deep("a sample").into()),
        Some(sample) => Err(not_an_object("sample", sample).into()),
        None if samples.is_empty() => {
            Err(Stop::Usage(format!("error: {} holds no sample", path.display())))
        }
        None => Ok(samples),
    }
}

fn rows_of(path: &Path, output: &mut Output) -> Result<Vec<Json>, Stop> {
    let mut rows = Vec::new();
    records::each_object(path, "sample", output, |_, row| rows.push(row))?;
    rows.into_iter().collect::<Result<_, _>>().map_err(Stop::BadInput)
}

/// Any number of objects and arrays of them, however they are laid out.
fn values_in(path: &Path) -> Result<Vec<Json>, Stop> {
    let (file, mut values) = (read_text(path)?, Vec::new());
    for value in serde_json::Deserializer::from_str(&file.text).into_iter() {
        match value.map_err(|error| json_finding(&file.text, &error).in_file(&file))? {
            Json::Array(items) => values.extend(items),
            one => values.push(one),
        }
    }
    Ok(values)
}

fn files_for(samples: &[Json]) -> Vec<(&'static str, String)> {
    let (first, mut schema) = (&samples[0], infer::schema_of(&samples.iter().collect::<Vec<_>>()));
    schema["$schema"] = "https://json-schema.org/draft/2020-12/schema".into();
    let when = infer::condition_on("context", first, &schema)
        .unwrap_or("timestamp(env.now) >= timestamp(\"2000-01-01T00:00:00Z\")".into());
    let qualifier = format!(
        "schema_version = 1\ndescription = \"Who sees new things first\"\nwhen = {}\n",
        toml_edit::Value::from(when)
    );
    let variable = r#"schema_version = 1
description = "Which checkout to show"
type = "string"

[resolve]
default = "classic"

[[resolve.rule]]
when = 'env.qualifier["early_access"]'
value = "one-page"
"#;
    let case = format!(
        r#"{{"name": "early access gets the new checkout", "variable": "checkout", "context": {first}, "want": "one-page"}}"#
    );
    vec![
        ("wenn.toml", "schema_version = 1\ndialect = \"extended\"\n".into()),
        ("evaluation-contexts/request.schema.json", format!("{schema:#}\n")),
        ("evaluation-contexts/request-samples/first.json", format!("{first:#}\n")),
        ("qualifiers/early_access.toml", qualifier),
        ("variables/checkout.toml", variable.into()),
        ("tests/checkout.jsonl", case + "\n"),
    ]
}
