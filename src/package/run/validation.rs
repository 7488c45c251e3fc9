//! Validates the context of a resolution: all of it, or only the paths that a flag reads.

use std::collections::HashSet;
use std::sync::OnceLock;

use super::contents::{Contents, Method, Outcome, Query, Variable};
use super::session::Session;
use crate::builtins::pointer;
use crate::check::Tree;
use crate::data::{FastValidator, Input};
use crate::diagnostic::{Code, Error, one_of, quoted};
use crate::input::parse_json_text;
use crate::optimization::{Optimization, Optimizations};
use crate::package::check::{ContextSchema, Fits};
use crate::schema::PathSchema;
use crate::syntax::{Expr, ExprKind, Target};
use crate::value::{Json, PathTable, Root, Slot, Val, path_text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Validation {
    Whole,
    ReadPaths,
    Off,
}

/// A context schema, with what is made of it on first use.
#[derive(Debug)]
pub(crate) struct ContextValidator {
    pub schema: ContextSchema,
    uses_fast_validator: bool,
    filler: OnceLock<Option<FastValidator>>,
    by_slot: Box<[OnceLock<PathSchema>]>,
}

impl ContextValidator {
    pub fn new(schema: ContextSchema, paths: &PathTable, optimizations: Optimizations) -> Self {
        Self {
            schema,
            uses_fast_validator: optimizations.has(Optimization::FastValidation),
            filler: OnceLock::new(),
            by_slot: (0..paths.len()).map(|_| OnceLock::new()).collect(),
        }
    }

    /// Validates while it fills the package's slots. `None` for a schema that is too unusual.
    pub fn filler(&self, paths: &PathTable) -> Option<&FastValidator> {
        let fast = self.schema.validator.fast.as_ref().filter(|_| self.uses_fast_validator);
        self.filler.get_or_init(|| Some(fast?.clone().with_slots(paths))).as_ref()
    }

    fn accepts(&self, context: &Json) -> bool {
        let validator = &self.schema.validator;
        if self.uses_fast_validator {
            validator.accepts(context)
        } else {
            validator.full_accepts(context)
        }
    }

    #[inline]
    fn at_path(&self, paths: &PathTable, slot: Slot) -> &PathSchema {
        self.by_slot[slot.index()]
            .get_or_init(|| PathSchema::new(&self.schema.validator, &paths.keys(slot)))
    }
}

/// The slots whose values something reads, itself or through qualifiers and variables.
#[derive(Debug, Default)]
pub(crate) struct Reads {
    slots: Vec<Slot>,
    /// A bit for each of them. The last bit stands for all further slots, and is never found valid.
    bits: u128,
}

fn bit(slot: Slot) -> u128 {
    1 << slot.0.min(127)
}

/// A bit for each of these context schemas that is among the first 64.
#[inline]
pub(super) fn schema_bits(schemas: &[usize]) -> u64 {
    schemas.iter().filter(|schema| **schema < 64).fold(0, |bits, schema| bits | 1 << schema)
}

impl Contents {
    /// All that a variable may run itself.
    pub fn trees_of<'p>(&'p self, variable: &'p Variable) -> Vec<&'p Tree> {
        let of_query =
            |query: &'p Query| query.filter.iter().map(|(filter, _)| filter).chain(&query.sort);
        let units: Vec<_> = match &variable.method {
            Method::Query(query) => of_query(query).collect(),
            Method::Allocation { layer, allocation, .. } => {
                let (layer, allocation) =
                    (&self.layers[*layer], &self.layers[*layer].allocations[*allocation]);
                allocation
                    .eligibility
                    .iter()
                    .chain(&layer.unit)
                    .filter(|_| allocation.is_running)
                    .collect()
            }
            Method::Rules(rules) => {
                let queries = rules.iter().filter_map(|rule| {
                    if let Outcome::Query(query) = &rule.outcome {
                        Some(of_query(query))
                    } else {
                        None
                    }
                });
                rules.iter().flat_map(|rule| &rule.when).chain(queries.flatten()).collect()
            }
        };
        units.into_iter().map(|unit| &unit.tree).collect()
    }

    fn reads<'p>(&'p self, mut pending: Vec<&'p Tree>) -> Reads {
        let (mut seen, mut reads) = (HashSet::new(), Reads::default());
        while let Some(tree) = pending.pop() {
            tree.root.walk(
                &mut |node| match node.as_path().map(|path| (path.target, path.number)) {
                    Some((Target::Qualifier, number)) if seen.insert((0, number)) => {
                        pending.push(&self.qualifiers[number as usize].tree)
                    }
                    Some((Target::Variable, number)) if seen.insert((1, number)) => {
                        pending.extend(self.trees_of(&self.variables[number as usize]))
                    }
                    _ => {}
                },
            );
            gather_slots(&tree.root, &mut reads.slots);
        }
        reads.slots.sort_unstable_by_key(|slot| slot.0);
        reads.slots.dedup();
        Reads { bits: reads.slots.iter().fold(0, |bits, slot| bits | bit(*slot)), ..reads }
    }
}

