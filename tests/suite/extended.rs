//! The extended dialect, where a corpus case cannot say it: explanations, bounds, and random rules.

use proptest::prelude::*;
use serde_json::{Value, json};
use wenn::{Dialect, Environment, Kind, Package};

use crate::support::{File, file, folder, on_small_stack, variable, wenn, wenn_in};

fn extended(files: impl IntoIterator<Item = File>) -> Vec<File> {
    files
        .into_iter()
        .chain([file("wenn.toml", "schema_version = 1\ndialect = 'extended'")])
        .collect()
}

fn environment() -> Environment {
    Environment::new().dialect(Dialect::Extended)
}

#[test]
fn an_explanation_names_the_item_the_arm_and_the_bucket() {
    let context =
        r#"{"budget": 30, "user": {"id": "u-7", "orgs": [{"plan": "free"}, {"plan": "team"}]}}"#;
    let resolve = |more: &[&str]| {
        wenn(
            &[
                &[
                    "resolve",
                    "examples/marketplace",
                    "--variable",
                    "headline",
                    "--variable",
                    "cheapest_offers",
                    "--context",
                    context,
                ],
                more,
            ]
            .concat(),
        )
    };
    insta::assert_snapshot!(resolve(&["--explain"]).stdout);
    let report = resolve(&["--json"]).json();
    assert_eq!(report["variables"][0]["allocation"]["enrolled"], true);
    assert_eq!(report["variables"][1]["resolution"]["source"]["kind"], "catalog_array");
}

#[test]
fn each_refusal_in_core_names_the_other_dialect() {
    for source in ["context.a.all(x, x)", "context.?a.hasValue()", "variables.a", "1 in lists.a"] {
        assert!(
            Environment::new().compile(source).unwrap_err().to_string().contains("`extended`"),
            "{source}"
        );
    }
}

#[test]
fn work_inside_a_comprehension_counts_against_the_limit() {
    let context = json!({"n": Vec::from_iter(0..20_000), "text": "a".repeat(100_000)});
    for body in [
        "!(-1 - x in context.n)",
        "context.n == context.n",
        "context.text.size() > x",
        "context.n.all(y, 1 / 0 > y)",
    ] {
        let program =
            environment().compile(&format!("context.n.exists_one(x, ({body}) || true)")).unwrap();
        assert_eq!(program.matches(&context).unwrap_err().code(), "too-large", "{body}");
    }
    assert!(environment().compile("context.n.all(x, x >= 0)").unwrap().matches(&context).unwrap());
}

#[test]
fn a_chain_of_variables_has_the_limit_of_qualifiers_and_runs_each_once() {
    let chain = |count: usize| {
        let link = |index: usize| {
            variable(
                &format!("v{index}"),
                &[&format!("variables.v{0} + variables.v{0} == 2", index - 1)],
            )
        };
        Package::from_files(extended((1..count).map(link).chain([variable("v0", &["context.on"])])))
    };
    let package = chain(300).unwrap();
    on_small_stack(|| {
        let context = json!({"on": true});
        assert_eq!(*package.resolution(&context).variable("v299").unwrap().value(), 1);
        assert!(
            package
                .resolution(&context)
                .explain_variable("v299")
                .unwrap()
                .to_string()
                .contains("rule 1: context.on")
        );
    });
    assert_eq!(chain(301).unwrap_err().code(), "too-deep");
}

#[test]
fn a_long_list_is_paid_for_once_however_many_flags_read_it() {
    let ids = Value::from_iter((0..5000).map(|id| format!("user-{id}")));
    for when in ["context.id in lists.ids", "env.qualifier['listed']"] {
        let [few, many] = [10, 110].map(|flags| {
            let shared = [
                file(
                    "lists/ids.toml",
                    format!("schema_version = 1\ntype = 'string'\nmembers = {ids}"),
                ),
                crate::support::qualifier("listed", &format!("context.id in {ids}")),
            ];
            let files = extended(
                (0..flags)
                    .map(|index| {
                        variable(&format!("v{index}"), &[&format!("{when} && context.n > {index}")])
                    })
                    .chain(shared),
            );
            allocation_counter::measure(|| {
                Package::lint_files(files.clone());
                let (package, context) =
                    (Package::from_files(files).unwrap(), json!({"id": "x", "n": 1}));
                package.variables().for_each(|id| {
                    drop(package.resolution(&context).explain_variable(id).unwrap())
                });
            })
        });
        assert!((many.count_total - few.count_total) / 100 < 2500, "{when}: {few:?} {many:?}");
    }
}

#[test]
fn an_overlay_can_run_the_cases_of_its_base() {
    let case = r#"{"name": "on", "variable": "v", "context": {"n": 5}, "want": 1}"#;
    let (base, overlay) =
        (variable("v", &["context.n > 1"]).1, variable("v", &["context.n > 9"]).1);
    let files = [
        ("base/wenn.toml", "schema_version = 1"),
        ("base/variables/v.toml", &base),
        ("base/tests/a.jsonl", case),
        ("top/wenn.toml", "schema_version = 1\nextends = ['../base']"),
        ("top/variables/v.toml", &overlay),
    ];
    let ran = wenn_in(folder(files), &["test", "top", "--inherited"], b"");
    assert!(ran.status == 1 && ran.stdout.contains("wanted 1, got 0"), "{ran:?}");
}

