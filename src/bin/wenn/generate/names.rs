//! Turns any ids into distinct identifiers.

use std::collections::{HashMap, HashSet};

use heck::ToUpperCamelCase;

pub(super) struct Style {
    pub case: fn(&str) -> String,
    /// Keywords, and the names that generated code uses itself, with spaces between them.
    pub reserved: &'static str,
}

pub(super) const TYPES: Style = Style {
    case: str::to_upper_camel_case,
    reserved: "Any Array BTreeMap Box Callable Clone Debug Default Deserialize Details Err Error False Flags Fn \
        From Into Literal LivePackage Mapping None NotRequired Object Ok OnError Option Package PackageSource \
        PartialEq Record Result Self Send Serialize Some String Sync True TypeVar TypedDict Value Vec",
};

impl Style {
    fn name(&self, id: &str) -> String {
        let words = id.replace(|character: char| !character.is_ascii_alphanumeric(), " ");
        let starts_well = words.trim_start().starts_with(|first: char| first.is_ascii_alphabetic());
        let name = (self.case)(&if starts_well { words } else { format!("n {words}") });
        if self.reserved.split_whitespace().any(|word| word == name) { name + "_" } else { name }
    }
}

/// Ids that would share a name get a hash of the id, but for one that is that name. Unlike a count, a
/// hash does not pass to another flag when one is added.
pub(super) fn distinct<'i>(ids: impl Iterator<Item = &'i str>, style: &Style) -> Vec<String> {
    let named = Vec::from_iter(ids.map(|id| (id, style.name(id))));
    let mut owners = HashMap::<_, HashSet<_>>::new();
    named.iter().for_each(|(id, name)| _ = owners.entry(name).or_default().insert(id));
    let mut taken = HashSet::new();
    let each = named.iter().map(|(id, name)| {
        let is_own = owners[name].len() == 1 || id == name;
        let hash = xxhash_rust::xxh3::xxh3_64(id.as_bytes()) as u16;
        let first = if is_own { name.clone() } else { style.name(&format!("{name} x{hash:04x}")) };
        let numbered = (2..).map(|number| style.name(&format!("{first} {number}")));
        let mut candidates = std::iter::once(first.clone()).chain(numbered);
        candidates.find(|candidate| taken.insert(candidate.clone())).unwrap_or_default()
    });
    each.collect()
}
