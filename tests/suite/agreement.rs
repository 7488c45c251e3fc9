//! Every way to run an expression gives the same value, or the same error.

use std::convert::Infallible;

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};
use wenn::{Context, Environment, Error, HostData, Kind, Package, Program, Timestamp};

use crate::generate::{any_expression, expression_over, scalar, seeded};
use crate::support::{catalog, manifest, object, query_variable};

fn now() -> Timestamp {
    "2027-06-01T00:00:00.5Z".parse().unwrap()
}

fn environment() -> Environment {
    Environment::new().unchecked().clock(now)
}

/// An error is compared whole: code, message, hint and underline.
fn outcome<'c>(program: &Program, context: impl Into<Context<'c>>) -> Result<String, String> {
    program.evaluate(context).map(|value| value.to_string()).map_err(|error| error.to_string())
}

struct Tree<'a>(&'a Value);

impl HostData for Tree<'_> {
    type Error = Infallible;

    fn is_map(&self) -> Result<bool, Infallible> {
        Ok(self.0.is_object())
    }

    fn member(&self, key: &str) -> Result<Option<Self>, Infallible> {
        Ok(self.0.get(key).map(Tree))
    }

    fn to_json(&self) -> Result<Value, Infallible> {
        Ok(self.0.clone())
    }
}

/// JSON text with duplicate keys, escapes and white space, which is often broken in one place.
fn json_text() -> impl Strategy<Value = String> {
    const KEYS: &[&str] =
        &[r#""a""#, r#""b""#, r#""c""#, r#""\u0061""#, r#" "b" "#, r#""a long key with \" in it""#];
    const SCALARS: &[&str] = &[
        "0",
        "-0",
        "1",
        "-12",
        "1.0",
        "2.5E+3",
        "1e999",
        "18446744073709551615",
        "123456789012345678901234567890",
        "true",
        "false",
        "null",
        r#""""#,
        r#""a""#,
        r#""\u0061\n\/""#,
        r#""\ud83d\ude00""#,
        r#""\ud83d""#,
        r#""\udc00""#,
        r#""eight by eight, é, and on""#,
        "\n[ ]\t",
    ];
    let members = |value| {
        prop::collection::vec(
            (select(KEYS), value).prop_map(|(key, value): (_, String)| format!("{key}:{value}")),
            0..5,
        )
    };
    let value = select(SCALARS).prop_map(String::from).prop_recursive(3, 12, 3, move |inner| {
        prop_oneof![
            members(inner.clone()).prop_map(|all| format!("{{{}}}", all.join(", "))),
            prop::collection::vec(inner, 0..3).prop_map(|all| format!("[{}]", all.join(",")))
        ]
    });
    let damage = prop::option::weighted(
        0.3,
        (
            any::<prop::sample::Index>(),
            select(&["", ",", "\"", "\\", "}", "0", "\u{1}", "\0", "."]),
        ),
    );
    (members(value.boxed()), damage).prop_map(|(all, damage)| {
        let mut pieces: Vec<String> =
            format!("{{{}}}", all.join(",")).chars().map(String::from).collect();
        damage.iter().for_each(|(place, piece)| *place.get_mut(&mut pieces) = piece.to_string());
        pieces.concat()
    })
}

/// TOML has no null.
fn entry(regular: bool) -> impl Strategy<Value = Value> {
    let tidy = (0..4, select(&["a", "ab", "b"]), any::<bool>())
        .prop_map(|(a, b, c)| json!({"a": a, "b": b, "c": c}));
    let anything = object().prop_filter("null", |entry| !entry.to_string().contains("null"));
    prop_oneof![if regular { 200 } else { 1 } => tidy, 1 => anything]
}

fn selected_one_by_one(
    program: &Program,
    context: &Value,
    entries: &[Value],
) -> Result<Vec<String>, String> {
    let mut ids = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let matches = environment().resolution(context).with_entry(entry).matches(program);
        ids.extend(
            matches
                .map_err(|error| format!("entry `e{index:03}`: {}", error.message()))?
                .then(|| format!("e{index:03}")),
        );
    }
    Ok(ids)
}

