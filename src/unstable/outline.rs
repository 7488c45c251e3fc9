//! A context schema in parts, for a host that can tell the types of its own values more cheaply
//! than it can hand them over.

use serde_json::json;

use crate::data::Guide;
use crate::value::{Json, Kinds};
use crate::{Package, SlotValue};

/// A longer `enum` is quicker to look up than to pass over.
const MAX_TEXTS: usize = 16;

/// The parts, by number. The first is that of a value of which nothing is asked.
pub struct Outline(Vec<Guide>);

impl Outline {
    /// Also gives the parts as a tree, which `bindings/node/lib/checker.ts` describes. `None` unless the
    /// package has one context schema, and that of the usual kind.
    pub fn of(package: &Package) -> Option<(Self, Json)> {
        let [only] = package.contents().contexts.as_slice() else { return None };
        let mut outline = Self(vec![Guide::of_kinds(Kinds::ANY).settled()]);
        let tree = outline.add(only.schema.validator.quick.as_ref()?);
        Some((outline, tree))
    }

    fn add(&mut self, guide: &Guide) -> Json {
        let number = self.0.len();
        self.0.push(guide.clone());
        let plain = if guide.is_plain { guide.kinds } else { Kinds::NONE };
        let types = [
            ("null", Kinds::NULL),
            ("boolean", Kinds::BOOL),
            ("integer", Kinds::INT),
            ("number", Kinds::NUMBER),
            ("string", Kinds::STRING),
        ];
        let types: Vec<_> = types
            .iter()
            .filter(|(_, kinds)| kinds.is_within(plain))
            .map(|(name, _)| name)
            .collect();
        let listed = guide.demands.iter().flat_map(|demands| &demands.listed).take(MAX_TEXTS);
        let texts: Vec<_> =
            listed.filter(|text| guide.accepts_json(&text.as_str().into())).collect();
        let mut part = json!({"number": number, "types": types, "texts": texts});
        let opens = |kinds| guide.kinds.overlaps(kinds) && guide.rest.is_none();
        if opens(Kinds::MAP) {
            let members = guide
                .members
                .iter()
                .map(|member| json!([member.name, member.bit != 0, self.add(&member.guide)]));
            part["members"] = members.collect();
            part["others"] = guide.other_members.as_deref().map(|guide| self.add(guide)).into();
        }
        if opens(Kinds::LIST) {
            part["items"] = guide.items.as_deref().map(|guide| self.add(guide)).into();
        }
        part
    }

    /// False also where only the full validator can tell.
    #[inline]
    pub fn is_sure_to_accept(&self, part: u32, value: &SlotValue<'_>) -> bool {
        self.0.get(part as usize).is_some_and(|guide| value.is_accepted_by(guide))
    }
}
