//! Every way to run an expression gives the same value, or the same error.

use std::convert::Infallible;

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};
use wenn::{Context, Environment, Error, HostData, Kind, Package, Program, Timestamp};

use crate::generate::{any_expression, assert_holds, expression_over, scalar, scaled, seeded};
use crate::support::{catalog, manifest, object, qualifier, query_variable, variable};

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
    const KEYS: &[&str] = &[
        r#""a""#,
        r#""b""#,
        r#""c""#,
        r#""\u0061""#,
        r#" "b" "#,
        r#""a long key with \" in it""#,
        r#""a key that fills thirty-two byte""#,
    ];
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
        r#" "a""#,
        r#"  "a""#,
        r#""with its key, it is 32 bytes""#,
        r#""a string that is longer than the bytes seen at once""#,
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

/// Schemas that few of the random contexts fit: a type is only ever a hint.
fn schema() -> impl Strategy<Value = Value> {
    let types = json!([
        {}, {"type": "integer"}, {"type": "number"}, {"type": "string"}, {"type": "boolean"},
        {"type": ["string", "integer", "null"]}, {"type": "array", "items": {"type": "string"}},
        {"anyOf": [{"type": "number"}, {"properties": {"a": {}, "b": {"type": "integer"}}}]},
    ]);
    prop::collection::vec(select(types.as_array().unwrap().clone()), 3)
        .prop_map(|types| json!({"properties": {"a": types[0], "b": types[1], "c": types[2]}}))
}

fn assert_all_inputs_agree(program: &Program, context: &Value, expected: &Result<String, String>) {
    assert_eq!(&outcome(program, context), expected, "on {context}");
    let text = context.to_string();
    let [mut from_text, mut from_host, mut by_member, mut serialized] =
        [(); 4].map(|()| program.slots());
    serialized.read(context).unwrap();
    from_text.read_json(&text).unwrap();
    from_host.fill(&Tree(context)).unwrap();
    by_member.set(&program.path(&[]).unwrap(), context);
    for (key, member) in context.as_object().unwrap() {
        program.path(&[key]).map(|path| by_member.set(&path, member));
    }
    for slots in [from_text, from_host, by_member, serialized] {
        assert_eq!(&outcome(program, &slots), expected, "on {context}");
    }
    // Setting only what exists of the named paths says nothing of the way there, so a message may differ.
    let mut by_path = program.slots();
    for path in program.paths() {
        path.keys()
            .iter()
            .try_fold(context, |value, key| value.get(key))
            .map(|value| by_path.set(&path, value));
    }
    let brief = |context: Context<'_>| {
        program.evaluate(context).map(|value| value.to_string()).map_err(|error| error.code())
    };
    assert_eq!(brief((&by_path).into()), brief(context.into()), "on {context}");
}

#[test]
fn all_inputs_and_all_compilations_agree() {
    assert_holds(
        3000,
        2200,
        (any_expression(), prop::collection::vec(object(), 6)),
        |(expr, contexts)| {
            let compile = |environment: Environment| {
                environment.compile_as(Kind::Expression, &expr.to_string())
            };
            let Ok(optimized) = compile(environment()) else { return 0 };
            let plain = compile(environment().unoptimized()).unwrap();
            for context in &contexts {
                assert_all_inputs_agree(&optimized, context, &outcome(&plain, context));
                let explained = optimized.explain(context).to_json();
                assert_eq!(
                    explained.get("value").cloned(),
                    plain.evaluate(context).ok().map(|value| value.to_json())
                );
            }
            1
        },
    );
}

#[test]
fn a_schema_changes_no_answer_even_where_the_context_breaks_it() {
    let inputs = (any_expression(), schema(), prop::collection::vec(object(), 8));
    assert_holds(13_000, 600, inputs, |(expr, schema, contexts)| {
        let compile =
            |environment: Environment| environment.compile_as(Kind::Expression, &expr.to_string());
        let Ok(typed) = compile(Environment::new().clock(now).schema(&schema).unwrap()) else {
            return 0;
        };
        let plain = compile(environment().unoptimized()).unwrap();
        contexts.iter().for_each(|context| {
            assert_all_inputs_agree(&typed, context, &outcome(&plain, context))
        });
        1
    });
}

