//! Answers "what lies at this path?" from a schema's graph.

use std::collections::{BTreeSet, HashMap};

use smallvec::SmallVec;

use super::graph::{Node, NodeId, Schema};
use crate::limits::MAX_NESTING;
use crate::value::{Json, Kinds};

/// Deeper than this, a schema counts as not understood.
pub(super) const MAX_DEPTH: usize = 2 * MAX_NESTING;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Step<'a> {
    Key(&'a str),
    /// The value under a key that is known only at run time.
    AnyKey,
    /// The item at an index that is known only at run time.
    Item,
    Index(usize),
}

/// What a schema says about one value.
#[derive(Clone, Debug)]
pub(crate) struct Shape<'a> {
    pub kinds: Kinds,
    /// Lists of values, if the value must be in one of them.
    pub members: Option<Vec<&'a [Json]>>,
    pub format: Option<&'a str>,
    pub description: Option<&'a str>,
    is_replaced: bool,
}

impl Shape<'_> {
    pub const UNKNOWN: Self = Self {
        kinds: Kinds::ANY,
        members: None,
        format: None,
        description: None,
        is_replaced: false,
    };
}

/// Without `Declared`, the greater answer wins where two schemas both apply.
#[derive(Clone)]
enum Answer<'a> {
    /// Anything may lie there.
    Silent,
    /// The path leaves this schema before its last step.
    Elsewhere,
    /// The last key is not among those that this schema lists.
    Undeclared,
    /// The last key is only `required`, so anything may lie there unless another schema says what.
    Required,
    Declared(Shape<'a>),
}

impl<'a> Answer<'a> {
    /// Both schemas apply.
    fn and(self, other: Self) -> Self {
        use Answer::*;
        match (self, other) {
            (Declared(shape), _) | (_, Declared(shape)) if shape.is_replaced => Declared(shape),
            (Declared(a), Declared(b)) => Declared(Shape {
                kinds: a.kinds & b.kinds,
                members: a.members.or(b.members),
                format: a.format.or(b.format),
                description: a.description.or(b.description),
                ..a
            }),
            (Declared(shape), _) | (_, Declared(shape)) => Declared(shape),
            (Required, _) | (_, Required) => Required,
            (Undeclared, _) | (_, Undeclared) => Undeclared,
            (Elsewhere, _) | (_, Elsewhere) => Elsewhere,
            (Silent, Silent) => Silent,
        }
    }

    /// One of the two applies.
    fn or(self, other: Self) -> Self {
        use Answer::*;
        match (self, other) {
            (Declared(a), Declared(b)) => Declared(a.either(b)),
            (Declared(_), Silent | Required) | (Silent | Required, Declared(_)) => {
                Declared(Shape::UNKNOWN)
            }
            (Declared(shape), _) | (_, Declared(shape)) => Declared(shape),
            (Required, _) | (_, Required) => Required,
            (Silent, _) | (_, Silent) => Silent,
            (Undeclared, _) | (_, Undeclared) => Undeclared,
            (Elsewhere, Elsewhere) => Elsewhere,
        }
    }
}

impl Shape<'_> {
    fn either(self, other: Self) -> Self {
        /// Keeps the work of a union of very many enums linear.
        const MAX_MEMBER_LISTS: usize = 1000;
        let format = match (self.kinds.overlaps(Kinds::STRING), other.kinds.overlaps(Kinds::STRING))
        {
            (true, true) => self.format.filter(|_| self.format == other.format),
            _ => self.format.or(other.format),
        };
        let members = self.members.zip(other.members).map(|(mut all, more)| {
            all.extend(more);
            all
        });
        let members = members.filter(|lists| lists.len() <= MAX_MEMBER_LISTS);
        Self {
            kinds: self.kinds | other.kinds,
            members,
            format,
            description: self.description.or(other.description),
            is_replaced: self.is_replaced || other.is_replaced,
        }
    }
}

