//! Resolves an object without options, and answers with numbers in place of values.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::HashMap;

use serde_json::{Value as Json, json};
use wenn::unstable::{PackageExt, Validating, set_up};
use wenn::{Handle, Package, Resolution};

use super::reply::{Reply, thrown};
use super::wire::Wire;
use super::{Replied, Short};

/// Asks for all qualifiers and variables.
const EVERYTHING: u32 = u32::MAX;
/// Added to a variable's position, it asks for the details as well as the value.
const DETAILS: u32 = 1 << 30;
/// Each number travels as one character, below the surrogates.
const MAX_NUMBERED: usize = 0xD800;

// What is validated, as `Mode` in `lib/crossing.ts` numbers it.
const WHOLE: u32 = 0;
const READ_PATHS: u32 = 1;

pub struct Quick {
    package: Package,
    handles: Vec<Handle>,
    pub known_keys: Vec<String>,
    qualifiers: Vec<String>,
    /// The package's values that have been handed out, by their addresses and whether with details.
    numbers: RefCell<HashMap<(usize, bool), u32, foldhash::fast::RandomState>>,
    /// A reply for each number. JavaScript fetches each once.
    pub replies: RefCell<Vec<String>>,
}

impl Quick {
    pub fn new(package: Package) -> Self {
        let handles = package.variables().flat_map(|id| package.handle(id)).collect();
        let replies = RefCell::new([false, true].map(|flag| Reply::of_json(&flag.into())).into());
        Self {
            handles,
            qualifiers: package.qualifiers().map(String::from).collect(),
            known_keys: package.declared_keys(),
            package,
            numbers: RefCell::default(),
            replies,
        }
    }

    /// The whole context as a tree, unless one pass shows it to be valid.
    pub fn to_validate(&self, whole: Wire<'_>) -> Option<Json> {
        (!self.package.is_sure_to_accept(&whole)).then(|| whole.to_json())
    }

    #[inline]
    #[expect(clippy::ptr_arg, reason = "only a borrowed value stays where it is")]
    fn number(&self, value: &Cow<'_, Json>) -> Option<u32> {
        let Cow::Borrowed(value) = *value else { return None };
        if let Json::Bool(flag) = value {
            return Some((*flag).into());
        }
        self.number_of_reply(value, false, || Reply::of_json(value))
    }

    fn number_of_reply(
        &self,
        value: &Json,
        has_details: bool,
        reply: impl FnOnce() -> String,
    ) -> Option<u32> {
        let (mut numbers, key) =
            (self.numbers.borrow_mut(), (std::ptr::from_ref(value).addr(), has_details));
        numbers.get(&key).copied().or_else(|| {
            let mut replies = self.replies.borrow_mut();
            let number = (replies.len() < MAX_NUMBERED).then_some(replies.len() as u32)?;
            replies.push(reply());
            numbers.insert(key, number);
            Some(number)
        })
    }

    /// The bytes hold a question, a way to validate, and a context. For one flag it gives a number
    /// or a reply, and for everything a character for each answer. It gives nothing where the general
    /// call is needed.
    #[inline]
    pub fn resolve(&self, bytes: &[u8]) -> Replied<Short<u32>> {
        let ([question, mode], wire) = Wire::new(bytes, &self.known_keys).opening();
        let mut slots = self.package.slots();
        let rest = wire.fill(&mut slots);
        let tree;
        let validating = match mode {
            WHOLE if self.package.context_schemas().len() > 0 => {
                tree = self.to_validate(rest);
                Validating::Whole(tree.as_ref())
            }
            READ_PATHS => Validating::ReadPaths,
            _ => Validating::Nothing,
        };
        let mut resolution = self.package.resolution(&slots);
        set_up(&mut resolution, validating, question == EVERYTHING);
        if question == EVERYTHING {
            self.everything(&mut resolution)
        } else {
            self.one(&mut resolution, question)
        }
    }

    /// Variables are numbered first, and qualifiers after them.
    #[inline(never)]
    fn one(&self, resolution: &mut Resolution<'_, '_>, question: u32) -> Replied<Short<u32>> {
        let position = (question & !DETAILS) as usize;
        let Some(handle) = self.handles.get(position) else {
            let id = self.qualifiers.get(position - self.handles.len()).map_or("", String::as_str);
            return Ok(Short::Plain(resolution.qualifier(id).map_err(thrown)?.into()));
        };
        let value = resolution.resolve(handle).map(|resolved| resolved.value());
        if question & DETAILS == 0 {
            let value = value.map_err(thrown)?;
            return Ok(self
                .number(&value)
                .map_or_else(|| Short::Reply(Reply::of_json(&value)), Short::Plain));
        }
        // Each rule, arm, default and entry holds a value of its own, so the address tells the details.
        let mut details = || Reply::of_json(&json!(resolution.get(handle.id(), Json::Null)));
        let number = match value {
            Ok(Cow::Borrowed(value)) => self.number_of_reply(value, true, &mut details),
            _ => None,
        };
        Ok(number.map_or_else(|| Short::Reply(details()), Short::Plain))
    }

    #[inline(never)]
    fn everything(&self, resolution: &mut Resolution<'_, '_>) -> Replied<Short<u32>> {
        let mut answers = String::with_capacity(self.qualifiers.len() + self.handles.len());
        for id in &self.qualifiers {
            answers.push(u8::from(resolution.qualifier(id).map_err(thrown)?).into());
        }
        for handle in &self.handles {
            let number = self.number(&resolution.resolve(handle).map_err(thrown)?.value());
            let Some(character) = number.and_then(char::from_u32) else {
                return Ok(Short::Reply(String::new()));
            };
            answers.push(character);
        }
        Ok(Short::Reply(if resolution.traces().is_empty() { answers } else { String::new() }))
    }
}
