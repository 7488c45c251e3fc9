//! Flags of three clauses and a 50% rollout, beside Unleash's engine, from each kind of input.

use std::hint::black_box;

use serde_json::{Value, json};
use unleash_yggdrasil::{Context, EngineState, UpdateMessage};
use wenn::{Package, Resolution};

use crate::contexts::{contexts, strict_schema, structs};
use crate::report::{Ratios, heading, row};
use crate::timing::{Contender, race};

const FLAGS: usize = 200;

/// The tier, the countries and the least number of seats that a flag asks for.
fn demands(flag: usize) -> (&'static str, &'static [&'static str], usize) {
    const COUNTRIES: [&[&str]; 4] =
        [&["DE", "FR", "SE", "NL", "IT"], &["US", "BR"], &["JP", "US", "DE"], &["DE", "FR"]];
    (["premium", "plus", "free"][flag % 3], COUNTRIES[flag % 4], 100 + flag % 7 * 20)
}

pub fn files(flags: usize) -> Vec<(String, String)> {
    let each = (0..flags).map(|flag| {
        let (tier, countries, seats) = demands(flag);
        let when = format!(r#"context.user.tier == "{tier}" && context.request.country in {countries:?} && context.account.seats >= {seats} && bucket(context.user.id, "flag{flag}", 0, 5000)"#);
        (format!("variables/flag{flag}.toml"), format!("schema_version = 1\ntype = 'bool'\n[resolve]\ndefault = false\n[[resolve.rule]]\nwhen = '{when}'\nvalue = true"))
    });
    let fixed = [
        ("wenn.toml".into(), "schema_version = 1".into()),
        ("evaluation-contexts/request.schema.json".into(), strict_schema().to_string()),
    ];
    each.chain(fixed).collect()
}

fn unleash(rollout: &str) -> EngineState {
    let features = (0..FLAGS).map(|flag| {
        let (tier, countries, seats) = demands(flag);
        json!({"name": format!("flag{flag}"), "enabled": true, "strategies": [{
            "name": "flexibleRollout",
            "parameters": {"rollout": rollout, "stickiness": "userId", "groupId": format!("flag{flag}")},
            "constraints": [
                {"contextName": "tier", "operator": "IN", "values": [tier]},
                {"contextName": "country", "operator": "IN", "values": countries},
                {"contextName": "seats", "operator": "NUM_GTE", "value": seats.to_string()},
            ],
        }]})
    });
    let engine = EngineState::default();
    let state =
        serde_json::from_value(json!({"version": 2, "features": features.collect::<Vec<_>>()}))
            .unwrap();
    assert!(engine.take_state(UpdateMessage::FullResponse(state)).is_none());
    engine
}

fn unleash_context(context: &Value) -> Context {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
    let properties = [
        ("tier", &context["user"]["tier"]),
        ("country", &context["request"]["country"]),
        ("seats", &context["account"]["seats"]),
    ];
    let properties =
        Some(properties.into_iter().map(|(name, value)| (name.into(), text(value))).collect());
    Context { user_id: Some(text(&context["user"]["id"])), properties, ..Context::default() }
}

/// The two engines hash differently, so their answers are compared in `check_agreement`.
fn timed<'a, I: 'a, A>(
    inputs: &'a [I],
    mut answer: impl FnMut(&I) -> A + 'a,
) -> Option<Contender<'a>> {
    Some(Contender::new(inputs, move |input| {
        black_box(answer(input));
        true
    }))
}

/// Each engine turns on about half of the flags whose three clauses hold, and no others.
fn check_agreement(package: &Package, contexts: &[Value], theirs: &[Context]) {
    let (half, whole, mut counts) = (unleash("50"), unleash("100"), [0.0; 3]);
    for (context, their_context) in contexts.iter().zip(theirs) {
        for id in package.variables() {
            let ours = *package.resolution(context).variable(id).unwrap().value() == true;
            let answers = [
                ours,
                half.is_enabled(id, their_context, &None),
                whole.is_enabled(id, their_context, &None),
            ];
            assert!(answers[2] || !ours);
            counts.iter_mut().zip(answers).for_each(|(count, answer)| *count += f64::from(answer));
        }
    }
    assert!(counts[..2].iter().all(|count| (count / counts[2] - 0.5).abs() < 0.03), "{counts:?}");
}

pub fn measure(ratios: &mut Ratios) {
    let (package, engine, structs, contexts) =
        (Package::from_files(files(FLAGS)).unwrap(), unleash("50"), structs(), contexts());
    let theirs: Vec<_> = contexts.iter().map(unleash_context).collect();
    check_agreement(&package, &contexts, &theirs);
    let handles: Vec<_> = package.variables().map(|id| package.handle(id).unwrap()).collect();
    let ids: Vec<_> = package.variables().collect();
    let columns = [
        "Flags",
        "wenn, all validated",
        "wenn, read paths validated",
        "wenn, not validated",
        "Unleash, own context",
        "Unleash, from the `Value`",
    ];
    heading("Flags from a `Value` (ns)", &columns);
    for count in [1, FLAGS] {
        let ours = |resolution: &mut Resolution<'_, '_>| {
            handles[..count]
                .iter()
                .filter(|handle| *resolution.resolve(handle).unwrap().value() == true)
                .count()
        };
        let enabled = |context: &Context| {
            ids[..count].iter().filter(|id| engine.is_enabled(id, context, &None)).count()
        };
        let figures = race(
            "flags",
            [
                timed(&contexts, |context| ours(&mut package.resolution(context))),
                timed(&contexts, |context| {
                    ours(&mut package.resolution(context).validating_read_paths())
                }),
                timed(&contexts, |context| {
                    ours(&mut package.resolution(context).without_validation())
                }),
                timed(&theirs, enabled),
                timed(&contexts, |context| enabled(&unleash_context(context))),
            ],
        );
        row(&count.to_string(), &figures);
        for (mode, ours) in [("all", figures[0]), ("read paths", figures[1])] {
            ratios.record(
                &format!("{count} flags, {mode} validated, against Unleash on its own context"),
                "",
                ours,
                figures[3],
            );
            ratios.record(
                &format!("{count} flags, {mode} validated, against Unleash from the `Value`"),
                "",
                ours,
                figures[4],
            );
        }
    }
    other_inputs(&package, &structs, ratios);
}

fn other_inputs(package: &Package, structs: &[crate::contexts::Context], ratios: &mut Ratios) {
    let texts: Vec<_> =
        structs.iter().map(|context| serde_json::to_string(context).unwrap()).collect();
    let (flag, bare) =
        (package.handle("flag0").unwrap(), wenn::Environment::new().compile("true").unwrap());
    let is_on = |context: wenn::Context<'_>| {
        *package.resolution(context).resolve(&flag).unwrap().value() == true
    };
    let figures = race(
        "inputs",
        [
            timed(&texts, |text| is_on((&package.read_json(text).unwrap()).into())),
            timed(&texts, |text| bare.matches_json(text).unwrap()),
            timed(structs, |context| is_on((&package.read(context).unwrap()).into())),
            timed(structs, |context| is_on((&json!(context)).into())),
            timed(&texts, |text| serde_json::from_str::<serde::de::IgnoredAny>(text).unwrap()),
        ],
    );
    heading(
        "One flag, all validated (ns)",
        &[
            "",
            "JSON text",
            "a bare scan of it",
            "a struct",
            "the struct as a `Value` first",
            "serde_json skipping the text",
        ],
    );
    row("wenn", &figures);
    ratios.record("One flag from text, validated, against a bare scan", "", figures[0], figures[1]);
    ratios.record(
        "One flag from text, validated, against serde_json skipping it",
        "",
        figures[0],
        figures[4],
    );
    ratios.record("One flag from a struct, against converting first", "", figures[2], figures[3]);
}
