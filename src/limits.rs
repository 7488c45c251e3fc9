//! The bounds that keep any input from exhausting time, memory or the stack.

const MIB: usize = 1 << 20;

// The depths are fixed: each one bounds a recursion that has to fit a 2 MiB stack.

/// Levels in an expression, a JSON or TOML document, or a schema.
pub const MAX_NESTING: usize = 128;
/// Qualifiers and variables in one chain of references.
pub(crate) const MAX_QUALIFIER_DEPTH: usize = 300;
/// Packages in one chain of `extends`.
pub(crate) const MAX_EXTENDS_DEPTH: usize = 32;

/// Size limits that an embedder can change. `docs/limits.md` lists these and the fixed ones.
///
/// ```
/// let mut limits = wenn::Limits::default();
/// limits.source_bytes = 10;
/// let error = wenn::Environment::new().limits(limits).compile("context.seats > 100").unwrap_err();
/// assert_eq!(error.code(), "too-large");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The text of one expression. The default is 4 MiB.
    pub source_bytes: usize,
    /// The JSON text of one context or entry. The default is 16 MiB.
    pub json_bytes: usize,
    /// One file of a package. The default is 16 MiB.
    pub file_bytes: usize,
    /// One compiled regex or glob. The default is 10 MiB.
    pub regex_bytes: usize,
    /// All strings, lists and maps that one evaluation builds. The default is 64 MiB.
    pub built_bytes: usize,
    /// The steps that the comprehensions of one evaluation take. The default is 1,000,000.
    pub steps: usize,
    /// One catalog in JSON Lines. The default is 1 GiB.
    pub catalog_bytes: usize,
    /// What catalog references add to one entry. The default is 4 MiB.
    pub entry_reference_bytes: usize,
    /// What catalog references add to a whole package. The default is 1 GiB.
    pub package_reference_bytes: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            source_bytes: 4 * MIB,
            json_bytes: 16 * MIB,
            file_bytes: 16 * MIB,
            regex_bytes: 10 * MIB,
            built_bytes: 64 * MIB,
            steps: 1_000_000,
            catalog_bytes: 1024 * MIB,
            entry_reference_bytes: 4 * MIB,
            package_reference_bytes: 1024 * MIB,
        }
    }
}

/// Writes a limit for a message: `4 MiB`, `64 KiB` or `10 bytes`.
pub(crate) fn size_in_words(bytes: usize) -> String {
    match bytes {
        MIB.. if bytes.is_multiple_of(MIB) => format!("{} MiB", bytes / MIB),
        1024.. if bytes.is_multiple_of(1024) => format!("{} KiB", bytes / 1024),
        _ => format!("{bytes} bytes"),
    }
}
