//! Answers "which keys must the object at this path have?" from a schema's graph.

use std::collections::{BTreeSet, HashMap};

use super::Step;
use super::graph::{NodeId, Schema};
use super::lookup::MAX_DEPTH;
use crate::value::Kinds;

/// `None` where no object can lie there.
type Keys<'a> = Option<BTreeSet<&'a str>>;

impl Schema {
    /// It may miss a key that is required, but names none that is not.
    pub(super) fn required_keys(&self, steps: &[Step<'_>]) -> BTreeSet<&str> {
        self.required_under(0, steps, 0, &mut HashMap::new()).unwrap_or_default()
    }

    fn required_under<'a>(
        &'a self,
        id: NodeId,
        steps: &[Step<'_>],
        depth: usize,
        seen: &mut HashMap<(NodeId, usize), Keys<'a>>,
    ) -> Keys<'a> {
        let (node, place) = (&self.nodes[id], (id, steps.len()));
        let container = if matches!(steps, [Step::Item, ..]) { Kinds::LIST } else { Kinds::MAP };
        if node.kinds.is_some_and(|kinds| !kinds.overlaps(container)) {
            return None;
        } else if depth > MAX_DEPTH || seen.contains_key(&place) {
            return seen.get(&place).cloned().unwrap_or(Some(BTreeSet::new()));
        }
        // A cycle that comes back here learns nothing.
        seen.insert(place, Some(BTreeSet::new()));
        let mut under = |id, steps| self.required_under(id, steps, depth + 1, seen);
        let child = match steps.first() {
            Some(Step::Key(key)) => node.properties.get(*key).copied(),
            Some(Step::AnyKey) if node.pattern_properties.is_empty() => node.other_properties,
            Some(Step::Item) if node.first_items.is_empty() => node.items,
            _ => None,
        };
        let is_needed = |key: &&String| steps.is_empty() && !node.only_declared.contains(key);
        let own = node.required.iter().filter(is_needed).map(String::as_str);
        let mut parts = vec![child.map_or(Some(own.collect()), |child| under(child, &steps[1..]))];
        parts.extend(node.all_of.iter().map(|part| under(*part, steps)));
        for branches in &node.any_of {
            let possible = branches.iter().filter_map(|branch| under(*branch, steps));
            parts.push(possible.reduce(|common, more| &common & &more));
        }
        let keys = parts.into_iter().try_fold(BTreeSet::new(), |all, more| Some(&all | &more?));
        seen.insert(place, keys.clone());
        keys
    }
}
