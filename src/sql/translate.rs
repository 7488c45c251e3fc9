//! Says in SQL where an expression gives true, and where it gives false. Where it fails, neither holds.

use std::cell::Cell;

use super::columns::{Columns, Type};
use super::predicate::MAX_DEPTH;
use super::{Engine, Fragment, Predicate};
use crate::builtins::operators::{Arithmetic, Operator};
use crate::builtins::{Fault, Settings};
use crate::diagnostic::{Code, Error};
use crate::reduce::is_failure;
use crate::syntax::{Expr, ExprKind, Junction, Path, Target};
use crate::value::{Arena, Comparison, Root, Val, Value};

/// A value that does not depend on a choice.
#[derive(Clone)]
pub(super) enum Term {
    Known(Value),
    /// It is NULL where the expression fails.
    Sql(Fragment, Type),
}

impl Term {
    pub fn sample(&self) -> Option<Value> {
        match self {
            Self::Known(value) => Some(value.clone()),
            Self::Sql(_, sql_type) => sql_type.sample(),
        }
    }

    pub fn typed(&self, engine: Engine) -> Option<(Fragment, Type)> {
        match self {
            Self::Known(value) => Fragment::value(engine, value),
            Self::Sql(sql, sql_type) => Some((sql.clone(), *sql_type)),
        }
    }
}

/// The values of an expression, each with where it has that value. Elsewhere it fails.
type Cases<'e> = Vec<(Predicate<'e>, Term)>;

/// Each `? :` and `orValue` among the operands of a clause multiplies its cases.
const MAX_CASES: usize = 64;
/// A choice in the test of a choice is written twice, so the work must have a bound.
const MAX_STEPS: usize = 100_000;
const MAX_BYTES: usize = 1 << 20;
/// SQLite takes 32,766.
const MAX_PARAMETERS: usize = 30_000;

pub(crate) struct Translator<'t> {
    pub(super) engine: Engine,
    columns: &'t Columns,
    settings: &'t Settings,
    steps: Cell<usize>,
}

