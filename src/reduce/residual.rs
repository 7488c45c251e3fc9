//! Reduces the stages of an expression for one context.

use super::stage::{Stage, Staged, with_stack};
use super::trees::{call, failure, is_failure, literal, node, optional, text};
use crate::builtins::Fault;
use crate::builtins::operators::Operator;
use crate::diagnostic::{Code, Error};
use crate::limits::MAX_NESTING;
use crate::syntax::{Expr, ExprKind, Junction, LoopForm, NodeId, Path};
use crate::value::{Arena, Val, Value};
use crate::vm::{Host, Run};

/// Qualifiers that each use another twice double in size when they are written out.
const MAX_NODES: usize = 200_000;
/// Over a longer list, `exists` and `all` stay as they are.
const MAX_UNROLLED: usize = 256;

#[derive(Clone)]
enum Part {
    Known(Value),
    /// With the code of its error.
    Fails(&'static str),
    /// Only an optional, or a path under `has`, can be this.
    Absent,
    Open(Expr),
}

use Part::{Absent, Fails, Known, Open};

impl Part {
    fn into_expr(self) -> Expr {
        match self {
            Known(value) => literal(value),
            Fails(code) => failure(code),
            Absent => optional(None),
            Open(expr) => expr,
        }
    }

    fn into_optional(self) -> Expr {
        match self {
            Open(expr) if expr.is_optional() => expr,
            Absent => optional(None),
            other => optional(Some(other.into_expr())),
        }
    }

    /// Where only a bool will do, `true && x` is `x`.
    fn in_condition(self) -> Self {
        match self {
            Known(Value::Bool(_)) | Fails(_) => self,
            Open(mut expr) => Open(match &mut expr.kind {
                ExprKind::Chain(Junction::And, terms)
                    if matches!(terms[0].as_literal(), Some(Val::Bool(true))) =>
                {
                    terms.swap_remove(1)
                }
                _ => expr,
            }),
            Known(_) | Absent => Fails(Code::NotBool.name()),
        }
    }

    /// Anywhere else, `true && x` is what makes `x` fail unless it is a bool.
    fn into_bool(self) -> Self {
        match self.in_condition() {
            Open(expr) if !gives_bool(&expr) => {
                Open(node(ExprKind::Chain(Junction::And, vec![literal(true.into()), expr])))
            }
            other => other,
        }
    }
}

fn gives_bool(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Conditional(parts) => {
            parts[1..].iter().all(|arm| gives_bool(arm) || is_failure(arm))
        }
        _ => expr.is_condition(),
    }
}

/// `shell` with these children.
fn filled(shell: &Expr, children: impl IntoIterator<Item = Expr>) -> Part {
    let mut filled = shell.clone();
    filled.children_mut().iter_mut().zip(children).for_each(|(place, child)| *place = child);
    Open(Expr { kinds: shell.kinds, ..node(filled.kind) })
}

fn conditional(test: Expr, arms: [Expr; 2]) -> Part {
    let [on_true, on_false] = arms;
    match [&on_true, &on_false].map(Expr::as_literal) {
        [Some(Val::Bool(true)), Some(Val::Bool(false))] => Open(test).into_bool(),
        [Some(Val::Bool(false)), Some(Val::Bool(true))] => {
            Open(node(ExprKind::Not(Box::new(test))))
        }
        _ => Open(node(ExprKind::Conditional(Box::new([test, on_true, on_false])))),
    }
}

pub(crate) struct Reduction<'r, 'a> {
    staged: &'r Staged,
    host: &'r mut dyn Host<'a>,
    context: Val<'r>,
    /// Those that have been reduced, each with its number of nodes.
    references: Vec<Option<(Part, usize)>>,
    /// The items of the comprehensions that are being unrolled.
    locals: Vec<(NodeId, Value)>,
    nodes: usize,
    /// The errors of the known parts.
    pub errors: Vec<Error>,
}

type Reduced = Result<Part, Error>;

impl<'r, 'a> Reduction<'r, 'a> {
    pub fn new(staged: &'r Staged, host: &'r mut dyn Host<'a>, context: Val<'r>) -> Self {
        let references = vec![None; staged.references.len()];
        Self { staged, host, context, references, locals: Vec::new(), nodes: 0, errors: Vec::new() }
    }

