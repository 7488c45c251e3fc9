//! The variables and named lists that a package's expressions may read, and their types.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Checker, Type};
use crate::builtins::NamedList;
use crate::diagnostic::{Code, quoted};
use crate::schema::Schema;
use crate::syntax::{Expr, Path, Target};
use crate::value::{Interner, Kinds};

#[derive(Debug, Default)]
pub(crate) struct Declarations {
    pub variable_ids: Interner,
    /// In the order of their ids. `None` for a type that has been reported.
    pub variables: Vec<Option<VariableType>>,
    pub lists: BTreeMap<String, Arc<NamedList>>,
}

/// `item`, inside that many lists.
#[derive(Debug)]
pub(crate) struct VariableType {
    pub lists: usize,
    pub item: ItemType,
    /// All the values that it can give, if they are strings or numbers.
    pub values: Option<NamedList>,
}

#[derive(Debug)]
pub(crate) enum ItemType {
    Plain(Kinds),
    Member(Arc<NamedList>),
    Entry(Arc<Schema>),
}

impl<'a> Checker<'a> {
    /// The type of `variables.id` or `lists.id`, before any further keys.
    pub(super) fn declared(&mut self, expr: &Expr, path: &'a Path) -> Type<'a> {
        let (declarations, is_list) = (&*self.setup.declarations, path.target == Target::List);
        let (code, noun) =
            if is_list { (Code::UnknownList, "list") } else { (Code::UnknownVariable, "variable") };
        let Some(id) = path.keys.first().filter(|_| path.optional_from != Some(0)) else {
            let root = &path.root.text;
            self.report(
                code,
                expr.span,
                format!("`{root}` needs a literal id"),
                format!("write `{root}.id` or `{root}[\"id\"]`"),
            );
            return Type::of(Kinds::ANY);
        };
        if let Some(list) = &path.list {
            return Type::list_of(Type::member_of(list));
        }
        if let Some(number) = declarations.variable_ids.number(&id.text).filter(|_| !is_list) {
            let declared = declarations.variables[number as usize]
                .as_ref()
                .filter(|_| !self.setup.skips_types);
            return declared.map_or(Type::of(Kinds::ANY), VariableType::as_type);
        }
        let suggester = self.request.suggester;
        let hint = match is_list {
            true => suggester.hint(&id.text, declarations.lists.keys().map(String::as_str)),
            false => suggester.hint(&id.text, declarations.variable_ids.iter()),
        };
        let help = hint.unwrap_or_else(|| {
            format!("add `{noun}s/{}.toml` to a package, and use that package", id.text)
        });
        self.report(code, id.span, format!("there is no {noun} {}", quoted(&id.text)), help);
        Type::of(Kinds::ANY)
    }
}

impl VariableType {
    fn as_type(&self) -> Type<'_> {
        let item = match &self.item {
            ItemType::Plain(kinds) => Type::of(*kinds),
            ItemType::Member(list) => Type::member_of(list),
            ItemType::Entry(schema) => Type::at(schema, Vec::new()).unwrap_or(Type::of(Kinds::MAP)),
        };
        let whole = (0..self.lists).fold(item, |inner, _| Type::list_of(inner));
        Type { given_values: self.values.as_ref(), ..whole }
    }
}
