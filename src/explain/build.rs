//! Runs an expression with recording, and turns the record into nodes.

use super::{Bucket, Item, Node, Read, Reference, Status};
use crate::blocks::{self, Block};
use crate::compile::Unit;
use crate::data::Input;
use crate::diagnostic::{counted, single_line};
use crate::syntax::{Expr, ExprKind, Loop, LoopForm};
use crate::value::{Value, preview};
use crate::vm::{Host, Recorded, Recorder, Run};

const MAX_TEXT_CHARACTERS: usize = 240;

/// The tree of one expression, with its qualifiers still closed. For blocks, a node that holds them.
pub(crate) fn tree(unit: &Unit, host: &mut dyn Host<'_>, entry: Option<Input<'_>>) -> Node {
    let expr = &unit.tree.root;
    let mut recorder = Recorder::default();
    let result = Run::new(unit.recording()).evaluate(host, entry, Some(&mut recorder));
    let record = Record { unit, recorder };
    let node = if unit.tree.blocks.is_empty() { record.clause(expr) } else { record.blocks(host) };
    match result {
        Ok(value) => node.with_value(&Recorded::shortened((&value).into())),
        Err(error) => node.with_error(&error),
    }
}

/// The clause that turned an entry down, labelled with the entry's name.
pub(crate) fn rejected_entry(
    unit: &Unit,
    host: &mut dyn Host<'_>,
    entry: Input<'_>,
    id: &str,
) -> Node {
    let (mut node, mut expr) = (tree(unit, host, Some(entry)), &unit.tree.root);
    while let ExprKind::Chain(crate::syntax::Junction::And, terms) = &expr.kind {
        let Some(deciding) = node.children.iter().position(|child| child.status == node.status)
        else {
            break;
        };
        (node, expr) = (node.children.swap_remove(deciding), &terms[deciding]);
    }
    Node { id: Some(id.into()), ..node.labelled("entry", &format!("entry {id}")) }
}

struct Record<'a> {
    unit: &'a Unit,
    recorder: Recorder,
}

