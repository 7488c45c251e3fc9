//! Explains qualifiers and variables: which rule won, and why the earlier ones lost.

use super::contents::{Outcome, Query, Rule, Selection, Variable};
use super::session::Session;
use crate::data::Input;
use crate::diagnostic::{Error, counted, single_line};
use crate::explain::{Explanation, Node, Status, rejected_entry, tree};
use crate::value::{Json, Value};
use crate::vm::{Host, Run};

/// Rejected entries that are explained, and matching ones that are named.
const MAX_ENTRIES_SHOWN: usize = 10;

impl<'p: 'c, 'c> Session<'p, 'c> {
    /// Fails where resolving would fail before it ran anything.
    pub fn explain_qualifier(&mut self, id: &str) -> Result<Explanation, Error> {
        let (contents, number) = (self.contents, self.contents.qualifier_number(id)?);
        self.validate(&contents.qualifiers[number as usize].tree.fits)?;
        Ok(self.qualifier_explanation(number))
    }

    pub fn explain_variable(&mut self, id: &str) -> Result<Explanation, Error> {
        let variable = self.contents.variable(id)?;
        self.validate(&variable.fits)?;
        Ok(self.variable_explanation(variable))
    }

    /// Opens the qualifiers that a tree reads.
    pub fn opened(&mut self, root: Node) -> Explanation {
        Explanation::new(root, |id| {
            let contents = self.contents;
            let unit = &contents.qualifiers[contents.symbols.qualifiers.number(id)? as usize];
            let node = tree(unit, self, None);
            Some(if unit.tree.blocks.is_empty() { vec![node] } else { node.children })
        })
    }

    #[cold]
    pub(super) fn qualifier_explanation(&mut self, number: u32) -> Explanation {
        let id = self.contents.symbols.qualifiers.id(number);
        let root = Node {
            id: Some(id.to_string()),
            unopened: Some(id.to_string()),
            ..Node::new("qualifier", format!("qualifier {id}"))
        };
        let root = match self.qualifier(number) {
            Ok(answer) => root.with_value(&Value::Bool(answer)),
            Err(error) => root.with_error(&error),
        };
        self.opened(root)
    }

    #[cold]
    pub(super) fn variable_explanation(&mut self, variable: &'p Variable) -> Explanation {
        let mut root = Node {
            id: Some(variable.id.clone()),
            ..Node::new("variable", format!("variable {}", variable.id))
        };
        for (index, rule) in variable.rules.iter().enumerate() {
            let is_reached =
                root.children.last().is_none_or(|earlier| earlier.status == Status::False);
            let node = self.rule(rule, is_reached);
            root.children.push(node.labelled("rule", &format!("rule {}", index + 1)));
        }
        let root = match self.select(variable) {
            Ok((winner, selection)) => {
                let value = match selection {
                    Selection::Choice(choice) => {
                        choice.entries.as_ref().map_or(&choice.value, |(_, ids)| ids).clone()
                    }
                    Selection::Entries(catalog, rows) => rows
                        .iter()
                        .take(MAX_ENTRIES_SHOWN)
                        .map(|row| Json::from(&*catalog.entries[*row as usize].0))
                        .collect(),
                };
                let note = winner
                    .map_or("no rule matched, so this is the default".into(), |index| {
                        format!("rule {} won", index + 1)
                    });
                Node { status: Status::Value, value: Some(value), note: Some(note), ..root }
            }
            Err(error) => root.with_error(&error),
        };
        self.opened(root)
    }

    fn rule(&mut self, rule: &'p Rule, is_reached: bool) -> Node {
        let node = match &rule.when {
            Some(when) if is_reached => tree(when, self, None),
            Some(when) => Node::new("rule", single_line(&when.tree.text(), 240)),
            None => Node {
                status: if is_reached { Status::True } else { Status::Skipped },
                ..Node::new("rule", "a query without `when`".into())
            },
        };
        match &rule.outcome {
            Outcome::Query(query) if node.status == Status::True => {
                let (text, query) = (node.text.clone(), self.query(query));
                let when = rule.when.is_some().then_some(node);
                Node {
                    status: Status::True,
                    value: Some(true.into()),
                    children: when.into_iter().chain([query]).collect(),
                    ..Node::new("rule", text)
                }
            }
            _ => node,
        }
    }

    fn query(&mut self, query: &'p Query) -> Node {
        let catalog = &self.contents.catalogs[query.catalog];
        let run = Run::new(&query.unit.chunk);
        let mut node = Node {
            status: Status::Value,
            ..Node::new("query", format!("query: {}", single_line(&query.unit.tree.text(), 240)))
        };
        let mut rejected = 0;
        for (id, entry) in &catalog.entries {
            let answer = run.matches(self, Some(Input::Json(entry)));
            rejected += usize::from(matches!(answer, Ok(false)));
            if answer.is_err() || (matches!(answer, Ok(false)) && rejected <= MAX_ENTRIES_SHOWN) {
                node.children.push(rejected_entry(&query.unit, self, Input::Json(entry), id));
            }
            if answer.is_err() {
                return Node { status: Status::Error, ..node };
            }
        }
        let cap = if rejected > MAX_ENTRIES_SHOWN {
            format!("; here are the first {MAX_ENTRIES_SHOWN} that did not")
        } else {
            String::new()
        };
        Node {
            note: Some(format!(
                "{} of {} matched{cap}",
                catalog.entries.len() - rejected,
                counted(catalog.entries.len(), "entry")
            )),
            ..node
        }
    }
}