    /// It fails only if the result is beyond a limit.
    pub fn expr(&mut self, stage: &Stage) -> Result<Expr, Error> {
        self.part(stage).map(Part::into_expr)
    }

    fn count(&mut self, nodes: usize) -> Result<(), Error> {
        self.nodes += nodes;
        if self.nodes > MAX_NODES {
            let message = format!("the reduced expression has more than {MAX_NODES} parts");
            return Err(Error::runtime(Code::TooLarge, message, "leave less unknown"));
        }
        Ok(())
    }

    fn within_depth(part: Part) -> Reduced {
        match &part {
            Open(expr) if usize::from(expr.depth) >= MAX_NESTING - 1 => {
                let message =
                    format!("the reduced expression nests {MAX_NESTING} or more levels deep");
                Err(Error::runtime(Code::TooDeep, message, "leave less unknown"))
            }
            _ => Ok(part),
        }
    }

    fn part(&mut self, stage: &Stage) -> Reduced {
        self.count(1)?;
        Self::within_depth(match stage {
            Stage::Literal(value) => Known(value.clone()),
            Stage::Known(chunk) => {
                match Run::new(&self.staged.chunks[*chunk]).evaluate(self.host, None, None) {
                    Ok(value) => Known(value),
                    Err(error) => self.failed(error),
                }
            }
            Stage::Unknown(expr) => Open(expr.clone()),
            Stage::ContextPath(expr) => self.context_path(expr, false)?,
            Stage::Local(binder, expr) => {
                let bound = self.locals.iter().rfind(|(other, _)| other == binder);
                bound.map_or_else(|| Open(expr.clone()), |(_, item)| Known(item.clone()))
            }
            Stage::Reference(position) => self.reference(*position)?,
            Stage::Condition(inner) => self.part(inner)?.into_bool(),
            Stage::Rules(rules, default) => with_stack(|| self.rules(rules, default))?,
            Stage::Node(shell, children) => with_stack(|| self.node(shell, children))?,
        })
    }

    fn failed(&mut self, error: Error) -> Part {
        let code = error.code();
        self.errors.push(error);
        Fails(code)
    }

    fn reference(&mut self, position: usize) -> Reduced {
        if let Some((part, nodes)) = self.references[position].clone() {
            return self.count(if let Open(_) = part { nodes } else { 0 }).map(|()| part);
        }
        let (before, locals) = (self.nodes, std::mem::take(&mut self.locals));
        let part = with_stack(|| self.part(&self.staged.references[position]))?;
        (self.references[position], self.locals) =
            (Some((part.clone(), self.nodes - before)), locals);
        Ok(part)
    }

    fn rules(&mut self, rules: &[[Stage; 2]], default: &Stage) -> Reduced {
        let (mut open, mut last) = (Vec::new(), None);
        for [when, value] in rules {
            match self.part(when)?.in_condition() {
                Known(Value::Bool(false)) => continue,
                Known(_) => last = Some(self.part(value)?),
                Open(test) => open.push((test, self.part(value)?)),
                failing => last = Some(failing),
            }
            if last.is_some() {
                break;
            }
        }
        let last = last.map_or_else(|| self.part(default), Ok)?;
        open.into_iter().try_rfold(last, |otherwise, (test, value)| {
            Self::within_depth(conditional(test, [value, otherwise].map(Part::into_expr)))
        })
    }

    fn node(&mut self, shell: &Expr, children: &[Stage]) -> Reduced {
        Ok(match &shell.kind {
            ExprKind::Chain(junction, _) => {
                self.chain(*junction, children.len(), |this, term| this.part(&children[term]))?
            }
            ExprKind::Not(_) => match self.part(&children[0])?.in_condition() {
                Known(value) => Known((value != Value::Bool(true)).into()),
                Open(operand) => filled(shell, [operand]),
                failing => failing,
            },
            ExprKind::Conditional(_) => self.choice(children, false)?,
            ExprKind::Index(_) | ExprKind::OptionalIndex(_) => self.step(shell, children, false)?.0,
            ExprKind::Call(call) if let Some((_, when_present)) = call.as_probe() => {
                match self.lenient(&children[0], true)?.0 {
                    // A map of the context that is known in part.
                    Open(subject)
                        if matches!(children[0], Stage::ContextPath(_)) && !is_step(&subject) =>
                    {
                        Known(when_present.into())
                    }
                    Known(_) => Known(when_present.into()),
                    Absent => Known((!when_present).into()),
                    Open(subject) => filled(shell, [as_step(subject)]),
                    failing => failing,
                }
            }
            ExprKind::HasValue(_) => match self.lenient(&children[0], false)?.0 {
                Known(_) => Known(true.into()),
                Absent => Known(false.into()),
                open @ Open(_) => filled(shell, [open.into_optional()]),
                failing => failing,
            },
            ExprKind::OrValue(_) => match self.lenient(&children[0], false)?.0 {
                Absent => self.part(&children[1])?,
                Open(optional) if optional.is_optional() => {
                    filled(shell, [optional, self.part(&children[1])?.into_expr()])
                }
                settled => settled,
            },
            ExprKind::Loop(each) => self.comprehension(shell, each.form, children)?,
            ExprKind::Requiring(_) => self.requiring(children)?,
            _ => {
                let operands =
                    children.iter().map(|child| self.part(child)).collect::<Result<_, _>>()?;
                self.applied(shell, shell.operator(), operands)
            }
        })
    }

