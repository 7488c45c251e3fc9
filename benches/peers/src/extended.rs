//! The extended dialect: `exists` beside datalogic, and a named list beside a literal one.

use serde_json::{Value, json};
use wenn::{Dialect, Environment, Package};

use crate::contexts::contexts;
use crate::report::{Ratios, heading, row};
use crate::timing::{Contender, race};

pub fn measure(ratios: &mut Ratios) {
    heading("The extended dialect, on a `Value` (ns)", &["Work", "wenn", "the other"]);
    let [ours, datalogic, by_hand] = exists();
    for (name, [ours, theirs]) in [
        ("`exists` over ten objects, against datalogic", [ours, datalogic]),
        ("The same, against a hand-written loop", [ours, by_hand]),
        ("A named list of 5,000, against a literal one", lists()),
    ] {
        row(name, &[ours, theirs]);
        ratios.record(name, "", ours, theirs);
    }
}

fn exists() -> [Option<f64>; 3] {
    let mut random = fastrand::Rng::with_seed(5);
    let mut org = |number| json!({"id": format!("org-{number}"), "plan": if random.u8(..15) == 0 { "enterprise" } else { "team" }, "seats": random.u8(..)});
    let contexts: Vec<_> = (0..256)
        .map(|_| json!({"user": {"id": "u", "orgs": (0..10).map(&mut org).collect::<Value>()}}))
        .collect();
    let program = Environment::new()
        .dialect(Dialect::Extended)
        .compile("context.user.orgs.exists(org, org.plan == 'enterprise')")
        .unwrap();
    let engine = datalogic_rs::Engine::new();
    let logic = engine
        .compile(r#"{"some": [{"var": "user.orgs"}, {"===": [{"var": "plan"}, "enterprise"]}]}"#)
        .unwrap();
    let mut session = engine.session();
    let theirs = Contender::new(&contexts, |context| {
        session.reset();
        session.eval_borrowed(&logic, context).unwrap().as_bool().unwrap()
    });
    race(
        "exists",
        [
            Some(Contender::new(&contexts, |context| program.matches(context).unwrap())),
            Some(theirs),
            Some(Contender::new(&contexts, |context: &Value| {
                context["user"]["orgs"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .any(|org| org["plan"] == "enterprise")
            })),
        ],
    )
}

fn lists() -> [Option<f64>; 2] {
    let ids = Value::from_iter((0..5000).map(|number| format!("user-{}", number * 2)));
    let qualifier = |list: &str| format!("schema_version = 1\nwhen = 'context.user.id in {list}'");
    let package = Package::from_files([
        ("wenn.toml", "schema_version = 1\ndialect = 'extended'".into()),
        ("lists/ids.toml", format!("schema_version = 1\ntype = 'string'\nmembers = {ids}")),
        ("qualifiers/named.toml", qualifier("lists.ids")),
        ("qualifiers/typed.toml", qualifier(&ids.to_string())),
    ]);
    let (package, contexts) = (&package.unwrap(), contexts());
    race(
        "lists",
        ["named", "typed"].map(|id| {
            Some(Contender::new(&contexts, move |context| {
                package.resolution(context).qualifier(id).unwrap()
            }))
        }),
    )
}