const QUERY_PATHS: &[&str] =
    &["entry.a", "entry.a", "entry.b", "entry.c", "entry.a.b", "context.a", "context.b"];

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn all_inputs_and_all_compilations_agree(expr in any_expression(), contexts in prop::collection::vec(object(), 6)) {
        let compile = |environment: Environment| environment.compile_as(Kind::Expression, &expr.to_string());
        let (Ok(optimized), plain) = (compile(environment()), compile(environment().unoptimized())) else { return Ok(()) };
        let plain = plain.unwrap();
        for context in &contexts {
            let (expected, text) = (outcome(&plain, context), context.to_string());
            prop_assert_eq!(&outcome(&optimized, context), &expected);

            let [mut from_text, mut from_host, mut by_member] = [(); 3].map(|()| optimized.slots());
            from_text.read_json(&text).unwrap();
            from_host.fill(&Tree(context)).unwrap();
            by_member.set(&optimized.path(&[]).unwrap(), context);
            for (key, member) in context.as_object().unwrap() {
                optimized.path(&[key]).map(|path| by_member.set(&path, member));
            }
            for slots in [from_text, from_host, by_member] {
                prop_assert_eq!(&outcome(&optimized, &slots), &expected);
            }

            let explained = optimized.explain(context).to_json();
            prop_assert_eq!(explained.get("value").cloned(), plain.evaluate(context).ok().map(|value| value.to_json()));
        }
    }

    #[test]
    fn json_text_is_read_and_refused_as_serde_json_does(texts in prop::collection::vec(json_text(), 8)) {
        for source in ["context.a", "[context.a.b, context.c]", "has(context.a.c) ? context.b : has(context.b)", "true"] {
            let program = environment().compile_as(Kind::Expression, source).unwrap();
            for text in &texts {
                let mut slots = program.slots();
                let ours = slots.read_json(text).map(|()| outcome(&program, &slots));
                prop_assert_eq!(ours.ok(), serde_json::from_str::<Value>(text).ok().map(|context| outcome(&program, &context)), "{}", text);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_column_scan_agrees_with_the_vm_on_each_entry(
        expr in expression_over(QUERY_PATHS),
        entries in any::<bool>().prop_flat_map(|regular| prop::collection::vec(entry(regular), 16..140)),
        contexts in prop::collection::vec((scalar(), crate::generate::json()), 6),
    ) {
        let source = expr.to_string();
        let Ok(package) = Package::from_files([catalog(&json!(true), &entries), vec![manifest(), query_variable(&source)]].concat()) else { return Ok(()) };
        let [plain, hoisting] = [environment().unoptimized(), environment()].map(|environment| environment.compile_as(Kind::Query, &source).unwrap());
        for context in contexts.iter().map(|(a, b)| json!({"a": a, "b": b})) {
            let found = package.resolution(&context).at(now()).variable("found");
            let ids = found.map(|found| found.entries().map(|(id, _)| id.to_owned()).collect()).map_err(|error| error.message().to_owned());
            prop_assert_eq!(ids, selected_one_by_one(&plain, &context, &entries));

            let mut resolution = environment().resolution(&context);
            let mut query = resolution.query(&hoisting).unwrap();
            for entry in &entries[..8] {
                let text = |result: Result<bool, Error>| result.map_err(|error| error.to_string());
                prop_assert_eq!(text(query.matches_json(&entry.to_string())), text(environment().resolution(&context).with_entry(entry).matches(&plain)));
            }
        }
    }
}

/// Each width of code, and each comparison at the ends of a column.
#[test]
fn columns_of_many_distinct_values_give_exact_ranges() {
    for count in [255, 256, 300, 65_536] {
        let entries: Vec<_> = (0..count).map(|number| json!({"n": number})).collect();
        let query = "context.op == '<' && entry.n < context.n || context.op == '>=' && entry.n >= context.n || context.op == '!=' && entry.n != context.n";
        let package = Package::from_files(
            [catalog(&json!(true), &entries), vec![manifest(), query_variable(query)]].concat(),
        )
        .unwrap();
        for bound in [0, 1, count - 1, count] {
            for (operator, expected) in
                [("<", bound), (">=", count - bound), ("!=", count - usize::from(bound < count))]
            {
                let found = package
                    .resolution(&json!({"op": operator, "n": bound}))
                    .variable("found")
                    .unwrap();
                assert_eq!(found.entries().count(), expected, "{operator} {bound} among {count}");
            }
        }
    }
}
