//! Comparisons and `in`, for operands whose types may differ.

use super::columns::Type;
use super::translate::{Term, Translator};
use super::{Fragment, Predicate};
use crate::builtins::operators::Operator;
use crate::value::{Comparison, Json, Val, Value, equal};

/// A longer list goes as one parameter, in JSON.
const MAX_LISTED: usize = 100;

impl Type {
    /// Some value of this type, for asking the VM what holds for all of them.
    pub(super) fn sample(self) -> Option<Value> {
        Some(match self {
            Self::Bool => false.into(),
            Self::Int => 1.into(),
            Self::Double => 1.0.into(),
            Self::Text => "a".into(),
            Self::Ints | Self::Texts => Value::List(Vec::new()),
            Self::Other => return None,
        })
    }

    /// The value of this type that is next to a number, with no other between the two.
    fn nearest(self, number: Val<'_>) -> Option<Value> {
        match (self, number.as_integer()) {
            (Self::Int, Some(integer)) => Some(i64::try_from(integer).unwrap_or(i64::MAX).into()),
            (Self::Int, None) => Some((number.as_double()? as i64).into()),
            (Self::Double, _) => Some(number.as_double()?.clamp(f64::MIN, f64::MAX).into()),
            _ => None,
        }
    }
}

impl Term {
    /// A known number in another type of number, if that holds it.
    pub(super) fn as_exactly(&self, wanted: Type) -> Self {
        let Self::Known(value) = self else { return self.clone() };
        let near = wanted.nearest(value.into()).filter(|near| equal(near.into(), value.into()));
        Self::Known(near.unwrap_or_else(|| value.clone()))
    }
}

fn negated(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Equal => Comparison::NotEqual,
        Comparison::NotEqual => Comparison::Equal,
        Comparison::Less => Comparison::GreaterOrEqual,
        Comparison::LessOrEqual => Comparison::Greater,
        Comparison::Greater => Comparison::LessOrEqual,
        Comparison::GreaterOrEqual => Comparison::Less,
    }
}

