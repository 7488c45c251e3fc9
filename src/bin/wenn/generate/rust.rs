//! Rust, with a struct for each object and an enum for each enum. It needs `serde` and `serde_json`.

use std::collections::BTreeSet;

use heck::{ToSnakeCase, ToUpperCamelCase};
use serde_json::Value as Json;
use wenn::unstable::{Definition, Field, Type};

use super::names::{Style, distinct};
use super::{HEADER, Method, Model, joined, one_line, string_literal};

/// For methods and fields.
pub(super) const MEMBERS: Style = Style {
    case: str::to_snake_case,
    reserved: "abstract as async await become box break const continue crate do dyn else enum extern false \
        final fn for gen if impl in let loop macro match mod move mut override priv pub ref return self \
        static struct super trait true try type typeof unsafe unsized use virtual where while yield \
        new on_error",
};
const VARIANTS: Style = Style { case: str::to_upper_camel_case, reserved: "Self" };

/// These lints object to names and values, which are the package's to choose.
const START: &str = "pub use self::generated::*;

#[rustfmt::skip]
#[allow(dead_code, missing_docs, clippy::approx_constant, clippy::enum_variant_names, clippy::len_without_is_empty)]
#[allow(clippy::module_inception, clippy::should_implement_trait, clippy::upper_case_acronyms, clippy::wrong_self_convention)]
mod generated {
";

const STRUCT: &str = "type OnError = Box<dyn Fn(&str, &wenn::Error) + Send + Sync>;

/// After an error a flag gives its default.
pub struct Flags<P = wenn::Package> {
    source: P,
    on_error: OnError,
}

impl<P: wenn::PackageSource> Flags<P> {
    /// Takes a `Package` or a `LivePackage`.
    pub fn new(source: P) -> Self {
        Self { source, on_error: Box::new(|_, _| {}) }
    }

    /// Tells `callback` the id of each flag that fails, and why.
    pub fn on_error(self, callback: impl Fn(&str, &wenn::Error) + Send + Sync + 'static) -> Self {
        Self { on_error: Box::new(callback), ..self }
    }

