//! `wenn eval`.

use serde_json::json;
use wenn::Kind;

use super::args::Eval;
use super::inputs::{Setting, merged};
use super::output::{Output, Status, Stop};

pub(super) fn run(args: &Eval, output: &mut Output) -> Result<Status, Stop> {
    let setting = Setting::read(&args.surroundings, output)?;
    let entry = merged("entry", &args.entry)?;
    let mut environment = args.expression.environment(setting.package.as_ref())?;
    if !args.entry.is_empty() && args.expression.compiling.entry_schema.is_none() {
        environment = environment.entry_schema(&true.into())?;
    }
    let program = environment.compile_as(Kind::Expression, &args.expression.text()?)?;
    let mut resolution = setting.resolution().with_entry(&entry);
    let result = resolution.evaluate(&program);
    let explanation = args.explain.then(|| resolution.explain(&program));

    if output.is_json {
        let mut report = match &result {
            Ok(value) => json!({"value": value.to_json(), "type": value.type_name()}),
            Err(error) => json!({"error": error.to_json()}),
        };
        if let Some(explanation) = explanation {
            report["explanation"] = explanation.to_json();
        }
        output.json(&report)?;
        return Ok(Status::failed_if(result.is_err()));
    }
    match explanation {
        Some(explanation) => output.line(explanation)?,
        None => output.json(&result.clone()?.to_json())?,
    }
    Ok(result.map(|_| Status::Done)?)
}
