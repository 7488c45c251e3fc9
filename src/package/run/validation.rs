//! Validates the context of a resolution: all of it, or only the paths that a flag reads.

use std::sync::OnceLock;

use super::contents::Variable;
use super::reads::{Reads, bit};
use super::session::Session;
use crate::builtins::pointer;
use crate::data::{FastValidator, Input};
use crate::diagnostic::{Code, Error, one_of, quoted};
use crate::input::parse_json_text;
use crate::optimization::{Optimization, Optimizations};
use crate::package::check::{ContextSchema, Fits};
use crate::schema::PathSchema;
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

/// A bit for each of these context schemas that is among the first 64.
#[inline]
pub(super) fn schema_bits(schemas: &[usize]) -> u64 {
    schemas.iter().filter(|schema| **schema < 64).fold(0, |bits, schema| bits | 1 << schema)
}

/// All of a context whose slots hold only the paths in use.
#[derive(Clone, Copy)]
pub(crate) enum Whole<'c> {
    Json(&'c Json),
    Text(&'c str),
}

/// What a resolution has found out about its context.
pub(crate) struct ValidationState<'p, 'c> {
    pub whole: Option<Whole<'c>>,
    /// A bit for each of the first 64 context schemas that has accepted the whole context.
    pub accepted_by: u64,
    /// A schema, and the bits of the slots that it has accepted.
    accepted_paths: (usize, u128),
    /// The last schemas that all refused it, so that many flags pay for one refusal.
    refusal: Option<(&'p [usize], Error)>,
}

impl<'c> ValidationState<'_, 'c> {
    #[inline]
    pub fn new(accepted_by: u64, whole: Option<Whole<'c>>) -> Self {
        Self { whole, accepted_by, accepted_paths: (0, 0), refusal: None }
    }
}

impl<'p: 'c, 'c> Session<'p, 'c> {
    #[inline(always)]
    pub(super) fn validate_for_variable(&mut self, variable: &'p Variable) -> Result<(), Error> {
        let contents = self.contents;
        self.validate(&variable.fits, variable.fits_bits, || contents.reads_of_variable(variable))
    }

    #[inline]
    pub(super) fn validate_for_qualifier(&mut self, number: u32) -> Result<(), Error> {
        let (contents, tree) = (self.contents, &self.contents.qualifiers[number as usize].tree);
        self.validate(&tree.fits, schema_bits(&tree.fits), || contents.reads_of_qualifier(number))
    }

    /// For a program, whose slots are not the package's. Any context schema will do.
    pub fn validate_for_any(&mut self) -> Result<(), Error> {
        static NONE: Reads =
            Reads { slots: Vec::new(), probed: Vec::new(), variables: Vec::new(), bits: 0 };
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
            _ if self.validated.accepted_by & bits != 0 || schemas.is_empty() => Ok(()),
            Validation::Off => Ok(()),
            Validation::ReadPaths => {
                let (reads, (schema, accepted)) = (reads(), self.validated.accepted_paths);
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
        let (last, known) = self.validated.accepted_paths;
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
        self.validated.accepted_paths = (schema, (known | reads.bits) & (u128::MAX >> 1));
        None
    }

    #[inline(never)]
    fn validate_whole(&mut self, schemas: &'p [usize]) -> Result<(), Error> {
        const REASONS_PER_SCHEMA: usize = 3;
        if let Some((_, error)) =
            self.validated.refusal.as_ref().filter(|(refusing, _)| *refusing == schemas)
        {
            return Err(error.clone());
        }
        let (parsed, all) = (std::cell::OnceCell::new(), &self.contents.contexts);
        let context = match (self.validated.whole, self.slots.input) {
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
            self.validated.accepted_by |= schema_bits(&[*schema]);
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
        self.validated.refusal = Some((schemas, error.clone()));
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
