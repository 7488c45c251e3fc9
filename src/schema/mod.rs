//! JSON Schema, read for two purposes: the types of paths, and the validity of values.

mod at_path;
mod documents;
mod fast;
mod formats;
mod graph;
mod link;
mod lookup;
mod normalise;
mod references;
mod required;
mod slips;
mod standalone;
mod types;
mod validate;
mod walk;

pub(crate) use at_path::PathSchema;
pub(crate) use documents::{Document, Documents};
pub(crate) use fast::mentions_reference;
pub(crate) use graph::{ReferenceTargets, Schema, kinds_of_type};
pub(crate) use lookup::{Shape, Step};
pub(crate) use slips::{FORMATS, slips, whole_openapi_document};
pub(crate) use standalone::Standalone;
pub use types::{Definition, Field, Type, Types};
pub(crate) use validate::{Validator, options as validation_options, validators};
pub(crate) use walk::each_subschema;

/// The keyword that makes a field of a catalog entry refer to another entry.
pub(crate) const CATALOG_REFERENCE: &str = "x-rototo-catalog-ref";

/// Tells the parts of a schema apart for as long as the schema stays where it is.
pub(crate) fn address(schema: &crate::value::Json) -> usize {
    std::ptr::from_ref(schema).addr()
}
