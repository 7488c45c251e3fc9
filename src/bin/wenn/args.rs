//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use wenn::{BucketHash, Dialect, Engine, Error, Kind, Timestamp};

/// Check, run and explain feature-flag and configuration rules.
#[derive(Parser)]
#[command(
    name = "wenn",
    version = version(),
    after_help = "Exit status: 0 done (a false result too), 1 a rule, lint or test failed, 2 bad usage or unreadable input."
)]
pub(super) struct Cli {
    /// Write results and failures to standard output as JSON
    #[arg(long, global = true)]
    pub json: bool,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Write a small package to start from
    #[command(
        after_help = "Example:\n  wenn init \"$(mktemp -d)\" --sample examples/contexts.jsonl"
    )]
    Init(Init),
    /// Evaluate an expression
    #[command(
        after_help = "Example:\n  wenn eval 'context.user.tier == \"premium\"' --context user.tier=premium"
    )]
    Eval(Eval),
    /// Find the errors and likely slips in an expression
    #[command(
        after_help = "Example:\n  wenn check 'context.account.seats >= 100' --schema examples/storefront/evaluation-contexts/request.schema.json"
    )]
    Check(Check),
    /// Print the entries of a table or a JSON file that match a query
    #[command(
        after_help = "Example:\n  wenn query 'entry.priority <= context.most' examples/storefront/catalogs/banner-entries --context most=2"
    )]
    Query(Query),
    /// Evaluate what is known of an expression or a variable, and print the rest
    #[command(
        after_help = "Example:\n  wenn reduce --package examples/storefront --variable checkout --context @examples/context.json --unknown context.user.id"
    )]
    Reduce(Reduce),
    /// Print the SQL condition that selects the entries which match a query
    #[command(
        after_help = "Example:\n  wenn sql --package examples/marketplace --variable cheapest_offers --context budget=20 --engine postgres"
    )]
    Sql(Sql),
    /// Run files of cases: a conformance corpus, or a package's own tests
    #[command(after_help = "Example:\n  wenn test examples/storefront")]
    Test(Test),
    /// Show the bytecode of an expression
    #[command(after_help = "Example:\n  wenn disasm 'context.seats >= 100 && context.paid'")]
    Disasm(Disasm),
    /// Find the errors and likely slips in a package
    #[command(after_help = "Example:\n  wenn lint examples/storefront --deny-warnings")]
    Lint(Lint),
    /// Resolve a package's qualifiers and variables: all of them, unless some are named
    #[command(
        after_help = "Example:\n  wenn resolve examples/storefront --variable checkout --context @examples/context.json --explain"
    )]
    Resolve(Resolve),
    /// Rewrite predicate and condition qualifiers as `when`
    #[command(after_help = "Example:\n  wenn migrate examples/predicates")]
    Migrate(Migrate),
    /// Prove that no valid context makes a flag fail, or that an assertion always holds
    #[command(
        after_help = "Example:\n  wenn prove examples/marketplace --assert '!variables.new_dashboard || variables.paying'"
    )]
    Prove(Prove),
    /// Prove what changes between two versions of a package, or replay recorded contexts through both
    #[command(
        after_help = "Example:\n  wenn diff examples/storefront examples/storefront-next --contexts examples/contexts.jsonl"
    )]
    Diff(Diff),
    /// Write a package's flags as typed code, or as OpenFeature's manifest
    #[command(after_help = "Example:\n  wenn generate python examples/storefront")]
    Generate(Generate),
    /// List the flags that can go, and the code that still asks for them
    #[command(after_help = "Example:\n  wenn stale examples/storefront --code examples")]
    Stale(Stale),
    /// Answer OpenFeature clients over HTTP, and follow the edits to the package
    #[command(after_help = "With WENN_TOKEN set, evaluation and metrics need that bearer token.")]
    Serve(Serve),
    /// Run a language server for an editor, on standard input and output
    Lsp {
        /// Changes nothing. Some editors always pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  wenn completions bash")]
    Completions { shell: clap_complete::Shell },
}

fn version() -> &'static str {
    format!("{} (time zones {})", env!("CARGO_PKG_VERSION"), wenn::unstable::zone_data_version())
        .leak()
}

/// clap writes the message alone, so the hint goes with it.
fn parsed<T: std::str::FromStr<Err = Error>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: Error| error.diagnostics()[0].help().to_owned())
}

fn qualifier_result(text: &str) -> Result<(String, bool), String> {
    let parts =
        text.rsplit_once('=').and_then(|(id, result)| Some((id.into(), result.parse().ok()?)));
    parts.ok_or_else(|| "write `ID=true` or `ID=false`".into())
}

