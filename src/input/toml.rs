//! Parses TOML into a tree that remembers where each key and value stands.

use std::sync::Arc;

use toml_edit::{Item, Value};

use super::slips::{copying_damage, toml_slip};
use crate::builtins::pointer;
use crate::diagnostic::{Code, Diagnostic, Finding, Snippet, SourceFile, Span};
use crate::limits::MAX_NESTING;
use crate::value::Json;

/// A TOML value, whichever of TOML's ways it was written in.
#[derive(Clone, Debug)]
pub(crate) struct TomlNode {
    pub span: Span,
    content: Content,
}

#[derive(Clone, Debug)]
enum Content {
    Scalar(Json),
    List(Vec<TomlNode>),
    Table(Table),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    /// Each key with its span and value, in file order.
    pub fields: Vec<(String, Span, TomlNode)>,
}

impl Table {
    pub fn get(&self, key: &str) -> Option<&TomlNode> {
        self.fields.iter().find(|(own, ..)| own == key).map(|(.., value)| value)
    }
}

pub(crate) fn parse_toml(file: &Arc<SourceFile>) -> Result<TomlNode, Diagnostic> {
    let document = toml_edit::Document::parse(file.text.as_str()).map_err(|error| {
        let span = error.span().map(Span::from).unwrap_or_default();
        let reason = error.message().trim();
        let (cause, help) = copying_damage(&file.text, span.start as usize)
            .or_else(|| toml_slip(&file.text, span.start as usize))
            .unwrap_or(match reason {
                _ if reason.contains("escape") => {
                    (reason, "between single quotes, a backslash stands for itself")
                }
                _ => (reason, "correct the TOML at this place; text goes between quotes"),
            });
        if reason.contains("recursion") {
            return Finding::new(
                Code::TooDeep,
                span,
                "brackets or dotted keys nest more than 80 levels deep",
                "flatten it",
            )
            .in_file(file);
        }
        Finding::new(Code::InvalidToml, span, format!("invalid TOML: {cause}"), help).in_file(file)
    })?;
    let first_line = Span::from(file.line_range(0));
    let root = from_table(&file.text, document.as_table(), first_line, 1);
    root.map_err(|finding| finding.in_file(file))
}

fn within_depth(depth: usize, span: Span) -> Result<usize, Finding> {
    let too_deep =
        || Finding::new(Code::TooDeep, span, super::too_deep("the TOML").message(), "flatten it");
    (depth < MAX_NESTING).then_some(depth + 1).ok_or_else(too_deep)
}

fn from_table(
    source: &str,
    table: &dyn toml_edit::TableLike,
    span: Span,
    depth: usize,
) -> Result<TomlNode, Finding> {
    let depth = within_depth(depth, span)?;
    let fields = table.iter().map(|(key, item)| {
        let key_span = table.key(key).and_then(toml_edit::Key::span).map_or(span, Span::from);
        let node = match item {
            Item::Value(value) => from_value(source, value, key_span, depth)?,
            Item::Table(inner) => {
                from_table(source, inner, inner.span().map_or(key_span, Span::from), depth)?
            }
            _ => {
                let tables = item.as_array_of_tables().into_iter().flatten();
                let items = tables.map(|inner| {
                    from_table(source, inner, inner.span().map_or(key_span, Span::from), depth + 1)
                });
                TomlNode {
                    span: key_span,
                    content: Content::List(items.collect::<Result<_, _>>()?),
                }
            }
        };
        Ok((key.to_owned(), key_span, node))
    });
    Ok(TomlNode {
        span,
        content: Content::Table(Table { fields: fields.collect::<Result<_, Finding>>()? }),
    })
}

fn from_value(
    source: &str,
    value: &Value,
    fallback: Span,
    depth: usize,
) -> Result<TomlNode, Finding> {
    let span = value.span().map_or(fallback, Span::from);
    let scalar = match value {
        Value::InlineTable(table) => return from_table(source, table, span, depth),
        Value::Array(items) => {
            let depth = within_depth(depth, span)?;
            let items = items.iter().map(|item| from_value(source, item, span, depth));
            return Ok(TomlNode { span, content: Content::List(items.collect::<Result<_, _>>()?) });
        }
        Value::String(text) => with_plain_line_ends(text.value(), &source[span.range()]).into(),
        Value::Integer(number) => (*number.value()).into(),
        Value::Boolean(flag) => (*flag.value()).into(),
        Value::Float(number) if number.value().is_finite() => (*number.value()).into(),
        Value::Float(_) => {
            return Err(Finding::new(
                Code::InvalidToml,
                span,
                "values are JSON, which has no `nan` or `inf`",
                "write a finite number",
            ));
        }
        Value::Datetime(datetime) => {
            let mut datetime = *datetime.value();
            // TOML lets the seconds be left out, and RFC 3339 does not.
            if let Some(time) = &mut datetime.time {
                time.second.get_or_insert(0);
            }
            datetime.to_string().into()
        }
    };
    Ok(TomlNode { span, content: Content::Scalar(scalar) })
}

