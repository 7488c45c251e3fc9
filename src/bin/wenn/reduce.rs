//! `wenn reduce` and `wenn sql`.

use std::path::Path;

use serde_json::json;
use wenn::unstable::{EnvironmentExt, printable};
use wenn::{Reduced, Reducer};

use super::args::{Reduce, Reducing, Sql};
use super::inputs::{expression_text, load_package, merged};
use super::output::{Output, Status, Stop};

pub(super) fn reduce(args: &Reduce, output: &mut Output) -> Result<Status, Stop> {
    let reducer =
        args.reducing.reducer(&Vec::from_iter(args.unknown.iter().map(String::as_str)), output)?;
    let source = args.reducing.reduced(&reducer, output)?.to_string();
    if output.is_json { output.json(&json!({"expr": source})) } else { output.line(source) }?;
    Ok(Status::Done)
}

pub(super) fn sql(args: &Sql, output: &mut Output) -> Result<Status, Stop> {
    let reducer = args.reducing.reducer(&[], output)?;
    let reducer =
        args.column.iter().try_fold(reducer, |reducer, (path, name)| reducer.column(path, name))?;
    let sql = args.reducing.reduced(&reducer, output)?.sql(args.engine)?;
    let sql = if args.exact { sql.exact()? } else { sql };
    if output.is_json {
        return output.json(&sql.to_json()).map(|()| Status::Done);
    }
    output.line(sql.condition_with_literals())?;
    sql.order_by().into_iter().try_for_each(|keys| output.line(format_args!("ORDER BY {keys}")))?;
    sql.limit().into_iter().try_for_each(|limit| output.line(format_args!("LIMIT {limit}")))?;
    match (sql.recheck(), sql.clone().exact()) {
        (Some(recheck), _) => output.message(format_args!(
            "warning: this selects too many rows; recheck each with: {}",
            recheck.source()
        )),
        (None, Err(error)) => output
            .message(format_args!("warning: the rows are not ordered, since {}", error.message())),
        (None, Ok(_)) => {}
    }
    Ok(Status::Done)
}

impl Reducing {
    fn reducer(&self, unknown: &[&str], output: &mut Output) -> Result<Reducer, Stop> {
        let folder = self.package.as_deref().or(self.variable.as_ref().map(|_| Path::new(".")));
        let package = folder.map(|folder| load_package(folder, output)).transpose()?;
        let environment = self.compiling.environment(package.as_ref())?;
        Ok(match self.variable.as_ref().zip(package.as_ref()) {
            Some((id, package)) => environment.reducer_of_variable(package, id, unknown)?,
            None => environment
                .reducer(&expression_text(self.source.as_deref().unwrap_or_default())?, unknown)?,
        })
    }

    fn reduced(&self, reducer: &Reducer, output: &mut Output) -> Result<Reduced, Stop> {
        const MAX_WARNINGS: usize = 10;
        let reduced = reducer.reduce_at(
            &merged("context", &self.request.context)?,
            self.request.instant.or_clock(),
        )?;
        for error in reduced.errors().iter().take(MAX_WARNINGS) {
            output.message(printable(&format!("warning: a known part fails: {}", error.message())));
        }
        Ok(reduced)
    }
}
