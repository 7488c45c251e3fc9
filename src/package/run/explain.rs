//! Explains qualifiers and variables: which rule won, and why the earlier ones lost.

use super::contents::{Method, Outcome, Query, Rule};
use super::decision::{Decision, Reason};
use super::session::Session;
use crate::compile::Unit;
use crate::data::Input;
use crate::diagnostic::{Error, counted, single_line};
use crate::explain::{Bucket, Explanation, Node, Reference, Status, rejected_entry, tree};
use crate::package::read::model::Layer;
use crate::value::Value;
use crate::vm::Host;

/// Rejected entries that are explained, and matching ones that are named.
const MAX_ENTRIES_SHOWN: usize = 10;

impl<'p: 'c, 'c> Session<'p, 'c> {
    /// Fails where resolving would fail before it ran anything.
    pub fn explain_qualifier(&mut self, id: &str) -> Result<Explanation, Error> {
        let number = self.contents.qualifier_number(id)?;
        self.validate_for_qualifier(number)?;
        Ok(self.qualifier_explanation(number))
    }

    pub fn explain_variable(&mut self, id: &str) -> Result<Explanation, Error> {
        let number = self.contents.variable_number(id)?;
        self.validate_for_variable(&self.contents.variables[number as usize])?;
        Ok(self.variable_explanation(number))
    }

    /// Opens the qualifiers and variables that a tree reads.
    pub fn opened(&mut self, root: Node) -> Explanation {
        Explanation::new(root, |reference| {
            let contents = self.contents;
            let id = match reference {
                Reference::Qualifier(id) => id,
                Reference::Variable(id) => {
                    return Some(vec![self.variable_node(contents.symbols.variables.number(id)?)]);
                }
            };
            let unit = &contents.qualifiers[contents.symbols.qualifiers.number(id)? as usize];
            let node = tree(unit, self, None);
            Some(if unit.tree.blocks.is_empty() { vec![node] } else { node.children })
        })
    }

    #[cold]
    pub(super) fn qualifier_explanation(&mut self, number: u32) -> Explanation {
        let id = self.contents.symbols.qualifiers.text(number);
        let root = Node {
            id: Some(id.to_string()),
            unopened: Some(Reference::Qualifier(id.into())),
            ..Node::new("qualifier", format!("qualifier {id}"))
        };
        let root = match self.qualifier(number) {
            Ok(answer) => root.with_value(&Value::Bool(answer)),
            Err(error) => root.with_error(&error),
        };
        self.opened(root)
    }

    #[cold]
    pub(super) fn variable_explanation(&mut self, number: u32) -> Explanation {
        let root = self.variable_node(number);
        self.opened(root)
    }

    fn variable_node(&mut self, number: u32) -> Node {
        let (contents, variable) = (self.contents, &self.contents.variables[number as usize]);
        let mut root = Node {
            id: Some(variable.id.clone()),
            ..Node::new("variable", format!("variable {}", variable.id))
        };
        for (index, rule) in variable.rules().iter().enumerate() {
            let is_reached =
                root.children.last().is_none_or(|earlier| earlier.status == Status::False);
            let node = self.rule(rule, is_reached);
            root.children.push(node.labelled("rule", &format!("rule {}", index + 1)));
        }
        let decision =
            self.decide(number, variable).map(|selection| Decision { variable, selection });
        match &variable.method {
            Method::Rules(_) => {}
            Method::Query(query) => root.children.push(self.query(query)),
            Method::Allocation { layer, allocation, .. } => {
                let reason = decision.as_ref().ok().map(|decision| decision.reason());
                root.children.push(self.allocation(&contents.layers[*layer], *allocation, reason));
            }
        }
        let decision = match decision {
            Ok(decision) => decision,
            Err(error) => return root.with_error(&error),
        };
        let note = match (decision.reason(), &variable.method) {
            (Reason::Rule(index), _) => format!("rule {} won", index + 1),
            (Reason::Query, _) => "the query selected this".into(),
            (Reason::Bucket(_, Some(arm)), _) => format!("the arm {arm} gives this"),
            (_, Method::Rules(_)) => "no rule matched, so this is the default".into(),
            (_, Method::Query(_)) => "no entry matched, so this is the default".into(),
            (_, Method::Allocation { .. }) => "no arm applies, so this is the default".into(),
        };
        let value =
            decision.entry_ids(MAX_ENTRIES_SHOWN).unwrap_or_else(|| decision.value().into_owned());
        Node { status: Status::Value, value: Some(value), note: Some(note), ..root }
    }

    /// `reason` is `None` if the variable fails.
    fn allocation(
        &mut self,
        layer: &Layer<Unit>,
        position: usize,
        reason: Option<Reason<'_>>,
    ) -> Node {
        let allocation = &layer.allocations[position];
        let text = format!("allocation {} in layer {}", allocation.id, layer.id);
        let mut node = Node {
            id: Some(allocation.id.clone()),
            status: Status::False,
            ..Node::new("allocation", text)
        };
        if !allocation.is_running {
            return Node { note: Some("it is not running".into()), ..node };
        }
        node.children.extend(
            allocation
                .eligibility
                .iter()
                .map(|when| tree(when, self, None).labelled("eligibility", "eligibility")),
        );
        if node.children.iter().all(|eligibility| eligibility.status == Status::True) {
            node.children.extend(
                layer.unit.iter().map(|unit| tree(unit, self, None).labelled("unit", "unit")),
            );
        }
        let Some(Reason::Bucket(number, arm)) = reason else {
            return Node {
                status: if reason.is_some() { Status::False } else { Status::Error },
                ..node
            };
        };
        let note = match allocation.arms.iter().find(|candidate| Some(&*candidate.name) == arm) {
            Some(arm) => {
                let each =
                    arm.buckets.iter().map(|own| format!("{} to {}", own.start(), own.end()));
                let all = counted(layer.buckets as usize, "bucket");
                format!("the arm {} holds {} of {all}", arm.name, Vec::from_iter(each).join(", "))
            }
            None => "no arm holds this bucket".into(),
        };
        let bucket = Some(Bucket { hash: self.contents.setup.settings.bucket_hash.name(), number });
        Node {
            status: if arm.is_some() { Status::True } else { Status::False },
            bucket,
            arm: arm.map(String::from),
            note: Some(note),
            ..node
        }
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
        let (catalog, text) = (&query.catalog, |unit: &Unit| single_line(&unit.tree.text(), 240));
        let filter = query.filter.as_ref().map(|(filter, _)| filter);
        let heading = filter.map_or(format!("all of {}", catalog.id), text);
        let mut node =
            Node { status: Status::Value, ..Node::new("query", format!("query: {heading}")) };
        let matching = query.matching(self).map_err(|(row, _)| row);
        let (matching, failing) =
            matching.map_or_else(|row| (Vec::new(), Some(row)), |rows| (rows, None));
        let is_rejected = |row: &u32| failing.is_none() && matching.binary_search(row).is_err();
        for row in
            (0..catalog.len() as u32).filter(is_rejected).take(MAX_ENTRIES_SHOWN).chain(failing)
        {
            let entry = Input::Json(catalog.entry(row, true));
            node.children.extend(
                filter.map(|filter| rejected_entry(filter, self, entry, catalog.entry_id(row))),
            );
        }
        if failing.is_some() {
            return Node { status: Status::Error, ..node };
        }
        let mut note = format!("{} of {} matched", matching.len(), counted(catalog.len(), "entry"));
        for (index, (key, descends)) in query.sort.iter().enumerate() {
            let direction = if *descends { "descending" } else { "ascending" };
            note += &format!(
                ", {} by {} {direction}",
                if index == 0 { "sorted" } else { "then" },
                text(key)
            );
        }
        if query.limit < matching.len() {
            note += &format!(", cut to {}", query.limit);
        }
        if catalog.len() - matching.len() > MAX_ENTRIES_SHOWN {
            note += &format!("; here are the first {MAX_ENTRIES_SHOWN} that did not");
        }
        Node { note: Some(note), ..node }
    }
}
