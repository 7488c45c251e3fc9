//! The build script. It draws rules from the grammar and writes each as Rust too, so that the
//! baseline is compiled code. `WENN_BENCH_SEED` draws other rules.

mod grammar;

use std::collections::BTreeSet;
use std::fmt::Write;

use fastrand::Rng;
use grammar::{FIELDS, FieldType, PRODUCTIONS, Symbol};

/// More than are measured, since a rule that gives every context the same answer is left out.
const RULES: usize = 80;
const MOST_FIELDS: usize = 6;

/// A piece of a rule, in each language.
#[derive(Default)]
struct Term {
    wenn: String,
    on_value: String,
    /// Empty where a slot cannot borrow the struct's field.
    on_struct: String,
    /// Empty where datalogic cannot say it.
    datalogic: String,
    likely: &'static [&'static str],
    fields: BTreeSet<&'static str>,
}

fn literal(text: String) -> Term {
    let [wenn, on_value, on_struct, datalogic] = [(); 4].map(|()| text.clone());
    Term { wenn, on_value, on_struct, datalogic, ..Term::default() }
}

fn field(path: &'static str) -> Term {
    let (_, field_type, likely) = FIELDS.iter().find(|(name, ..)| *name == path).unwrap();
    let (group, key) = path.split_once('.').unwrap();
    let member = format!("c.get({group:?})?.get({key:?})");
    let (on_value, on_struct) = match field_type {
        FieldType::Text => ("?.as_str()?", Some(".as_str()")),
        FieldType::Int => ("?.as_i64()?", Some("")),
        FieldType::Double => ("?.as_f64()?", Some("")),
        FieldType::Bool => ("?.as_bool()?", Some("")),
        FieldType::OptionalBool => (".and_then(Value::as_bool)", Some("")),
        FieldType::Time => ("?.as_str().and_then(instant)?", Some(".chrono")),
        FieldType::Texts => (
            "?.as_array()?.iter().map(|item| item.as_str().unwrap_or_default())",
            Some(".iter().map(String::as_str)"),
        ),
        FieldType::Objects => ("?.as_array()?.iter()", None),
    };
    let var = format!(r#"{{"var":"{path}"}}"#);
    Term {
        wenn: format!("context.{path}"),
        on_value: member + on_value,
        on_struct: on_struct.map(|access| format!("c.{path}{access}")).unwrap_or_default(),
        datalogic: match field_type {
            FieldType::Time => format!(r#"{{"datetime":{var}}}"#),
            _ => var,
        },
        likely,
        fields: [path].into(),
    }
}

/// Empty if the template or any argument is.
fn fill(template: &str, args: &[Term], language: fn(&Term) -> &str) -> String {
    if args.iter().any(|arg| language(arg).is_empty()) {
        return String::new();
    }
    let each = args.iter().enumerate();
    each.fold(template.into(), |text, (at, arg)| text.replace(&format!("${at}"), language(arg)))
}

fn draw(symbol: Symbol, first_arg: Option<&Term>, random: &mut Rng) -> Term {
    let likely = first_arg.map_or(&[][..], |arg| arg.likely);
    match symbol {
        Symbol::Path(path) => return field(path),
        Symbol::Order => return draw(Symbol::OneOf(&["<", "<=", ">", ">="]), None, random),
        Symbol::Likely => return draw(Symbol::OneOf(likely), None, random),
        Symbol::OneOf(all) => return literal(all[random.usize(..all.len())].into()),
        Symbol::SeveralLikely => {
            let mut items =
                random.choose_multiple(likely.iter().copied(), likely.len().div_ceil(2));
            items.extend(&[r#""other""#, r#""none of these""#][..random.usize(1..=2)]);
            return literal(format!("[{}]", items.join(", ")));
        }
        _ => {}
    }
    let candidates = PRODUCTIONS.iter().filter(|production| production.symbol == symbol);
    let weighted: Vec<_> = candidates.flat_map(|one| vec![one; one.weight]).collect();
    let production = weighted[random.usize(..weighted.len())];
    let mut args = Vec::new();
    for arg in production.args {
        args.push(draw(*arg, args.first(), random));
    }
    let [wenn, rust, datalogic] = production.templates;
    Term {
        wenn: fill(wenn, &args, |arg| &arg.wenn),
        on_value: fill(rust, &args, |arg| &arg.on_value),
        on_struct: fill(rust, &args, |arg| &arg.on_struct),
        datalogic: fill(datalogic, &args, |arg| &arg.datalogic),
        likely: match (production.likely, args.first()) {
            ([], Some(first)) => first.likely,
            (likely, _) => likely,
        },
        fields: args.iter().flat_map(|arg| &arg.fields).copied().collect(),
    }
}

/// A call of the `filling!` macro for these fields.
fn filling(fields: &BTreeSet<&str>) -> String {
    let (mut required, mut optional) = (Vec::new(), String::new());
    for (path, field_type, _) in FIELDS.iter().filter(|(path, ..)| fields.contains(path)) {
        match field_type {
            FieldType::OptionalBool => optional = format!("; optional {path:?}: c.{path}"),
            FieldType::Text | FieldType::Texts => required.push(format!("{path:?}: &c.{path}")),
            FieldType::Time => required.push(format!("{path:?}: c.{path}.wenn")),
            _ => required.push(format!("{path:?}: c.{path}")),
        }
    }
    format!("filling!(c; {}{optional})", required.join(", "))
}

fn main() {
    println!("cargo::rerun-if-env-changed=WENN_BENCH_SEED");
    let seed = std::env::var("WENN_BENCH_SEED").map_or(1, |seed| seed.parse().unwrap());
    let mut random = Rng::with_seed(seed);
    let rules = std::iter::repeat_with(|| draw(Symbol::Rule, None, &mut random));
    let mut code = String::from("pub fn drawn() -> Vec<Rule> { vec![\n");
    for rule in rules.filter(|rule| rule.fields.len() <= MOST_FIELDS).take(RULES) {
        let Term { wenn, on_value, on_struct, datalogic, fields, .. } = rule;
        let on_struct = match on_struct.is_empty() {
            true => "None".into(),
            false => format!("Some((|c| Some({on_struct}), {}))", filling(&fields)),
        };
        let texts = format!("wenn: {wenn:?}, datalogic: {datalogic:?}");
        writeln!(
            code,
            "Rule {{ {texts}, on_value: |c| Some({on_value}), on_struct: {on_struct} }},"
        )
        .unwrap();
    }
    let templates: Vec<_> = PRODUCTIONS.iter().map(|production| production.templates[0]).collect();
    writeln!(code, "] }}\npub const TEMPLATES: &[&str] = &{templates:?};").unwrap();
    std::fs::write(std::env::var("OUT_DIR").unwrap() + "/rules.rs", code).unwrap();
}
