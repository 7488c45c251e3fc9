//! JSON text whose values are parsed only when they are asked for.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::rc::Rc;

use serde::de::IgnoredAny;

use super::json::{members, parse_json_text};
use super::tree::without_lone_surrogates;
use crate::diagnostic::Error;
use crate::value::Json;

/// A number out of range, or nesting that is too deep, fails only for those who read it.
#[derive(Clone)]
pub struct RawJson(Rc<Node>);

struct Node {
    text: String,
    members: OnceCell<HashMap<String, RawJson>>,
}

impl RawJson {
    /// `None` unless the text has JSON's syntax.
    pub fn new(text: &str) -> Option<Self> {
        let text = without_lone_surrogates(text);
        serde_json::from_str::<IgnoredAny>(&text).ok().map(|_| Self::of(text.trim()))
    }

    fn of(text: &str) -> Self {
        Self(Rc::new(Node { text: text.into(), members: OnceCell::new() }))
    }

    /// Whether it has members.
    pub fn is_object(&self) -> bool {
        self.0.text.starts_with('{')
    }

    /// The member of an object. Of duplicate keys the last one counts.
    pub fn get(&self, key: &str) -> Option<Self> {
        let split = || members(&self.0.text).map(|(key, text)| (key, Self::of(text))).collect();
        self.0.members.get_or_init(split).get(key).cloned()
    }

    /// Fails where the value is beyond what wenn can hold.
    pub fn parse(&self) -> Result<Json, Error> {
        parse_json_text(&self.0.text, usize::MAX)
    }

    /// Whether it is `null`.
    pub fn is_null(&self) -> bool {
        self.0.text == "null"
    }
}
