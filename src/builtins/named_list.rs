//! A list that many rules share, with all that is worked out from it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::{Builtin, ConstantIndex, Matcher, Settings};
use crate::value::{Kinds, Val, Value};

#[derive(Debug)]
pub(crate) struct NamedList {
    pub members: Value,
    pub item_kinds: Kinds,
    index: OnceLock<Option<Arc<ConstantIndex>>>,
    /// By the name of the function that takes the list as its second argument.
    matchers: Mutex<HashMap<&'static str, Option<Matcher>>>,
}

impl NamedList {
    pub fn new(members: Vec<Value>, item_kinds: Kinds) -> Self {
        Self {
            members: Value::List(members),
            item_kinds,
            index: OnceLock::new(),
            matchers: Mutex::default(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Val<'_>> + Clone {
        Val::from(&self.members).as_list().into_iter().flat_map(|list| list.iter())
    }

    pub fn index(&self) -> Option<&Arc<ConstantIndex>> {
        self.index.get_or_init(|| ConstantIndex::new((&self.members).into()).map(Arc::new)).as_ref()
    }

    pub fn contains(&self, wanted: Val<'_>) -> bool {
        self.index().is_some_and(|index| index.contains(&wanted))
    }

    pub fn matcher(&self, builtin: &Builtin, settings: &Settings) -> Option<Matcher> {
        let mut known = self.matchers.lock().unwrap_or_else(PoisonError::into_inner);
        let prepare = || builtin.prepare(&[(&self.members).into()], settings);
        known.entry(builtin.name()).or_insert_with(prepare).clone()
    }
}