#[derive(Args)]
pub(super) struct Expression {
    /// The expression, or `-` to read it from standard input. Put `--` before one that starts with a dash
    #[arg(value_name = "EXPR")]
    pub source: String,
    #[command(flatten)]
    pub compiling: Compiling,
}

#[derive(Args)]
pub(super) struct Compiling {
    /// A JSON Schema for `context`
    #[arg(long, value_name = "FILE")]
    pub schema: Option<PathBuf>,
    /// A JSON Schema for `entry`
    #[arg(long, value_name = "FILE")]
    pub entry_schema: Option<PathBuf>,
    /// The hash behind `bucket`: xxh3 or fnv1a [default: xxh3, or the package's]
    #[arg(long, value_name = "NAME", value_parser = parsed::<BucketHash>)]
    pub bucket_hash: Option<BucketHash>,
    /// How much of the language may be written: core or extended [default: core, or the package's]
    #[arg(long, value_name = "NAME", value_parser = parsed::<Dialect>)]
    pub dialect: Option<Dialect>,
    /// Skip the type checker
    #[arg(long)]
    pub unchecked: bool,
}

#[derive(Args)]
pub(super) struct Request {
    /// A JSON object, `@file`, or `a.b=value`. Several merge deeply, left to right
    #[arg(long, value_name = "C")]
    pub context: Vec<String>,
    #[command(flatten)]
    pub instant: Instant,
}

#[derive(Args)]
pub(super) struct Instant {
    /// The value of `env.now`, in RFC 3339 [default: the clock]
    #[arg(long, value_name = "TIME", value_parser = parsed::<Timestamp>)]
    pub now: Option<Timestamp>,
}

impl Instant {
    pub fn or_clock(&self) -> Timestamp {
        self.now.unwrap_or_else(Timestamp::now)
    }
}

#[derive(Args)]
pub(super) struct Surroundings {
    #[command(flatten)]
    pub request: Request,
    /// Take schemas, qualifiers and the bucket hash from this package
    #[arg(long, value_name = "DIR")]
    pub package: Option<PathBuf>,
    /// Do not validate the context against the package's schemas
    #[arg(long)]
    pub no_validate: bool,
    /// The result of a qualifier, as `ID=true` or `ID=false`
    #[arg(long, value_name = "ID=BOOL", value_parser = qualifier_result)]
    pub qualifier: Vec<(String, bool)>,
}

#[derive(Args)]
pub(super) struct Eval {
    #[command(flatten)]
    pub expression: Expression,
    #[command(flatten)]
    pub surroundings: Surroundings,
    /// The value of `entry`, written like a context
    #[arg(long, value_name = "C")]
    pub entry: Vec<String>,
    /// Show each clause with its value and what it read
    #[arg(long)]
    pub explain: bool,
}

#[derive(Clone, Copy, ValueEnum, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum ConditionKind {
    When,
    Query,
    Trace,
}

impl From<ConditionKind> for Kind {
    fn from(kind: ConditionKind) -> Self {
        match kind {
            ConditionKind::When => Self::When,
            ConditionKind::Query => Self::Query,
            ConditionKind::Trace => Self::Trace,
        }
    }
}

#[derive(Args)]
pub(super) struct Check {
    #[command(flatten)]
    pub expression: Expression,
    /// Take schemas, qualifiers and the dialect from this package
    #[arg(long, value_name = "DIR")]
    pub package: Option<PathBuf>,
    /// Where the expression stands [default: when, or query with --entry-schema]
    #[arg(long)]
    pub kind: Option<ConditionKind>,
    /// Fail on warnings too
    #[arg(long)]
    pub deny_warnings: bool,
}

