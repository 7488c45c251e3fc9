//! Splits a typed tree into the parts that the VM can run and those that wait for something unknown.

use std::collections::HashMap;
use std::sync::Arc;

use super::trees::{call, entry_id, node};
use crate::builtins::Settings;
use crate::bytecode::{Chunk, Symbols};
use crate::check::Tree;
use crate::compile::{Compiler, Mode, declare};
use crate::diagnostic::{Code, Diagnostic, Error, Phase, Snippet, quoted};
use crate::syntax::{BinaryOp, Expr, ExprKind, Junction, NodeId, Path, Target};
use crate::value::{Root, Value};

/// What is not known besides `entry`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Unknowns {
    /// The keys of paths of `context`.
    pub paths: Vec<Vec<String>>,
    pub has_now: bool,
}

impl Unknowns {
    pub fn covers(&self, keys: &[&str]) -> bool {
        self.paths
            .iter()
            .any(|path| path.len() <= keys.len() && path.iter().zip(keys).all(|(a, b)| a == b))
    }

    /// The next key of each unknown path that lies under these keys.
    pub fn keys_under<'u>(&'u self, keys: &[&str]) -> Vec<&'u str> {
        let under = self
            .paths
            .iter()
            .filter(|path| path.len() > keys.len() && path.iter().zip(keys).all(|(a, b)| a == b));
        let mut next: Vec<_> = under.map(|path| &*path[keys.len()]).collect();
        next.sort_unstable();
        next.dedup();
        next
    }
}

#[derive(Debug)]
pub(crate) enum Stage {
    /// The position of a chunk that reads nothing unknown.
    Known(usize),
    Literal(Value),
    /// A path of `context` that is optional, probed, or unknown in whole or in part.
    ContextPath(Expr),
    /// A path that stays as it is.
    Unknown(Expr),
    /// The item of the comprehension with this id, and the path that names it.
    Local(NodeId, Expr),
    /// The position of a qualifier or variable that has been written out.
    Reference(usize),
    /// A node with placeholders for its children.
    Node(Expr, Vec<Stage>),
    /// The value of the first rule whose condition holds, and else the default.
    Rules(Vec<[Stage; 2]>, Box<Stage>),
    /// It fails unless its value is a bool.
    Condition(Box<Stage>),
}

impl Stage {
    fn of(kind: ExprKind, children: Vec<Self>) -> Self {
        Self::Node(node(kind), children)
    }

    pub fn call(name: &str, args: Vec<Self>) -> Self {
        Self::Node(call(name, vec![node(ExprKind::Invalid); args.len()]), args)
    }

    pub fn binary(operator: BinaryOp, operands: [Self; 2]) -> Self {
        Self::of(ExprKind::Binary(operator, placeholders()), operands.into())
    }

    pub fn chain(junction: Junction, terms: Vec<Self>) -> Self {
        Self::of(ExprKind::Chain(junction, Vec::new()), terms)
    }

    pub fn entry_id() -> Self {
        Self::Unknown(entry_id())
    }
}

fn placeholders() -> Box<[Expr; 2]> {
    Box::new([node(ExprKind::Invalid), node(ExprKind::Invalid)])
}

/// The qualifiers and variables of a package.
pub(crate) trait Definitions {
    /// All the trees that one of them runs itself. `None` if there is no such id.
    fn trees(&self, target: Target, id: &str) -> Option<Vec<&Tree>>;

    fn write_out(&self, target: Target, id: &str, stager: &mut Stager<'_>) -> Result<Stage, Error>;
}

/// What all the stages of one reducer share.
#[derive(Debug)]
pub(crate) struct Staged {
    pub symbols: Arc<Symbols>,
    pub chunks: Vec<Chunk>,
    pub references: Vec<Stage>,
    pub unknowns: Unknowns,
    pub settings: Settings,
}

pub(crate) struct Stager<'d> {
    /// Without these, each qualifier is unknown.
    definitions: Option<&'d dyn Definitions>,
    unknowns: Unknowns,
    known: Vec<(Expr, Arc<Snippet>)>,
    references: Vec<Stage>,
    /// By whether it is a variable, and id: whether it reads an unknown.
    is_open: HashMap<(bool, String), bool>,
    positions: HashMap<(bool, String), usize>,
}

/// Where a missing step is an answer, and no error.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    Value,
    Probed,
}

/// A chain of references may be far deeper than one expression.
pub(super) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}

impl<'d> Stager<'d> {
    pub fn new(definitions: Option<&'d dyn Definitions>, unknowns: Unknowns) -> Self {
        let (is_open, positions) = Default::default();
        Self {
            definitions,
            unknowns,
            known: Vec::new(),
            references: Vec::new(),
            is_open,
            positions,
        }
    }

    pub fn finish(mut self, settings: Settings) -> Staged {
        let mut symbols = Symbols::default();
        self.known.iter_mut().for_each(|(expr, _)| declare(expr, &mut symbols));
        let symbols = Arc::new(symbols);
        let each = self.known.iter().map(|(expr, snippet)| {
            let compiler = Compiler { snippet, symbols: &symbols, settings: &settings };
            if expr.is_condition() {
                compiler.condition(expr, Mode::Optimized)
            } else {
                compiler.value(expr, Mode::Optimized)
            }
        });
        Staged {
            chunks: each.collect(),
            symbols,
            references: self.references,
            unknowns: self.unknowns,
            settings,
        }
    }

    pub fn tree(&mut self, tree: &Tree) -> Result<Stage, Error> {
        let stage = self.stage(&tree.root, &tree.snippet, Position::Value)?;
        Ok(if tree.is_condition { Stage::Condition(Box::new(stage)) } else { stage })
    }

