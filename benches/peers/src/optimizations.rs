//! What each optimisation gains: the time with it alone switched off, over the time with all of them.

use serde_json::json;
use wenn::Package;
use wenn::unstable::{EnvironmentExt, Optimization, builtins, package_without};

use crate::contexts::{contexts, contexts_with_orgs, structs};
use crate::flag_sets::{FlagSet, SHARING};
use crate::report::{Ratios, geometric_mean, heading};
use crate::timing::{Contender, race};
use crate::workloads::generated::TEMPLATES;
use crate::{catalog, flags, rules};

const COUNT: usize = Optimization::ALL.len();

/// All optimisations, and then all but each one.
fn variants<T>(make: impl Fn(Option<Optimization>) -> T) -> [T; COUNT + 1] {
    std::array::from_fn(|at| make(at.checked_sub(1).map(|at| Optimization::ALL[at])))
}

fn gains(name: &str, contenders: [Contender<'_>; COUNT + 1]) -> [f64; COUNT] {
    let times = race(name, contenders.map(Some)).map(Option::unwrap);
    std::array::from_fn(|at| times[at + 1] / times[0])
}

fn packages(files: Vec<(String, String)>) -> [Package; COUNT + 1] {
    variants(|off| match off {
        Some(off) => package_without(off, files.clone()).unwrap(),
        None => Package::from_files(files.clone()).unwrap(),
    })
}

/// On a struct where a rule can run on one, since looking paths up in a `Value` hides small gains.
fn on_rules() -> Vec<[f64; COUNT]> {
    let (structs, contexts) = (structs(), contexts_with_orgs());
    let environments = variants(|off| {
        off.into_iter().fold(rules::environment(&contexts), EnvironmentExt::without)
    });
    let each = rules::rules(&contexts).into_iter().map(|rule| {
        let programs =
            environments.each_ref().map(|environment| environment.compile(rule.wenn).unwrap());
        let contenders = programs.each_ref().map(|program| match &rule.on_struct {
            Some((_, filling)) => (filling.contender)(program, &structs),
            None => Contender::new(&contexts, |context| program.matches(context).unwrap()),
        });
        gains(rule.wenn, contenders)
    });
    each.collect()
}

fn on_flags(different_clauses: u64) -> [f64; COUNT] {
    let packages = packages(FlagSet::new(flags::FLAGS, different_clauses).files(50));
    let (ids, contexts) = (packages[0].variables().collect::<Vec<_>>(), contexts());
    let contenders = packages.each_ref().map(|package| {
        Contender::new(&contexts[..64], |context| flags::by_id(package, &ids, context) as u64)
    });
    gains("flags", contenders)
}

fn on_a_query() -> [f64; COUNT] {
    const CLAUSE: &str =
        "entry.price * size(entry.tags) < context.budget * size(context.channel.upperAscii())";
    let files = catalog::files(5000).map(|(path, text)| {
        (
            path,
            text.replace("entry.price < context.budget", CLAUSE)
                .replace(r#"{"properties":{"#, r#"{"properties":{"tags":{},"#),
        )
    });
    let (packages, contexts) =
        (packages(files.collect()), [json!({"channel": "web", "budget": 900})]);
    let contenders = packages.each_ref().map(|package| {
        Contender::new(&contexts, |context| {
            package.resolution(context).variable("offers").unwrap().entries().count() as u64
        })
    });
    gains("query", contenders)
}

pub fn measure(_: &mut Ratios) {
    for builtin in builtins() {
        let call = format!("{}(", builtin.names[0]);
        assert!(
            TEMPLATES.iter().any(|template| template.contains(&call)),
            "the grammar lacks {call})"
        );
    }
    let (rules, query) = (on_rules(), on_a_query());
    let [much, some, none] = SHARING.map(|(_, different_clauses)| on_flags(different_clauses));
    let columns =
        ["Off", "Rules, mean", "Rules, most", "Flags, much sharing", "some", "none", "A query"];
    heading("Time with one optimisation off, over the time with all", &columns);
    for (at, optimization) in Optimization::ALL.iter().enumerate() {
        let on_rules = rules.iter().map(|gains| gains[at]);
        let (mean, most) = (geometric_mean(on_rules.clone()), on_rules.fold(0.0, f64::max));
        let cells =
            [mean, most, much[at], some[at], none[at], query[at]].map(|gain| format!("{gain:.2}"));
        println!("| {optimization:?} | {} |", cells.join(" | "));
    }
}
