//! What may be typed next.

use std::collections::BTreeSet;
use std::ops::Range;

use super::Assistant;
use super::words::{Link, Word, chains, is_identifier, keys_of, words};
use crate::builtins::BUILTINS;
use crate::check::{Dialect, ItemType};
use crate::syntax::Token;
use crate::value::{Kinds, Val};

/// A schema may name very many keys. Typing more narrows them down.
const MAX_COMPLETIONS: usize = 2000;

#[derive(serde::Serialize)]
pub struct Completion {
    pub label: String,
    /// `property`, `enum`, `function` or `variable`.
    pub kind: &'static str,
    pub detail: String,
    pub doc: String,
    /// The bytes of the expression that `text` takes the place of.
    pub replaces: Range<usize>,
    pub text: String,
}

/// Each of these would mean something to the expression's quotes, or to those of its file.
fn escaped(text: &str) -> String {
    let each = text.chars().map(|character| match character {
        '"' | '\'' | '\\' | '\0'..' ' | '\x7f' => format!("\\u{:04x}", character as u32),
        _ => character.into(),
    });
    each.collect()
}

/// The path that ends just before a word.
fn path_before(words: &[Word<'_>], at: usize) -> Option<Vec<Link>> {
    chains(&words[..at]).pop().filter(|chain| chain.next == at).map(|chain| chain.links)
}

/// The path that a value is compared with, if one stands at the end of these words.
fn compared_path(words: &[Word<'_>]) -> Option<Vec<Link>> {
    let is_in_list = |word: &Word<'_>| {
        matches!(word.token, Token::Comma | Token::String | Token::Integer | Token::OpenBracket)
    };
    let operator = words.iter().rposition(|word| !is_in_list(word))?;
    let expects_value = match words[operator].token {
        Token::Equal | Token::NotEqual => operator + 1 == words.len(),
        Token::In => matches!(words.last()?.token, Token::Comma | Token::OpenBracket),
        _ => false,
    };
    path_before(words, operator).filter(|_| expects_value)
}

impl Assistant {
    /// `quote` is the one in which new strings are written.
    pub fn completions(&self, source: &str, offset: usize, quote: char) -> Vec<Completion> {
        let (before, after) = source.split_at(source.floor_char_boundary(offset));
        let mut words = words(before);
        let typed = words
            .pop_if(|last| last.range.end == before.len() && (last.is_open || last.may_be_name()));
        let is_in_string = typed.as_ref().is_some_and(|word| word.is_open);
        let start = typed.map_or(before.len(), |word| {
            word.range.start + word.text.find(['"', '\'']).map_or(0, |at| at + 1)
        });
        let rest = after.trim_start_matches(|next: char| {
            next.is_alphanumeric() || next == '_' || (is_in_string && next == '-')
        });
        let replaces = start..source.len() - rest.len();
        let offer = |label: &str, kind, text: String| Completion {
            label: label.into(),
            kind,
            detail: String::new(),
            doc: String::new(),
            replaces: replaces.clone(),
            text,
        };
        let literal = |text: &str| {
            if is_in_string { escaped(text) } else { format!("{quote}{}{quote}", escaped(text)) }
        };

        let mut all = Vec::new();
        let last = words.last();
        let follows_dot = !is_in_string && last.is_some_and(Word::is_dot);
        let parent = last
            .filter(|last| follows_dot || last.opens_bracket())
            .and_then(|_| path_before(&words, words.len() - 1));
        for key in parent.iter().flat_map(|parent| self.keys_under(parent)) {
            let mut completion =
                offer(key, "property", if follows_dot { key.into() } else { literal(key) });
            if let Some(dot) = last.filter(|_| follows_dot && !is_identifier(key)) {
                completion.replaces.start = dot.range.start;
                completion.text = format!("[{}{}]", &dot.text[1..], literal(key));
            }
            let child = [
                parent.as_deref().unwrap_or_default(),
                &[Link { key: Some(key.into()), range: 0..0 }],
            ]
            .concat();
            if let Some(shape) = self.shapes_of(&child).first() {
                completion.detail = shape.kinds.in_words();
                completion.doc = shape.description.unwrap_or_default().into();
            }
            all.push(completion);
        }
        for member in compared_path(&words).iter().flat_map(|path| self.members_of(path)) {
            match member {
                Val::Str(text) => all.push(offer(text, "enum", literal(text))),
                Val::Int(number) if !is_in_string => {
                    all.push(offer(&number.to_string(), "enum", number.to_string()))
                }
                _ => {}
            }
        }
        if !is_in_string {
            all.extend(
                self.roots()
                    .filter(|_| !follows_dot)
                    .map(|root| offer(root, "variable", root.into())),
            );
            let receiver = self.kinds_of(parent.as_deref());
            let fitting = BUILTINS.iter().filter(|builtin| {
                !follows_dot
                    || builtin.params.first().is_some_and(|first| first.kinds.overlaps(receiver))
            });
            all.extend(fitting.map(|builtin| Completion {
                detail: builtin.signature(),
                doc: builtin.doc.into(),
                ..offer(builtin.name(), "function", builtin.name().into())
            }));
            let has_loops = follows_dot
                && self.setup.dialect == Dialect::Extended
                && receiver.overlaps(Kinds::LIST);
            let loops =
                ["exists", "all", "exists_one", "filter", "map"].into_iter().filter(|_| has_loops);
            all.extend(loops.map(|name| offer(name, "function", name.into())));
        }
        if all.len() > MAX_COMPLETIONS {
            all.retain(|completion| completion.label.starts_with(&before[start..]));
            all.truncate(MAX_COMPLETIONS);
        }
        all
    }

    fn roots(&self) -> impl Iterator<Item = &'static str> {
        let is_extended =
            self.setup.dialect == Dialect::Extended && self.setup.qualifiers.is_some();
        let all = [
            ("context", true),
            ("env", true),
            ("entry", self.scope().allows_entry),
            ("variables", is_extended),
            ("lists", is_extended),
        ];
        all.into_iter().filter_map(|(root, is_there)| is_there.then_some(root))
    }

    /// What a method after this path would be called on. Nobody calls one on an object with known keys.
    fn kinds_of(&self, path: Option<&[Link]>) -> Kinds {
        match path {
            Some(path) if !self.keys_under(path).is_empty() => Kinds::NONE,
            _ => path
                .and_then(|path| self.shapes_of(path).first().map(|shape| shape.kinds))
                .unwrap_or(Kinds::ANY),
        }
    }

    fn keys_under(&self, path: &[Link]) -> BTreeSet<&str> {
        let declarations = &self.setup.declarations;
        match keys_of(path).as_slice() {
            ["env"] => ["now", "qualifier"]
                .into_iter()
                .chain(self.scope().allows_resolving.then_some("resolving"))
                .collect(),
            ["env", "resolving"] => ["qualifier", "variable"].into(),
            ["env", "qualifier"] => {
                self.setup.qualifiers.iter().flat_map(|ids| ids.iter()).collect()
            }
            ["variables"] => declarations.variable_ids.iter().collect(),
            ["lists"] => declarations.lists.keys().map(String::as_str).collect(),
            _ => self
                .schemas_of(path)
                .into_iter()
                .flat_map(|(schema, steps)| schema.keys(&steps))
                .collect(),
        }
    }

    /// The only values that a path may have, if they are listed.
    pub(super) fn members_of(&self, path: &[Link]) -> Vec<Val<'_>> {
        let declarations = &self.setup.declarations;
        if let ["variables", id] = keys_of(path).as_slice()
            && let Some(Some(declared)) = declarations
                .variable_ids
                .number(id)
                .map(|number| &declarations.variables[number as usize])
            && let ItemType::Member(list) = &declared.item
        {
            return list.iter().collect();
        }
        let mut seen = std::collections::HashSet::new();
        let listed =
            self.shapes_of(path).into_iter().flat_map(|shape| shape.members).flatten().flatten();
        listed.filter(|member| seen.insert(*member)).map(Val::from).collect()
    }
}
