//! JSON Schema, read for two purposes: the types of paths, and the validity of values.

mod documents;
mod graph;
mod lookup;
mod quick;
mod references;
mod validate;

pub(crate) use documents::{Document, Documents, each_subschema};
pub(crate) use graph::{ReferenceTargets, Schema};
pub(crate) use lookup::{Shape, Step};
pub(crate) use validate::{Validator, validators};

/// The keyword that makes a field of a catalog entry refer to another entry.
pub(crate) const CATALOG_REFERENCE: &str = "x-rototo-catalog-ref";

/// Tells the parts of a schema apart for as long as the schema stays where it is.
pub(crate) fn address(schema: &crate::value::Json) -> usize {
    std::ptr::from_ref(schema).addr()
}