    /// An operator that needs the values of all its operands.
    fn applied(&mut self, shell: &Expr, operator: Option<Operator>, operands: Vec<Part>) -> Part {
        if let Some(Fails(code)) = operands.iter().find(|operand| matches!(operand, Fails(_))) {
            return Fails(code);
        }
        let known = operands
            .iter()
            .map(|operand| if let Known(value) = operand { Some(Val::from(value)) } else { None });
        let Some((values, operator)) = known.collect::<Option<Vec<_>>>().zip(operator) else {
            return filled(shell, operands.into_iter().map(Part::into_expr));
        };
        let (settings, arena) =
            (&self.staged.settings, Arena::new(self.staged.settings.limits.built_bytes));
        let outcome = operator.apply(&values, &arena, settings);
        let owned =
            outcome.and_then(|value| Ok(Arena::new(settings.limits.built_bytes).to_owned(value)?));
        owned.map_or_else(|fault: Box<Fault>| Fails(fault.code().name()), Known)
    }

    /// `error && false` is false, so a failing term stays for as long as another may decide.
    fn chain(
        &mut self,
        junction: Junction,
        count: usize,
        mut term: impl FnMut(&mut Self, usize) -> Reduced,
    ) -> Reduced {
        let (deciding, mut open, mut failing) = (junction == Junction::Or, Vec::new(), None);
        for index in 0..count {
            match term(self, index)?.in_condition() {
                Known(value) if value == Value::Bool(deciding) => return Ok(Known(value)),
                Open(Expr { kind: ExprKind::Chain(inner, terms), .. }) if inner == junction => {
                    open.extend(terms)
                }
                Open(expr) => open.push(expr),
                Fails(code) => failing = failing.or(Some(code)),
                Known(_) | Absent => {}
            }
        }
        if open.is_empty() {
            return Ok(failing.map_or(Known((!deciding).into()), Fails));
        }
        open.extend(failing.map(failure));
        Ok(match <[Expr; 1]>::try_from(open) {
            Ok([only]) => Open(only).into_bool(),
            Err(terms) => Open(node(ExprKind::Chain(junction, terms))),
        })
    }

    /// `? :`. Its arms are optionals if `is_optional`.
    fn choice(&mut self, parts: &[Stage], is_optional: bool) -> Reduced {
        let arm = |this: &mut Self, index: usize| {
            if is_optional {
                Ok(this.lenient(&parts[index], false)?.0)
            } else {
                this.part(&parts[index])
            }
        };
        Ok(match self.part(&parts[0])?.in_condition() {
            Known(value) => arm(self, if value == Value::Bool(true) { 1 } else { 2 })?,
            Open(test) => conditional(
                test,
                [arm(self, 1)?, arm(self, 2)?].map(if is_optional {
                    Part::into_optional
                } else {
                    Part::into_expr
                }),
            ),
            failing => failing,
        })
    }

