//! `wenn generate`: a package's flags as typed code.

mod names;
mod openfeature;
mod python;
mod rust;
mod typescript;

use serde_json::Value as Json;
use wenn::Package;
use wenn::unstable::flags::{Flag, context_types, flags};
use wenn::unstable::{Definition, Type, Types, printable};

use self::names::{Style, distinct};
use super::args::{Generate, Target};
use super::inputs::load_package;
use super::output::{Output, Status, Stop, unreadable};

const HEADER: &str = "Written by `wenn generate`. Edit the package, and not this file.";

/// What each language is written from.
struct Model {
    /// In order, so that each refers only to those before it.
    types: Vec<(String, Definition)>,
    methods: Vec<Method>,
}

struct Method {
    id: String,
    name: String,
    description: Option<String>,
    /// It takes any of these, or without any, whatever object.
    contexts: Vec<Type>,
    value: Type,
    default: Json,
}

impl Model {
    fn new(package: &Package, methods: &Style) -> Self {
        let (flags, mut types) = (flags(package), Types::default());
        let contexts = context_types(package, &mut types);
        let names = distinct(flags.iter().map(|flag| flag.id), methods);
        let each = flags.iter().zip(names).map(|(flag, name)| {
            let value = flag.value_type(&mut types);
            let nothing =
                if matches!(value, Type::List(_)) { Json::Array(Vec::new()) } else { Json::Null };
            let mut taken =
                Vec::from_iter(flag.schemas.iter().map(|schema| contexts[*schema].1.clone()));
            if taken.iter().any(|context| !matches!(context, Type::Named(_))) {
                taken.clear();
            }
            let (id, mut default) = (flag.id.into(), flag.default.cloned().unwrap_or(nothing));
            keep_declared(&mut default, &value, &types);
            Method { id, name, description: flag.description(), contexts: taken, value, default }
        });
        let methods = each.collect();
        let (words, definitions): (Vec<_>, Vec<_>) = types.named.into_iter().unzip();
        let names = distinct(words.iter().map(String::as_str), &names::TYPES);
        Self { types: names.into_iter().zip(definitions).collect(), methods }
    }
}

/// An entry may have keys that its schema leaves out, and a type checker refuses those in a literal.
fn keep_declared(json: &mut Json, of: &Type, types: &Types) {
    match (json, of) {
        (json, Type::Nullable(inner)) => keep_declared(json, inner, types),
        (Json::Array(items), Type::List(inner)) => {
            items.iter_mut().for_each(|item| keep_declared(item, inner, types))
        }
        (Json::Object(members), Type::Map(inner)) => {
            members.values_mut().for_each(|member| keep_declared(member, inner, types))
        }
        (Json::Object(members), Type::Named(position))
            if let Definition::Record(fields) = &types.named[*position].1 =>
        {
            members.retain(|key, member| {
                let field = fields.iter().find(|field| field.key == *key);
                field.inspect(|field| keep_declared(member, &field.value, types)).is_some()
            })
        }
        _ => {}
    }
}

/// For each flag, the name of its method in each language.
pub(super) fn method_names(flags: &[Flag<'_>]) -> Vec<[String; 3]> {
    let [python, typescript, rust] = [python::METHODS, typescript::METHODS, rust::MEMBERS]
        .map(|style| distinct(flags.iter().map(|flag| flag.id), &style));
    python
        .into_iter()
        .zip(typescript)
        .zip(rust)
        .map(|((first, second), third)| [first, second, third])
        .collect()
}

/// Such a file names every flag, which is no use of any.
pub(super) fn is_generated(start: &[u8]) -> bool {
    memchr::memmem::find(&start[..start.len().min(200)], HEADER.as_bytes()).is_some()
}

/// On one line, and with nothing that hides or reorders text.
fn one_line(description: &str) -> String {
    printable(&Vec::from_iter(description.split_whitespace()).join(" "))
}

/// A string literal in ASCII. `escape` writes any other character.
fn string_literal(text: &str, escape: fn(u32) -> String) -> String {
    let each = text.chars().map(|character| match character {
        '"' | '\\' => format!("\\{character}"),
        ' '..='~' => character.into(),
        _ => escape(character.into()),
    });
    format!("\"{}\"", String::from_iter(each))
}

fn joined(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    Vec::from_iter(parts).join(separator)
}

/// Python and TypeScript spell both alike.
fn union_or_object(types: impl Iterator<Item = String>) -> String {
    types.reduce(|all, more| format!("{all} | {more}")).unwrap_or("object".into())
}

pub(super) fn run(args: &Generate, output: &mut Output) -> Result<Status, Stop> {
    let package = load_package(&args.folder.path, output)?;
    let text = match args.target {
        Target::Python => python::text(&Model::new(&package, &python::METHODS)),
        Target::Typescript => typescript::text(&Model::new(&package, &typescript::METHODS)),
        Target::Rust => rust::text(&Model::new(&package, &rust::MEMBERS)),
        Target::Openfeature => openfeature::text(&Model::new(&package, &python::METHODS)),
    };
    let Some(path) = &args.out else {
        match output.is_json {
            true => output.json(&serde_json::json!({"code": text}))?,
            false => output.bytes(text.as_bytes())?,
        }
        return Ok(Status::Done);
    };
    let shown = path.display().to_string();
    let is_current = match std::fs::read(path) {
        // git may have changed how the lines end.
        Ok(bytes) => String::from_utf8_lossy(&bytes).replace("\r\n", "\n") == text,
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => false,
        Err(error) => return Err(unreadable(&shown, &error)),
    };
    if !is_current && !args.check {
        let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
        folder
            .and_then(|()| std::fs::write(path, text))
            .map_err(|error| Stop::Write(std::io::Error::other(format!("{shown}: {error}"))))?;
    }
    let is_stale = args.check && !is_current;
    if output.is_json {
        output.json(&serde_json::json!({"path": shown, "current": !is_stale}))?;
    } else if is_stale {
        output.message(printable(&format!(
            "error: {shown} is out of date; run this without `--check`"
        )));
    }
    Ok(Status::failed_if(is_stale))
}
