//! One rule in each engine's language, and in Rust. `None` where an engine cannot express it.

mod general;
pub mod generated;
mod literal;

use serde_json::Value;
use wenn::{Program, Slots};

use crate::contexts::Context;
use crate::timing::Contender;

pub struct Workload {
    pub name: &'static str,
    pub wenn: String,
    /// It is more than paths set against literals.
    pub is_general: bool,
    pub cel: Option<String>,
    pub wirefilter: Option<String>,
    pub datalogic: Option<Value>,
    pub zen: Option<String>,
    /// The rule as a careful programmer would write it. Like an engine's, it costs one call a request.
    pub on_struct: Box<dyn Fn(&Context) -> bool>,
    pub filling: Filling,
}

/// How a service would fill the slots of a rule from its struct.
pub struct Filling {
    pub filled: for<'a> fn(&'a Program, &'a Context) -> Slots<'a>,
    /// Fills and evaluates for each context.
    pub contender: for<'a> fn(&'a Program, &'a [Context]) -> Contender<'a>,
}

/// Takes each path with the value that it is set to. One after `optional` is an `Option`.
macro_rules! filling {
    ($context:ident; $($path:literal: $value:expr),* $(; optional $optional:literal: $option:expr)?) => {{
        const PATHS: &[&str] = &[$($path,)* $($optional)?];
        type Paths = [wenn::Path; PATHS.len()];
        fn paths(program: &wenn::Program) -> Paths {
            std::array::from_fn(|at| program.path(&PATHS[at].split('.').collect::<Vec<_>>()).unwrap())
        }
        #[inline(always)]
        fn fill<'a>(slots: &mut wenn::Slots<'a>, paths: &Paths, $context: &'a Context) {
            let mut paths = paths.iter();
            $(slots.set(paths.next().unwrap(), $value);)*
            $(if let Some(value) = $option {
                slots.set(paths.next().unwrap(), value);
            })?
        }
        super::Filling {
            filled: |program, context| {
                let mut slots = program.slots();
                fill(&mut slots, &paths(program), context);
                slots
            },
            contender: |program, contexts| {
                let paths = paths(program);
                crate::timing::Contender::new(contexts, move |context| {
                    let mut slots = program.slots();
                    fill(&mut slots, &paths, context);
                    program.matches(&slots).unwrap()
                })
            },
        }
    }};
}
use filling;

/// The same hash as wenn's.
fn bucket(salt: &str, id: &str) -> u64 {
    let mut key = [b':'; 64];
    let key = &mut key[..salt.len() + 1 + id.len()];
    key[..salt.len()].copy_from_slice(salt.as_bytes());
    key[salt.len() + 1..].copy_from_slice(id.as_bytes());
    xxhash_rust::xxh3::xxh3_64(key) % 10_000
}

impl Workload {
    /// A rule that only wenn can express.
    fn new(
        name: &'static str,
        wenn: impl Into<String>,
        filling: Filling,
        on_struct: impl Fn(&Context) -> bool + 'static,
    ) -> Self {
        let (wenn, on_struct) = (wenn.into(), Box::new(on_struct));
        Self {
            name,
            wenn,
            is_general: false,
            cel: None,
            wirefilter: None,
            datalogic: None,
            zen: None,
            on_struct,
            filling,
        }
    }

    fn is_cel(self) -> Self {
        Self { cel: Some(self.wenn.clone()), ..self }
    }

    fn cel(self, source: impl Into<String>) -> Self {
        Self { cel: Some(source.into()), ..self }
    }

    fn wirefilter(self, source: impl Into<String>) -> Self {
        Self { wirefilter: Some(source.into()), ..self }
    }

    fn datalogic(self, rule: Value) -> Self {
        Self { datalogic: Some(rule), ..self }
    }

    fn zen(self, source: impl Into<String>) -> Self {
        Self { zen: Some(source.into()), ..self }
    }
}

pub fn all() -> Vec<Workload> {
    let general =
        general::all().into_iter().map(|workload| Workload { is_general: true, ..workload });
    literal::all().into_iter().chain(general).collect()
}
