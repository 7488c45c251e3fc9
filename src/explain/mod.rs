//! Why an expression gave its answer: a tree built from a recorded run of the VM.

mod build;
mod render;

use std::collections::HashSet;

pub(crate) use build::{rejected_entry, tree};
use serde::Serialize;

use crate::diagnostic::Error;
use crate::value::{Json, Value};

/// Each clause with its value and what it read. `Display` draws it as a tree in 80 columns.
///
/// ```
/// let program = wenn::Environment::new().compile("context.seats > 10 && context.paid")?;
/// let explanation = program.explain(&serde_json::json!({"seats": 3}));
/// assert_eq!(explanation.to_json()["children"][1]["status"], "skipped");
/// assert!(explanation.to_string().contains("context.seats = 3"));
/// # Ok::<(), wenn::Error>(())
/// ```
#[derive(Clone, Debug, Serialize)]
pub struct Explanation {
    #[serde(flatten)]
    root: Node,
    /// Qualifiers that would have stood too deep in the tree.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    continued: Vec<Node>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    True,
    False,
    /// Something other than a bool.
    Value,
    Error,
    #[default]
    Skipped,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Node {
    pub kind: &'static str,
    pub text: String,
    pub status: Status,
    /// The id of a qualifier, a variable or an entry.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Json>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub reads: Vec<Read>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected: Option<Json>,
    /// Absent beside `expected` if the attribute is missing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual: Option<Json>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bucket: Option<Bucket>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// The item that ended a comprehension.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub item: Option<Item>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub arm: Option<String>,
    /// What this node reads and has yet to be opened.
    #[serde(skip)]
    pub unopened: Option<Reference>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub children: Vec<Node>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Read {
    pub path: String,
    pub value: Json,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Bucket {
    pub hash: &'static str,
    #[serde(rename = "slot")]
    pub number: u64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Item {
    pub index: i64,
    pub value: Json,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reference {
    Qualifier(String),
    Variable(String),
}

impl Node {
    pub fn new(kind: &'static str, text: String) -> Self {
        Self { kind, text, ..Self::default() }
    }

    pub fn with_value(self, value: &Value) -> Self {
        let status = match value {
            Value::Bool(true) => Status::True,
            Value::Bool(false) => Status::False,
            _ => Status::Value,
        };
        Self { status, value: Some(value.to_json()), ..self }
    }

    /// Marks the node as failed. The message stands once: here, unless a node below has it.
    pub fn with_error(self, error: &Error) -> Self {
        let error =
            (!self.tells_of_failure()).then(|| error.message().to_owned()).or(self.error.clone());
        Self { status: Status::Error, error, ..self }
    }

    fn tells_of_failure(&self) -> bool {
        let is_failed_qualifier = self.unopened.is_some() && self.status == Status::Error;
        self.error.is_some()
            || is_failed_qualifier
            || self.children.iter().any(|child| child.status == Status::Error)
    }

    /// A node of another kind that stands for this one, such as the rule whose `when` this is.
    pub fn labelled(self, kind: &'static str, label: &str) -> Self {
        Self { kind, text: format!("{label}: {}", self.text), ..self }
    }
}

/// Qualifiers open in place down to this depth, which leaves room for text in 80 columns.
const MAX_OPENED_DEPTH: usize = 8;

struct Opener<F> {
    definition: F,
    /// Each qualifier opens once, or layers that share one would double the tree each time.
    opened: HashSet<Reference>,
    postponed: Vec<Node>,
}

impl<F: FnMut(&Reference) -> Option<Vec<Node>>> Opener<F> {
    fn open(&mut self, node: &mut Node, depth: usize) {
        if let Some(id) = node.unopened.take() {
            if self.opened.contains(&id) {
                node.note.get_or_insert("opened elsewhere in this explanation".into());
            } else if let Some(children) = (self.definition)(&id) {
                self.opened.insert(id.clone());
                node.error = None;
                if depth < MAX_OPENED_DEPTH {
                    node.children = children;
                } else {
                    node.note = Some("continued below".into());
                    let (kind, id) = match id {
                        Reference::Qualifier(id) => ("qualifier", id),
                        Reference::Variable(id) => ("variable", id),
                    };
                    let heading = Node::new(kind, format!("{kind} {id}"));
                    self.postponed.push(Node {
                        status: node.status,
                        value: node.value.clone(),
                        id: Some(id),
                        children,
                        ..heading
                    });
                }
            }
        }
        node.children.iter_mut().for_each(|child| self.open(child, depth + 1));
    }
}

impl Explanation {
    /// `definition` gives the nodes that explain a qualifier or variable, if it has a definition.
    pub(crate) fn new(
        mut root: Node,
        definition: impl FnMut(&Reference) -> Option<Vec<Node>>,
    ) -> Self {
        let mut opener = Opener { definition, opened: HashSet::new(), postponed: Vec::new() };
        opener.open(&mut root, 0);
        let mut continued = Vec::new();
        while !opener.postponed.is_empty() {
            for mut node in std::mem::take(&mut opener.postponed) {
                opener.open(&mut node, 0);
                continued.push(node);
            }
        }
        Self { root, continued }
    }

    /// The same tree as JSON. `docs/explain.md` lists its fields.
    pub fn to_json(&self) -> Json {
        serde_json::to_value(self).unwrap_or_default()
    }
}
