//! Tells a listener which units were given an arm of an experiment.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use serde::{Serialize, Serializer};

use super::decision::{Decision, Selection};
use super::reads::Reads;
use super::session::Session;
use crate::value::{Clock, Json, Timestamp};
use crate::vm::Host;

/// That an allocation's arm decided an answer. It serializes as one flat object.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Exposure {
    /// The resolution's instant.
    #[serde(serialize_with = "as_text")]
    pub time: Timestamp,
    /// The flag that was asked for, which may have the arm through another.
    pub flag: String,
    /// The allocation's id.
    pub allocation: String,
    /// The arm's name.
    pub arm: String,
    /// The value of the layer's `unit`.
    pub unit: Json,
    /// The package's [version](crate::Package::version).
    pub version: String,
    /// All flags were asked for at once, so the unit may never see this one.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub bulk: bool,
}

fn as_text<S: Serializer>(time: &Timestamp, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(time)
}

pub(crate) type Listener = Arc<dyn Fn(&Exposure) + Send + Sync>;

/// The caller's functions that a package calls.
#[derive(Clone, Default)]
pub(crate) struct Callbacks {
    pub clock: Clock,
    pub on_exposure: Option<Listener>,
}

/// What a resolution does with its exposures.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exposing {
    /// Its answers reach no user.
    Nothing,
    OneFlag,
    Bulk,
}

/// The units that a resolution has put in buckets. Each waits for an answer that depends on it.
#[derive(Default)]
pub(super) struct Enrolments {
    /// The number of the variable, the bucket and the unit.
    waiting: Vec<(u32, u64, Json)>,
    /// The ids of the allocations that the listener has been told of.
    reported: Vec<String>,
}

impl<'p: 'c, 'c> Session<'p, 'c> {
    pub(super) fn has_listener(&self) -> bool {
        self.callbacks.on_exposure.is_some() && self.exposing != Exposing::Nothing
    }

    pub(super) fn enrol(&mut self, variable: u32, bucket: u64, unit: Json) {
        self.enrolments.get_or_insert_default().waiting.push((variable, bucket, unit));
    }

    /// To be called once the caller is sure to get this variable's answer.
    #[inline]
    pub fn expose_variable(&mut self, number: u32) {
        if self.enrolments.is_some() {
            let (contents, variable) = (self.contents, &self.contents.variables[number as usize]);
            self.report(&variable.id, Some(number), contents.reads_of_variable(variable));
        }
    }

    /// The same for a qualifier.
    #[inline]
    pub fn expose_qualifier(&mut self, id: &str) {
        if self.enrolments.is_some()
            && let Some(number) = self.contents.symbols.qualifiers.number(id)
        {
            self.report(id, None, self.contents.reads_of_qualifier(number));
        }
    }

    /// What a trace, an explanation or a failed flag has enrolled goes on waiting, unless this flag reads it.
    #[cold]
    fn report(&mut self, flag: &str, own: Option<u32>, reads: &Reads) {
        let (contents, time, bulk) = (self.contents, self.now(), self.exposing == Exposing::Bulk);
        let (Some(listener), Some(enrolments)) =
            (&self.callbacks.on_exposure, self.enrolments.as_deref_mut())
        else {
            return;
        };
        let is_read = |(number, ..): &mut (u32, u64, Json)| {
            own == Some(*number) || reads.variables.contains(number)
        };
        for (number, bucket, unit) in enrolments.waiting.extract_if(.., is_read) {
            let variable = &contents.variables[number as usize];
            let decision = Decision { variable, selection: Selection::Bucket(bucket) };
            let Some([allocation, arm]) = decision.allocation_and_arm(contents) else { continue };
            if enrolments.reported.contains(&allocation) {
                continue;
            }
            enrolments.reported.push(allocation.clone());
            let (flag, version) = (flag.into(), contents.version.to_string());
            let exposure = Exposure { time, flag, allocation, arm, unit, version, bulk };
            // The panic hook has shown the failure, and the flag keeps its answer.
            let _ = catch_unwind(AssertUnwindSafe(|| listener(&exposure)));
        }
    }
}
