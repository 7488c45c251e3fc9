//! Resolves an object without options, and answers with numbers in place of values.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::HashMap;

use serde_json::Value as Json;
use wenn::unstable::{PackageExt, validating};
use wenn::{Handle, Package};

use super::reply::{Reply, thrown};
use super::wire::Wire;
use super::{Replied, Short};
use crate::Validate;

/// Asks for all qualifiers and variables.
const EVERYTHING: u32 = u32::MAX;
/// Each number travels as one character, below the surrogates.
const MAX_NUMBERED: usize = 0xD800;

pub struct Quick {
    package: Package,
    handles: Vec<Handle>,
    pub known_keys: Vec<String>,
    /// The package's values that have been handed out, by their addresses.
    numbers: RefCell<HashMap<usize, u32, foldhash::fast::RandomState>>,
    /// A reply for each number. JavaScript fetches each once.
    pub replies: RefCell<Vec<String>>,
}

impl Quick {
    pub fn new(package: Package) -> Self {
        let handles = package.variables().flat_map(|id| package.handle(id)).collect();
        let replies = RefCell::new([false, true].map(|flag| Reply::of_json(&flag.into())).into());
        Self {
            handles,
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
        let (mut numbers, mut replies, address) = (
            self.numbers.borrow_mut(),
            self.replies.borrow_mut(),
            std::ptr::from_ref(value).addr(),
        );
        if !numbers.contains_key(&address) && replies.len() < MAX_NUMBERED {
            numbers.insert(address, replies.len() as u32);
            replies.push(Reply::of_json(value));
        }
        numbers.get(&address).copied()
    }

    /// For one variable: a number, or a reply. For everything: a character for each answer, or
    /// nothing where the general call is needed.
    #[inline]
    pub fn resolve(&self, bytes: &[u8]) -> Replied<Short<u32>> {
        let (mut wire, mut slots) = (Wire::new(bytes, &self.known_keys), self.package.slots());
        let (variable, validate) = (
            wire.next_word(),
            [Validate::Whole, Validate::ReadPaths, Validate::Off][wire.next_word() as usize % 3],
        );
        let whole = wire.fill(&mut slots);
        let tree = (validate == Validate::Whole && self.package.context_schemas().len() > 0)
            .then(|| self.to_validate(whole));
        let resolution = validate.apply(self.package.resolution(&slots));
        let mut resolution =
            if let Some(tree) = &tree { validating(resolution, tree.as_ref()) } else { resolution };
        if let Some(handle) = self.handles.get(variable as usize).filter(|_| variable != EVERYTHING)
        {
            let value = resolution.without_traces().resolve(handle).map_err(thrown)?.value();
            return Ok(self
                .number(&value)
                .map_or_else(|| Short::Reply(Reply::of_json(&value)), Short::Plain));
        }
        let mut answers =
            String::with_capacity(self.package.qualifiers().len() + self.handles.len());
        for id in self.package.qualifiers() {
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
