//! Compiling in steps, and looking at what comes of it.

use std::path::Path;
use std::sync::Arc;

use crate::blocks::{self, Form};
use crate::builtins::BUILTINS;
use crate::bytecode::Listing;
use crate::check::{Parsed, Scope};
use crate::diagnostic::{Snippet, SourceFile, Suggester};
use crate::input::{Fields, TomlNode, decode, parse_json};
use crate::package::read::{Disk, Files};
use crate::schema::{Document, Standalone};
use crate::syntax::{Expr, ExprKind};
use crate::value::{Json, Root};
use crate::{Diagnostic, Environment, Error, Limits, Package, Phase, Program, Reducer};

pub trait EnvironmentExt {
    /// As `schema` or `entry_schema`, but references may name the files beside this one.
    fn schema_file(self, is_entry: bool, file: &Arc<SourceFile>) -> Result<Environment, Error>;
    fn without(self, optimization: super::Optimization) -> Environment;
    /// As `Package::reducer`, with this environment's entry schema if it has one.
    fn reducer_of_variable(
        &self,
        package: &Package,
        id: &str,
        unknown: &[&str],
    ) -> Result<Reducer, Error>;
    fn parse(&self, source: &str) -> Parsed;
    fn assistant(&self, kind: crate::Kind) -> super::Assistant;
    /// Lowers predicates or conditions that are given as JSON.
    fn lower(&self, form: Form, blocks: &Json) -> Parsed;
    fn check_parsed(&self, parsed: Parsed, scope: Scope) -> Vec<Diagnostic>;
    fn compile_parsed(&self, parsed: Parsed, scope: Scope) -> Result<Program, Error>;
}

impl EnvironmentExt for Environment {
    fn schema_file(self, is_entry: bool, file: &Arc<SourceFile>) -> Result<Environment, Error> {
        let json = parse_json(file).map_err(|diagnostic| Error::new(Phase::Runtime, diagnostic))?;
        let path = std::path::absolute(file.path.as_deref().unwrap_or(".")).unwrap_or_default();
        let root = Document::new(
            path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"),
            json,
            Some(file.clone()),
        );
        let here = std::env::current_dir().unwrap_or_default();
        let schema = Standalone::new(root, |path| {
            let bytes = Disk(&here).read(path, Limits::default().file_bytes).ok()?;
            let shown =
                Path::new(path).strip_prefix(&here).map_or(path.into(), Path::to_string_lossy);
            let file = decode(&shown, &bytes).ok()?;
            parse_json(&file).ok().map(|json| (file, json))
        });
        let placed = |error: Error| {
            Error::new(
                Phase::Runtime,
                error.first().clone().at_path(file.path.clone().unwrap_or_default()),
            )
        };
        Ok(self.with_schema(
            if is_entry { Root::Entry } else { Root::Context },
            schema.map_err(placed)?,
        ))
    }

    fn without(mut self, optimization: super::Optimization) -> Environment {
        let optimizations = &mut self.setup.settings.optimizations;
        *optimizations = optimizations.without(optimization);
        self
    }

    fn reducer_of_variable(
        &self,
        package: &Package,
        id: &str,
        unknown: &[&str],
    ) -> Result<Reducer, Error> {
        self.reducer_of_variable(package, id, unknown)
    }

    fn parse(&self, source: &str) -> Parsed {
        self.parse(source)
    }

    fn assistant(&self, kind: crate::Kind) -> super::Assistant {
        let entry = self.entry_schema.as_ref().map(|schema| schema.types.clone());
        super::Assistant { setup: self.setup.clone(), entry, kind }
    }

    fn lower(&self, form: Form, list: &Json) -> Parsed {
        let suggester = Suggester::default();
        let mut fields = Fields::new(&suggester, false);
        let (expr, blocks) = blocks::read(form, &TomlNode::from_json(list), &mut fields);
        let snippet = Snippet::whole(SourceFile::new(None, list.to_string()));
        Parsed { snippet, expr, blocks, findings: fields.findings }
    }

    fn check_parsed(&self, parsed: Parsed, scope: Scope) -> Vec<Diagnostic> {
        self.check_parsed(parsed, scope)
    }

    fn compile_parsed(&self, parsed: Parsed, scope: Scope) -> Result<Program, Error> {
        self.compile_parsed(parsed, scope)
    }
}

impl Parsed {
    /// Source that parses back to the same tree, and that tree as text. `None` after a syntax error.
    pub fn printed(&self) -> Option<(String, String)> {
        self.findings.is_empty().then(|| (self.expr.to_string(), shape(&self.expr)))
    }

    /// The functions and operators that it uses, as they are spelled.
    pub fn operations(&self) -> Vec<String> {
        let mut used = Vec::new();
        self.expr.walk(&mut |node| {
            used.extend(match &node.kind {
                ExprKind::Call(call) => Some(call.name.text.clone()),
                ExprKind::Binary(operator, _) => Some(operator.symbol().into()),
                ExprKind::Chain(junction, _) => Some(junction.symbol().into()),
                _ => None,
            });
        });
        used
    }
}

pub fn bucket_hash_of(program: &Program) -> crate::BucketHash {
    program.unit().chunk.settings.bucket_hash
}

pub fn disassemble(program: &Program) -> Listing {
    Listing::of(&program.unit().chunk)
}

/// One row of the table of built-in functions.
pub struct Function {
    pub names: &'static [&'static str],
    pub signature: String,
    pub params: Vec<Parameter>,
    /// How many of the last parameters may be left out.
    pub optional: usize,
    pub result: Vec<&'static str>,
    pub doc: &'static str,
    pub example: &'static str,
}

pub struct Parameter {
    pub name: &'static str,
    pub types: Vec<&'static str>,
    /// What the argument must hold beyond its type, such as `Regex`.
    pub format: Option<String>,
}

pub fn builtins() -> impl Iterator<Item = Function> {
    BUILTINS.iter().map(|builtin| {
        let params = builtin.params.iter().map(|param| Parameter {
            name: param.name,
            types: param.kinds.names(),
            format: param.format.map(|format| format!("{format:?}")),
        });
        Function {
            names: builtin.names,
            signature: builtin.signature(),
            params: params.collect(),
            optional: builtin.optional,
            result: builtin.result.names(),
            doc: builtin.doc,
            example: builtin.example,
        }
    })
}

/// The tree without its spans.
fn shape(expr: &Expr) -> String {
    let label = match &expr.kind {
        ExprKind::Literal(value) => format!("{value:?}"),
        ExprKind::Path(path) => {
            format!(
                "{} {:?} {:?}",
                path.root.text,
                path.key_texts().collect::<Vec<_>>(),
                path.optional_from
            )
        }
        ExprKind::Call(call) => format!("{} {}", call.name.text, call.is_method),
        ExprKind::Binary(operator, _) => operator.symbol().into(),
        ExprKind::Chain(junction, _) => junction.symbol().into(),
        other => format!("{:?}", std::mem::discriminant(other)),
    };
    format!("({label} {})", expr.children().iter().map(shape).collect::<String>())
}

/// The number of a path's slot, for [`put_in_slot`].
pub fn slot_number(path: &crate::Path) -> u32 {
    path.slot.0
}

/// For a host that walks the paths itself, and fills every slot on the way. `None` says only that
/// the path exists. A map must be given as an owned value.
#[inline]
pub fn put_in_slot<'a>(
    slots: &mut crate::Slots<'a>,
    slot: u32,
    value: Option<crate::SlotValue<'a>>,
) {
    slots.put_numbered(slot, value);
}
