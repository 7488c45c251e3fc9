//! Compiles regexes and globs through a small cache, one for each thread.

use std::cell::RefCell;
use std::num::NonZeroUsize;
use std::sync::{Arc, OnceLock};

use lru::LruCache;
use regex::{Regex, RegexBuilder};
use regex_automata::meta;
use regex_automata::nfa::thompson::WhichCaptures;
use smallvec::SmallVec;

use super::Settings;
use super::automaton::Automaton;
use super::glob::{self, Stars};
use crate::diagnostic::{Code, Finding};
use crate::limits::size_in_words;
use crate::value::{Val, preview};

/// All the patterns of one expression, or of one list, may take this many times what a single one may.
pub(crate) const PATTERN_ALLOWANCE: usize = 32;

/// Parsing a regex takes thousands of times its length before the compiled size can be known.
const MAX_PATTERN_BYTES: usize = 64 * 1024;

/// The cache holds many small patterns and a few large ones, which bounds its memory.
const SMALL_PATTERNS: NonZeroUsize = NonZeroUsize::new(256).unwrap();
const LARGE_PATTERNS: NonZeroUsize = NonZeroUsize::new(4).unwrap();
const TINY_COMPILED_BYTES: usize = 16 * 1024;
const SMALL_COMPILED_BYTES: usize = 256 * 1024;

#[derive(Debug)]
pub(crate) struct Pattern {
    engine: Engine,
    /// The least of the tried size limits that it fits.
    pub size_bound: usize,
}

#[derive(Debug)]
enum Engine {
    /// The table is built only for a pattern that a rule spells out.
    Regex(Regex, OnceLock<Option<Automaton>>),
    /// Too large for `Regex`, which also compiles the pattern backwards. This runs only forwards.
    Forward(meta::Regex),
    Stars(Stars),
}

impl Pattern {
    /// Spends time now to make every later match quicker.
    pub(super) fn prepared(self: Arc<Self>) -> Arc<Self> {
        if let Engine::Regex(regex, table) = &self.engine {
            table.get_or_init(|| Automaton::new(regex.as_str(), SMALL_COMPILED_BYTES));
        }
        self
    }

    #[inline(never)]
    pub fn matches(&self, text: &str) -> bool {
        /// On a longer text the crate gains more by skipping ahead than it loses in setting up.
        const SHORT_TEXT: usize = 128;
        match &self.engine {
            Engine::Regex(regex, table) => {
                let table =
                    table.get().and_then(Option::as_ref).filter(|_| text.len() <= SHORT_TEXT);
                table.and_then(|table| table.matches(text)).unwrap_or_else(|| regex.is_match(text))
            }
            Engine::Forward(regex) => regex.is_match(text),
            Engine::Stars(stars) => stars.matches(text),
        }
    }
}

type Compiled = Result<Arc<Pattern>, Finding<()>>;

pub(super) fn regex(source: &str, settings: &Settings) -> Compiled {
    cached(source, Recipe { is_glob: false, size_limit: settings.limits.regex_bytes })
}

pub(super) fn glob(source: &str, settings: &Settings) -> Compiled {
    cached(source, Recipe { is_glob: true, size_limit: settings.limits.regex_bytes })
}

/// One glob, or a list of them.
pub(super) fn globs(
    sources: Val<'_>,
    settings: &Settings,
) -> Result<SmallVec<[Arc<Pattern>; 1]>, Finding<()>> {
    let Some(list) = sources.as_list() else {
        return glob(sources.as_str().unwrap_or_default(), settings).map(|only| [only].into());
    };
    let mut bytes = 0;
    let each = list.iter().map(|item| {
        let refuse = |code, complaint: &str, help: String| {
            Finding::about_value(
                code,
                format!("holds {}, which {complaint}", preview(item, 60)),
                help,
            )
        };
        let source = item.as_str().ok_or_else(|| {
            refuse(Code::InvalidGlob, "is no string", "put each glob in quotes".into())
        })?;
        let pattern = glob(source, settings)
            .map_err(|finding| refuse(finding.code, &finding.message, finding.help))?;
        bytes += pattern.size_bound;
        if bytes > settings.limits.regex_bytes.saturating_mul(PATTERN_ALLOWANCE) {
            return Err(refuse(
                Code::TooLarge,
                "makes the globs too large together",
                "use fewer or simpler ones".into(),
            ));
        }
        Ok(pattern)
    });
    each.collect()
}

#[derive(Clone, Copy, PartialEq)]
struct Recipe {
    is_glob: bool,
    size_limit: usize,
}

type Shelf = LruCache<Box<str>, (Recipe, Compiled)>;

