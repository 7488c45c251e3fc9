//! `wenn query`.

use std::path::Path;

use wenn::unstable::{
    arisen_in, at_path, is_clutter, list_folder, misplaced_file, printable, quoted, read_toml,
    with_id,
};
use wenn::{Kind, Program};

use super::args::Query;
use super::inputs::{Setting, is_stdin, read_text};
use super::output::{Output, Status, Stop, is_plain_ascii, push_json_line, unreadable};
use super::records::{self, Record};
use super::split::Nesting;

/// The matches among some entries, up to the first that fails.
#[derive(Default)]
struct Matches {
    count: usize,
    lines: Vec<u8>,
    stop: Option<Stop>,
}

pub(super) fn run(args: &Query, output: &mut Output) -> Result<Status, Stop> {
    if args.expression.source == "-" && is_stdin(&args.entries) {
        return Err(Stop::Usage(
            "error: the expression and the entries cannot both come from standard input".into(),
        ));
    }
    let setting = Setting::read(&args.surroundings, output)?;
    let program = args
        .expression
        .environment(setting.package.as_ref())?
        .compile_as(Kind::Query, &args.expression.text()?)?;
    let mut count = 0;
    let mut take = |matches: Matches, output: &mut Output| {
        count += matches.count;
        output.bytes(&matches.lines)?;
        matches.stop.map_or_else(|| output.flush_or_stop(Status::Done), Err)
    };
    if args.entries.is_dir() {
        let mut matches = Matches::default();
        matches.stop =
            in_folder(&args.entries, &program, &setting, !args.count, &mut matches, output).err();
        take(matches, output)?;
    } else {
        let work = |records: &[Record<'_>]| {
            let mut matches = Matches::default();
            matches.stop = in_records(records, &program, &setting, !args.count, &mut matches).err();
            matches
        };
        records::process(&args.entries, work, |matches, _| take(matches, output))?;
    }
    if args.count {
        output.line(count)?;
    }
    Ok(Status::Done)
}

fn in_records(
    records: &[Record<'_>],
    program: &Program,
    setting: &Setting<'_>,
    prints: bool,
    matches: &mut Matches,
) -> Result<(), Stop> {
    let mut resolution = setting.resolution();
    let mut query = resolution.query(program)?;
    for record in records {
        let text = record.text().ok().filter(|text| text.starts_with('{'));
        match text.map(|text| (text, query.matches_json(text))) {
            Some((_, Ok(false))) => {}
            Some((text, Ok(true))) => {
                matches.count += 1;
                if prints {
                    push_on_one_line(&mut matches.lines, text.trim_ascii_end());
                }
            }
            _ => {
                // Parsing it whole tells a bad entry from a rule that fails on a good one.
                let entry =
                    record.object("entry").map_err(|error| Stop::BadInput(record.blame(error)))?;
                query.matches(&entry).map_err(|error| match entry["id"].as_str() {
                    Some(id) => record.blame(arisen_in(format!("entry {}", quoted(id)), error)),
                    None => record.blame(error),
                })?;
            }
        }
    }
    Ok(())
}

/// Keeps an entry as it was written, except for what one line on a terminal cannot hold.
fn push_on_one_line(lines: &mut Vec<u8>, json: &str) {
    if is_plain_ascii(json.as_bytes()) {
        lines.extend_from_slice(json.as_bytes());
    } else {
        let (mut nesting, is_pretty) = (Nesting::default(), json.contains('\n'));
        let kept = json.bytes().filter(|byte| {
            nesting.take(*byte);
            nesting.is_in_string || !(byte.is_ascii_control() || (is_pretty && *byte == b' '))
        });
        lines.extend_from_slice(
            printable(&String::from_utf8_lossy(&kept.collect::<Vec<_>>())).as_bytes(),
        );
    }
    lines.push(b'\n');
}

fn in_folder(
    folder: &Path,
    program: &Program,
    setting: &Setting<'_>,
    prints: bool,
    matches: &mut Matches,
    output: &mut Output,
) -> Result<(), Stop> {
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
    let mut resolution = setting.resolution();
    let mut query = resolution.query(program)?;
    for id in ids {
        let entry = with_id(read_toml(&read_text(&folder.join(format!("{id}.toml")))?)?, id);
        if query
            .matches(&entry)
            .map_err(|error| arisen_in(format!("entry {}", quoted(id)), error))?
        {
            matches.count += 1;
            if prints {
                push_json_line(&mut matches.lines, &entry);
            }
        }
    }
    Ok(())
}
