//! The `wenn` command.

mod args;
mod columns;
mod corpus;
mod diff;
mod disasm;
mod eval;
mod generate;
mod git;
mod init;
mod inputs;
mod lint;
mod lsp;
mod migrate;
mod output;
mod prove;
mod query;
mod records;
mod reduce;
mod resolve;
mod review;
mod serve;
mod stale;
mod unreached;

use std::process::ExitCode;

use args::{Cli, Command};
use clap::{CommandFactory, Parser};
use output::{Output, Status, Stop};

/// The system's allocator hands the buffers of each batch back to the kernel, which then has to clear new ones.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let parsed = Cli::try_parse();
    let asks_for_json =
        || std::env::args_os().take_while(|arg| arg != "--").any(|arg| arg == "--json");
    let mut output = Output::new(parsed.as_ref().map_or_else(|_| asks_for_json(), |cli| cli.json));
    let outcome = match parsed {
        Ok(cli) => dispatch(cli.command, &mut output),
        Err(error) if error.use_stderr() => Err(Stop::Usage(error.to_string())),
        Err(help) => help.print().map(|()| Status::Done).map_err(Stop::Write),
    };
    ExitCode::from(output.finish(outcome) as u8)
}

fn dispatch(command: Command, output: &mut Output) -> Result<Status, Stop> {
    match command {
        Command::Init(args) => init::run(&args, output),
        Command::Lsp { .. } => lsp::run(),
        Command::Eval(args) => eval::run(&args, output),
        Command::Check(args) => lint::check(&args, output),
        Command::Query(args) => query::run(&args, output),
        Command::Reduce(args) => reduce::reduce(&args, output),
        Command::Sql(args) => reduce::sql(&args, output),
        Command::Test(args) => corpus::run(&args, output),
        Command::Disasm(args) => disasm::run(&args, output),
        Command::Lint(args) => lint::lint(&args, output),
        Command::Resolve(args) => resolve::run(&args, output),
        Command::Migrate(args) => migrate::run(&args, output),
        Command::Prove(args) => prove::run(&args, output),
        Command::Serve(args) => serve::run(&args, output),
        Command::Diff(args) => diff::run(&args, output),
        Command::Generate(args) => generate::run(&args, output),
        Command::Stale(args) => stale::run(&args, output),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "wenn", &mut script);
            if output.is_json {
                output.json(&serde_json::json!({"shell": shell.to_string(), "script": String::from_utf8_lossy(&script)}))?;
            } else {
                output.bytes(&script)?;
            }
            Ok(Status::Done)
        }
    }
}
