//! Counters, in Prometheus's text format.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde_json::Value as Json;
use wenn::Details;

/// A variant can be any entry of a large catalog, and flags come and go. Past this many series, new
/// ones are counted together.
const MAX_SERIES: usize = 10_000;
const OVERFLOW: &str = "(other)";

#[derive(Default)]
pub(super) struct Metrics(Mutex<Counts>);

#[derive(Default)]
struct Counts {
    /// Evaluations by flag and variant, then failures by flag and code.
    by_flag: [BTreeMap<String, BTreeMap<String, u64>>; 2],
    series: usize,
    responses: BTreeMap<u16, u64>,
    /// Those that failed, then those that loaded.
    reloads: [u64; 2],
}

fn label(text: &str) -> String {
    text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n")
}

impl Metrics {
    fn counts(&self) -> MutexGuard<'_, Counts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn count_response(&self, status: u16) {
        *self.counts().responses.entry(status).or_default() += 1;
    }

    pub fn count_reload(&self, has_loaded: bool) {
        self.counts().reloads[usize::from(has_loaded)] += 1;
    }

    /// The keys must be those of flags that exist, since a client can make up any number of others.
    pub fn count_flags<'f>(&self, flags: impl IntoIterator<Item = (&'f str, &'f Details<Json>)>) {
        let counts = &mut *self.counts();
        for (key, details) in flags {
            let outcome = details
                .error
                .as_ref()
                .map_or(details.variant.as_deref().unwrap_or_default(), |error| error.flag_code());
            let by_flag = &mut counts.by_flag[usize::from(details.error.is_some())];
            if let Some(count) = by_flag.get_mut(key).and_then(|outcomes| outcomes.get_mut(outcome))
            {
                *count += 1;
                continue;
            }
            let (key, outcome) = match counts.series < MAX_SERIES {
                true => (key, outcome),
                false => (if by_flag.contains_key(key) { key } else { OVERFLOW }, OVERFLOW),
            };
            counts.series += 1;
            *by_flag.entry(key.into()).or_default().entry(outcome.into()).or_default() += 1;
        }
    }

    /// `exposures` are how many were written, and how many dropped.
    pub fn text(&self, is_stale: bool, exposures: Option<[u64; 2]>) -> String {
        let (counts, mut text) = (self.counts(), String::new());
        let mut family = |name: &str, kind: &str, help: &str, series: Vec<(String, u64)>| {
            // Writing to a string cannot fail.
            let _ = writeln!(text, "# HELP wenn_{name} {help}\n# TYPE wenn_{name} {kind}");
            series
                .iter()
                .for_each(|(labels, count)| _ = writeln!(text, "wenn_{name}{labels} {count}"));
        };
        let [evaluations, failures] = [(0, "variant"), (1, "code")].map(|(kind, name)| {
            let each = counts.by_flag[kind]
                .iter()
                .flat_map(|(flag, outcomes)| outcomes.iter().map(move |own| (flag, own)));
            each.map(|(flag, (outcome, count))| {
                (format!("{{flag=\"{}\",{name}=\"{}\"}}", label(flag), label(outcome)), *count)
            })
            .collect()
        });
        family("evaluations_total", "counter", "Flags that gave a value.", evaluations);
        family("evaluation_errors_total", "counter", "Flags that failed.", failures);
        let responses = counts
            .responses
            .iter()
            .map(|(status, count)| (format!("{{status=\"{status}\"}}"), *count));
        family("responses_total", "counter", "HTTP responses.", responses.collect());
        let reloads = ["failed", "loaded"]
            .into_iter()
            .zip(counts.reloads)
            .map(|(result, count)| (format!("{{result=\"{result}\"}}"), count));
        family("reloads_total", "counter", "Edits to the package.", reloads.collect());
        family(
            "package_stale",
            "gauge",
            "1 while the files do not load.",
            vec![(String::new(), is_stale.into())],
        );
        if let Some([written, dropped]) =
            exposures.map(|counts| counts.map(|count| vec![(String::new(), count)]))
        {
            family("exposures_total", "counter", "Exposures that were written.", written);
            family("exposures_dropped_total", "counter", "Exposures that were lost.", dropped);
        }
        text
    }
}
