//! Flags beside Unleash's engine, which is given its own context ready-made.

use serde_json::{Value, json};
use wenn::Package;

use crate::contexts::{contexts, structs};
use crate::flag_sets::{FlagSet, SHARING, unleash_context};
use crate::report::{Ratios, heading, row};
use crate::timing::{Contender, race};

pub const FLAGS: usize = 200;
/// Each is asked for every flag, so fewer will do.
pub const CONTEXTS: usize = 256;

pub fn by_id(package: &Package, ids: &[&str], context: &Value) -> usize {
    let mut resolution = package.resolution(context);
    ids.iter().filter(|id| *resolution.variable(id).unwrap().value() == true).count()
}

/// The engines hash differently. So their answers are compared at a rollout of 100%, and at 50%
/// each must turn on about half of those.
fn check_agreement(set: &FlagSet, contexts: &[Value]) {
    let ours = [100, 50].map(|percent| Package::from_files(set.files(percent)).unwrap());
    let (theirs, mut counts) = ([100, 50].map(|percent| set.unleash(percent)), [0.0; 3]);
    for (context, their_context) in contexts.iter().map(|json| (json, unleash_context(json))) {
        for id in ours[0].variables() {
            let [all, our_half] = ours.each_ref().map(|ours| ours.get(id, context, false).value);
            let [their_all, their_half] =
                theirs.each_ref().map(|theirs| theirs.is_enabled(id, &their_context, &None));
            assert_eq!(all, their_all, "{id} on {context}");
            for (count, answer) in counts.iter_mut().zip([our_half, their_half, all]) {
                *count += f64::from(answer);
            }
        }
    }
    assert!(counts[..2].iter().all(|count| (count / counts[2] - 0.5).abs() < 0.03), "{counts:?}");
}

pub fn measure(ratios: &mut Ratios) {
    let contexts = &contexts()[..CONTEXTS];
    let theirs: Vec<_> = contexts.iter().map(unleash_context).collect();
    let ways = ["by handle in one resolution", "by id in one resolution", "with one `get` each"];
    heading("200 flags on a `Value` (ns)", &[&["Sharing"], &ways[..], &["Unleash"]].concat());
    for (sharing, different_clauses) in SHARING {
        let set = FlagSet::new(FLAGS, different_clauses);
        check_agreement(&set, contexts);
        let (package, engine) = (Package::from_files(set.files(50)).unwrap(), set.unleash(50));
        let ids: Vec<_> = package.variables().collect();
        let handles: Vec<_> = ids.iter().map(|id| package.handle(id).unwrap()).collect();
        let contenders = [
            Contender::unchecked(contexts, |context| {
                let mut resolution = package.resolution(context);
                handles.iter().filter(|id| *resolution.resolve(id).unwrap().value() == true).count()
            }),
            Contender::unchecked(contexts, |context| by_id(&package, &ids, context)),
            Contender::unchecked(contexts, |context| {
                ids.iter().filter(|id| package.get(id, context, false).value).count()
            }),
            Contender::unchecked(&theirs, |context| {
                ids.iter().filter(|id| engine.is_enabled(id, context, &None)).count()
            }),
        ];
        let figures = race(sharing, contenders.map(Some));
        row(sharing, &figures);
        for (way, ours) in ways.iter().zip(figures) {
            let comparison = format!("200 flags {way}, against Unleash");
            ratios.record(&comparison, &format!("{sharing} sharing"), ours, figures[3]);
        }
    }
    one_flag_from_each_input();
}

fn one_flag_from_each_input() {
    let package = Package::from_files(FlagSet::new(FLAGS, u64::MAX).files(50)).unwrap();
    let (structs, contexts, flag) = (structs(), contexts(), package.handle("flag0").unwrap());
    let texts: Vec<_> = structs.iter().map(|input| serde_json::to_string(input).unwrap()).collect();
    let is_on = |context: wenn::Context<'_>| {
        *package.resolution(context).resolve(&flag).unwrap().value() == true
    };
    let contenders = [
        Contender::new(&contexts, |context| is_on(context.into())),
        Contender::new(&texts, |text| is_on((&package.read_json(text).unwrap()).into())),
        Contender::new(&texts, |text| is_on((&package.parse_context(text).unwrap()).into())),
        Contender::new(&structs, |input| is_on((&package.read(input).unwrap()).into())),
        Contender::new(&structs, |input| is_on((&json!(input)).into())),
    ];
    let columns =
        ["", "a `Value`", "text", "text as a `Value`", "a struct", "a struct as a `Value`"];
    heading("One flag, with all of the context validated (ns)", &columns);
    row("wenn", &race("inputs", contenders.map(Some)));
}
