//! The `wenn` command.

fn main() -> std::process::ExitCode {
    wenn::run_command()
}
