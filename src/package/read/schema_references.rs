//! Rewrites `x-rototo-ref` in the terms that the rest of the library knows.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::builtins::NamedList;
use crate::diagnostic::{Code, Finding, Pointer, Suggester, quoted};
use crate::schema::{CATALOG_REFERENCE, each_subschema};
use crate::value::Json;

const KEYWORD: &str = "x-rototo-ref";

pub(super) struct Rewriter<'a> {
    pub lists: &'a BTreeMap<String, Arc<NamedList>>,
    pub suggester: &'a Suggester,
    pub allows_catalogs: bool,
    /// rototo's current format ignores the older keyword.
    pub drops_older_keyword: bool,
}

impl Rewriter<'_> {
    /// A reference to a catalog takes the older keyword, and one to a list becomes an `enum`.
    pub fn rewrite(&self, root: &mut Json) -> Vec<Finding<Pointer>> {
        let is_marked =
            |schema: &Json| schema.get(KEYWORD).or(schema.get(CATALOG_REFERENCE)).is_some();
        let marked: Vec<_> = each_subschema(root)
            .filter(|(_, schema)| is_marked(schema))
            .map(|(pointer, _)| pointer)
            .collect();
        let each = marked.into_iter().filter_map(|pointer| {
            let schema = root.pointer_mut(&pointer)?.as_object_mut()?;
            if self.drops_older_keyword {
                schema.remove(CATALOG_REFERENCE);
            }
            match self.meaning(&schema.remove(KEYWORD)?) {
                Ok(("enum", Json::Array(mut members)))
                    if let Some(Json::Array(own)) = schema.get("enum") =>
                {
                    members.retain(|member| own.contains(member));
                    schema.insert("enum".into(), members.into());
                }
                Ok((keyword, value)) => drop(schema.insert(keyword.into(), value)),
                Err(Finding { code, message, help, .. }) => {
                    return Some(Finding::new(code, format!("{pointer}/{KEYWORD}"), message, help));
                }
            }
            None
        });
        each.collect()
    }

    fn meaning(&self, reference: &Json) -> Result<(&'static str, Json), Finding<()>> {
        if let Some(id) = reference.as_str().and_then(|text| text.strip_prefix("list=")) {
            return self.lists.get(id).map(|list| ("enum", list.members.to_json())).ok_or_else(
                || {
                    let help = self.suggester.hint(id, self.lists.keys().map(String::as_str));
                    Finding::new(
                        Code::UnknownList,
                        (),
                        format!("there is no list {}", quoted(id)),
                        help.unwrap_or(format!("add `lists/{id}.toml`")),
                    )
                },
            );
        }
        let catalog = |name: &Json| name.as_str()?.strip_prefix("catalog=").map(Json::from);
        let catalogs = match reference {
            Json::Bool(true) => Some(true.into()),
            Json::Array(names) if !names.is_empty() => names.iter().map(catalog).collect(),
            name => catalog(name),
        };
        catalogs.filter(|_| self.allows_catalogs).map(|catalogs| (CATALOG_REFERENCE, catalogs)).ok_or_else(|| {
            let help = "write \"list=ID\" or, in a catalog's schema, \"catalog=ID\", a list of those, or true";
            Finding::new(Code::InvalidSchema, (), format!("`{KEYWORD}` cannot have this value here"), help)
        })
    }
}