    /// A stage that may be absent: an optional, or with `is_probed`, the subject of `has`. Also says whether it
    /// is an optional.
    fn lenient(&mut self, stage: &Stage, is_probed: bool) -> Result<(Part, bool), Error> {
        self.count(1)?;
        Ok(match stage {
            Stage::ContextPath(expr) => (self.context_path(expr, is_probed)?, expr.is_optional()),
            Stage::Unknown(expr) => (Open(expr.clone()), expr.is_optional()),
            Stage::Node(
                shell @ Expr { kind: ExprKind::Index(_) | ExprKind::OptionalIndex(_), .. },
                children,
            ) => with_stack(|| self.step(shell, children, is_probed))?,
            Stage::Node(Expr { kind: ExprKind::Conditional(_), .. }, parts)
                if is_optional(stage) =>
            {
                let part = with_stack(|| self.choice(parts, true))?;
                // `has` would excuse the steps before the first optional one, which must still exist here.
                (
                    if let (Open(_), true) = (&part, is_probed) {
                        Open(strictly(part.into_optional()))
                    } else {
                        part
                    },
                    true,
                )
            }
            // It has become a path, whose own absence `has` must not excuse.
            _ => match self.part(stage)? {
                Open(expr) if is_probed && is_step(&expr) && !matches!(stage, Stage::Local(..)) => {
                    (Open(call("dyn", vec![expr])), false)
                }
                other => (other, false),
            },
        })
    }

    fn step(
        &mut self,
        shell: &Expr,
        children: &[Stage],
        is_probed: bool,
    ) -> Result<(Part, bool), Error> {
        let (container, is_after_optional) = self.lenient(&children[0], is_probed)?;
        let is_optional = is_after_optional || matches!(shell.kind, ExprKind::OptionalIndex(_));
        if let Absent | Fails(_) = container {
            return Ok((container, is_optional));
        }
        let part = match (container, self.part(&children[1])?) {
            (Known(_), Fails(code)) => Fails(code),
            (Known(container), Known(key))
                if (is_optional || is_probed)
                    && Val::from(&container).member((&key).into()).is_none() =>
            {
                Absent
            }
            (container @ Known(_), key @ Known(_)) => {
                self.applied(shell, Some(Operator::Index), vec![container, key])
            }
            (container, key) => {
                let (container, key) = (container.into_expr(), key.into_expr());
                let step = if is_optional && !container.is_optional() {
                    Expr::optional_index
                } else {
                    Expr::index
                };
                Open(Expr { kinds: shell.kinds, ..step(container, key, shell.span) })
            }
        };
        Ok((Self::within_depth(part)?, is_optional))
    }

    fn comprehension(&mut self, shell: &Expr, form: LoopForm, parts: &[Stage]) -> Reduced {
        let range = self.part(&parts[0])?;
        let items: Option<Vec<_>> = match &range {
            Known(Value::List(items)) => Some(items.iter().collect()),
            Known(Value::Map(members)) => Some(members.iter().map(|(key, _)| key).collect()),
            Known(_) => return Ok(Fails(Code::TypeMismatch.name())),
            Open(_) => None,
            _ => return Ok(range),
        };
        if let (Some(items), LoopForm::Exists | LoopForm::All) =
            (items.filter(|items| items.len() <= MAX_UNROLLED), form)
        {
            let junction = if form == LoopForm::Exists { Junction::Or } else { Junction::And };
            return self.chain(junction, items.len(), |this, index| {
                this.locals.push((shell.id, items[index].clone()));
                let term = this.part(&parts[1]);
                this.locals.pop();
                term
            });
        }
        let bodies =
            parts[1..].iter().map(|body| self.expr(body)).collect::<Result<Vec<_>, _>>()?;
        Ok(filled(shell, [range.into_expr()].into_iter().chain(bodies)))
    }

    /// It fails if any part but the last does.
    fn requiring(&mut self, parts: &[Stage]) -> Reduced {
        let mut reduced =
            parts.iter().map(|part| self.part(part)).collect::<Result<Vec<_>, _>>()?;
        let body = reduced.pop().unwrap_or(Absent).into_bool();
        Ok(reduced.into_iter().rfold(body, |body, required| match (required, body) {
            (failing @ Fails(_), _) | (_, failing @ Fails(_)) => failing,
            (Open(path), body) if path.as_data().is_some() => conditional(
                call("has", vec![path]),
                [body.into_expr(), failure(Code::MissingKey.name())],
            ),
            (Open(required), body) => {
                let both = node(ExprKind::List(vec![required, body.into_expr()]));
                Open(both.index(literal(1.into()), Default::default())).into_bool()
            }
            (_, body) => body,
        }))
    }

