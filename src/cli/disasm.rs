//! `wenn disasm`.

use serde::Serialize;

use super::args::Disasm;
use super::output::{Output, Status, Stop};
use crate::builtins::Matcher;
use crate::bytecode::{Branch, Chunk, Op, Pc};
use crate::check::Kind;
use crate::diagnostic::{printable, single_line};
use crate::value::{Root, preview, string_literal};

#[derive(Serialize)]
struct Listing {
    instructions: Vec<Instruction>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    hoisted: Vec<Listing>,
}

#[derive(Serialize)]
struct Instruction {
    address: usize,
    op: &'static str,
    operands: String,
    source: String,
}

pub(super) fn run(args: &Disasm, output: &mut Output) -> Result<Status, Stop> {
    let mut environment = args.expression.environment(None)?;
    if args.unoptimized {
        environment = environment.unoptimized();
    }
    let (parsed, findings) = environment.parse(&args.expression.text()?);
    let program = environment.compile_parsed(parsed, findings, |scope| {
        *scope = scope.of_kind(Kind::Expression);
        (scope.allows_entry, scope.allows_resolving) = (true, true);
    })?;
    let listing = list(&program.unit().chunk);
    if output.is_json {
        return output.json(&listing).map(|()| Status::Done);
    }
    print(&listing, output)?;
    for (index, hoisted) in listing.hoisted.iter().enumerate() {
        output.line(format_args!("\nhoisted {index}, run once for all entries:"))?;
        print(hoisted, output)?;
    }
    Ok(Status::Done)
}

fn print(listing: &Listing, output: &mut Output) -> Result<(), Stop> {
    listing.instructions.iter().try_for_each(|Instruction { address, op, operands, .. }| {
        output.line(format!("{address:>4}  {op:<10}{operands}").trim_end())
    })
}

fn list(chunk: &Chunk) -> Listing {
    let instructions =
        chunk.ops.iter().zip(&chunk.side.sites).enumerate().map(|(address, (op, site))| {
            let (op, operands) = describe(op, chunk);
            Instruction {
                address,
                op,
                operands,
                source: printable(&single_line(chunk.side.snippet.slice(site.span), 80)),
            }
        });
    Listing {
        instructions: instructions.collect(),
        hoisted: chunk.hoisted.iter().map(list).collect(),
    }
}

fn describe(op: &Op, chunk: &Chunk) -> (&'static str, String) {
    let symbols = &chunk.side.symbols;
    let place = |pc: Pc| match (pc as usize).checked_sub(chunk.ops.len()) {
        None => pc.to_string(),
        Some(_) if !chunk.is_condition => "end".into(),
        Some(past_end) => (past_end == 0).to_string(),
    };
    let branching = |what: String, branch: &Branch| {
        format!("{what} ? {} : {}", place(branch.on_true), place(branch.on_false))
            .trim_start()
            .to_owned()
    };
    let test = |subject: String, matcher, branch| {
        ("test", branching(format!("{subject} {}", describe_matcher(matcher)), branch))
    };
    match op {
        Op::Test { slot, branch, matcher } => {
            test(symbols.path_text(Root::Context, *slot), matcher, branch)
        }
        Op::TestEntry { slot, branch, matcher } => {
            test(symbols.path_text(Root::Entry, *slot), matcher, branch)
        }
        Op::TestTop { branch, matcher } => test("top".into(), matcher, branch),
        Op::Has(root, slot, branch) => ("has", branching(symbols.path_text(*root, *slot), branch)),
        Op::Qualifier(number, branch) => (
            "qualifier",
            branching(string_literal(&symbols.qualifier_ids[*number as usize]), branch),
        ),
        Op::Compare(comparison, branch) => {
            ("compare", branching(comparison.symbol().into(), branch))
        }
        Op::In(branch) => ("in", branching(String::new(), branch)),
        Op::InHoisted(index, branch) => ("in", branching(format!("hoisted {index}"), branch)),
        Op::BranchOn(branch) => ("branch", branching(String::new(), branch)),
        Op::Jump(target) => ("jump", place(*target)),
        Op::Constant(index) => {
            ("constant", preview((&chunk.constants[*index as usize]).into(), 60))
        }
        Op::Load(root, slot) => ("load", symbols.path_text(*root, *slot)),
        Op::TryLoad(root, slot, absent) => {
            ("load", format!("{}, if absent {}", symbols.path_text(*root, *slot), place(*absent)))
        }
        Op::Hoisted(index) => ("hoisted", index.to_string()),
        Op::Now => ("load", "env.now".into()),
        Op::NowInstant => ("load", "env.now as a timestamp".into()),
        Op::ResolvingVariable => ("load", "env.resolving.variable".into()),
        Op::ResolvingQualifier => ("load", "env.resolving.qualifier".into()),
        Op::Index => ("index", String::new()),
        Op::TryIndex(absent) => ("index", format!("if absent {}", place(*absent))),
        Op::Negate => ("negate", String::new()),
        Op::Arithmetic(arithmetic) => ("compute", arithmetic.symbol().into()),
        Op::Call(builtin, count) => ("call", format!("{}/{count}", builtin.name())),
        Op::List(count) => ("list", count.to_string()),
        Op::Map(count) => ("map", (count / 2).to_string()),
        Op::Pop => ("pop", String::new()),
        Op::Enter(_) | Op::Leave(_) | Op::NoteBucket(_) => ("record", String::new()),
    }
}

fn describe_matcher(matcher: &Matcher) -> String {
    let text = |text: &str| preview(crate::value::Val::Str(text), 40);
    match matcher {
        Matcher::IsTrue => "is true".into(),
        Matcher::IsString(wanted) => format!("== {}", text(wanted)),
        Matcher::IntRange { general, .. } => format!("{} {}", general.0.symbol(), general.1),
        Matcher::Compare(comparison, constant) => {
            format!("{} {}", comparison.symbol(), preview(constant.as_ref().into(), 40))
        }
        Matcher::InStrings(strings) => format!("in a set of {}", strings.len()),
        Matcher::InList(_) => "in a set".into(),
        Matcher::ContainsAny(_) => "meets a set".into(),
        Matcher::StartsWith(prefix) => format!("starts with {}", text(prefix)),
        Matcher::EndsWith(suffix) => format!("ends with {}", text(suffix)),
        Matcher::ContainsText(_, part) => format!("contains {}", text(part)),
        Matcher::ContainsItem(item) => format!("contains {}", preview(item.as_ref().into(), 40)),
        Matcher::Pattern(_) => "matches a compiled pattern".into(),
        Matcher::Requirement(requirement) => format!("meets {requirement}"),
        Matcher::Blocks(_) => "in address ranges".into(),
        Matcher::Bucket { hash, slots, .. } => format!("hashes by {} into {slots:?}", hash.name()),
        Matcher::Window(_) => "in a time window".into(),
    }
}