    fn _get<T: serde::de::DeserializeOwned>(&self, id: &str, context: &impl serde::Serialize, default: T) -> T {
        let package = self.source.current();
        let details = match package.read(context) {
            Ok(request) => package.get(id, &request, default),
            Err(error) => wenn::Details::failed(default, error),
        };
        if let Some(error) = &details.error {
            (self.on_error)(id, error);
        }
        details.value
    }
";

const DERIVES: &str = "Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize";

fn quoted(text: &str) -> String {
    string_literal(text, |code| format!("\\u{{{code:x}}}"))
}

/// All marks are escaped, since rustdoc reads Markdown and runs the code in it.
fn comment(description: Option<&str>) -> String {
    let escaped = |character: char| {
        if "\\`*_[]<>#~+-!|".contains(character) {
            format!("\\{character}")
        } else {
            character.into()
        }
    };
    let line = description.map(one_line).filter(|line| !line.is_empty());
    String::from_iter(
        line.map(|line| format!("    /// {}\n", String::from_iter(line.chars().map(escaped)))),
    )
}

fn field_names(fields: &[Field]) -> Vec<String> {
    distinct(fields.iter().map(|field| field.key.as_str()), &MEMBERS)
}

fn variant_names(members: &[String]) -> Vec<String> {
    distinct(members.iter().map(String::as_str), &VARIANTS)
}

/// An absent field is `None`.
fn field_type(field: &Field) -> Type {
    match &field.value {
        value if field.is_required || matches!(value, Type::Nullable(_)) => value.clone(),
        value => Type::Nullable(value.clone().into()),
    }
}

fn annotation(model: &Model, of: &Type) -> String {
    match of {
        Type::Any => "serde_json::Value".into(),
        Type::Bool => "bool".into(),
        Type::Int => "i64".into(),
        Type::Number => "f64".into(),
        Type::String => "String".into(),
        Type::List(item) => format!("Vec<{}>", annotation(model, item)),
        Type::Map(value) => {
            format!("std::collections::BTreeMap<String, {}>", annotation(model, value))
        }
        Type::Nullable(inner) => format!("Option<{}>", annotation(model, inner)),
        Type::Named(position) => model.types[*position].0.clone(),
    }
}

fn literal(model: &Model, of: &Type, json: &Json) -> String {
    match of {
        Type::Any => {
            format!("serde_json::from_str({}).unwrap_or_default()", quoted(&json.to_string()))
        }
        Type::Bool => json.to_string(),
        Type::Int => json.as_i64().unwrap_or(json.as_f64().unwrap_or_default() as i64).to_string(),
        Type::Number => format!("{:?}", json.as_f64().unwrap_or_default()),
        Type::String => format!("{}.into()", quoted(json.as_str().unwrap_or_default())),
        Type::List(item) => {
            let items = json.as_array().into_iter().flatten();
            format!("vec![{}]", joined(items.map(|json| literal(model, item, json)), ", "))
        }
        Type::Map(value) => {
            let members = json.as_object().into_iter().flatten();
            let each = members.map(|(key, json)| {
                format!("({}.into(), {})", quoted(key), literal(model, value, json))
            });
            format!("[{}].into()", joined(each, ", "))
        }
        Type::Nullable(_) if json.is_null() => "None".into(),
        Type::Nullable(inner) => format!("Some({})", literal(model, inner, json)),
        Type::Named(position) => match &model.types[*position] {
            (name, Definition::Enum(members)) => {
                let position = members.iter().position(|member| json == member).unwrap_or_default();
                format!("{name}::{}", variant_names(members)[position])
            }
            (name, Definition::Record(fields)) => {
                let each = fields.iter().zip(field_names(fields));
                let each = each.map(|(field, name)| {
                    format!("{name}: {}", literal(model, &field_type(field), &json[&field.key]))
                });
                format!("{name} {{ {} }}", joined(each, ", "))
            }
        },
    }
}

fn definition(model: &Model, (name, definition): &(String, Definition)) -> String {
    let attributes = |key: &str, name: &str, may_be_absent: bool| {
        let rename = (key != name).then(|| format!("rename = {}", quoted(key)));
        let skip =
            may_be_absent.then(|| "default, skip_serializing_if = \"Option::is_none\"".into());
        let all = joined(rename.into_iter().chain(skip), ", ");
        if all.is_empty() { all } else { format!("    #[serde({all})]\n") }
    };
    match definition {
        Definition::Enum(members) => {
            let each = members.iter().zip(variant_names(members));
            let each = each
                .map(|(member, name)| format!("{}    {name},\n", attributes(member, &name, false)));
            format!(
                "#[derive(Copy, Eq, Hash, {DERIVES})]\npub enum {name} {{\n{}}}\n",
                String::from_iter(each)
            )
        }
        Definition::Record(fields) => {
            let each = fields.iter().zip(field_names(fields)).map(|(field, name)| {
                let above = comment(field.description.as_deref())
                    + &attributes(&field.key, &name, !field.is_required);
                format!("{above}    pub {name}: {},\n", annotation(model, &field_type(field)))
            });
            let default =
                if fields.iter().any(|field| field.is_required) { "" } else { "Default, " };
            format!(
                "#[derive({default}{DERIVES})]\npub struct {name} {{\n{}}}\n",
                String::from_iter(each)
            )
        }
    }
}

/// The name of the trait that stands for any of several contexts.
fn either(model: &Model, contexts: &[Type]) -> String {
    joined(contexts.iter().map(|context| annotation(model, context)), "Or")
}

fn method(
    model: &Model,
    Method { id, name, description, contexts, value, default }: &Method,
) -> String {
    let context = match &contexts[..] {
        [] => "impl serde::Serialize".into(),
        [only] => annotation(model, only),
        several => format!("impl {}", either(model, several)),
    };
    format!(
        "\n{}    pub fn {name}(&self, context: &{context}) -> {} {{\n        self._get({}, context, {})\n    }}\n",
        comment(description.as_deref()),
        annotation(model, value),
        quoted(id),
        literal(model, value, default),
    )
}

pub(super) fn text(model: &Model) -> String {
    let of_several =
        model.methods.iter().filter(|method| method.contexts.len() > 1).map(|method| {
            let name = either(model, &method.contexts);
            let each = method
                .contexts
                .iter()
                .map(|context| format!("impl {name} for {} {{}}\n", annotation(model, context)));
            format!("pub trait {name}: serde::Serialize {{}}\n{}", String::from_iter(each))
        });
    let types = model
        .types
        .iter()
        .map(|named| definition(model, named))
        .chain(BTreeSet::from_iter(of_several));
    let methods = String::from_iter(model.methods.iter().map(|own| method(model, own)));
    let body = joined(types.chain([format!("{STRUCT}{methods}}}")]), "\n");
    let lines = body
        .lines()
        .map(|line| if line.is_empty() { "\n".into() } else { format!("    {line}\n") });
    format!("// {HEADER}\n{START}{}}}\n", String::from_iter(lines))
}