thread_local! {
    static CACHE: RefCell<[Shelf; 2]> = RefCell::new([SMALL_PATTERNS, LARGE_PATTERNS].map(LruCache::new));
}

fn cached(source: &str, recipe: Recipe) -> Compiled {
    if source.len() > MAX_PATTERN_BYTES {
        let complaint = format!("is a pattern longer than {}", size_in_words(MAX_PATTERN_BYTES));
        return Err(Finding::about_value(
            Code::TooLarge,
            complaint,
            "for many alternatives, use `in` with a list",
        ));
    }
    let through_cache = CACHE.try_with(|cache| {
        let mut shelves = cache.borrow_mut();
        for shelf in shelves.iter_mut() {
            if let Some((_, compiled)) = shelf.get(source).filter(|(own, _)| *own == recipe) {
                return compiled.clone();
            }
        }
        let compiled = compile(source, recipe);
        let shelf = usize::from(
            compiled.as_ref().is_ok_and(|pattern| pattern.size_bound > SMALL_COMPILED_BYTES),
        );
        shelves[shelf].put(source.into(), (recipe, compiled.clone()));
        compiled
    });
    // A thread that is shutting down has no cache any more.
    through_cache.unwrap_or_else(|_| compile(source, recipe))
}

fn compile(source: &str, recipe: Recipe) -> Compiled {
    if let Some(stars) = recipe.is_glob.then(|| Stars::parse(source)).flatten() {
        return Ok(Arc::new(Pattern { engine: Engine::Stars(stars), size_bound: source.len() }));
    }
    let source = if recipe.is_glob { &glob::to_regex(source)? } else { source };
    let within = |size: usize| {
        let size_bound = size.min(recipe.size_limit);
        build_regex(source, size_bound).map(|regex| {
            Arc::new(Pattern { engine: Engine::Regex(regex, OnceLock::new()), size_bound })
        })
    };
    // The crate does not tell a regex's size, but it refuses quickly what is past a limit.
    let or_within = |size| {
        move |finding: Finding<()>| {
            if finding.code == Code::TooLarge { within(size) } else { Err(finding) }
        }
    };
    within(TINY_COMPILED_BYTES)
        .or_else(or_within(SMALL_COMPILED_BYTES))
        .or_else(or_within(8 * SMALL_COMPILED_BYTES))
        .or_else(or_within(usize::MAX))
        .or_else(|finding| {
            (finding.code == Code::TooLarge)
                .then(|| forward_only(source, recipe.size_limit))
                .flatten()
                .ok_or(finding)
        })
}

/// A Unicode class such as `\w` takes far less room forwards than backwards.
fn forward_only(source: &str, size_limit: usize) -> Option<Arc<Pattern>> {
    let config = meta::Config::new()
        .nfa_size_limit(Some(size_limit))
        .which_captures(WhichCaptures::Implicit)
        .hybrid(false)
        .dfa(false)
        .onepass(false);
    let regex = meta::Builder::new().configure(config).build(source).ok()?;
    Some(Arc::new(Pattern { engine: Engine::Forward(regex), size_bound: size_limit }))
}

fn build_regex(source: &str, size_limit: usize) -> Result<Regex, Finding<()>> {
    let mut builder = RegexBuilder::new(source);
    builder.size_limit(size_limit).dfa_size_limit(size_limit.max(SMALL_COMPILED_BYTES)).build().map_err(|error| match error {
        regex::Error::CompiledTooBig(limit) => Finding::about_value(
            Code::TooLarge,
            format!("compiles to more than {}", size_in_words(limit)),
            "lower its repeat counts, or raise `Limits::regex_bytes`",
        ),
        error => {
            let text = error.to_string();
            let reason = text.rsplit("error: ").next().unwrap_or_default();
            let help = match reason.starts_with("look-around") {
                true => "write two tests instead, as in `matches(x, \"a\") && !matches(x, \"b\")`",
                false => "put a backslash before a character that is meant as itself, in a raw string such as r\"\\[\"",
            };
            Finding::about_value(Code::InvalidRegex, format!("is not a valid regex: {reason}"), help)
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cache_reuses_patterns_and_stays_bounded() {
        let settings = Settings::default();
        let first = regex("^first$", &settings).unwrap();
        assert!(Arc::ptr_eq(&first, &regex("^first$", &settings).unwrap()));
        assert!(!glob("^first$", &settings).unwrap().matches("first"));
        for number in 0..1000 {
            regex(&number.to_string(), &settings).unwrap();
        }
        for repeats in 10..16 {
            regex(&format!(r"\w{{{repeats}}}"), &settings).unwrap();
        }
        assert_eq!(CACHE.with_borrow(|[small, large]| (small.len(), large.len())), (256, 4));
    }
}
