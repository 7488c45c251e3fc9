//! A package's flags, as the tools that review, generate and retire them see them.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use crate::check::{Dialect, ItemType};
use crate::diagnostic::{Code, Finding, SourceFile, Span};
use crate::input::parse_toml;
use crate::package::prove::{self, Move, Sameness, Subject};
use crate::package::run::{Contents, Gives, Method, Outcome, Variable};
use crate::schema::{Type, Types};
use crate::solve::Witness;
use crate::syntax::Target;
use crate::value::Json;
use crate::{Package, Timestamp};

/// What `get` answers for: a variable, or a qualifier whose id no variable has.
pub struct Flag<'p> {
    pub id: &'p str,
    /// A qualifier, another variable, a layer or a trace policy reads it.
    pub is_read: bool,
    /// Its allocation is.
    pub is_concluded: bool,
    /// Only a query may lack it.
    pub default: Option<&'p Json>,
    /// The positions of the context schemas that it takes.
    pub schemas: &'p [usize],
    package: &'p Package,
    variable: Option<(usize, &'p Variable)>,
    file: &'p Arc<SourceFile>,
}

/// In byte order of id.
pub fn flags(package: &Package) -> Vec<Flag<'_>> {
    let contents = package.contents();
    let read = references(contents);
    let or_all = |fits| if <[usize]>::is_empty(fits) { &contents.all_contexts[..] } else { fits };
    let variables = contents.variables.iter().enumerate().map(|(number, variable)| Flag {
        id: &variable.id,
        is_read: read.contains(&(true, number)),
        is_concluded: matches!(variable.method, Method::Allocation { layer, allocation, .. }
            if contents.layers[layer].allocations[allocation].is_concluded),
        default: variable.default.as_ref().map(|default| &default.value),
        schemas: or_all(&variable.fits),
        package,
        variable: Some((number, variable)),
        file: &variable.declared_in,
    });
    let qualifiers = package.qualifiers().zip(&contents.qualifiers).enumerate();
    let qualifiers = qualifiers.map(|(number, (id, unit))| Flag {
        id,
        is_read: read.contains(&(false, number)),
        is_concluded: false,
        default: Some(&Json::Bool(false)),
        schemas: or_all(&unit.tree.fits),
        package,
        variable: None,
        file: &unit.tree.snippet.file,
    });
    let is_visible = |flag: &Flag<'_>| contents.symbols.variables.number(flag.id).is_none();
    let mut all: Vec<_> = variables.chain(qualifiers.filter(is_visible)).collect();
    all.sort_by_key(|flag| flag.id);
    all
}

/// What any expression names, by whether it is a variable, and its number.
fn references(contents: &Contents) -> HashSet<(bool, usize)> {
    let allocations = contents.layers.iter().flat_map(|layer| &layer.allocations);
    let units = (contents.qualifiers.iter().chain(&contents.trace_policies))
        .chain(contents.layers.iter().flat_map(|layer| &layer.unit))
        .chain(allocations.flat_map(|allocation| &allocation.eligibility));
    let in_variables = contents.variables.iter().flat_map(|variable| contents.trees_of(variable));
    let mut read = HashSet::new();
    for tree in units.map(|unit| &unit.tree).chain(in_variables) {
        tree.root.walk(&mut |node| {
            let is_flag = |target| matches!(target, Target::Qualifier | Target::Variable);
            let path = node.as_path().filter(|path| is_flag(path.target));
            read.extend(path.map(|path| (path.target == Target::Variable, path.number as usize)));
        });
    }
    read
}

