//! The integration tests, as one program so that they link once.

mod agreement;
mod buckets;
mod command;
mod coverage;
mod diagnostics;
#[cfg(unix)]
mod docs;
mod explain;
mod extended;
mod files;
mod generate;
mod generated_schemas;
mod growth;
mod hints;
mod init;
mod library;
mod limits;
mod live;
mod migrate;
mod ops;
mod packages;
mod pages;
mod patterns;
mod printing;
mod proofs;
mod random_edits;
mod reference;
mod released;
mod scanning;
mod server;
mod shared;
mod soundness;
mod status;
mod support;
mod validation;
