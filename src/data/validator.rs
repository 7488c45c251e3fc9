//! The fast validator: what a value must be, and which parts of it fill slots, as one tree. A reader
//! follows it through the caller's data once, and so validates and fills in the same pass.
//!
//! It is only trusted when it says yes. For a refusal, the full validator has the last word.

use std::ops::RangeInclusive;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use crate::value::{Arena, Comparison, Interner, Json, Kinds, PathTable, Slot, Val};

type Fallback = Arc<dyn Fn(&Json) -> bool + Send + Sync + RefUnwindSafe>;

#[derive(Clone)]
pub(crate) struct FastValidator {
    pub kinds: Kinds,
    pub constraints: Option<Arc<Constraints>>,
    /// The full validator, for the keywords that are not understood here.
    pub fallback: Option<Fallback>,
    pub slot: Option<Slot>,
    /// The slot needs the value, and not only whether it exists.
    pub is_read: bool,
    properties: Option<Box<Properties>>,
    /// The [bits](Property::required_bit) of all required properties.
    required: u64,
    pub additional_properties: Option<Arc<FastValidator>>,
    pub items: Option<Arc<FastValidator>>,
}

/// Each binds the values of one type, and no others.
#[derive(Default)]
pub(crate) struct Constraints {
    pub allowed_strings: Option<Interner>,
    pub format: Option<fn(&str) -> bool>,
    /// In code points.
    pub length: Option<RangeInclusive<usize>>,
    pub bounds: Vec<(Comparison, Val<'static>)>,
}

#[derive(Clone, Default)]
struct Properties {
    names: Interner,
    /// By the number of their name.
    all: Vec<Property>,
}

#[derive(Clone)]
struct Property {
    /// Zero for an optional property.
    required_bit: u64,
    validator: FastValidator,
}

impl Constraints {
    fn accept(&self, value: &Val<'_>) -> bool {
        match *value {
            Val::Str(text) => {
                !matches!(&self.allowed_strings, Some(allowed) if allowed.number(text).is_none())
                    && self.format.is_none_or(|is_in_format| is_in_format(text))
                    && self
                        .length
                        .as_ref()
                        .is_none_or(|range| range.contains(&text.chars().count()))
            }
            _ => self
                .bounds
                .iter()
                .all(|(comparison, bound)| comparison.apply_to(value, bound) != Some(false)),
        }
    }
}

impl FastValidator {
    pub fn any() -> Self {
        Self::of_kinds(Kinds::ANY)
    }

    pub fn of_kinds(kinds: Kinds) -> Self {
        Self {
            kinds,
            constraints: None,
            fallback: None,
            slot: None,
            is_read: false,
            properties: None,
            required: 0,
            additional_properties: None,
            items: None,
        }
    }

    /// For a new name. `None` if it is required, and there is no bit left for it.
    pub fn add_property(&mut self, name: &str, is_required: bool, validator: Self) -> Option<()> {
        let required_bit =
            if is_required { 1_u64.checked_shl(self.required.count_ones())? } else { 0 };
        self.required |= required_bit;
        let properties = self.properties.get_or_insert_default();
        properties.names.add(name);
        properties.all.push(Property { required_bit, validator });
        Some(())
    }

    pub fn has_property(&self, name: &str) -> bool {
        self.properties.as_ref().is_some_and(|properties| properties.names.number(name).is_some())
    }

    /// The same validator, with the slots of `paths` to fill.
    pub fn with_slots(mut self, paths: &PathTable) -> Self {
        self.bind(paths, Slot::ROOT);
        self
    }

    fn bind(&mut self, paths: &PathTable, slot: Slot) {
        (self.slot, self.is_read) = (Some(slot), paths[slot].is_read);
        for child in &paths[slot].children {
            let key = &*paths[*child].key;
            if !self.has_property(key) {
                let additional = self.additional_properties.as_deref().cloned();
                self.add_property(key, false, additional.unwrap_or_else(Self::any));
            }
            let Properties { names, all } = &mut **self.properties.get_or_insert_default();
            all[names.add(key) as usize].validator.bind(paths, *child);
        }
    }