    /// A refusal of something that has no form as an expression.
    pub fn cannot_write_out(id: &str, reason: &str, help: &str) -> Error {
        let message = format!("{} cannot be written out: {reason}", quoted(id));
        Error::new(Phase::Compile, Diagnostic::new(Code::Unsupported, message, help))
    }

    /// `entry` counts only outside a package's own queries, where it is the caller's.
    fn reads_unknown(&mut self, expr: &Expr, counts_entry: bool) -> bool {
        let Some(path) = expr.as_path() else {
            return expr.children().iter().any(|child| self.reads_unknown(child, counts_entry));
        };
        match path.target {
            Target::Data(Root::Entry) => counts_entry,
            Target::Data(Root::Context) => {
                let keys: Vec<_> = path.key_texts().collect();
                let required =
                    &keys[..path.optional_from.filter(|first| *first > 0).unwrap_or(keys.len())];
                self.unknowns.covers(&keys) || !self.unknowns.keys_under(required).is_empty()
            }
            Target::Now => self.unknowns.has_now,
            Target::Qualifier | Target::Variable => self.is_open(path.target, id_in(path)),
            _ => false,
        }
    }

    fn is_open(&mut self, target: Target, id: &str) -> bool {
        let key = (target == Target::Variable, id.to_owned());
        self.is_open.get(&key).copied().unwrap_or_else(|| {
            let trees = self.definitions.and_then(|definitions| definitions.trees(target, id));
            let is_open = trees.is_none_or(|trees| {
                with_stack(|| trees.iter().any(|tree| self.reads_unknown(&tree.root, false)))
            });
            self.is_open.insert(key, is_open);
            is_open
        })
    }

    fn known(&mut self, mut expr: Expr, snippet: &Arc<Snippet>) -> Stage {
        // The numbers of shared clauses belong to the package's own code.
        expr.walk_mut(&mut |node| node.shared = None);
        self.known.push((expr, snippet.clone()));
        Stage::Known(self.known.len() - 1)
    }

    fn stage(
        &mut self,
        expr: &Expr,
        snippet: &Arc<Snippet>,
        position: Position,
    ) -> Result<Stage, Error> {
        let is_step = matches!(
            expr.kind,
            ExprKind::Path(_) | ExprKind::Index(_) | ExprKind::OptionalIndex(_)
        );
        let may_be_absent = expr.is_optional() || (position == Position::Probed && is_step);
        match &expr.kind {
            ExprKind::Literal(value) => return Ok(Stage::Literal(value.clone())),
            _ if !may_be_absent && !expr.reads_local && !self.reads_unknown(expr, true) => {
                return Ok(self.known(expr.clone(), snippet));
            }
            ExprKind::Path(path) => return self.path(expr, path, snippet),
            _ => {}
        }
        let probes = matches!(&expr.kind, ExprKind::Call(call) if call.as_probe().is_some());
        let each = expr.children().iter().enumerate().map(|(index, child)| {
            let is_probed = probes || (is_step && index == 0 && position == Position::Probed);
            with_stack(|| {
                self.stage(
                    child,
                    snippet,
                    if is_probed { Position::Probed } else { Position::Value },
                )
            })
        });
        let (children, mut shell) = (each.collect::<Result<_, _>>()?, expr.clone());
        shell.children_mut().fill(node(ExprKind::Invalid));
        if let ExprKind::Loop(each) = &mut shell.kind {
            each.local.text = unshadowing(&each.local.text, expr.id);
        }
        Ok(Stage::Node(Expr { shared: None, ..shell }, children))
    }

    /// The keys after a local, a list or a variable become steps of their own.
    fn path(&mut self, expr: &Expr, path: &Path, snippet: &Arc<Snippet>) -> Result<Stage, Error> {
        let mut start = Path {
            keys: path.keys[..path.naming_keys()].into(),
            optional_from: None,
            ..path.clone()
        };
        let with_path = |path| Expr { kind: ExprKind::Path(path), ..*expr };
        let first = match path.target {
            Target::Data(Root::Context) => return Ok(Stage::ContextPath(expr.clone())),
            Target::Data(Root::Entry) | Target::Now => return Ok(Stage::Unknown(expr.clone())),
            Target::Local => {
                start.root.text = unshadowing(&start.root.text, path.number);
                Stage::Local(path.number, with_path(start))
            }
            Target::Qualifier | Target::Variable if self.is_open(path.target, id_in(path)) => self
                .reference(path.target, id_in(path))?
                .unwrap_or(Stage::Unknown(with_path(start))),
            _ => self.known(with_path(start), snippet),
        };
        let steps = path.key_texts().enumerate().skip(path.naming_keys());
        Ok(steps.fold(first, |container, (index, key)| {
            let kind = if path.optional_from == Some(index) {
                ExprKind::OptionalIndex
            } else {
                ExprKind::Index
            };
            Stage::of(kind(placeholders()), vec![container, Stage::Literal(key.into())])
        }))
    }

    fn reference(&mut self, target: Target, id: &str) -> Result<Option<Stage>, Error> {
        let (key, Some(definitions)) =
            ((target == Target::Variable, id.to_owned()), self.definitions)
        else {
            return Ok(None);
        };
        if !self.positions.contains_key(&key) {
            let stage = with_stack(|| definitions.write_out(target, id, self))?;
            self.positions.insert(key.clone(), self.references.len());
            self.references.push(stage);
        }
        Ok(Some(Stage::Reference(self.positions[&key])))
    }
}

fn id_in(path: &Path) -> &str {
    &path.keys[usize::from(path.target == Target::Qualifier)].text
}

/// A local must not hide a root from a qualifier that is written out in its scope.
fn unshadowing(name: &str, binder: NodeId) -> String {
    if ["context", "entry", "env"].contains(&name) {
        format!("{name}_{binder}")
    } else {
        name.into()
    }
}
