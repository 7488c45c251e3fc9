//! An index over the items of a constant list, or the keys of a constant map.

use crate::value::{Arena, Interner, List, Val, Value, ValueSet};

#[derive(Debug)]
pub(crate) enum ConstantIndex {
    Texts(Interner),
    Mixed(Value, ValueSet),
}

impl ConstantIndex {
    /// `None` unless the constant is a list or a map.
    pub fn new(constant: Val<'_>) -> Option<Self> {
        if let Some(map) = constant.as_map() {
            return Self::new(Val::BuiltList(&map.iter().map(|(key, _)| key).collect::<Vec<_>>()));
        }
        let list = constant.as_list()?;
        Some(match list.iter().map(Val::as_str).collect() {
            Some(texts) => Self::Texts(texts),
            None => {
                Self::Mixed(Arena::new(usize::MAX).to_owned(constant).ok()?, ValueSet::of(list))
            }
        })
    }

    #[inline(always)]
    pub fn contains(&self, wanted: &Val<'_>) -> bool {
        self.position(wanted).is_some()
    }

    #[inline]
    pub fn contains_any(&self, wanted: List<'_>) -> bool {
        match self {
            Self::Texts(texts) => wanted.any_text(|text| texts.number(text).is_some()),
            Self::Mixed(..) => wanted.iter().any(|item| self.contains(&item)),
        }
    }

    /// For a map, the position of a key. A list may repeat its items, so its positions mean nothing.
    #[inline(always)]
    pub fn position(&self, wanted: &Val<'_>) -> Option<usize> {
        match self {
            Self::Texts(texts) => Some(texts.number(wanted.as_str()?)? as usize),
            Self::Mixed(items, set) => set.position(Val::from(items).as_list()?, *wanted),
        }
    }
}
