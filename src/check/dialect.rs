//! How much of the language may be written.

use std::str::FromStr;

use crate::diagnostic::{Code, Diagnostic, Error, Phase, quoted};

/// What expressions and packages may use. An expression in `Core` means the same in `Extended`.
///
/// ```
/// use wenn::{Dialect, Environment};
///
/// let rule = "context.orgs.exists(org, org.plan == 'pro')";
/// assert!(Environment::new().compile(rule).is_err());
/// let program = Environment::new().dialect(Dialect::Extended).compile(rule)?;
/// assert!(program.matches_json(r#"{"orgs": [{"plan": "free"}, {"plan": "pro"}]}"#)?);
/// # Ok::<(), wenn::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// Three roots, and no loops.
    #[default]
    Core,
    /// Adds comprehensions, optional steps, `variables` and `lists`.
    Extended,
}

impl Dialect {
    /// The hint for whatever `Core` refuses and `Extended` takes.
    pub(crate) const HOW_TO_EXTEND: &str = "ask for the `extended` dialect: `dialect = \"extended\"` in the manifest, or `--dialect extended`";

    /// `core` or `extended`, which is also what `parse` reads.
    pub fn name(self) -> &'static str {
        if self == Self::Core { "core" } else { "extended" }
    }
}

impl FromStr for Dialect {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        [Self::Core, Self::Extended].into_iter().find(|dialect| dialect.name() == name).ok_or_else(
            || {
                let message = format!("unknown dialect {}", quoted(name));
                Error::new(
                    Phase::Compile,
                    Diagnostic::new(Code::InvalidField, message, "use `core` or `extended`"),
                )
            },
        )
    }
}