impl Flag<'_> {
    pub fn description(&self) -> Option<String> {
        parse_toml(self.file).ok()?.get("description")?.to_json().as_str().map(String::from)
    }

    /// The one value that it is proved to give for every valid context, from `since` on.
    pub fn constant_value(&self, since: Timestamp) -> Option<Json> {
        let (package, id) = (self.package, self.id);
        let environment = package.environment().dialect(Dialect::Extended);
        let is_later = environment.compile(&format!("timeAtOrAfter(env.now, '{since}')")).ok()?;
        let subject = self.variable.map_or(Subject::Qualifier(id), |_| Subject::Variable(id));
        let value_for = |witness: &Witness| match self.variable {
            Some(_) => {
                package.replay(witness).variable(id).ok().map(|own| own.value().into_owned())
            }
            None => package.replay(witness).qualifier(id).ok().map(Json::from),
        };
        prove::find_constant(package.contents(), subject, &is_later.unit().tree.root, &value_for)
    }

    /// The type of its values. Named types are added to `types`.
    pub fn value_type(&self, types: &mut Types) -> Type {
        let declarations = &self.package.contents().setup.declarations;
        let Some((number, variable)) = self.variable else { return Type::Bool };
        let Some(declared) = &declarations.variables[number] else { return Type::Any };
        let item = match &declared.item {
            ItemType::Plain(kinds) => Type::of_kinds(*kinds),
            ItemType::Member(list) => {
                let members = list.members.to_json();
                let members = members.as_array().map_or(&[][..], Vec::as_slice);
                types.of_members(self.id, members.iter()).unwrap_or(Type::of_kinds(list.item_kinds))
            }
            ItemType::Entry(schema) => {
                let catalog = variable.catalog.as_ref().map_or(self.id, |catalog| &catalog.id);
                let noun = if variable.entry_type.is_some() { "match" } else { "entry" };
                // An entry that a file names comes without the id that a query adds.
                let rules = variable.rules().iter();
                let mut chosen = variable.default.iter().chain(rules.filter_map(|rule| {
                    if let Outcome::Choice(choice) = &rule.outcome { Some(choice) } else { None }
                }));
                let is_empty = |json: &Json| json.as_array().is_some_and(Vec::is_empty);
                let may_lack_id =
                    variable.entry_type.is_some() && !chosen.all(|own| is_empty(&own.value));
                types.of_schema(&format!("{catalog} {noun}"), schema, may_lack_id.then_some("id"))
            }
        };
        let whole = (0..declared.lists).fold(item, |item, _| Type::List(item.into()));
        match &variable.method {
            Method::Query(query) if query.gives == Gives::One && self.default.is_none() => {
                Type::Nullable(whole.into())
            }
            _ => whole,
        }
    }
}

/// Each context schema's id and type. Named types are added to `types`.
pub fn context_types<'p>(package: &'p Package, types: &mut Types) -> Vec<(&'p str, Type)> {
    let contexts = &package.contents().contexts;
    let each = contexts.iter().map(|context| {
        let id = context.schema.id.as_str();
        let name = if contexts.len() == 1 { "context".into() } else { format!("{id} context") };
        (id, types.of_schema(&name, &context.schema.types, None))
    });
    each.collect()
}

/// The flags that are added, removed or defined otherwise. It takes no solver, so some may give the same answers.
pub fn changed_flags<'p>(old: &'p Package, new: &'p Package) -> Vec<&'p str> {
    let mut sameness = Sameness::new(old.contents(), new.contents());
    let changed =
        old.subjects().chain(new.subjects()).filter(|subject| !sameness.is_unchanged(*subject));
    BTreeSet::from_iter(changed.map(|subject| subject.parts().1)).into_iter().collect()
}

pub fn moves(old: &Package, new: &Package) -> Vec<Move> {
    prove::moves(old.contents(), new.contents())
}

/// A file, from the package's folder, and a line in it, from one.
pub type Line = (String, usize);

fn line_at(file: &Arc<SourceFile>, span: Span) -> Option<Line> {
    let place = Finding::new(Code::InvalidField, span, "", "").in_file(file);
    Some((place.path()?.into(), place.range()?.start.line + 1))
}

pub fn line_of_allocation(package: &Package, id: &str) -> Option<Line> {
    package.contents().layers.iter().find_map(|layer| {
        line_at(&layer.file, layer.allocations.iter().find(|own| own.id == id)?.span)
    })
}

pub fn line_of_qualifier(package: &Package, id: &str) -> Option<Line> {
    let contents = package.contents();
    let tree = &contents.qualifiers[contents.symbols.qualifiers.number(id)? as usize].tree;
    line_at(&tree.snippet.file, tree.snippet.span_in_file(tree.root.span))
}

/// The line of the rule at this position or, failing that, of what else decides the variable.
pub fn line_of_variable(package: &Package, id: &str, rule: Option<usize>) -> Option<Line> {
    let file = &package.contents().variable(id).ok()?.resolved_in;
    let root = parse_toml(file).ok()?;
    let resolve = root.get("resolve")?;
    let rule = rule.and_then(|position| resolve.get("rule")?.as_list()?.get(position));
    let (table, keys) = match rule {
        Some(rule) => (rule, &["when", "query"][..]),
        None => (resolve, &["filter", "from", "allocation", "default"][..]),
    };
    line_at(file, keys.iter().find_map(|key| table.get(key)).unwrap_or(table).span)
}