/// Leaves out the paths that are only asked whether they exist.
fn gather_slots(expr: &Expr, slots: &mut Vec<Slot>) {
    match (expr.as_data(), &expr.kind) {
        (Some((Root::Context, slot)), _) => slots.push(slot),
        (_, ExprKind::Call(call))
            if call.as_probe().is_some_and(|(subject, _)| subject.as_path().is_some()) => {}
        _ => expr.children().iter().for_each(|child| gather_slots(child, slots)),
    }
}

/// All of a context whose slots hold only the paths in use.
#[derive(Clone, Copy)]
pub(crate) enum Whole<'c> {
    Json(&'c Json),
    Text(&'c str),
}

/// What a resolution has found out about its context.
pub(crate) struct Verdicts<'p, 'c> {
    pub whole: Option<Whole<'c>>,
    /// A bit for each of the first 64 context schemas that has accepted the whole context.
    pub accepted_by: u64,
    /// A schema, and the bits of the slots that it has accepted.
    accepted_paths: (usize, u128),
    /// The last schemas that all refused it, so that many flags pay for one refusal.
    refusal: Option<(&'p [usize], Error)>,
}

impl<'c> Verdicts<'_, 'c> {
    #[inline]
    pub fn new(accepted_by: u64, whole: Option<Whole<'c>>) -> Self {
        Self { whole, accepted_by, accepted_paths: (0, 0), refusal: None }
    }
}

impl<'p: 'c, 'c> Session<'p, 'c> {
    #[inline(always)]
    pub(super) fn validate_for_variable(&mut self, variable: &'p Variable) -> Result<(), Error> {
        let contents = self.contents;
        self.validate(&variable.fits, variable.fits_bits, || {
            variable.reads.get_or_init(|| contents.reads(contents.trees_of(variable)))
        })
    }

    #[inline]
    pub(super) fn validate_for_qualifier(&mut self, number: u32) -> Result<(), Error> {
        let (contents, tree) = (self.contents, &self.contents.qualifiers[number as usize].tree);
        self.validate(&tree.fits, schema_bits(&tree.fits), || {
            contents.reads_of_qualifiers[number as usize].get_or_init(|| contents.reads(vec![tree]))
        })
    }

    /// For a program, whose slots are not the package's. Any context schema will do.
    pub fn validate_for_any(&mut self) -> Result<(), Error> {
        static NONE: Reads = Reads { slots: Vec::new(), bits: 0 };
        self.validate(&self.contents.all_contexts, schema_bits(&self.contents.all_contexts), || {
            &NONE
        })
    }

    /// Requires the context to be valid for one of these schemas, unless there are none.
    #[inline(always)]
    fn validate(
        &mut self,
        schemas: &'p Fits,
        bits: u64,
        reads: impl Fn() -> &'p Reads,
    ) -> Result<(), Error> {
        match self.validation {
            _ if self.verdicts.accepted_by & bits != 0 || schemas.is_empty() => Ok(()),
            Validation::Off => Ok(()),
            Validation::ReadPaths => {
                let (reads, (schema, accepted)) = (reads(), self.verdicts.accepted_paths);
                let is_known = schema == schemas[0] && reads.bits & !accepted == 0;
                if is_known { Ok(()) } else { self.validate_paths(schemas, reads) }
            }
            Validation::Whole => self.validate_whole(schemas),
        }
    }

    #[inline(never)]
    fn validate_paths(&mut self, schemas: &[usize], reads: &Reads) -> Result<(), Error> {
        let (contents, paths, mut reasons) =
            (self.contents, &self.contents.symbols.context, Vec::new());
        for &schema in schemas {
            let Some((slot, value)) = self.refused_path(schema, reads) else { return Ok(()) };
            let validator = &contents.contexts[schema];
            let reason = validator.at_path(paths, slot).reason(&value, &validator.schema.validator);
            let path = quoted(&paths.text(Root::Context, slot));
            reasons.push((&validator.schema, format!("{path}: {reason}")));
        }
        Err(refusal(reasons.into_iter()))
    }

    /// The first value among those read that the schema refuses. If there is none, it notes that.
    #[inline]
    fn refused_path(&mut self, schema: usize, reads: &Reads) -> Option<(Slot, Val<'c>)> {
        let (validator, paths) = (&self.contents.contexts[schema], &self.contents.symbols.context);
        let (last, known) = self.verdicts.accepted_paths;
        let known = if last == schema { known } else { 0 };
        for &slot in &reads.slots {
            if known != 0 && known & bit(slot) != 0 {
                continue;
            }
            if let Some(value) = self.slots.value(slot)
                && !validator.at_path(paths, slot).accepts(&value, &validator.schema.validator)
            {
                return Some((slot, value));
            }
        }
        self.verdicts.accepted_paths = (schema, (known | reads.bits) & (u128::MAX >> 1));
        None
    }

    #[inline(never)]
    fn validate_whole(&mut self, schemas: &'p [usize]) -> Result<(), Error> {
        const REASONS_PER_SCHEMA: usize = 3;
        if let Some((_, error)) =
            self.verdicts.refusal.as_ref().filter(|(refusing, _)| *refusing == schemas)
        {
            return Err(error.clone());
        }
        let (parsed, all) = (std::cell::OnceCell::new(), &self.contents.contexts);
        let context = match (self.verdicts.whole, self.slots.input) {
            (Some(Whole::Json(json)), _) | (None, Input::Json(json)) => json,
            (Some(Whole::Text(text)), _) => {
                parsed.get_or_init(|| parse_json_text(text, usize::MAX).unwrap_or_default())
            }
            (None, Input::Cells(_)) => {
                let help = "resolve with `validating_read_paths` or `without_validation`, or pass the whole context";
                return Err(Error::runtime(
                    Code::InvalidContext,
                    "slots cannot be validated against a schema",
                    help,
                ));
            }
        };
        if let Some(schema) = schemas.iter().find(|schema| all[**schema].accepts(context)) {
            self.verdicts.accepted_by |= schema_bits(&[*schema]);
            return Ok(());
        }
        let error = refusal(schemas.iter().map(|schema| &all[*schema].schema).map(|schema| {
            let findings = schema
                .validator
                .findings(context, Code::InvalidContext, REASONS_PER_SCHEMA)
                .into_iter();
            let reasons = findings.map(|finding| {
                let keys: Vec<_> =
                    pointer::segments(&finding.place).into_iter().flatten().collect();
                format!(
                    "{}: {}",
                    quoted(&path_text("context", keys.iter().map(|key| &**key))),
                    finding.message
                )
            });
            (schema, reasons.collect::<Vec<_>>().join("; "))
        }));
        self.verdicts.refusal = Some((schemas, error.clone()));
        Err(error)
    }
}

#[cold]
fn refusal<'s>(reasons: impl Iterator<Item = (&'s ContextSchema, String)>) -> Error {
    let each = reasons.map(|(schema, reason)| format!("{} ({reason})", quoted(&schema.id)));
    let message = format!("the context does not fit the schema {}", one_of(each));
    Error::runtime(
        Code::InvalidContext,
        message,
        "correct the context or the schema, or turn validation off",
    )
}