#[test]
fn more_paths_and_values_than_a_run_keeps_at_hand_give_the_same_answers() {
    let context: Value =
        (0..70).map(|number| (format!("g{number}"), json!({"n": number}))).collect();
    let terms: Vec<_> = (0..70)
        .map(|number| format!("context.g{number}.n * context.g{}.n", (number + 16) % 70))
        .collect();
    let program =
        environment().compile_as(Kind::Expression, &format!("[{}]", terms.join(", "))).unwrap();
    let products: Vec<_> =
        (0..70).map(|number| (number * ((number + 16) % 70)).to_string()).collect();
    assert_all_inputs_agree(&program, &context, &Ok(format!("[{}]", products.join(", "))));
}

/// A resolution remembers qualifiers and recurring clauses, and passes over the rules that they rule out.
#[test]
fn a_flag_among_many_gives_what_its_rules_give_alone() {
    const CLAUSES: &[&str] = &[
        "context.a == 1",
        "context.b in ['a', 'b']",
        "has(context.c)",
        "context.a > context.b",
        "Q",
    ];
    const SHAPES: &[&str] = &[
        "A",
        "!A",
        "A && B",
        "A && !B && C",
        "!(A || B) && C",
        "!(A && B)",
        "A || B",
        "A ? B : C",
        "!(!A || B && C)",
    ];
    let rule = (select(SHAPES), prop::array::uniform3((select(CLAUSES), 0..6_usize)));
    let values = select(vec![json!(1), json!(2), json!("a"), json!("z")]);
    let context = prop::collection::btree_map(select(&["a", "b", "c"]), values, 0..6);
    let flags = prop::collection::vec(prop::collection::vec(rule, 1..3), 30);
    // With many qualifiers, what is remembered has high numbers, and is kept in another way.
    let inputs = (flags, prop::collection::vec(context, 12), select(&[6, 6, 125, 200]));
    assert_holds(24, 24, inputs, |(flags, contexts, qualifiers)| {
        let written = |(shape, clauses): &(&str, [(&str, usize); 3]), is_inlined: bool| {
            clauses.iter().zip(["A", "B", "C"]).fold(
                shape.to_string(),
                |text, ((clause, back), name)| {
                    let number = qualifiers - 1 - back;
                    let named = if is_inlined {
                        CLAUSES[number % 4].into()
                    } else {
                        format!("env.qualifier['q{number:03}']")
                    };
                    text.replace(name, &format!("({})", clause.replace('Q', &named)))
                },
            )
        };
        let variables = flags.iter().enumerate().map(|(number, rules)| {
            let whens: Vec<_> = rules.iter().map(|rule| written(rule, false)).collect();
            variable(&format!("v{number}"), &whens.iter().map(String::as_str).collect::<Vec<_>>())
        });
        let named =
            (0..qualifiers).map(|number| qualifier(&format!("q{number:03}"), CLAUSES[number % 4]));
        let package = Package::from_files(variables.chain(named).chain([manifest()])).unwrap();
        for context in contexts.iter().map(|context| json!(context)) {
            let mut resolution = package.resolution(&context);
            for (number, rules) in flags.iter().enumerate() {
                let each = rules.iter().map(|rule| {
                    environment().compile(&written(rule, true)).unwrap().matches(&context)
                });
                let deciding = each.enumerate().find(|(_, holds)| !matches!(holds, Ok(false)));
                let alone = deciding.map(|(index, holds)| holds.map(|_| index)).transpose();
                let together =
                    resolution.variable(&format!("v{number}")).map(|resolved| resolved.rule());
                assert_eq!(
                    together.map_err(|error| error.code()),
                    alone.map_err(|error| error.code()),
                    "{rules:?} on {context}"
                );
            }
        }
        1
    });
}