impl Schema {
    /// `None` if the schema does not declare the last step. The earlier ones must be declared.
    pub fn shape(&self, steps: &[Step<'_>]) -> Option<Shape<'_>> {
        match Search::new(self, None).at(0, steps, 0) {
            Answer::Declared(shape) if shape.kinds != Kinds::NONE => Some(shape),
            Answer::Undeclared => None,
            _ => Some(Shape::UNKNOWN),
        }
    }

    pub fn all_keys(&self) -> impl Iterator<Item = &str> {
        self.nodes
            .iter()
            .flat_map(|node| node.properties.keys().chain(&node.required))
            .map(String::as_str)
    }

    /// The keys that the schema names for the object at a path.
    pub fn keys(&self, steps: &[Step<'_>]) -> BTreeSet<&str> {
        let mut search = Search::new(self, Some(BTreeSet::new()));
        search.at(0, steps, 0);
        search.keys.unwrap_or_default()
    }
}

struct Search<'a> {
    schema: &'a Schema,
    /// By node and remaining steps. It makes a schema that doubles at each level cost no more than its size.
    seen: HashMap<(NodeId, usize), Answer<'a>, foldhash::fast::RandomState>,
    keys: Option<BTreeSet<&'a str>>,
}

impl<'a> Search<'a> {
    fn new(schema: &'a Schema, keys: Option<BTreeSet<&'a str>>) -> Self {
        Self { schema, seen: HashMap::default(), keys }
    }

    fn at(&mut self, id: NodeId, steps: &[Step<'_>], depth: usize) -> Answer<'a> {
        const NULL_ALONE: &[Json] = &[Json::Null];
        if depth > MAX_DEPTH {
            return Answer::Declared(Shape::UNKNOWN);
        }
        let node = &self.schema.nodes[id];
        let mut answer = match steps.split_first() {
            Some((step, rest)) => self.inside(node, *step, rest, depth + 1),
            None => {
                if let Some(keys) = &mut self.keys {
                    keys.extend(node.properties.keys().map(String::as_str));
                    keys.extend(listed_keys(self.schema, node).into_iter().flatten());
                }
                let members = node
                    .members
                    .as_deref()
                    .or((node.kinds == Some(Kinds::NULL)).then_some(NULL_ALONE));
                let kinds = node.kinds.unwrap_or(Kinds::ANY);
                Answer::Declared(Shape {
                    kinds,
                    members: members.map(|list| vec![list]),
                    format: node.format.as_deref(),
                    description: node.description.as_deref(),
                    is_replaced: false,
                })
            }
        };
        for part in &node.all_of {
            answer = answer.and(self.remembered(*part, steps, depth + 1));
        }
        for branches in &node.any_of {
            let each = branches.iter().map(|branch| self.remembered(*branch, steps, depth + 1));
            answer = answer.and(each.fold(Answer::Elsewhere, Answer::or));
        }
        if let Some((step, rest)) =
            steps.split_first().filter(|_| !matches!(answer, Answer::Declared(_)))
        {
            answer = self.declared_otherwise(node, *step, rest, steps, depth + 1).unwrap_or(answer);
        }
        if let Answer::Declared(shape) = &mut answer {
            shape.is_replaced |= node.is_replaced;
        }
        answer
    }

    fn remembered(&mut self, id: NodeId, steps: &[Step<'_>], depth: usize) -> Answer<'a> {
        let key = (id, steps.len());
        if let Some(answer) = self.seen.get(&key) {
            return answer.clone();
        }
        // A cycle that comes back here learns nothing.
        self.seen.insert(key, Answer::Silent);
        let answer = self.at(id, steps, depth);
        self.seen.insert(key, answer.clone());
        answer
    }

    fn inside(
        &mut self,
        node: &'a Node,
        step: Step<'_>,
        rest: &[Step<'_>],
        depth: usize,
    ) -> Answer<'a> {
        let container =
            if matches!(step, Step::Key(_) | Step::AnyKey) { Kinds::MAP } else { Kinds::LIST };
        if node.kinds.is_some_and(|kinds| !kinds.overlaps(container)) {
            return Answer::Elsewhere;
        }
        let by_pattern = node.pattern_properties.iter();
        let children: SmallVec<[NodeId; 2]> = match step {
            Step::Key(key) => {
                let matching = by_pattern
                    .filter(|(pattern, _)| pattern.is_match(key))
                    .map(|(_, child)| *child);
                let other = || node.other_properties.filter(|_| self.may_be_key(node, key));
                node.properties
                    .get(key)
                    .copied()
                    .into_iter()
                    .chain(matching)
                    .next()
                    .or_else(other)
                    .into_iter()
                    .collect()
            }
            Step::AnyKey if !node.properties.is_empty() => SmallVec::new(),
            Step::AnyKey => {
                by_pattern.map(|(_, child)| *child).chain(node.other_properties).collect()
            }
            Step::Index(index) => {
                node.first_items.get(index).copied().or(node.items).into_iter().collect()
            }
            Step::Item => node.first_items.iter().copied().chain(node.items).collect(),
        };
        match (&children[..], step) {
            ([only], _) => self.at(*only, rest, depth),
            ([_, ..], _) => children
                .iter()
                .map(|child| self.remembered(*child, rest, depth))
                .fold(Answer::Elsewhere, Answer::or),
            _ if node.may_declare_more => Answer::Declared(Shape::UNKNOWN),
            (_, Step::Key(key))
                if rest.is_empty()
                    && node.required.binary_search_by(|own| own.as_str().cmp(key)).is_ok() =>
            {
                Answer::Required
            }
            (_, Step::Key(_)) if node.lists_keys && rest.is_empty() => Answer::Undeclared,
            (_, Step::Key(_)) if node.lists_keys => Answer::Elsewhere,
            _ => Answer::Silent,
        }
    }

    fn may_be_key(&self, node: &Node, key: &str) -> bool {
        listed_keys(self.schema, node).is_none_or(|keys| keys.contains(&key))
    }

    /// For a step that no schema which always applies has declared. `steps` is that step and the `rest`.
    fn declared_otherwise(
        &mut self,
        node: &'a Node,
        step: Step<'_>,
        rest: &[Step<'_>],
        steps: &[Step<'_>],
        depth: usize,
    ) -> Option<Answer<'a>> {
        let sometimes: Vec<_> =
            node.sometimes.iter().map(|inner| self.remembered(*inner, steps, depth)).collect();
        let is_required = sometimes.iter().any(|answer| matches!(answer, Answer::Required));
        let declared = sometimes
            .into_iter()
            .filter(|answer| matches!(answer, Answer::Declared(_)))
            .reduce(Answer::or);
        if let Some(answer) = declared.or(is_required.then_some(Answer::Required)) {
            return Some(answer);
        }
        let Step::Key(key) = step else { return None };
        // A key that is declared is no business of the keywords for other keys, whatever lies under it.
        if !rest.is_empty() && node.properties.contains_key(key) {
            return None;
        }
        let unevaluated = node.unevaluated_properties.filter(|_| self.may_be_key(node, key));
        unevaluated.map(|other| self.at(other, rest, depth))
    }
}

/// The only keys that an object may have, if its `propertyNames` lists them.
fn listed_keys<'a>(schema: &'a Schema, node: &Node) -> Option<Vec<&'a str>> {
    let Answer::Declared(shape) = Search::new(schema, None).at(node.key_names?, &[], 0) else {
        return None;
    };
    Some(shape.members?.into_iter().flatten().filter_map(Json::as_str).collect())
}
