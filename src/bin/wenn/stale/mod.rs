//! `wenn stale`: flags that can go, and the code that still asks for them.

mod references;

use serde::Serialize;
use serde_json::{Value as Json, json};
use wenn::unstable::flags::flags;
use wenn::unstable::{counted, preview, printable};

use self::references::Reference;
use super::args::Stale;
use super::inputs::load_package;
use super::output::{Output, Status, Stop};

#[derive(Serialize)]
struct StaleFlag<'p> {
    id: &'p str,
    reason: &'static str,
    /// Null for a flag that is only unreferenced.
    value: Option<Json>,
    references: Vec<Reference>,
}

pub(super) fn run(args: &Stale, output: &mut Output) -> Result<Status, Stop> {
    let package = load_package(&args.folder.path, output)?;
    let (flags, now) = (flags(&package), args.instant.or_clock());
    let references = references::find(&flags, &args.code, &args.folder.path)?;
    let each = flags.iter().zip(references).filter_map(|(flag, references)| {
        let (reason, value) = if flag.is_concluded {
            ("concluded", flag.default.cloned())
        } else if let Some(value) = flag.constant_value(now) {
            ("constant", Some(value))
        } else if !flag.is_read && !args.code.is_empty() && references.is_empty() {
            ("unreferenced", None)
        } else {
            return None;
        };
        Some(StaleFlag { id: flag.id, reason, value, references })
    });
    let stale = Vec::from_iter(each);
    if output.is_json {
        output.json(&json!({"flags": stale}))?;
    } else {
        for StaleFlag { id, reason, value, references } in &stale {
            let value = value.iter().map(|value| format!(", always {}", preview(value, 80)));
            output.line(printable(&format!("{id}: {reason}{}", String::from_iter(value))))?;
            for Reference { path, line } in references {
                output.line(printable(&format!("  {path}:{line}")))?;
            }
        }
        let hint = if args.code.is_empty() { "; `--code` finds who asks for them" } else { "" };
        output.line(format_args!(
            "{} of {} can go{hint}",
            stale.len(),
            counted(flags.len(), "flag")
        ))?;
    }
    Ok(Status::failed_if(args.exit_code && !stale.is_empty()))
}
