//! The operators and functions of the language. [`BUILTINS`] feeds the checker, the VM and the docs.

mod automaton;
mod bucket;
mod calendar;
mod coerce;
mod collection;
mod constant_index;
mod convert;
mod fault;
mod format;
mod glob;
mod lookalikes;
mod matcher;
mod named_list;
mod network;
pub(crate) mod operators;
mod pattern;
pub(crate) mod pointer;
mod strings;
mod table;
mod time;
mod version;
mod zone;

use std::collections::HashMap;
use std::sync::LazyLock;

pub use bucket::BucketHash;
pub(crate) use bucket::{BUCKETS, percent_of_buckets};
pub(crate) use calendar::CalendarField;
pub(crate) use coerce::{leading_number, scalar_text};
pub(crate) use constant_index::ConstantIndex;
pub(crate) use fault::{Fault, Found};
pub(crate) use format::Format;
pub(crate) use lookalikes::foreign_syntax;
pub(crate) use matcher::{Matcher, Shareable};
pub(crate) use named_list::NamedList;
pub(crate) use network::each_block;
pub(crate) use pattern::PATTERN_ALLOWANCE;
pub(crate) use table::BUILTINS;
pub(crate) use time::{as_instant, instant};
pub(crate) use version::{has_bare_comparator, parse_requirement, parse_version};
pub(crate) use zone::Zone;
pub use zone::zone_data_version;

use crate::diagnostic::Finding;
use crate::limits::Limits;
use crate::optimization::Optimizations;
use crate::value::{Arena, Kinds, Val};

/// What compiling and running depend on besides the expression and its input.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub bucket_hash: BucketHash,
    pub limits: Limits,
    pub optimizations: Optimizations,
}

/// The fault is boxed, so that this is as small as a value.
pub(crate) type Outcome<'a> = Result<Val<'a>, Box<Fault>>;

/// One call. The arguments have the number and types that the table declares.
pub(crate) struct Call<'a, 'call> {
    args: &'call [Val<'a>],
    arena: &'a Arena,
    settings: &'call Settings,
}

impl<'a> Call<'a, '_> {
    fn text(&self, index: usize) -> &'a str {
        self.args[index].as_str().unwrap_or_default()
    }

    /// Reads an argument, and blames it if that fails.
    fn read<T>(
        &self,
        index: usize,
        read: impl FnOnce(Val<'a>) -> Result<T, Finding<()>>,
    ) -> Result<T, Box<Fault>> {
        read(self.args[index]).map_err(|finding| Fault::unusable(index, self.args[index], finding))
    }

    fn parse<T>(
        &self,
        index: usize,
        parse: impl FnOnce(&'a str) -> Result<T, Finding<()>>,
    ) -> Result<T, Box<Fault>> {
        self.read(index, |_| parse(self.text(index)))
    }

    fn build_string(&self, text: &str) -> Outcome<'a> {
        Ok(Val::Str(self.arena.string(text)?))
    }
}

#[derive(Debug)]
pub(crate) struct Param {
    pub name: &'static str,
    pub kinds: Kinds,
    /// What the argument must hold, beyond its type.
    pub format: Option<Format>,
    /// The function has an answer for other types too, but the checker takes them for a mistake.
    pub tolerant: bool,
}

/// What a function means, where the checker or the compiler needs to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Plain,
    /// With one argument, asks whether a path exists, and gives `when_present` if it does.
    Probe {
        when_present: bool,
    },
    /// Follows a JSON Pointer.
    Pointer,
    /// Looks for its second argument, or for that list's items, in its first.
    Search,
    Bucket,
    Size,
    /// Makes a timestamp of its argument.
    Instant,
    Calendar(CalendarField),
    /// Compares its first argument with each later one, as instants.
    TimeOrder(&'static [crate::value::Comparison]),
}

/// What is known of a function's results beyond their type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Gives {
    Anything,
    /// Both ends count.
    Between(i64, i64),
    NoCapitals,
    NoSmallLetters,
    NoSpaceAtEnds,
}

type Implementation = for<'a> fn(&Call<'a, '_>) -> Outcome<'a>;
/// Builds a matcher for the first argument, given that all later ones are constant.
type Prepare = fn(&[Val<'_>], &Settings) -> Option<Matcher>;

#[derive(Debug)]
pub(crate) struct Builtin {
    /// The name, then its aliases.
    pub names: &'static [&'static str],
    pub params: &'static [Param],
    /// How many of the last parameters may be left out.
    pub optional: usize,
    pub result: Kinds,
    pub gives: Gives,
    pub role: Role,
    run: Implementation,
    prepare: Option<Prepare>,
    pub doc: &'static str,
    /// A call that gives true, for the docs and for hints.
    pub example: &'static str,
}

impl Builtin {
    pub fn named(name: &str) -> Option<&'static Self> {
        type Index = HashMap<&'static str, &'static Builtin, foldhash::fast::RandomState>;
        static BY_NAME: LazyLock<Index> = LazyLock::new(|| {
            BUILTINS
                .iter()
                .flat_map(|builtin| builtin.names.iter().map(move |name| (*name, builtin)))
                .collect()
        });
        BY_NAME.get(name).copied()
    }

    pub fn name(&self) -> &'static str {
        self.names[0]
    }

    pub fn takes(&self, arguments: usize) -> bool {
        (self.params.len() - self.optional..=self.params.len()).contains(&arguments)
    }

    /// `getHours(time[, zone])`.
    pub fn signature(&self) -> String {
        let names: Vec<_> = self.params.iter().map(|param| param.name).collect();
        let (required, optional) = names.split_at(names.len() - self.optional);
        let optional: String = optional.iter().map(|name| format!("[, {name}]")).collect();
        format!("{}({}{optional})", self.name(), required.join(", "))
    }

    /// Runs the function. The checker has made sure that it [`takes`](Self::takes) this many arguments.
    #[inline(always)]
    pub fn call<'a>(&self, args: &[Val<'a>], arena: &'a Arena, settings: &Settings) -> Outcome<'a> {
        for (operand, (param, arg)) in self.params.iter().zip(args).enumerate() {
            if !param.tolerant && !param.kinds.overlaps(arg.kind()) {
                return Err(Fault::wrong_type(self.name(), operand, *arg, param.kinds));
            }
        }
        (self.run)(&Call { args, arena, settings })
    }

    pub fn can_be_prepared(&self) -> bool {
        self.prepare.is_some()
    }

    pub fn prepare(&self, later_args: &[Val<'_>], settings: &Settings) -> Option<Matcher> {
        let mut pairs = self.params.iter().skip(1).zip(later_args);
        let is_well_typed =
            pairs.all(|(param, arg)| param.tolerant || param.kinds.overlaps(arg.kind()));
        self.prepare.filter(|_| is_well_typed)?(later_args, settings)
    }
}