impl<'e> Translator<'_> {
    /// Where the answer is the same for all values, and so only their presence matters.
    pub(super) fn fixed(answer: Option<bool>, operands: &[&Term], wanted: bool) -> Predicate<'e> {
        let present = operands.iter().map(|term| match term {
            Term::Known(_) => Predicate::Constant(true),
            Term::Sql(sql, _) => Predicate::Test(Fragment::filled("{0} IS NOT NULL", &[sql])),
        });
        Predicate::all(present.chain([Predicate::Constant(answer == Some(wanted))]))
    }

    /// Where the comparison gives `wanted`. `None` if the engine cannot say that.
    pub(super) fn comparison(
        &self,
        comparison: Comparison,
        left: &Term,
        right: &Term,
        wanted: bool,
    ) -> Option<Predicate<'e>> {
        if let (Term::Known(_), Term::Sql(..))
        | (Term::Sql(_, Type::Double), Term::Sql(_, Type::Int)) = (left, right)
        {
            return self.comparison(comparison.mirrored(), right, left, wanted);
        }
        let samples = [left.sample()?, right.sample()?];
        let [one, other] = samples.each_ref().map(Val::from);
        let are_alike = one.kind().comparable() == other.kind().comparable();
        let Term::Sql(sql, left_type) = left else {
            return Some(Self::fixed(comparison.apply(one, other), &[], wanted));
        };
        if !are_alike || other.as_double().is_some_and(f64::is_nan) {
            return Some(Self::fixed(comparison.apply(one, other), &[left, right], wanted));
        }
        let mut comparison = if wanted { comparison } else { negated(comparison) };
        let nearest = if let Term::Known(_) = right { left_type.nearest(other) } else { None };
        if let Some(near) = nearest.as_ref().map(Val::from).filter(|near| !equal(*near, other)) {
            let is_below = Comparison::Less.apply(near, other) == Some(true);
            comparison = match (comparison, is_below) {
                (Comparison::Equal | Comparison::NotEqual, _) => {
                    return Some(Self::fixed(comparison.apply(near, other), &[left], true));
                }
                (Comparison::Less | Comparison::LessOrEqual, true) => Comparison::LessOrEqual,
                (Comparison::Less | Comparison::LessOrEqual, false) => Comparison::Less,
                (_, true) => Comparison::Greater,
                (_, false) => Comparison::GreaterOrEqual,
            };
        }
        let (right, right_type) =
            nearest.map(Term::Known).as_ref().unwrap_or(right).typed(self.engine)?;
        let (name, symbol) = match comparison {
            Comparison::Equal => ("==", "="),
            Comparison::NotEqual => ("<", "<>"),
            order => ("<", order.symbol()),
        };
        let (_, template) = self.engine.form(name, &[*left_type, right_type])?;
        Some(Predicate::Test(Fragment::filled(&template.replace("{<}", symbol), &[sql, &right])))
    }

    /// Where `item in container` gives `wanted`.
    pub(super) fn membership(
        &self,
        item: &Term,
        container: &Term,
        wanted: bool,
    ) -> Option<Predicate<'e>> {
        let (list, item_type) = match (item, container) {
            (Term::Sql(sql, item_type), Term::Known(Value::List(items))) => {
                return self.among(sql, *item_type, items.iter(), wanted);
            }
            (Term::Sql(sql, item_type), Term::Known(Value::Map(members))) => {
                return self.among(sql, *item_type, members.iter().map(|(key, _)| key), wanted);
            }
            (_, Term::Sql(list, Type::Ints)) => (list, Type::Int),
            (_, Term::Sql(list, Type::Texts)) => (list, Type::Text),
            _ => return self.by_samples(Operator::In, &[item, container], wanted),
        };
        let (sought, sought_type) = item
            .as_exactly(item_type)
            .typed(self.engine)
            .filter(|(_, sought_type)| *sought_type == item_type)?;
        let list_type = if sought_type == Type::Int { Type::Ints } else { Type::Texts };
        let (_, template) = self.engine.form("in", &[item_type, list_type])?;
        Some(Self::answer(Fragment::filled(template, &[&sought, list]), wanted))
    }

    fn among<'v>(
        &self,
        sql: &Fragment,
        item_type: Type,
        items: impl Iterator<Item = &'v Value>,
        wanted: bool,
    ) -> Option<Predicate<'e>> {
        let (sample, item) = (item_type.sample()?, Term::Sql(sql.clone(), item_type));
        // Only the items that some value of the column's type equals.
        let each = items.filter_map(|item| match item_type.nearest(item.into()) {
            Some(near) => equal((&near).into(), item.into()).then_some(near),
            None => (item.type_name() == sample.type_name()).then(|| item.clone()),
        });
        let items: Vec<_> = each.collect();
        if items.is_empty() {
            return Some(Self::fixed(Some(false), &[&item], wanted));
        } else if item_type == Type::Bool {
            let has = |flag: bool| items.contains(&flag.into()) == wanted;
            let each = [true, false]
                .into_iter()
                .filter(|flag| has(*flag))
                .map(|flag| Self::answer(sql.clone(), flag));
            return Some(Predicate::any(each));
        }
        let (_, template) = self.engine.form("in", &[item_type, item_type])?;
        let mut list = Fragment::default();
        if items.len() > MAX_LISTED {
            items
                .iter()
                .all(|item| item.as_str().is_none_or(|text| !text.contains('\0')))
                .then_some(())?;
            let json = Json::from_iter(items.iter().map(Value::to_json)).to_string();
            list = Fragment::filled(
                self.engine.items_of_json(item_type),
                &[&Fragment::value(self.engine, &json.into())?.0],
            );
        } else {
            for (index, item) in items.iter().enumerate() {
                list.push(if index == 0 { "(" } else { ", " });
                list.append(&Fragment::value(self.engine, item)?.0);
            }
            list.push(")");
        }
        Some(Self::answer(Fragment::filled(template, &[sql, &list]), wanted))
    }
}
