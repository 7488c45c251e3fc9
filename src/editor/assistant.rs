//! What is known about the surroundings of one expression.

use std::sync::Arc;

use super::words::{Link, keys_of};
use crate::check::{self, ItemType, Kind, Parsed, Request, Scope, Setup, Tree};
use crate::diagnostic::{Finding, Snippet, Suggester};
use crate::schema::{Schema, Shape, Step};

pub struct Assistant {
    pub(crate) setup: Setup,
    pub(crate) entry: Option<Arc<Schema>>,
    pub(crate) kind: Kind,
}

impl Assistant {
    pub(super) fn scope(&self) -> Scope {
        let mut scope = Scope::from(self.kind);
        scope.allows_entry |= self.kind == Kind::Expression && self.entry.is_some();
        scope
    }

    /// The typed tree, and all that can be found without looking into other expressions.
    pub(super) fn check(&self, snippet: Arc<Snippet>) -> (Tree, Vec<Finding>) {
        let parsed = Parsed::from_text(snippet, &self.setup.settings.limits);
        let suggester = &Suggester::default();
        let request = Request::new(self.scope(), self.entry.as_deref(), true, suggester);
        let (tree, mut findings) = self.setup.check(parsed, request);
        findings.extend(tree.logical_warnings(&|_| None, self.setup.settings));
        check::tidy(&mut findings);
        (tree, findings)
    }

    /// Each schema that may describe a path, with the steps that lead through it.
    pub(super) fn schemas_of<'s, 'l>(
        &'s self,
        links: &'l [Link],
    ) -> Vec<(&'s Schema, Vec<Step<'l>>)> {
        let (schemas, skipped): (Vec<&Schema>, usize) = match keys_of(links).as_slice() {
            ["context", ..] => (self.setup.contexts.iter().map(|schema| &**schema).collect(), 1),
            ["entry", ..] => (self.entry.as_deref().into_iter().collect(), 1),
            ["variables", id, ..] => {
                let declarations = &self.setup.declarations;
                let declared = declarations
                    .variable_ids
                    .number(id)
                    .and_then(|number| declarations.variables[number as usize].as_ref());
                match declared.map(|declared| (&declared.item, declared.lists)) {
                    Some((ItemType::Entry(schema), lists)) if links.len() >= 2 + lists => {
                        (vec![schema], 2 + lists)
                    }
                    _ => return Vec::new(),
                }
            }
            _ => return Vec::new(),
        };
        let steps: Vec<_> = links[skipped..]
            .iter()
            .map(|link| link.key.as_deref().map_or(Step::Item, Step::Key))
            .collect();
        schemas.into_iter().map(|schema| (schema, steps.clone())).collect()
    }

    pub(super) fn shapes_of(&self, links: &[Link]) -> Vec<Shape<'_>> {
        self.schemas_of(links)
            .into_iter()
            .filter_map(|(schema, steps)| schema.shape(&steps))
            .collect()
    }
}
