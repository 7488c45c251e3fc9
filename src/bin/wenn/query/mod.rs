//! `wenn query`.

mod print;
mod select;

use std::path::Path;

use wenn::Kind;
use wenn::unstable::csv::Hints;
use wenn::unstable::{
    Sort, TableProgram, at_path, counted, is_clutter, list_folder, misplaced_file, printable,
    read_toml, with_id,
};

use self::print::Printer;
use self::select::{Chosen, Failure, MAX_FAILURES_SHOWN, Selection, Selector};
use super::args::{Printing, Query};
use super::inputs::{Setting, is_stdin, read_text};
use super::output::{Output, Status, Stop, unreadable};
use super::records::{self, Batch, Record, Stream};

pub(super) fn run(args: &Query, output: &mut Output) -> Result<Status, Stop> {
    if args.expression.source == "-" && is_stdin(&args.entries) {
        return Err(Stop::Usage(
            "error: the expression and the entries cannot both come from standard input".into(),
        ));
    } else if output.is_json && args.output != Printing::Jsonl {
        return Err(Stop::Usage("error: --json goes only with --output jsonl".into()));
    }
    let setting = Setting::read(&args.surroundings, output)?;
    let environment = args.expression.environment(setting.package.as_ref())?;
    let program = environment.compile_as(Kind::Query, &args.expression.text()?)?;
    let sort = Sort::compile(&environment, &args.sort)?;
    let hints = Hints::for_entries(&environment, sort.programs().iter().chain([&program]));
    let (on_rows, limit) = (TableProgram::on_entries(&program), args.limit.unwrap_or(usize::MAX));
    let sort = Some(&sort).filter(|_| !args.sort.is_empty() && !args.count);
    let selector = Selector { program: &program, on_rows, sort, limit, setting: &setting, args };
    let mut total = Total {
        selector: &selector,
        printer: Printer::new(args.output),
        chosen: selector.none(),
        entries: 0,
        count: 0,
        failed: 0,
        wrapped: None,
    };
    let read = if args.entries.is_dir() {
        entries_in_folder(&args.entries, output).and_then(|entries| {
            let records: Vec<_> =
                entries.iter().map(|(file, json)| Record::of_file(file, json)).collect();
            total.add(selector.select(Batch::Values(&records)), output)
        })
    } else {
        let stream =
            Stream { path: &args.entries, reading: &args.reading, hints, needs_all_columns: false };
        records::process(
            &stream,
            output,
            |batch| selector.select(batch),
            |selection, output| total.add(selection, output),
        )
    };
    if let Some(pointer) = total.wrapped.as_ref().filter(|_| total.entries == 1) {
        output.message(printable(&format!(
            "help: the input is one object; to query the array in it, add --at {pointer}"
        )));
    }
    match read {
        Err(Stop::Unread(_)) if total.is_full() => total.finish(output),
        read => read.and_then(|()| total.finish(output)),
    }
}

/// What the batches have given so far.
struct Total<'t> {
    selector: &'t Selector<'t>,
    printer: Printer,
    /// Only a sort keeps any.
    chosen: Chosen,
    entries: usize,
    count: usize,
    failed: usize,
    wrapped: Option<String>,
}

impl Total<'_> {
    fn is_full(&self) -> bool {
        self.selector.sort.is_none() && self.count == self.selector.limit
    }

    fn add(&mut self, selection: Result<Selection, Stop>, output: &mut Output) -> Result<(), Stop> {
        let Selection { entries, count, chosen, failures, columns, wrapped } = selection?;
        (self.entries, self.wrapped) = (self.entries + entries, self.wrapped.take().or(wrapped));
        self.printer.expect_columns(columns);
        let room = if self.selector.sort.is_some() {
            usize::MAX
        } else {
            self.selector.limit - self.count
        };
        match (&mut self.chosen, chosen) {
            (Chosen::Ranked(total), Chosen::Ranked(later)) => total.append(later),
            (_, Chosen::Lines(lines)) if count <= room => self.printer.lines(&lines, output)?,
            (_, Chosen::Lines(lines)) => {
                let length =
                    lines.split_inclusive(|byte| *byte == b'\n').take(room).map(<[u8]>::len).sum();
                self.printer.lines(&lines[..length], output)?;
            }
            (Chosen::Lines(_), Chosen::Ranked(_)) => {}
        }
        self.count += count.min(room);
        for Failure { stop, .. } in
            failures.into_iter().filter(|failure| failure.matches_before < room)
        {
            self.fail(stop, output)?;
        }
        output.flush_or_stop(self.status())?;
        if self.is_full() { Err(Stop::Unread(self.status())) } else { Ok(()) }
    }

    fn status(&self) -> Status {
        Status::failed_if(self.failed > 0)
    }

    fn fail(&mut self, stop: Option<Stop>, output: &mut Output) -> Result<(), Stop> {
        self.failed += 1;
        match stop {
            Some(Stop::Failed(error) | Stop::BadInput(error)) if self.selector.args.keep_going => {
                if self.failed <= MAX_FAILURES_SHOWN {
                    output.message(format_args!("error[{}]: {}", error.code(), error.message()));
                }
                Ok(())
            }
            stop => stop.map_or(Ok(()), Err),
        }
    }

    fn finish(mut self, output: &mut Output) -> Result<Status, Stop> {
        if let (Chosen::Ranked(ranking), Some(sort)) =
            (std::mem::replace(&mut self.chosen, Chosen::Lines(Vec::new())), self.selector.sort)
        {
            let entries = self.selector.args.entries.display();
            let sorted = ranking.finish().map_err(|clash| {
                wenn::unstable::arisen_in(
                    format!("{entries}:{}", clash.position),
                    sort.error_of(clash),
                )
            })?;
            for (.., ranked) in sorted {
                match ranked.line {
                    Ok(line) => self.printer.lines(&line, output)?,
                    Err(error) => self.fail(Some(Stop::BadInput(error)), output)?,
                }
            }
        }
        let status = self.status();
        if self.selector.args.count {
            output.line(self.count)?;
        }
        self.printer.finish(output)?;
        if self.failed > 0 {
            output.message(format_args!("left out {} that failed", counted(self.failed, "entry")));
        }
        Ok(status)
    }
}

/// The path and the JSON of each TOML file, in order of id.
fn entries_in_folder(folder: &Path, output: &mut Output) -> Result<Vec<(String, String)>, Stop> {
    let items =
        list_folder(folder).map_err(|error| unreadable(&folder.display().to_string(), &error))?;
    let mut ids = Vec::new();
    for (name, _) in items.iter().filter(|(name, _)| !is_clutter(name)) {
        match name.strip_suffix(".toml") {
            Some(id) => ids.push(id),
            None => {
                let path = folder.join(name).display().to_string();
                output.diagnostics(&[at_path(misplaced_file(name, ".toml"), &path)])
            }
        }
    }
    ids.sort_unstable();
    let each = ids.into_iter().map(|id| {
        let path = folder.join(format!("{id}.toml"));
        Ok((path.display().to_string(), with_id(read_toml(&read_text(&path)?)?, id).to_string()))
    });
    each.collect()
}