#[derive(Args)]
pub(super) struct Query {
    #[command(flatten)]
    pub expression: Expression,
    /// A CSV, TSV, Parquet, Arrow or JSON file, a folder of TOML entries, or `-` for standard input
    pub entries: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub surroundings: Surroundings,
    /// Print only how many entries match
    #[arg(long)]
    pub count: bool,
    /// Order by this expression, with `desc` after it for the reverse. Later keys break ties
    #[arg(long, value_name = "KEY", allow_hyphen_values = true)]
    pub sort: Vec<String>,
    /// Stop after so many entries
    #[arg(long, value_name = "N")]
    pub limit: Option<usize>,
    /// Leave out the entries that fail, count them, and exit with 1 if there are any
    #[arg(long)]
    pub keep_going: bool,
    /// How to print the entries
    #[arg(long, value_name = "FORMAT", default_value = "jsonl", conflicts_with = "count")]
    pub output: Printing,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Printing {
    Jsonl,
    Csv,
    Table,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Format {
    #[value(alias = "jsonl", alias = "ndjson")]
    Json,
    Csv,
    Tsv,
    Parquet,
    #[value(alias = "ipc", alias = "feather")]
    Arrow,
}

/// How a file of entries or contexts is read.
#[derive(Args, Default)]
pub(super) struct Reading {
    /// The file's format. Text may be packed with gzip or zstd [default: by its ending, or else JSON]
    #[arg(long, value_name = "FORMAT")]
    pub input: Option<Format>,
    /// A JSON Pointer to the array inside a wrapped response, such as `/data`
    #[arg(long, value_name = "POINTER", value_parser = pointer)]
    pub at: Option<String>,
}

fn pointer(text: &str) -> Result<String, String> {
    let is_pointer = text.is_empty() || text.starts_with('/');
    is_pointer
        .then(|| text.into())
        .ok_or_else(|| format!("start it with a slash: `/{}`", text.replace('.', "/")))
}

/// What is reduced, and for which request.
#[derive(Args)]
pub(super) struct Reducing {
    /// The expression, or `-` to read it from standard input
    #[arg(value_name = "EXPR", required_unless_present = "variable")]
    pub source: Option<String>,
    /// A variable of the package, in place of an expression
    #[arg(long, value_name = "ID", conflicts_with_all = ["source", "bucket_hash"])]
    pub variable: Option<String>,
    /// Take schemas, qualifiers, variables and lists from this package [default: . with --variable]
    #[arg(long, value_name = "DIR")]
    pub package: Option<PathBuf>,
    #[command(flatten)]
    pub request: Request,
    #[command(flatten)]
    pub compiling: Compiling,
}

#[derive(Args)]
pub(super) struct Reduce {
    #[command(flatten)]
    pub reducing: Reducing,
    /// A path of `context`, or `env.now`, that is left in the expression. `entry` always is
    #[arg(long, value_name = "PATH")]
    pub unknown: Vec<String>,
}

#[derive(Args)]
pub(super) struct Sql {
    #[command(flatten)]
    pub reducing: Reducing,
    /// duckdb, postgres or sqlite
    #[arg(long, value_name = "NAME", value_parser = parsed::<Engine>)]
    pub engine: Engine,
    /// The column of a path, such as `entry.shop.city=city` [default: its keys, joined by dots]
    #[arg(long, value_name = "PATH=NAME", value_parser = column)]
    pub column: Vec<(String, String)>,
    /// Fail unless the engine can say all of it, so that no row needs a recheck
    #[arg(long)]
    pub exact: bool,
}

fn column(text: &str) -> Result<(String, String), String> {
    // A key between brackets may hold a `=` itself.
    let after_path = text
        .find("]=")
        .map(|bracket| bracket + 1)
        .filter(|_| text.find('[') < text.find('='))
        .or(text.find('='));
    after_path
        .map(|end| (text[..end].into(), text[end + 1..].into()))
        .ok_or_else(|| "write `PATH=NAME`".into())
}

#[derive(Args)]
pub(super) struct Test {
    /// Files of cases, or folders to search for `.jsonl` files
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// For each package among the paths, also run the cases of the packages that it extends against it
    #[arg(long)]
    pub inherited: bool,
    /// Name the rules that win in no case, each with a context in which it would
    #[arg(long)]
    pub coverage: bool,
    #[command(flatten)]
    pub review: Reviewing,
}

#[derive(Args)]
pub(super) struct Disasm {
    #[command(flatten)]
    pub expression: Expression,
    /// Show the code without any optimisation
    #[arg(long)]
    pub unoptimized: bool,
}

#[derive(Args)]
pub(super) struct Folder {
    /// The package's folder
    #[arg(default_value = ".", value_name = "DIR")]
    pub path: PathBuf,
}

#[derive(Args)]
pub(super) struct Lint {
    #[command(flatten)]
    pub folder: Folder,
    /// Fail on warnings too
    #[arg(long)]
    pub deny_warnings: bool,
    #[command(flatten)]
    pub review: Reviewing,
}

#[derive(Args)]
pub(super) struct Resolve {
    #[command(flatten)]
    pub folder: Folder,
    /// Resolve this qualifier
    #[arg(long, value_name = "ID")]
    pub qualifier: Vec<String>,
    /// Resolve all qualifiers
    #[arg(long)]
    pub qualifiers: bool,
    /// Resolve this variable
    #[arg(long, value_name = "ID")]
    pub variable: Vec<String>,
    /// Resolve all variables
    #[arg(long)]
    pub variables: bool,
    #[command(flatten)]
    pub request: Request,
    /// Resolve each context in this table or JSON file, or `-`, and print one line of JSON for each
    #[arg(long, value_name = "FILE", conflicts_with = "context")]
    pub contexts: Option<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
    /// With --contexts, print only how many contexts get each value or error
    #[arg(long, requires = "contexts", conflicts_with = "explain")]
    pub summary: bool,
    /// Do not validate contexts against the package's schemas
    #[arg(long)]
    pub no_validate: bool,
    /// With --contexts, report each failure in the place of its qualifier or variable, and keep the other answers
    #[arg(long, requires = "contexts")]
    pub keep_going: bool,
    /// Validate only the values that each qualifier or variable reads
    #[arg(long, conflicts_with = "no_validate")]
    pub validate_read_paths: bool,
    /// Show which rule won, and each clause with its value
    #[arg(long)]
    pub explain: bool,
}

#[derive(Args)]
pub(super) struct Migrate {
    #[command(flatten)]
    pub folder: Folder,
    /// Change the files, and not only show the diff
    #[arg(long)]
    pub write: bool,
}

#[derive(Args)]
pub(super) struct Diff {
    /// The package as it is, or with --base the one package [default there: .]
    #[arg(required_unless_present = "base")]
    pub old: Option<PathBuf>,
    /// The package as it will be
    #[arg(required_unless_present = "base", conflicts_with = "base")]
    pub new: Option<PathBuf>,
    /// Take the old version from git, at this branch, tag or commit
    #[arg(long, value_name = "REF")]
    pub base: Option<String>,
    /// In place of a proof, replay these contexts: a table, a JSON file, or `-` for standard input
    #[arg(long, value_name = "FILE")]
    pub contexts: Option<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub instant: Instant,
    /// Do not validate contexts against the packages' schemas
    #[arg(long)]
    pub no_validate: bool,
    /// Exit with 1 if anything changes, or may
    #[arg(long)]
    pub exit_code: bool,
    #[command(flatten)]
    pub review: Reviewing,
}

#[derive(Args)]
pub(super) struct Prove {
    #[command(flatten)]
    pub folder: Folder,
    /// A condition in the `extended` dialect that must be true for every valid context
    #[arg(long = "assert", value_name = "EXPR", allow_hyphen_values = true)]
    pub assertions: Vec<String>,
    #[command(flatten)]
    pub review: Reviewing,
}

#[derive(Args)]
pub(super) struct Reviewing {
    /// Write for a terminal, as a comment on a pull request, or as annotations for GitHub Actions
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    pub output: Review,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Review {
    Text,
    Markdown,
    Github,
}

#[derive(Args)]
pub(super) struct Generate {
    /// What to write
    pub target: Target,
    #[command(flatten)]
    pub folder: Folder,
    /// Write to this file, and not to standard output
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Write nothing, and exit with 1 if the file is out of date
    #[arg(long, requires = "out")]
    pub check: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Target {
    Python,
    Typescript,
    Rust,
    Openfeature,
}

#[derive(Args)]
pub(super) struct Stale {
    #[command(flatten)]
    pub folder: Folder,
    /// Search this file or folder for uses of flags, but for what git ignores
    #[arg(long, value_name = "PATH")]
    pub code: Vec<PathBuf>,
    #[command(flatten)]
    pub instant: Instant,
    /// Exit with 1 if any flag is listed
    #[arg(long)]
    pub exit_code: bool,
}

#[derive(Args)]
pub(super) struct Serve {
    #[command(flatten)]
    pub folder: Folder,
    /// Append a line of JSON to this file, or `-`, whenever an experiment's arm decides an answer
    #[arg(long, value_name = "FILE")]
    pub exposures: Option<PathBuf>,
    /// The address and port. Port 0 picks a free one
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:8016")]
    pub listen: String,
    /// Let web pages of this origin ask
    #[arg(long, value_name = "ORIGIN")]
    pub allow_origin: Vec<String>,
    /// Refuse further connections while this many are open
    #[arg(long, value_name = "COUNT", default_value = "900", value_parser = clap::value_parser!(u16).range(1..))]
    pub max_connections: u16,
    /// How many threads answer [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Args)]
pub(super) struct Init {
    #[command(flatten)]
    pub folder: Folder,
    /// Infer the schema from the contexts in this table or JSON file
    #[arg(long, value_name = "FILE")]
    pub sample: Vec<PathBuf>,
}
