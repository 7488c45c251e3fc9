//! Rewrites qualifiers of the three older forms as `when`, touching nothing else in their files.

use std::collections::BTreeMap;
use std::sync::Arc;

use toml_edit::{DocumentMut, Item, RawString, Table};

use super::lint;
use super::read::{Disk, Memory, Role, definitions, gather};
use crate::blocks::{self, Form};
use crate::diagnostic::{Error, SourceFile, Suggester};
use crate::input::{Encoding, Fields, parse_toml};
use crate::limits::Limits;

#[doc(hidden)]
pub struct Rewrite {
    pub path: String,
    pub before: Arc<SourceFile>,
    pub after: String,
    /// `after`, in the encoding of the file.
    pub bytes: Vec<u8>,
}

/// The rewrites of the package's own files. Fails unless the package lints both before and after.
pub fn plan(folder: &std::path::Path) -> Result<Vec<Rewrite>, Error> {
    let (disk, limits) = (Disk(folder), Limits::default());
    Error::unless_clean(lint(&disk, &limits))?;
    let sources = gather(&disk, &limits, super::checked(&disk, &limits, None).1);
    let mut files: BTreeMap<_, _> = sources.read_all()?.into_iter().collect();
    let mut rewrites = Vec::new();
    for (role, path) in &sources.files {
        // A package that this one extends is migrated by itself.
        if matches!(role, Role::Qualifier(_))
            && path.starts_with("qualifiers/")
            && let Ok(before) = sources.text(path)
            && let Some(after) = rewritten(&before)
        {
            let bytes = Encoding::detect(&files[path]).0.encode(&after);
            files.insert(path.clone(), bytes.clone());
            rewrites.push(Rewrite { path: path.clone(), before, after, bytes });
        }
    }
    Error::unless_clean(lint(&Memory::new(files), &limits))?;
    Ok(rewrites)
}

fn rewritten(file: &Arc<SourceFile>) -> Option<String> {
    let root = parse_toml(file).ok()?;
    let (Some(form), list) = definitions(&root).next()? else { return None };
    let (lowered, _) = blocks::read(form, list, &mut Fields::new(&Suggester::default(), true));

    let mut document: DocumentMut = file.text.parse().ok()?;
    let mut notes = Vec::new();
    let holder = if form == Form::NestedPredicate {
        document.get_mut("qualifier")?.as_table_like_mut()?
    } else {
        document.as_table_mut()
    };
    let above_key = holder.key(form.noun()).and_then(|key| key.leaf_decor().prefix()).cloned();
    comments(above_key.as_ref(), &mut notes);
    keep_notes(&holder.remove(form.noun())?, &mut notes);
    if form == Form::NestedPredicate {
        lift_description(&mut document, &mut notes);
    }
    let when: toml_edit::Value = toml_string(&blocks::when_clauses(&lowered)).parse().ok()?;
    document.insert("when", Item::Value(when));
    document
        .key_mut("when")?
        .leaf_decor_mut()
        .set_prefix(notes.iter().map(|note| format!("{note}\n")).collect::<String>());
    let text = document.to_string().replace("\r\n", "\n");
    Some(if file.text.contains("\r\n") { text.replace('\n', "\r\n") } else { text })
}

/// Moves `description` out of `[qualifier]`, and drops the table if nothing else is in it.
fn lift_description(document: &mut DocumentMut, notes: &mut Vec<String>) {
    let has_own = document.contains_key("description");
    let table = document.get_mut("qualifier").and_then(Item::as_table_mut).filter(|_| !has_own);
    if let Some((key, description)) = table.and_then(|table| table.remove_entry("description")) {
        document.insert_formatted(&key, description);
    }
    if document.get("qualifier").and_then(Item::as_table_like).is_some_and(|table| table.is_empty())
    {
        let later = std::mem::take(notes);
        document.remove("qualifier").iter().for_each(|table| keep_notes(table, notes));
        notes.extend(later);
    }
}

fn comments(decoration: Option<&RawString>, notes: &mut Vec<String>) {
    let lines = decoration.and_then(RawString::as_str).unwrap_or_default().lines().map(str::trim);
    notes.extend(lines.filter(|line| line.starts_with('#')).map(String::from));
}

/// Collects the comments inside an item that is going away. A field of a block that the `when`
/// does not take over, such as its `description`, becomes a comment too.
fn keep_notes(item: &Item, notes: &mut Vec<String>) {
    match item {
        Item::Table(table) => keep_table_notes(table, notes),
        Item::ArrayOfTables(tables) => {
            tables.iter().for_each(|table| keep_table_notes(table, notes))
        }
        Item::Value(value) => {
            comments(value.decor().prefix(), notes);
            if let Some(items) = value.as_array() {
                items.iter().for_each(|item| keep_notes(&Item::Value(item.clone()), notes));
                comments(Some(items.trailing()), notes);
            } else if let Some(table) = value.as_inline_table() {
                keep_field_notes(table, notes);
                comments(Some(table.trailing()), notes);
            }
            comments(value.decor().suffix(), notes);
        }
        Item::None => {}
    }
}

fn keep_table_notes(table: &Table, notes: &mut Vec<String>) {
    comments(table.decor().prefix(), notes);
    comments(table.decor().suffix(), notes);
    keep_field_notes(table, notes);
}

fn keep_field_notes(table: &dyn toml_edit::TableLike, notes: &mut Vec<String>) {
    let is_block = table.contains_key("attribute") && table.contains_key("op");
    for (name, item) in table.iter() {
        comments(table.key(name).and_then(|key| key.leaf_decor().prefix()), notes);
        if is_block && !matches!(name, "attribute" | "op" | "value" | "salt" | "range") {
            let field = format!(
                "{name} = {}",
                item.clone().into_value().map(|value| value.to_string()).unwrap_or_default().trim()
            );
            notes.extend(
                field.lines().map(|line| format!("# {}", crate::diagnostic::printable(line))),
            );
        } else {
            keep_notes(item, notes);
        }
    }
}

/// A TOML string for the clauses: on one line if that is short, and without escapes if it can be.
fn toml_string(clauses: &[String]) -> String {
    const ROOM_ON_ONE_LINE: usize = 100;
    let joined = clauses.join(" && ");
    if joined.contains("'''") {
        return crate::value::string_literal(&joined);
    }
    if joined.contains('\'') || (joined.len() > ROOM_ON_ONE_LINE && clauses.len() > 1) {
        return format!("'''\n{}\n'''", clauses.join("\n  && "));
    }
    format!("'{joined}'")
}