#[test]
fn every_key_is_found_among_keys_that_start_alike() {
    let keys = [
        "",
        "a",
        "aa",
        "ab",
        "a\0",
        "b",
        "é",
        "éa",
        "ê",
        "Z",
        "seats",
        "seats_used",
        "a key of more than sixteen bytes",
        "a key of more than sixteen bytez",
    ];
    let program = environment().compile_as(Kind::Expression, "context.map[context.key]").unwrap();
    for size in 0..=keys.len() {
        let map: Value = keys[..size].iter().zip(0..).map(|(key, number)| (*key, number)).collect();
        for key in keys {
            let found = program.evaluate(&json!({"map": map, "key": key}));
            assert_eq!(
                found.ok().map(|value| value.to_json()),
                map.get(key).cloned(),
                "{key:?} in {map}"
            );
        }
    }
}

/// serde_json refuses half of a surrogate pair, which wenn reads as U+FFFD.
fn with_whole_surrogates(text: &str) -> String {
    static ESCAPE: std::sync::LazyLock<regex::Regex> = std::sync::LazyLock::new(|| {
        regex::Regex::new(r"\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}|(\\ud[89a-f][0-9a-f]{2})|\\.")
            .unwrap()
    });
    let mend =
        |found: &regex::Captures<'_>| found.get(1).map_or(&found[0], |_| r"\ufffd").to_owned();
    ESCAPE.replace_all(text, mend).into()
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn json_text_is_read_and_refused_as_serde_json_does(texts in prop::collection::vec(json_text(), 8)) {
        for source in ["context.a", "[context.a.b, context.c]", "has(context.a.c) ? context.b : has(context.b)", "true"] {
            let program = environment().compile_as(Kind::Expression, source).unwrap();
            for text in &texts {
                let mut slots = program.slots();
                let ours = slots.read_json(text).map(|()| outcome(&program, &slots));
                let mended = with_whole_surrogates(text);
                prop_assert_eq!(ours.ok(), serde_json::from_str::<Value>(&mended).ok().map(|context| outcome(&program, &context)), "{}", text);
            }
        }
    }
}

#[test]
fn a_column_scan_agrees_with_the_vm_on_each_entry() {
    let entries =
        any::<bool>().prop_flat_map(|regular| prop::collection::vec(entry(regular), 16..140));
    let contexts = prop::collection::vec((scalar(), crate::generate::json()), 6);
    assert_holds(
        1500,
        200,
        (expression_over(QUERY_PATHS), entries, contexts),
        |(expr, entries, contexts)| {
            let source = expr.to_string();
            let Ok(package) = Package::from_files(
                [catalog(&json!(true), &entries), vec![manifest(), query_variable(&source)]]
                    .concat(),
            ) else {
                return 0;
            };
            let [plain, hoisting] = [environment().unoptimized(), environment()]
                .map(|environment| environment.compile_as(Kind::Query, &source).unwrap());
            for context in contexts.iter().map(|(a, b)| json!({"a": a, "b": b})) {
                let found = package.resolution(&context).at(now()).variable("found");
                let ids = found
                    .map(|found| found.entries().map(|(id, _)| id.to_owned()).collect())
                    .map_err(|error| error.message().to_owned());
                assert_eq!(ids, selected_one_by_one(&plain, &context, &entries));

                let mut resolution = environment().resolution(&context);
                let mut query = resolution.query(&hoisting).unwrap();
                for entry in &entries[..8] {
                    let text =
                        |result: Result<bool, Error>| result.map_err(|error| error.to_string());
                    assert_eq!(
                        text(query.matches_json(&entry.to_string())),
                        text(environment().resolution(&context).with_entry(entry).matches(&plain))
                    );
                }
            }
            1
        },
    );
}

/// Each width of code, and each comparison at the ends of a column.
#[test]
fn columns_of_many_distinct_values_give_exact_ranges() {
    for count in [255, 256, 300, scaled(65_536)] {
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