/// A condition over `context` and the names that are bound so far.
fn condition(names: Vec<&'static str>, depth: usize) -> BoxedStrategy<String> {
    let values = ["context.a", "context.?b.orValue(1)", "context.l[?2].orValue(0)", "1", "0"]
        .into_iter()
        .map(String::from);
    let of_items = names.iter().flat_map(|name| {
        [
            name.to_string(),
            format!("{name}.k"),
            format!("{name}.?k.orValue(2)"),
            format!("(2 / {name})"),
        ]
    });
    let value = prop::sample::select(values.chain(of_items).collect::<Vec<_>>());
    let leaf = (value.clone(), prop::sample::select(vec!["==", "<", ">="]), value.clone())
        .prop_map(|(left, op, right)| format!("{left} {op} {right}"));
    if depth == 0 {
        return leaf.boxed();
    }
    let name = ["x", "y", "x"][depth % 3];
    let (same, inner) =
        (condition(names.clone(), depth - 1), condition([names, vec![name]].concat(), depth - 1));
    let range = prop::sample::select(vec!["context.l", "context.m", "[0, 1, 2]", "context.a"]);
    let form = prop::sample::select(vec![
        "exists(N, B)",
        "all(N, B)",
        "exists_one(N, B)",
        "filter(N, B).size() == 1",
        "map(N, B).exists(b, b)",
        "map(N, B, [N]) == [[1]]",
    ]);
    prop_oneof![
        1 => leaf,
        2 => (same.clone(), prop::sample::select(vec!["&&", "||", "=="]), same).prop_map(|(left, op, right)| format!("({left}) {op} !({right})")),
        4 => (range, form, inner).prop_map(move |(range, form, body)| format!("{range}.{}", form.replace('N', name).replace('B', &body))),
    ]
    .boxed()
}

fn data() -> impl Strategy<Value = Value> {
    let item = prop::sample::select(vec![
        json!(0),
        json!(1),
        json!(2),
        json!({"k": 1}),
        json!({}),
        json!("s"),
    ]);
    (0..3, prop::collection::vec(item, 0..4))
        .prop_map(|(a, l)| json!({"a": a, "l": l, "m": {"q": 1, "p": 2}}))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_way_to_run_a_comprehension_agrees(source in condition(Vec::new(), 3), context in data()) {
        let environment = environment().unchecked();
        let [quick, plain] = [environment.clone(), environment.unoptimized()].map(|own| own.compile_as(Kind::When, &source).unwrap());
        let outcome = |result: Result<bool, wenn::Error>| result.map_err(|error| error.message().to_owned());
        let expected = outcome(plain.matches(&context));
        prop_assert_eq!(&outcome(quick.matches(&context)), &expected);
        prop_assert_eq!(&outcome(quick.matches_json(&context.to_string())), &expected);
        prop_assert_eq!(quick.explain(&context).to_json()["value"].as_bool(), expected.ok());
    }

    #[test]
    fn a_scanned_query_gives_what_a_sort_by_hand_gives(prices in prop::collection::vec((0..6, any::<bool>()), 16..40), most in 0..6, limit in 1..20usize, descends: bool, key in prop::sample::select(vec!["entry.price", "entry.mixed", "entry.price * 2", "entry.?no.x.orValue(entry.price)"])) {
        let lines = prices.iter().enumerate().map(|(row, (price, is_double))| json!({"id": format!("e{row:02}"), "price": price, "mixed": if *is_double { json!(f64::from(*price)) } else { json!(price) }}).to_string() + "\n");
        let order = if descends { "desc" } else { "asc" };
        let query = format!("schema_version = 1\ntype = 'array<catalog=c>'\n[resolve]\nmethod = 'query'\nfrom = 'c'\nfilter = 'entry.price <= context.most && entry.price == entry.mixed'\nsort = '{key}'\norder = '{order}'\nlimit = {limit}");
        let files = [file("catalogs/c.schema.json", "{}"), file("catalogs/c-entries.jsonl", lines.collect::<String>()), file("variables/v.toml", query)];
        let (package, context) = (Package::from_files(extended(files)).unwrap(), json!({"most": most}));
        let mut expected: Vec<_> = prices.iter().enumerate().map(|(row, (price, _))| (*price, format!("e{row:02}"))).filter(|(price, _)| *price <= most).collect();
        expected.sort_by(|left, right| if descends { right.cmp(left) } else { left.cmp(right) });
        let resolved = package.resolution(&context).variable("v").unwrap();
        prop_assert!(resolved.entries().map(|(id, _)| id).eq(expected.iter().take(limit).map(|(_, id)| id)));
    }
}
