//! The numbers of the static paths that expressions read.

use std::collections::HashMap;

use foldhash::fast::RandomState;

use super::{Root, path_text, same_bytes};

/// The number of a static path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot(pub u32);

impl Slot {
    pub const ROOT: Self = Self(0);

    #[inline(always)]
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
    /// Those of `children`.
    pub keys: KeyFilter,
    /// `children` by key, once they are too many to pass over.
    by_key: HashMap<Box<[u8]>, Slot, RandomState>,
}

const FEW_CHILDREN: usize = 8;

impl PathNode {
    fn new(parent: Slot, key: &str) -> Self {
        Self {
            parent,
            key: key.into(),
            is_named: false,
            is_read: false,
            children: Vec::new(),
            keys: KeyFilter::default(),
            by_key: HashMap::default(),
        }
    }

    #[inline(never)]
    fn child_by_key(&self, key: &[u8]) -> Option<Slot> {
        self.by_key.get(key).copied()
    }
}

/// Tells most other keys from a few, by their length and their first byte.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct KeyFilter(u64);

impl KeyFilter {
    #[inline(always)]
    fn position(length: usize, first: u8) -> usize {
        (4 * length + usize::from(first)) % 64
    }

    fn add(&mut self, key: &str) {
        self.0 |= 1 << Self::position(key.len(), key.bytes().next().unwrap_or(b'"'));
    }

    /// For an empty key, `first` is its closing quote.
    #[inline(always)]
    pub fn may_hold(self, length: usize, first: u8) -> bool {
        self.0 >> Self::position(length, first) & 1 == 1
    }
}

impl Default for PathTable {
    fn default() -> Self {
        Self { nodes: vec![PathNode::new(Slot::ROOT, "")] }
    }
}

impl std::ops::Index<Slot> for PathTable {
    type Output = PathNode;

    #[inline(always)]
    fn index(&self, slot: Slot) -> &PathNode {
        &self.nodes[slot.index()]
    }
}

impl PathTable {
    #[inline]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Tells this table from any other that is alive. A caller that checks it on a hot path can fold
    /// further conditions into the same comparison, by expecting [`NO_TABLE`](Self::NO_TABLE).
    #[inline(always)]
    pub fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    /// Neither an address nor zero.
    pub const NO_TABLE: usize = 1;

    #[inline(always)]
    pub fn child(&self, parent: &PathNode, key: &[u8]) -> Option<Slot> {
        if parent.children.len() > FEW_CHILDREN {
            return parent.child_by_key(key);
        }
        for child in &parent.children {
            if same_bytes(self[*child].key.as_bytes(), key) {
                return Some(*child);
            }
        }
        None
    }

    pub fn find<'a>(&self, mut keys: impl Iterator<Item = &'a str>) -> Option<Slot> {
        keys.try_fold(Slot::ROOT, |parent, key| self.child(&self[parent], key.as_bytes()))
    }

    pub fn declare<'a>(&mut self, keys: impl Iterator<Item = &'a str>, is_read: bool) -> Slot {
        let slot = keys.fold(Slot::ROOT, |parent, key| {
            self.child(&self[parent], key.as_bytes()).unwrap_or_else(|| self.add(parent, key))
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
        node.keys.add(key);
        if node.children.len() > FEW_CHILDREN {
            let unlisted = node.children[node.by_key.len()..].to_vec();
            for child in unlisted {
                let key = self[child].key.as_bytes().into();
                self.nodes[parent.index()].by_key.insert(key, child);
            }
        }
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
