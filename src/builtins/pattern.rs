//! Compiles regexes and globs through a small cache, one for each thread.

use std::cell::RefCell;
use std::num::NonZeroUsize;
use std::sync::Arc;

use lru::LruCache;
use regex::{Regex, RegexBuilder};

use super::glob::{self, Stars};
use super::{Rejection, Settings};
use crate::diagnostic::Code;
use crate::limits::size_in_words;

/// Parsing a regex takes thousands of times its length before the compiled size can be known.
const MAX_PATTERN_BYTES: usize = 64 * 1024;

/// The cache holds many small patterns and a few large ones, which bounds its memory.
const SMALL_PATTERNS: NonZeroUsize = NonZeroUsize::new(256).unwrap();
const LARGE_PATTERNS: NonZeroUsize = NonZeroUsize::new(4).unwrap();
const SMALL_COMPILED_BYTES: usize = 256 * 1024;

#[derive(Debug)]
pub(crate) enum Pattern {
    Regex(Regex),
    Stars(Stars),
}

impl Pattern {
    #[inline]
    pub fn matches(&self, text: &str) -> bool {
        match self {
            Self::Regex(regex) => regex.is_match(text),
            Self::Stars(stars) => stars.matches(text),
        }
    }
}

type Compiled = Result<Arc<Pattern>, Rejection>;

pub(super) fn regex(source: &str, settings: &Settings) -> Compiled {
    cached(source, Recipe { is_glob: false, size_limit: settings.limits.regex_bytes })
}

pub(super) fn glob(source: &str, settings: &Settings) -> Compiled {
    cached(source, Recipe { is_glob: true, size_limit: settings.limits.regex_bytes })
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
        return Err(Rejection::new(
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
        let small = compile(
            source,
            Recipe { size_limit: recipe.size_limit.min(SMALL_COMPILED_BYTES), ..recipe },
        );
        let (shelf, compiled) = match small {
            Err(rejection) if rejection.code == Code::TooLarge => {
                let large = compile(source, recipe);
                (usize::from(large.is_ok()), large)
            }
            small => (0, small),
        };
        shelves[shelf].put(source.into(), (recipe, compiled.clone()));
        compiled
    });
    // A thread that is shutting down has no cache any more.
    through_cache.unwrap_or_else(|_| compile(source, recipe))
}

fn compile(source: &str, recipe: Recipe) -> Compiled {
    let pattern = if !recipe.is_glob {
        Pattern::Regex(build_regex(source, recipe.size_limit)?)
    } else if let Some(stars) = Stars::parse(source) {
        Pattern::Stars(stars)
    } else {
        Pattern::Regex(build_regex(&glob::to_regex(source)?, recipe.size_limit)?)
    };
    Ok(Arc::new(pattern))
}

fn build_regex(source: &str, size_limit: usize) -> Result<Regex, Rejection> {
    let mut builder = RegexBuilder::new(source);
    builder.size_limit(size_limit).dfa_size_limit(size_limit).build().map_err(|error| match error {
        regex::Error::CompiledTooBig(limit) => Rejection::new(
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
            Rejection::new(Code::InvalidRegex, format!("is not a valid regex: {reason}"), help)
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