    /// The validator for an object's member, if anything is asked of that. A required member adds its bit to `seen`.
    #[inline(always)]
    pub(super) fn member(&self, key: &[u8], seen: &mut u64) -> Option<&Self> {
        let number = if let Some(properties) = &self.properties {
            properties.names.number(key)
        } else {
            None
        };
        self.numbered_member(number, seen)
    }

    #[inline(always)]
    fn numbered_member(&self, number: Option<u32>, seen: &mut u64) -> Option<&Self> {
        let (Some(number), Some(properties)) = (number, &self.properties) else {
            return self.additional_properties.as_deref();
        };
        let property = &properties.all[number as usize];
        *seen |= property.required_bit;
        Some(&property.validator)
    }

    #[inline]
    pub(super) fn has_all_required(&self, seen: u64) -> bool {
        seen == self.required
    }

    /// The types of scalar that are accepted whatever their value is.
    #[inline(always)]
    pub(super) fn unconstrained_kinds(&self) -> Kinds {
        if self.constraints.is_none() & self.fallback.is_none() { self.kinds } else { Kinds::NONE }
    }

    /// Whether a list or an object has to be built, and cannot be taken piece by piece.
    #[inline]
    pub(super) fn needs_whole(&self, container: Kinds) -> bool {
        // The error for a path that leads into a list says how long the list is.
        let is_stepped_into =
            container == Kinds::LIST && self.slot.is_some() && self.properties.is_some();
        self.is_read || self.fallback.is_some() || is_stepped_into
    }

    #[inline(always)]
    pub fn accepts(&self, value: &Val<'_>) -> bool {
        self.meets_own_keywords(value)
            && self.fallback.as_ref().is_none_or(|fallback| is_valid_as_json(fallback, value))
    }

    /// The same, without a copy for the fallback.
    #[inline(always)]
    pub fn accepts_json(&self, json: &Json) -> bool {
        let scalar_kind = match json {
            Json::String(_) => Kinds::STRING,
            Json::Bool(_) => Kinds::BOOL,
            Json::Number(number) if number.is_i64() => Kinds::INT,
            _ => Kinds::NONE,
        };
        self.unconstrained_kinds().overlaps(scalar_kind) || self.accepts_other_json(json)
    }

    #[inline(never)]
    fn accepts_other_json(&self, json: &Json) -> bool {
        self.meets_own_keywords(&json.into())
            && self.fallback.as_ref().is_none_or(|fallback| fallback(json))
    }

    #[inline(always)]
    fn meets_own_keywords(&self, value: &Val<'_>) -> bool {
        let kind = value.kind();
        self.kinds.overlaps(kind)
            && match kind.overlaps(Kinds::LIST | Kinds::MAP) {
                true => self.accepts_parts(*value),
                false => {
                    self.constraints.as_ref().is_none_or(|constraints| constraints.accept(value))
                }
            }
    }

    fn accepts_parts(&self, container: Val<'_>) -> bool {
        match (container, container.as_list(), &self.items) {
            (_, Some(_), None) => true,
            (Val::JsonList(list), _, Some(items)) => {
                list.iter().all(|item| items.accepts_json(item))
            }
            (_, Some(list), Some(items)) => list.iter().all(|item| items.accepts(&item)),
            (Val::JsonMap(_), ..)
                if self.properties.is_none() && self.additional_properties.is_none() =>
            {
                true
            }
            (Val::JsonMap(members), ..) => self.accepts_members(members),
            _ => false,
        }
    }

    fn accepts_members(&self, members: &serde_json::Map<String, Json>) -> bool {
        let (mut seen, mut next) = (0, 0);
        for (key, value) in members {
            // The keys and the properties are usually both sorted.
            let number = if let Some(properties) = &self.properties {
                properties.names.number_expecting(key, next)
            } else {
                None
            };
            next = number.map_or(next, |number| number + 1);
            if let Some(member) = self.numbered_member(number, &mut seen)
                && !member.accepts_json(value)
            {
                return false;
            }
        }
        self.has_all_required(seen)
    }
}

#[cold]
fn is_valid_as_json(fallback: &Fallback, value: &Val<'_>) -> bool {
    Arena::new(usize::MAX).to_owned(*value).is_ok_and(|copy| fallback(&copy.to_json()))
}

impl std::fmt::Debug for FastValidator {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("FastValidator").field("kinds", &self.kinds).finish_non_exhaustive()
    }
}