    fn context_path(&mut self, expr: &Expr, is_probed: bool) -> Reduced {
        let Some(path) = expr.as_path() else { return Ok(Open(expr.clone())) };
        let (keys, unknowns): (Vec<_>, _) = (path.key_texts().collect(), &self.staged.unknowns);
        let at = |length: usize| {
            keys[..length].iter().try_fold(self.context, |value, key| value.field(key))
        };
        let is_open = |length: usize| {
            unknowns.covers(&keys[..length]) || !unknowns.keys_under(&keys[..length]).is_empty()
        };
        let required = if is_probed { 0 } else { path.optional_from.unwrap_or(keys.len()) };
        // The values of the unknowns may come without the known maps around them.
        let is_required_known = !unknowns.covers(&keys[..required]) && at(required).is_some();
        let optional_from =
            path.optional_from.map(|first| if is_required_known { 0 } else { first });
        let as_written =
            || Open(Expr { kind: ExprKind::Path(Path { optional_from, ..path.clone() }), ..*expr });
        Ok(match at(keys.len()) {
            _ if unknowns.covers(&keys) => as_written(),
            Some(known) => self.partly_known(expr, path, known)?,
            None if is_open(keys.len()) || (!is_required_known && is_open(required)) => {
                as_written()
            }
            None if is_required_known => Absent,
            None => Fails(Code::MissingKey.name()),
        })
    }

    /// A known value of the context, with the unknown members that it may have.
    fn partly_known(&mut self, expr: &Expr, path: &Path, known: Val<'_>) -> Reduced {
        let unknown = self.staged.unknowns.keys_under(&path.key_texts().collect::<Vec<_>>());
        let owned = |value| {
            Arena::new(usize::MAX).to_owned(value).map_or(Fails(Code::TooDeep.name()), Known)
        };
        let Some(members) = known.as_map().filter(|_| !unknown.is_empty()) else {
            return Ok(owned(known));
        };
        let sure = members
            .iter()
            .filter(|(key, _)| !unknown.iter().any(|other| key.as_str() == Some(other)));
        let sure = sure
            .flat_map(|(key, value)| [key, value].map(|part| owned(part).into_expr()))
            .collect();
        let required =
            Expr { kind: ExprKind::Path(Path { optional_from: None, ..path.clone() }), ..*expr };
        self.with_members(sure, &required, &unknown)
    }

    /// The language cannot add to a map, so there is one literal for each set of the `keys` that exist.
    fn with_members(&mut self, members: Vec<Expr>, map: &Expr, keys: &[&str]) -> Reduced {
        self.count(members.len() + 1)?;
        let Some((key, later)) = keys.split_first() else {
            return Ok(Open(node(ExprKind::Map(members))));
        };
        let path = map.clone().index(text(key), map.span);
        let value = self.context_path(&path, false)?;
        let is_sure = !matches!(&value, Open(value) if value.as_path().is_some());
        let with = with_stack(|| {
            self.with_members(
                [members.clone(), vec![text(key), value.into_expr()]].concat(),
                map,
                later,
            )
        })?;
        if is_sure {
            return Ok(with);
        }
        let without = self.with_members(members, map, later)?;
        Self::within_depth(conditional(
            call("has", vec![path]),
            [with, without].map(Part::into_expr),
        ))
    }
}

fn is_step(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Path(_) | ExprKind::Index(_) | ExprKind::OptionalIndex(_))
}

/// `has` takes only a step. Any other value exists unless it fails.
fn as_step(subject: Expr) -> Expr {
    if is_step(&subject) {
        subject
    } else {
        node(ExprKind::List(vec![subject])).index(literal(0.into()), Default::default())
    }
}

/// The same optional, as a choice, which `has` evaluates as it is written.
fn strictly(optional: Expr) -> Expr {
    match optional.kind {
        ExprKind::Conditional(_) => optional,
        _ => node(ExprKind::Conditional(Box::new([
            literal(true.into()),
            optional,
            super::trees::optional(None),
        ]))),
    }
}

fn is_optional(stage: &Stage) -> bool {
    match stage {
        Stage::ContextPath(expr) | Stage::Unknown(expr) => expr.is_optional(),
        Stage::Node(shell, children) => match shell.kind {
            ExprKind::OptionalIndex(_) => true,
            ExprKind::Index(_) => is_optional(&children[0]),
            ExprKind::Conditional(_) => children[1..].iter().all(is_optional),
            _ => false,
        },
        _ => false,
    }
}
