//! Python, with a `TypedDict` for each object and a `Literal` for each enum.

use heck::ToSnakeCase;
use serde_json::Value as Json;
use wenn::unstable::{Definition, Field, Type};

use super::names::Style;
use super::{HEADER, Method, Model, joined, one_line, string_literal, union_or_object};

/// A member that is named like a type would hide that type from the annotations after it.
pub(super) const METHODS: Style = Style {
    case: str::to_snake_case,
    reserved: "and as assert async await break class continue def del elif else except finally for from \
        global if import in is lambda nonlocal not or pass raise return try while with yield \
        bool dict float int list object str wenn",
};

const START: &str = r#"# fmt: off
# ruff: noqa
from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypedDict, TypeVar

import wenn

if TYPE_CHECKING:
    from typing_extensions import NotRequired

_T = TypeVar("_T")
"#;

const CLASS: &str = r#"class Flags:
    """After an error a flag gives its default, and `on_error` gets its id and the details."""

    def __init__(
        self,
        package: wenn.Package | wenn.LivePackage,
        on_error: Callable[[str, wenn.Details[Any]], object] | None = None,
    ) -> None:
        self._source, self._on_error = package, on_error

    def _get(self, key: str, context: Any, default: _T) -> _T:
        source = self._source
        package = source.current if isinstance(source, wenn.LivePackage) else source
        details = package.get(key, context, default)
        if details.error_code and self._on_error:
            self._on_error(key, details)
        return details.value
"#;

fn quoted(text: &str) -> String {
    string_literal(text, |code| {
        if code > 0xFFFF { format!("\\U{code:08x}") } else { format!("\\u{code:04x}") }
    })
}

fn docstring(description: Option<&str>, indent: &str) -> String {
    String::from_iter(
        description.map(|text| format!("{indent}\"\"{}\"\"\n", quoted(&one_line(text)))),
    )
}

fn literal(json: &Json) -> String {
    match json {
        Json::Null => "None".into(),
        Json::Bool(flag) => (if *flag { "True" } else { "False" }).into(),
        Json::Number(number) => number.to_string(),
        Json::String(text) => quoted(text),
        Json::Array(items) => format!("[{}]", joined(items.iter().map(literal), ", ")),
        Json::Object(members) => {
            let each =
                members.iter().map(|(key, member)| format!("{}: {}", quoted(key), literal(member)));
            format!("{{{}}}", joined(each, ", "))
        }
    }
}

fn annotation(model: &Model, of: &Type) -> String {
    match of {
        Type::Any => "Any".into(),
        Type::Bool => "bool".into(),
        Type::Int => "int".into(),
        Type::Number => "float".into(),
        Type::String => "str".into(),
        Type::List(item) => format!("list[{}]", annotation(model, item)),
        Type::Map(value) => format!("Mapping[str, {}]", annotation(model, value)),
        Type::Nullable(inner) => format!("{} | None", annotation(model, inner)),
        Type::Named(position) => model.types[*position].0.clone(),
    }
}

fn typed_dict(model: &Model, name: &str, fields: &[Field]) -> String {
    let of_field = |field: &Field| match annotation(model, &field.value) {
        text if field.is_required => text,
        text => format!("NotRequired[{text}]"),
    };
    let is_name = |key: &str| {
        key.starts_with(|first: char| first.is_ascii_lowercase())
            && key.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
            && !METHODS.reserved.split_whitespace().any(|word| word == key)
    };
    if fields.iter().all(|field| is_name(&field.key)) {
        let each = fields.iter().map(|field| {
            format!(
                "    {}: {}\n{}",
                field.key,
                of_field(field),
                docstring(field.description.as_deref(), "    ")
            )
        });
        return format!("class {name}(TypedDict):\n{}", String::from_iter(each));
    }
    let each = fields
        .iter()
        .map(|field| format!("    {}: \"{}\",\n", quoted(&field.key), of_field(field)));
    format!("{name} = TypedDict(\"{name}\", {{\n{}}})\n", String::from_iter(each))
}

fn method(
    model: &Model,
    Method { id, name, description, contexts, value, default }: &Method,
) -> String {
    let context = union_or_object(contexts.iter().map(|context| annotation(model, context)));
    // `get` takes the type to expect from the default.
    let default = match (value, default.as_f64()) {
        (Type::Number, Some(number)) => literal(&number.into()),
        _ => literal(default),
    };
    let returned = annotation(model, value);
    // mypy takes a literal for a `TypedDict` only where that type is written beside it.
    let (declaration, default) = match value {
        Type::Bool | Type::Int | Type::Number | Type::String => (String::new(), default),
        _ => (format!("        default: {returned} = {default}\n"), "default".into()),
    };
    format!(
        "\n    def {name}(self, context: {context}) -> {returned}:\n{}{declaration}        return self._get({}, context, {default})\n",
        docstring(description.as_deref(), "        "),
        quoted(id),
    )
}

pub(super) fn text(model: &Model) -> String {
    let types = model.types.iter().map(|(name, definition)| match definition {
        Definition::Enum(members) => {
            format!(
                "{name} = Literal[{}]\n",
                joined(members.iter().map(|member| quoted(member)), ", ")
            )
        }
        Definition::Record(fields) => typed_dict(model, name, fields),
    });
    let methods = String::from_iter(model.methods.iter().map(|own| method(model, own)));
    let parts = [format!("# {HEADER}\n{START}")].into_iter().chain(types);
    joined(parts.chain([format!("{CLASS}{methods}")]), "\n\n")
}
