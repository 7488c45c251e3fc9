//! TypeScript, with an interface for each object and a union for each enum.

use heck::ToLowerCamelCase;
use serde_json::Value as Json;
use wenn::unstable::{Definition, Field, Type};

use super::names::Style;
use super::{HEADER, Method, Model, joined, one_line, string_literal, union_or_object};

/// A keyword may name a method. With a `then`, `await` would take the object for a promise.
pub(super) const METHODS: Style = Style {
    case: str::to_lower_camel_case,
    reserved: "constructor hasOwnProperty isPrototypeOf propertyIsEnumerable then toLocaleString toString valueOf",
};

const START: &str = r#"/* eslint-disable */
import type { Details, LivePackage, Package } from "wenn";
"#;

const CLASS: &str = r#"/** After an error a flag gives its default, and `onError` gets its id and the details. */
// prettier-ignore
export class Flags {
  private readonly _source: Package | LivePackage;
  private readonly _onError: ((id: string, details: Details<unknown>) => void) | undefined;

  constructor(source: Package | LivePackage, onError?: (id: string, details: Details<unknown>) => void) {
    this._source = source;
    this._onError = onError;
  }

  protected _get<T>(id: string, context: object, fallback: T): T {
    const rules = "current" in this._source ? this._source.current : this._source;
    const details = rules.get(id, context, fallback);
    if (details.errorCode) this._onError?.(id, details);
    return details.value;
  }
"#;

fn quoted(text: &str) -> String {
    string_literal(text, |code| format!("\\u{{{code:x}}}"))
}

fn comment(description: Option<&str>) -> String {
    String::from_iter(
        description.map(|text| format!("  /** {} */\n", one_line(text).replace("*/", "*\\/"))),
    )
}

fn literal(json: &Json) -> String {
    match json {
        Json::String(text) => quoted(text),
        Json::Array(items) => format!("[{}]", joined(items.iter().map(literal), ", ")),
        Json::Object(members) => {
            // Written plainly, this key would set the prototype.
            let name = |key: &str| {
                if key == "__proto__" { format!("[{}]", quoted(key)) } else { quoted(key) }
            };
            let each =
                members.iter().map(|(key, member)| format!("{}: {}", name(key), literal(member)));
            format!("{{{}}}", joined(each, ", "))
        }
        _ => json.to_string(),
    }
}

fn annotation(model: &Model, of: &Type) -> String {
    match of {
        Type::Any => "unknown".into(),
        Type::Bool => "boolean".into(),
        Type::Int | Type::Number => "number".into(),
        Type::String => "string".into(),
        Type::List(item) => format!("Array<{}>", annotation(model, item)),
        Type::Map(value) => format!("Record<string, {}>", annotation(model, value)),
        Type::Nullable(inner) => format!("{} | null", annotation(model, inner)),
        Type::Named(position) => model.types[*position].0.clone(),
    }
}

fn property(model: &Model, Field { key, value, is_required, description }: &Field) -> String {
    let is_name = key.starts_with(|first: char| first.is_ascii_alphabetic())
        && key.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let (name, mark) =
        (if is_name { key.clone() } else { quoted(key) }, if *is_required { "" } else { "?" });
    format!("{}  {name}{mark}: {};\n", comment(description.as_deref()), annotation(model, value))
}

fn method(
    model: &Model,
    Method { id, name, description, contexts, value, default }: &Method,
) -> String {
    let context = union_or_object(contexts.iter().map(|context| annotation(model, context)));
    let (default, value) = (literal(default), annotation(model, value));
    format!(
        "\n{}  {name}(context: {context}): {value} {{\n    return this._get<{value}>({}, context, {default});\n  }}\n",
        comment(description.as_deref()),
        quoted(id),
    )
}

pub(super) fn text(model: &Model) -> String {
    let types = model.types.iter().map(|(name, definition)| match definition {
        Definition::Enum(members) => {
            format!(
                "export type {name} = {};\n",
                joined(members.iter().map(|member| quoted(member)), " | ")
            )
        }
        Definition::Record(fields) => {
            format!(
                "export interface {name} {{\n{}}}\n",
                String::from_iter(fields.iter().map(|field| property(model, field)))
            )
        }
    });
    let methods = String::from_iter(model.methods.iter().map(|own| method(model, own)));
    let parts = [format!("// {HEADER}\n{START}")]
        .into_iter()
        .chain(types.map(|text| format!("// prettier-ignore\n{text}")));
    joined(parts.chain([format!("{CLASS}{methods}}}\n")]), "\n")
}
