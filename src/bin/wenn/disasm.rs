//! `wenn disasm`.

use wenn::unstable::{EnvironmentExt, Scope, disassemble};

use super::args::Disasm;
use super::output::{Output, Status, Stop};

pub(super) fn run(args: &Disasm, output: &mut Output) -> Result<Status, Stop> {
    let mut environment = args.expression.environment(None)?;
    if args.unoptimized {
        environment = environment.unoptimized();
    }
    let anywhere = Scope { allows_entry: true, allows_resolving: true, is_condition: false };
    let parsed = environment.parse(&args.expression.text()?);
    let listing = disassemble(&environment.compile_parsed(parsed, anywhere)?);
    if output.is_json {
        output.json(&listing)?
    } else {
        output.bytes(listing.to_string().as_bytes())?
    }
    Ok(Status::Done)
}