impl<'t, 'e> Translator<'t> {
    pub fn new(engine: Engine, columns: &'t Columns, settings: &'t Settings) -> Self {
        Self { engine, columns, settings, steps: Cell::new(0) }
    }

    /// Fails for the first path that is no part of the table, in whichever clause it stands.
    pub fn check_paths(&self, expr: &Expr) -> Result<(), Error> {
        match expr.as_path() {
            Some(path) if path.target == Target::Data(Root::Entry) => {
                let keys = keys_of(path);
                // A path may lead into a column that holds JSON.
                let holder = (1..keys.len()).find(|end| {
                    self.columns.find(&keys[..*end]).is_ok_and(|column| column.is_some())
                });
                self.columns.find(&keys[..holder.unwrap_or(keys.len())]).map(drop)
            }
            Some(path) if path.target != Target::Local => {
                let message = format!("`{expr}` is unknown, and only `entry` has columns");
                Err(Error::runtime(
                    Code::UnknownPath,
                    message,
                    "give its value, or a package that defines it",
                ))
            }
            _ => expr.children().iter().try_for_each(|child| self.check_paths(child)),
        }
    }

    /// Where each of these is true. One that takes the SQL beyond what engines accept is widened whole.
    pub fn conjuncts(&self, terms: &'e [Expr]) -> Vec<Predicate<'e>> {
        let (mut all_bytes, mut all_values) = (0, 0);
        let each = terms.iter().map(|term| {
            let predicate = self.condition(term, true);
            let (depth, bytes, values) = predicate.size();
            if depth > MAX_DEPTH
                || all_bytes + bytes > MAX_BYTES
                || all_values + values > MAX_PARAMETERS
            {
                return Predicate::Widened(term);
            }
            (all_bytes, all_values) = (all_bytes + bytes, all_values + values);
            predicate
        });
        each.collect()
    }

    fn take_step(&self) -> Option<()> {
        self.steps.update(|steps| steps + 1);
        (self.steps.get() < MAX_STEPS).then_some(())
    }

    pub(super) fn answer(sql: Fragment, wanted: bool) -> Predicate<'e> {
        Predicate::Test(if wanted { sql } else { Fragment::filled("NOT {0}", &[&sql]) })
    }

    fn condition(&self, expr: &'e Expr, wanted: bool) -> Predicate<'e> {
        self.take_step()
            .and_then(|()| self.exact_condition(expr, wanted))
            .unwrap_or(Predicate::Widened(expr))
    }

    fn exact_condition(&self, expr: &'e Expr, wanted: bool) -> Option<Predicate<'e>> {
        Some(match &expr.kind {
            ExprKind::Not(operand) => self.condition(operand, !wanted),
            ExprKind::Chain(junction, terms) => {
                let junction = if (*junction == Junction::And) == wanted {
                    Junction::And
                } else {
                    Junction::Or
                };
                Predicate::chain(junction, terms.iter().map(|term| self.condition(term, wanted)))
            }
            ExprKind::Conditional(_) => self.choice(expr, wanted),
            ExprKind::Call(call) if let Some((subject, when_present)) = call.as_probe() => {
                self.presence(subject.as_path()?, wanted == when_present)?
            }
            ExprKind::HasValue(optional) => self.presence(optional_path(optional)?, wanted)?,
            _ if expr.as_literal().is_none() && expr.is_condition() => {
                let operator = expr.operator()?;
                let each =
                    self.combinations(expr.children())?.into_iter().map(|(guard, operands)| {
                        Some(Predicate::all([
                            guard,
                            self.test(operator, &Vec::from_iter(&operands), wanted)?,
                        ]))
                    });
                Predicate::any(each.collect::<Option<Vec<_>>>()?)
            }
            _ => {
                let each = self.cases(expr)?.into_iter().map(|(guard, term)| {
                    let holds = match term {
                        Term::Sql(sql, Type::Bool) => Self::answer(sql, wanted),
                        other => Predicate::Constant(other.sample()? == wanted.into()),
                    };
                    Some(Predicate::all([guard, holds]))
                });
                Predicate::any(each.collect::<Option<Vec<_>>>()?)
            }
        })
    }

    /// A few rules in a row nest. More become one CASE, which stays flat.
    fn choice(&self, expr: &'e Expr, wanted: bool) -> Predicate<'e> {
        const MOST_NESTED: usize = 3;
        let (mut rules, mut last) = (Vec::new(), expr);
        while let ExprKind::Conditional(parts) = &last.kind {
            rules.push([
                self.condition(&parts[0], true),
                self.condition(&parts[1], wanted),
                self.condition(&parts[0], false),
            ]);
            last = &parts[2];
        }
        let last = self.condition(last, wanted);
        let is_simple = |predicate: &Predicate<'_>| {
            predicate.widened_clauses().is_empty() && predicate.size().0 < MAX_DEPTH / 4
        };
        if rules.len() <= MOST_NESTED || !rules.iter().flatten().chain([&last]).all(is_simple) {
            return rules.into_iter().rfold(last, |otherwise, [passes, value, does_not]| {
                Predicate::any([
                    Predicate::all([passes, value]),
                    Predicate::all([does_not, otherwise]),
                ])
            });
        }
        let mut sql = Fragment::filled("CASE", &[]);
        for [passes, value, does_not] in
            rules.into_iter().map(|rule| rule.map(Predicate::into_fragment))
        {
            sql.append(&Fragment::filled(" WHEN {0} THEN {1}", &[&passes, &value]));
            // A test that is neither true nor false has failed.
            sql.append(&Fragment::filled(" WHEN ({0}) IS NOT TRUE THEN FALSE", &[&does_not]));
        }
        sql.append(&Fragment::filled(" ELSE {0} END", &[&last.into_fragment()]));
        Predicate::Test(sql)
    }

    fn column(&self, path: &Path) -> Option<(Fragment, Type)> {
        (path.target == Target::Data(Root::Entry)).then_some(())?;
        let column = self.columns.find(&keys_of(path)).ok()??;
        Some((Fragment::name(self.engine, &column.name), column.column_type))
    }

    fn value_of(&self, path: &Path) -> Option<Term> {
        let (name, column_type) = self.column(path)?;
        Some(Term::Sql(Fragment::filled(self.engine.column(column_type), &[&name]), column_type))
    }

    fn presence(&self, path: &Path, is_present: bool) -> Option<Predicate<'e>> {
        let template = if is_present { "{0} IS NOT NULL" } else { "{0} IS NULL" };
        Some(Predicate::Test(Fragment::filled(template, &[&self.column(path)?.0])))
    }

    fn cases(&self, expr: &'e Expr) -> Option<Cases<'e>> {
        self.take_step()?;
        let always = |term| vec![(Predicate::Constant(true), term)];
        let within = |guard: Predicate<'e>, cases: Cases<'e>| {
            cases
                .into_iter()
                .map(move |(inner, term)| (Predicate::all([guard.clone(), inner]), term))
        };
        let mut cases: Cases<'e> = match &expr.kind {
            _ if is_failure(expr) => Vec::new(),
            ExprKind::Literal(value) => always(Term::Known(value.clone())),
            ExprKind::Path(path) if !expr.is_optional() => always(self.value_of(path)?),
            ExprKind::OrValue(pair) => {
                let path = optional_path(&pair[0])?;
                always(self.value_of(path)?)
                    .into_iter()
                    .chain(within(self.presence(path, false)?, self.cases(&pair[1])?))
                    .collect()
            }
            ExprKind::Conditional(parts) => {
                let [on_true, on_false] =
                    [true, false].map(|answer| self.condition(&parts[0], answer));
                within(on_true, self.cases(&parts[1])?)
                    .chain(within(on_false, self.cases(&parts[2])?))
                    .collect()
            }
            _ if expr.is_condition() => [true, false]
                .map(|answer| (self.condition(expr, answer), Term::Known(answer.into())))
                .into(),
            _ => {
                let (operator, mut cases) = (expr.operator()?, Vec::new());
                for (guard, operands) in self.combinations(expr.children())? {
                    cases.extend(within(guard, self.value(operator, &operands)?));
                }
                cases
            }
        };
        cases.retain(|(guard, _)| !matches!(guard, Predicate::Constant(false)));
        let is_small = |(guard, term): &(Predicate<'_>, Term)| {
            guard.size().1 < MAX_BYTES / MAX_CASES
                && !matches!(term, Term::Sql(sql, _) if sql.nesting() > MAX_DEPTH / 2)
        };
        (cases.len() <= MAX_CASES && cases.iter().all(is_small)).then_some(cases)
    }

    fn combinations(&self, operands: &'e [Expr]) -> Option<Vec<(Predicate<'e>, Vec<Term>)>> {
        let mut all = vec![(Predicate::Constant(true), Vec::new())];
        for operand in operands {
            let mut cases = self.cases(operand)?;
            if let ([(guard, terms)], 1) = (&mut all[..], cases.len()) {
                let (inner, term) = cases.pop()?;
                *guard =
                    Predicate::all([std::mem::replace(guard, Predicate::Constant(true)), inner]);
                terms.push(term);
                continue;
            }
            (all.len() * cases.len() <= MAX_CASES).then_some(())?;
            let each = all.iter().flat_map(|(guard, terms)| {
                cases.iter().map(|(inner, term)| {
                    (
                        Predicate::all([guard.clone(), inner.clone()]),
                        [&terms[..], std::slice::from_ref(term)].concat(),
                    )
                })
            });
            all = each.collect();
        }
        Some(all)
    }

    /// What the VM gives where that is the same for all rows: for known operands, or for types that it refuses.
    /// The inner `None` is a failure.
    fn same_for_all(&self, operator: Operator, operands: &[&Term]) -> Option<Option<Value>> {
        let samples = operands.iter().map(|term| term.sample()).collect::<Option<Vec<_>>>()?;
        let (arena, values) = (
            Arena::new(self.settings.limits.built_bytes),
            Vec::from_iter(samples.iter().map(Val::from)),
        );
        let are_known = operands.iter().all(|term| matches!(term, Term::Known(_)));
        match operator.apply(&values, &arena, self.settings) {
            Ok(value) if are_known => Some(Arena::new(usize::MAX).to_owned(value).ok()),
            Err(fault) if are_known || matches!(*fault, Fault::WrongType { .. }) => Some(None),
            _ => None,
        }
    }

    pub(super) fn by_samples(
        &self,
        operator: Operator,
        operands: &[&Term],
        wanted: bool,
    ) -> Option<Predicate<'e>> {
        Some(Predicate::Constant(self.same_for_all(operator, operands)? == Some(wanted.into())))
    }

    /// The engine's form of an operator, and its guard.
    fn applied(&self, name: &str, operands: &[&Term]) -> Option<(Predicate<'e>, Fragment, Type)> {
        let (sql, types): (Vec<_>, Vec<_>) =
            operands.iter().map(|term| term.typed(self.engine)).collect::<Option<_>>()?;
        let (form, template) = self.engine.form(name, &types)?;
        let sql = Fragment::filled(template, &Vec::from_iter(&sql));
        let guard = form.guard[self.engine as usize]
            .map(|guard| Predicate::Test(Fragment::filled(guard, &[&sql])));
        Some((guard.unwrap_or(Predicate::Constant(true)), sql, form.result))
    }

    /// An operator that gives no bool.
    fn value(&self, operator: Operator, operands: &[Term]) -> Option<Cases<'e>> {
        let (zero, mut operands) = (Term::Known(0.into()), Vec::from_iter(operands));
        if let Some(value) = self.same_for_all(operator, &operands) {
            return Some(Vec::from_iter(
                value.map(|value| (Predicate::Constant(true), Term::Known(value))),
            ));
        }
        let name = match (operator, &operands[..]) {
            (Operator::Call(builtin), [only]) if builtin.name() == "dyn" => {
                return Some(vec![(Predicate::Constant(true), (*only).clone())]);
            }
            (Operator::Index, [Term::Known(Value::Map(members)), key])
                if members.len() <= MAX_CASES =>
            {
                let each = members.iter().map(|(own, value)| {
                    let is_it =
                        self.comparison(Comparison::Equal, key, &Term::Known(own.clone()), true)?;
                    Some((is_it, Term::Known(value.clone())))
                });
                return each.collect();
            }
            (Operator::Call(builtin), _) => builtin.name(),
            (Operator::Arithmetic(arithmetic), _) => arithmetic.symbol(),
            (Operator::Negate, _) => {
                operands.insert(0, &zero);
                Arithmetic::Subtract.symbol()
            }
            _ => return None,
        };
        self.applied(name, &operands)
            .map(|(guard, sql, result)| vec![(guard, Term::Sql(sql, result))])
    }

    /// Where an operator that gives a bool gives `wanted`.
    fn test(&self, operator: Operator, operands: &[&Term], wanted: bool) -> Option<Predicate<'e>> {
        let builtin = match (operator, operands) {
            (Operator::Compare(comparison), [left, right]) => {
                return self.comparison(comparison, left, right, wanted);
            }
            (Operator::In, [item, container]) => return self.membership(item, container, wanted),
            (Operator::Call(builtin), _) => builtin,
            _ => return None,
        };
        self.by_samples(operator, operands, wanted).or_else(|| match (builtin.name(), operands) {
            (
                "contains",
                [
                    list @ (Term::Known(Value::List(_)) | Term::Sql(_, Type::Ints | Type::Texts)),
                    item,
                ],
            ) => self.membership(item, list, wanted),
            (
                "containsAny",
                [list @ Term::Sql(..), Term::Known(Value::List(items))]
                | [Term::Known(Value::List(items)), list @ Term::Sql(..)],
            ) => self.each_member(list, items, Junction::Or, wanted),
            ("containsAll", [list, Term::Known(Value::List(items))]) => {
                self.each_member(list, items, Junction::And, wanted)
            }
            (name, _) => self
                .applied(name, operands)
                .map(|(guard, sql, _)| Predicate::all([guard, Self::answer(sql, wanted)])),
        })
    }

    fn each_member(
        &self,
        list: &Term,
        items: &[Value],
        junction: Junction,
        wanted: bool,
    ) -> Option<Predicate<'e>> {
        matches!(list, Term::Sql(_, Type::Ints | Type::Texts)).then_some(())?;
        let each =
            items.iter().map(|item| self.membership(&Term::Known(item.clone()), list, wanted));
        let junction =
            if (junction == Junction::And) == wanted { Junction::And } else { Junction::Or };
        Some(Predicate::all([
            Self::fixed(Some(wanted), &[list], wanted),
            Predicate::chain(junction, each.collect::<Option<Vec<_>>>()?),
        ]))
    }

    /// A key of `ORDER BY`, which is NULL where the key is missing or fails. The inner `None` is a key that is the
    /// same for all rows. With `has_exact_ints`, ints may be ordered as they are.
    pub fn sort_key(&self, key: &'e Expr, has_exact_ints: bool) -> Option<Option<Fragment>> {
        let mut cases = self.cases(key)?;
        cases.retain(|(_, term)| !matches!(term, Term::Known(Value::Null)));
        if let [] | [(Predicate::Constant(true), Term::Known(_))] = cases[..] {
            return Some(None);
        }
        let key_type = cases.iter().find_map(|(_, term)| {
            if let Term::Sql(_, sql_type) = term { Some(*sql_type) } else { None }
        });
        let key_type = key_type.or_else(|| Some(cases[0].1.typed(self.engine)?.1))?;
        let is_ordered = matches!(key_type, Type::Double | Type::Text)
            || (has_exact_ints && matches!(key_type, Type::Int | Type::Bool));
        let each = cases.into_iter().map(|(guard, term)| {
            let (sql, _) =
                term.as_exactly(key_type).typed(self.engine).filter(|(_, own)| *own == key_type)?;
            match guard {
                Predicate::Constant(true) => Some(sql),
                _ if !guard.widened_clauses().is_empty() || guard.size().0 > MAX_DEPTH / 2 => None,
                _ => Some(Fragment::filled(
                    "CASE WHEN {0} THEN {1} END",
                    &[&guard.into_fragment(), &sql],
                )),
            }
        });
        let mut each = each.collect::<Option<Vec<_>>>().filter(|_| is_ordered)?.into_iter();
        let mut sql = each.next()?;
        if each.len() > 0 {
            sql =
                each.fold(sql, |earlier, later| Fragment::filled("{0}, {1}", &[&earlier, &later]));
            sql = Fragment::filled("COALESCE({0})", &[&sql]);
        }
        Some(Some(Fragment::filled(self.engine.ordered(key_type), &[&sql])))
    }
}

fn keys_of(path: &Path) -> Vec<String> {
    path.key_texts().map(String::from).collect()
}

/// Columns do not tell whether the object around a missing key exists, so the optional must not depend on that.
fn optional_path(expr: &Expr) -> Option<&Path> {
    expr.as_path().filter(|path| path.optional_from == Some(0))
}