/// A checkout with CRLF line ends must not change a string. An escaped `\r` stays.
fn with_plain_line_ends(text: &str, written: &str) -> String {
    let again = written
        .contains("\r\n")
        .then(|| written.replace("\r\n", "\n").parse::<Value>().ok())
        .flatten();
    again.as_ref().and_then(Value::as_str).unwrap_or(text).into()
}

impl TomlNode {
    /// The same tree for JSON that stands in no file.
    pub fn from_json(json: &Json) -> Self {
        let span = Span::default();
        let content = match json {
            Json::Array(items) => Content::List(items.iter().map(Self::from_json).collect()),
            Json::Object(members) => Content::Table(Table {
                fields: members
                    .iter()
                    .map(|(key, value)| (key.clone(), span, Self::from_json(value)))
                    .collect(),
            }),
            scalar => Content::Scalar(scalar.clone()),
        };
        Self { span, content }
    }

    pub fn as_scalar(&self) -> Option<&Json> {
        if let Content::Scalar(scalar) = &self.content { Some(scalar) } else { None }
    }

    pub fn as_str(&self) -> Option<&str> {
        self.as_scalar()?.as_str()
    }

    pub fn as_list(&self) -> Option<&[TomlNode]> {
        if let Content::List(items) = &self.content { Some(items) } else { None }
    }

    pub fn as_table(&self) -> Option<&Table> {
        if let Content::Table(table) = &self.content { Some(table) } else { None }
    }

    pub fn get(&self, key: &str) -> Option<&TomlNode> {
        self.as_table()?.get(key)
    }

    pub fn to_json(&self) -> Json {
        match &self.content {
            Content::Scalar(scalar) => scalar.clone(),
            Content::List(items) => items.iter().map(Self::to_json).collect(),
            Content::Table(table) => {
                table.fields.iter().map(|(key, _, value)| (key.clone(), value.to_json())).collect()
            }
        }
    }

    /// `a string`, `a table`.
    pub fn in_words(&self) -> &'static str {
        match &self.content {
            Content::Scalar(Json::String(_)) => "a string",
            Content::Scalar(Json::Bool(_)) => "a bool",
            Content::Scalar(Json::Number(number)) if number.is_f64() => {
                "a number with a decimal point"
            }
            Content::Scalar(Json::Number(_)) => "an integer",
            Content::Scalar(_) => "null",
            Content::List(_) => "a list",
            Content::Table(_) => "a table",
        }
    }

    /// Where a JSON Pointer leads, or as near to it as exists.
    pub fn span_of_pointer(&self, pointer: &str) -> Span {
        let mut node = self;
        for segment in pointer::segments(pointer).into_iter().flatten() {
            let Some(inner) =
                node.get(&segment).or_else(|| node.as_list()?.get(pointer::list_index(&segment)?))
            else {
                break;
            };
            node = inner;
        }
        node.span
    }

    /// A string's text, with the way from each place in it back to the file.
    pub fn snippet(&self, file: &Arc<SourceFile>) -> Option<Arc<Snippet>> {
        Some(string_snippet(file, self.span, self.as_str()?))
    }
}

/// `text` is what the string that is written at `span` stands for.
pub(crate) fn string_snippet(file: &Arc<SourceFile>, span: Span, text: &str) -> Arc<Snippet> {
    let raw = file.text.get(span.range()).unwrap_or_default();
    let anchors =
        anchors(raw, text).into_iter().map(|(text, raw)| (text as u32, span.start + raw as u32));
    Snippet::embedded(file.clone(), text.into(), anchors.collect())
}

/// Walks a TOML string and its decoded text side by side, noting each place where they part.
fn anchors(raw: &str, text: &str) -> Vec<(usize, usize)> {
    let has_escapes = raw.starts_with('"');
    let mut raw_at = match ["\"\"\"", "'''"].into_iter().find_map(|quotes| raw.strip_prefix(quotes))
    {
        Some(body) => {
            raw.len() - body.strip_prefix("\r\n").or(body.strip_prefix('\n')).unwrap_or(body).len()
        }
        None => 1,
    };
    let mut anchors = vec![(0, raw_at)];
    let mut text_at = 0;
    while let (Some(character), Some(rest)) = (text[text_at..].chars().next(), raw.get(raw_at..)) {
        let width = character.len_utf8();
        let (text_step, raw_step) = match rest.as_bytes() {
            [b'\\', b' ' | b'\t' | b'\r' | b'\n', ..] if has_escapes => {
                (0, rest.len() - rest[1..].trim_ascii_start().len())
            }
            [b'\\', b'x', ..] if has_escapes => (width, 4),
            [b'\\', b'u', ..] if has_escapes => (width, 6),
            [b'\\', b'U', ..] if has_escapes => (width, 10),
            [b'\\', ..] if has_escapes => (width, 2),
            [b'\r', b'\n', ..] if character == '\n' => (1, 2),
            _ => (width, width),
        };
        if text_step == 0 {
            anchors.push((text_at, raw_at));
        }
        (text_at, raw_at) = (text_at + text_step, raw_at + raw_step);
        if text_step != raw_step {
            anchors.push((text_at, raw_at));
        }
    }
    anchors
}