impl Record<'_> {
    fn text(&self, expr: &Expr) -> String {
        single_line(self.unit.tree.snippet.slice(expr.span), MAX_TEXT_CHARACTERS)
    }

    /// A node with the outcome of `expr`, and nothing below it.
    fn outcome(&self, kind: &'static str, text: String, expr: &Expr) -> Node {
        let node = Node::new(kind, text);
        match self.recorder.get(expr.id) {
            None => node,
            Some(Recorded { value: Some(value), .. }) => node.with_value(value),
            Some(_) => Node { status: Status::Error, ..node },
        }
    }

    fn clause(&self, expr: &Expr) -> Node {
        let mut node = self.outcome("clause", self.text(expr), expr);
        if let Some(id) = expr.qualifier_id().map(|id| &id.text) {
            node = Node {
                kind: "qualifier",
                id: Some(id.into()),
                unopened: (node.status != Status::Skipped).then(|| Reference::Qualifier(id.into())),
                ..node
            };
        }
        if let Some(id) = expr.variable_id().filter(|_| node.status != Status::Skipped) {
            let (id, unopened) =
                (Some(id.text.clone()), Some(Reference::Variable(id.text.clone())));
            node = Node { kind: "variable", id, unopened, ..node };
        }
        if node.status == Status::Skipped {
            return node;
        }
        self.note_events(expr, &mut node);
        if let ExprKind::Loop(each) = &expr.kind {
            self.comprehension(expr, each, &mut node);
        } else if matches!(
            expr.kind,
            ExprKind::Chain(..) | ExprKind::Not(_) | ExprKind::Conditional(_)
        ) {
            node.children = expr.children().iter().map(|child| self.clause(child)).collect();
        } else {
            expr.children().iter().for_each(|operand| self.gather(operand, true, &mut node));
        }
        node
    }

    /// Only the last item's run is on record, so the body is shown if that item ended the loop.
    fn comprehension(&self, expr: &Expr, each: &Loop, node: &mut Node) {
        self.gather(&each.parts[0], true, node);
        let Some((count, item)) =
            self.recorder.get(expr.id).and_then(|recorded| recorded.item.as_ref())
        else {
            return node.note = (node.status != Status::Error).then(|| "there are no items".into());
        };
        let body = each.parts[1..].iter().map(|part| self.clause(part)).collect::<Vec<_>>();
        let items = counted(*count as usize, "item");
        let ending = match (each.form, node.status) {
            (LoopForm::Exists, Status::True) | (LoopForm::All, Status::False) => "decided",
            (_, Status::Error) if body.iter().any(|part| part.status == Status::Error) => "failed",
            (_, Status::Error) => return,
            (LoopForm::Exists, _) => {
                return node.note = Some(format!("tried {items}, and none matched"));
            }
            (LoopForm::All, _) => {
                return node.note = Some(format!("tried {items}, and all matched"));
            }
            _ => return node.note = Some(format!("tried {items}")),
        };
        node.note = Some(format!(
            "the item at [{}] {ending}: {} = {}",
            count - 1,
            each.local.text,
            preview(item.into(), 120)
        ));
        node.item = Some(Item { index: count - 1, value: item.to_json() });
        node.children.extend(body);
    }

    fn note_events(&self, expr: &Expr, node: &mut Node) {
        let Some(recorded) = self.recorder.get(expr.id) else { return };
        if let Some(error) = &recorded.error {
            node.error.get_or_insert_with(|| error.message().into());
        }
        if let Some(number) = recorded.bucket {
            node.bucket = Some(Bucket {
                hash: self.unit.chunk.settings.bucket_hash.name(),
                number: number.into(),
            });
        }
    }

    /// Adds to a clause what an operand read and gave. A condition inside it becomes a child.
    fn gather(&self, operand: &Expr, is_direct: bool, node: &mut Node) {
        let has_parts = matches!(operand.kind, ExprKind::Conditional(_) | ExprKind::Loop(_))
            || operand.variable_id().is_some();
        if !operand.is_constant && (operand.is_condition() || has_parts) {
            return node.children.push(self.clause(operand));
        }
        if !operand.is_constant {
            operand.children().iter().for_each(|inner| self.gather(inner, false, node));
        }
        self.note_events(operand, node);
        let is_telling = operand.as_path().is_some() || (is_direct && !operand.is_constant);
        if let Some(value) = self
            .recorder
            .get(operand.id)
            .and_then(|recorded| recorded.value.as_ref())
            .filter(|_| is_telling)
        {
            let path =
                if operand.as_path().is_some() { operand.to_string() } else { self.text(operand) };
            // Looking back a little finds the usual repeats, and keeps a huge clause linear.
            if !node.reads.iter().rev().take(16).any(|read| read.path == path) {
                node.reads.push(Read { path, value: value.to_json() });
            }
        }
    }

    fn blocks(&self, host: &mut dyn Host<'_>) -> Node {
        let (required, terms) = blocks::parts(&self.unit.tree.root);
        let each =
            self.unit.tree.blocks.iter().zip(terms).enumerate().map(|(index, (block, term))| {
                let failed = required.get(index).filter(|subject| {
                    self.recorder.get(subject.id).is_some_and(|recorded| recorded.value.is_none())
                });
                self.block(block, failed.unwrap_or(term), host)
            });
        Node {
            children: each.collect(),
            ..Node::new("blocks", single_line(&self.unit.tree.text(), MAX_TEXT_CHARACTERS))
        }
    }

    fn block(&self, block: &Block, term: &Expr, host: &mut dyn Host<'_>) -> Node {
        let text = format!(
            "{} {} {}",
            block.attribute,
            block.operator,
            preview((&block.expected).into(), MAX_TEXT_CHARACTERS)
        );
        let mut node = Node {
            expected: Some(block.expected.clone()),
            ..self.outcome(block.form.noun(), text, term)
        };
        term.walk(&mut |part| self.note_events(part, &mut node));
        let symbols = &self.unit.chunk.side.symbols;
        let subject = block.subject.as_path();
        let actual = match subject.and_then(|path| path.qualifier_id()) {
            Some(id) => {
                node.unopened =
                    (node.status != Status::Skipped).then(|| Reference::Qualifier(id.text.clone()));
                let number = symbols.qualifiers.number(&id.text);
                number.and_then(|number| host.qualifier(number).ok()).map(Value::Bool)
            }
            None => subject
                .and_then(|path| symbols.context.find(path.key_texts()))
                .and_then(|slot| host.state().0.input.load(&symbols.context, slot))
                .map(Recorded::shortened),
        };
        Node { actual: actual.as_ref().map(Value::to_json), ..node }
    }
}
