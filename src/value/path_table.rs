//! The numbers of the static paths that expressions read.

use super::{Interner, Root, path_text};

/// The number of a static path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot(pub u32);

impl Slot {
    pub const ROOT: Self = Self(0);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Every path under one root that is read, and every path on the way to one, as a tree.
#[derive(Debug)]
pub(crate) struct PathTable {
    nodes: Vec<PathNode>,
}

#[derive(Debug)]
pub(crate) struct PathNode {
    pub parent: Slot,
    pub key: Box<str>,
    /// An expression names exactly this path.
    pub is_named: bool,
    /// Its value is needed, and not only whether it exists.
    pub is_read: bool,
    pub children: Vec<Slot>,
    /// The keys of `children`, in the same order.
    child_keys: Option<Box<Interner>>,
}

impl PathNode {
    fn new(parent: Slot, key: &str) -> Self {
        let (key, children) = (key.into(), Vec::new());
        Self { parent, key, is_named: false, is_read: false, children, child_keys: None }
    }

    fn child(&self, key: &str) -> Option<Slot> {
        Some(self.children[self.child_keys.as_ref()?.number(key)? as usize])
    }
}

impl Default for PathTable {
    fn default() -> Self {
        Self { nodes: vec![PathNode::new(Slot::ROOT, "")] }
    }
}

impl std::ops::Index<Slot> for PathTable {
    type Output = PathNode;

    #[inline]
    fn index(&self, slot: Slot) -> &PathNode {
        &self.nodes[slot.index()]
    }
}

impl PathTable {
    #[inline]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn find<'a>(&self, mut keys: impl Iterator<Item = &'a str>) -> Option<Slot> {
        keys.try_fold(Slot::ROOT, |parent, key| self[parent].child(key))
    }

    pub fn declare<'a>(&mut self, keys: impl Iterator<Item = &'a str>, is_read: bool) -> Slot {
        let slot = keys.fold(Slot::ROOT, |parent, key| {
            self[parent].child(key).unwrap_or_else(|| self.add(parent, key))
        });
        let node = &mut self.nodes[slot.index()];
        node.is_named = true;
        node.is_read |= is_read;
        slot
    }

    fn add(&mut self, parent: Slot, key: &str) -> Slot {
        let slot = Slot(self.nodes.len() as u32);
        self.nodes.push(PathNode::new(parent, key));
        let node = &mut self.nodes[parent.index()];
        node.children.push(slot);
        node.child_keys.get_or_insert_default().add(key);
        slot
    }

    pub fn keys(&self, mut slot: Slot) -> Vec<&str> {
        let mut keys = Vec::new();
        while slot != Slot::ROOT {
            keys.push(&*self[slot].key);
            slot = self[slot].parent;
        }
        keys.reverse();
        keys
    }

    /// Whether no path is named that is shorter or longer than this one.
    pub fn stands_alone(&self, slot: Slot) -> bool {
        let above = |slot: &Slot| (*slot != Slot::ROOT).then(|| self[*slot].parent);
        let mut shorter = std::iter::successors(above(&slot), above);
        self[slot].children.is_empty() && !shorter.any(|slot| self[slot].is_named)
    }

    pub fn text(&self, root: Root, slot: Slot) -> String {
        path_text(root.name(), self.keys(slot))
    }

    /// The paths that expressions name, in order of first appearance.
    pub fn named(&self) -> impl Iterator<Item = Slot> {
        (0..self.nodes.len() as u32).map(Slot).filter(|slot| self[*slot].is_named)
    }
}
