//! Results to standard output, messages to standard error, and the exit status.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::path::Path;

use serde::Serialize;
use serde_json::json;
use wenn::unstable::{Code, coloured, diagnostic, printable, runtime_error};
use wenn::{Diagnostic, Error, Phase};

use super::args::Review;
use super::review::{Note, Reviewer};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Done = 0,
    Failed = 1,
    BadInput = 2,
}

impl Status {
    pub fn failed_if(has_failed: bool) -> Self {
        if has_failed { Self::Failed } else { Self::Done }
    }
}

/// Why a command ends early.
pub(super) enum Stop {
    /// A rule or a package is at fault.
    Failed(Error),
    /// A context, a schema or a file is.
    BadInput(Error),
    Usage(String),
    Write(io::Error),
    /// Nobody reads any more, as after `| head`. This is the status so far.
    Unread(Status),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        if error.code() == Code::Unreadable.name() {
            Self::BadInput(error)
        } else {
            Self::Failed(error)
        }
    }
}

impl From<Diagnostic> for Stop {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::BadInput(runtime_error(diagnostic))
    }
}

pub(super) fn unreadable(name: &str, error: &io::Error) -> Stop {
    diagnostic(
        Code::Unreadable,
        format!("cannot read {name}: {error}"),
        "check the path and its permissions",
    )
    .into()
}

/// One line of JSON that is safe for a terminal.
pub(super) fn push_json_line(line: &mut Vec<u8>, value: &impl Serialize) {
    let start = line.len();
    // Writing to memory cannot fail, and all keys here are strings.
    let _ = serde_json::to_writer(&mut *line, value);
    if !is_plain_ascii(&line[start..]) {
        let escaped = printable(&String::from_utf8_lossy(&line[start..]));
        line.splice(start.., escaped.into_bytes());
    }
    line.push(b'\n');
}

/// Has no early exit, so that it vectorises.
pub(super) fn is_plain_ascii(bytes: &[u8]) -> bool {
    bytes.iter().fold(true, |is_plain, byte| is_plain & (b' '..=b'~').contains(byte))
}

pub(super) struct Output {
    pub is_json: bool,
    pub is_terminal: bool,
    /// It steps aside for each message.
    pub progress: Option<indicatif::ProgressBar>,
    /// Set where findings go to a pull request.
    pub reviewer: Option<Reviewer>,
    stdout: BufWriter<Stdout>,
    colours_messages: bool,
    /// The reader has gone. The command still runs on, since its status counts.
    is_unread: bool,
}

impl Output {
    pub fn new(is_json: bool) -> Self {
        let colours_messages =
            anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never;
        Self {
            is_json,
            is_terminal: io::stdout().is_terminal(),
            progress: None,
            reviewer: None,
            stdout: BufWriter::new(io::stdout()),
            colours_messages,
            is_unread: false,
        }
    }

    fn write(
        &mut self,
        write: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>,
    ) -> Result<(), Stop> {
        match (!self.is_unread).then(|| write(&mut self.stdout)) {
            Some(Err(error)) if error.kind() == io::ErrorKind::BrokenPipe => self.is_unread = true,
            Some(Err(error)) => return Err(Stop::Write(error)),
            _ => {}
        }
        Ok(())
    }

    /// For a stream, which may be endless and so must stop with its reader.
    pub fn flush_or_stop(&mut self, so_far: Status) -> Result<(), Stop> {
        self.flush()?;
        if self.is_unread { Err(Stop::Unread(so_far)) } else { Ok(()) }
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        // Results on the terminal show the progress themselves, and the bar would cut into them.
        if !bytes.is_empty() && self.is_terminal {
            self.progress.take().inspect(|progress| progress.finish_and_clear());
        }
        self.write(|stdout| stdout.write_all(bytes))
    }

    /// The caller has escaped whatever came from a rule or a context.
    pub fn line(&mut self, text: impl Display) -> Result<(), Stop> {
        self.write(|stdout| writeln!(stdout, "{text}"))
    }

    pub fn json(&mut self, value: &impl Serialize) -> Result<(), Stop> {
        let mut line = Vec::new();
        push_json_line(&mut line, value);
        self.bytes(&line)
    }

    /// From now on, findings take this form. Their paths start at `folder`.
    pub fn review(&mut self, form: Review, folder: &Path) -> Result<(), Stop> {
        if self.is_json && form != Review::Text {
            return Err(Stop::Usage("error: choose one of --json and --output".into()));
        }
        self.reviewer = (form != Review::Text).then(|| Reviewer::new(form, folder));
        Ok(())
    }

    pub fn notes(&mut self, notes: impl Iterator<Item = Note>) -> Result<(), Stop> {
        let text = self.reviewer.as_ref().map(|reviewer| reviewer.text(&Vec::from_iter(notes)));
        self.bytes(text.unwrap_or_default().as_bytes())
    }

    pub fn flush(&mut self) -> Result<(), Stop> {
        self.write(BufWriter::flush)
    }

    pub fn message(&mut self, text: impl Display) {
        // Keeps the order where both streams reach one terminal. A failure comes up again at the end.
        let _ = self.stdout.flush();
        // With standard error gone there is nobody left to tell.
        let write = || drop(anstream::stderr().write_all(format!("{text}\n").as_bytes()));
        self.progress.as_ref().map_or_else(write, |progress| progress.suspend(write));
    }

    pub fn diagnostics(&mut self, diagnostics: &[Diagnostic]) {
        for (index, diagnostic) in diagnostics.iter().enumerate() {
            let gap = if index == 0 { "" } else { "\n" };
            let text =
                if self.colours_messages { coloured(diagnostic) } else { diagnostic.to_string() };
            self.message(format_args!("{gap}{text}"));
        }
    }

    fn report(&mut self, error: &Error) -> Result<(), Stop> {
        if self.reviewer.is_some() {
            return self.notes(error.diagnostics().iter().map(Note::from));
        } else if !self.is_json {
            self.diagnostics(error.diagnostics());
            return Ok(());
        }
        let mut described = error.to_json();
        described["diagnostics"] = error.diagnostics().iter().map(Diagnostic::to_json).collect();
        self.json(&json!({"error": described}))
    }

    fn report_usage(&mut self, message: &str) -> Result<(), Stop> {
        if self.is_json {
            let first_paragraph =
                message.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
            return self.json(&json!({"error": {"phase": Phase::Compile, "code": "usage", "message": first_paragraph}}));
        }
        message.lines().for_each(|line| self.message(printable(line)));
        Ok(())
    }

    pub fn finish(&mut self, outcome: Result<Status, Stop>) -> Status {
        let (status, written) = match outcome {
            Ok(status) | Err(Stop::Unread(status)) => (status, Ok(())),
            Err(Stop::Failed(error)) => (Status::Failed, self.report(&error)),
            Err(Stop::BadInput(error)) => (Status::BadInput, self.report(&error)),
            Err(Stop::Usage(message)) => (Status::BadInput, self.report_usage(&message)),
            Err(failed_write) => (Status::Done, Err(failed_write)),
        };
        match written.and_then(|()| self.flush()) {
            // A reader that has seen enough, such as `head`, is no failure.
            Err(Stop::Write(error)) if error.kind() != io::ErrorKind::BrokenPipe => {
                self.message(printable(&format!("error: cannot write: {error}")));
                Status::BadInput
            }
            _ => status,
        }
    }
}
