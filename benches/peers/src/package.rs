//! One variable of a package, beside rototo and on two threads.

use std::hint::black_box;
use std::path::{Path, PathBuf};

use serde_json::Value;
use wenn::{Package, Resolution};

use crate::contexts::{contexts, schema};
use crate::report::{Ratios, heading, row};
use crate::timing::{Contender, race};

const CONDITIONS: [(&str, &str); 6] = [
    ("premium", r#"context.user.tier == "premium""#),
    ("large", r#"context.account.plan == "enterprise" && context.account.seats >= 100"#),
    ("europe", r#"context.request.country in ["DE", "FR", "ES", "IT", "NL", "SE"]"#),
    ("mobile", r#"context.device.platform in ["ios", "android"]"#),
    ("rollout", r#"bucket(context.user.id, "launch", 0, 2500)"#),
    ("early", "variables.premium && variables.rollout"),
];
/// Each variable with the conditions of its rules.
const VARIABLES: [(&str, &[&str]); 3] = [
    ("greeting", &["premium"]),
    ("payment", &["mobile", "large"]),
    ("ranking", &["early", "europe", "large"]),
];

/// The package in `WENN_BENCH_PACKAGE`, or else a small one written into `scratch`.
fn folder(scratch: &Path) -> PathBuf {
    if let Some(folder) = std::env::var_os("WENN_BENCH_PACKAGE") {
        return folder.into();
    }
    let write = |path: &str, text: String| {
        std::fs::create_dir_all(scratch.join(path).parent().unwrap()).unwrap();
        std::fs::write(scratch.join(path), text).unwrap();
    };
    write("rototo-package.toml", "schema_version = 1".into());
    write("model/context/request.schema.json", schema().to_string());
    for (id, when) in CONDITIONS {
        let rule = format!("[[resolve.rule]]\nwhen = '{when}'\nvalue = true");
        write(
            &format!("variables/{id}.toml"),
            format!("schema_version = 1\ntype = 'bool'\n[resolve]\ndefault = false\n{rule}"),
        );
    }
    for (id, qualifiers) in VARIABLES {
        let rules: String = qualifiers
            .iter()
            .map(|id| format!("[[resolve.rule]]\nwhen = 'variables.{id}'\nvalue = '{id}'\n"))
            .collect();
        write(
            &format!("variables/{id}.toml"),
            format!("schema_version = 1\ntype = 'string'\n[resolve]\ndefault = 'usual'\n{rules}"),
        );
    }
    scratch.into()
}

pub fn one_variable(ratios: &mut Ratios) {
    let scratch = tempfile::tempdir().unwrap();
    let (folder, contexts) = (folder(scratch.path()), contexts());
    let contexts = &contexts[..256];
    let ours = Package::load(&folder).unwrap();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let theirs = runtime.block_on(rototo::Package::load(folder.to_str().unwrap())).unwrap();
    let their_contexts: Vec<_> = contexts
        .iter()
        .map(|context| rototo::EvaluationContext::from_json(context.clone()).unwrap())
        .collect();

    heading(
        "One variable of a package (ns)",
        &["Variable", "wenn", "rototo", "wenn, no validation", "rototo, no validation"],
    );
    for id in ours.variables() {
        let resolve = |context, validate_context| {
            theirs
                .resolve_variable_with_options(
                    id,
                    context,
                    rototo::ResolveOptions { validate_context, trace: false },
                )
                .unwrap()
                .value
        };
        for (context, their_context) in contexts.iter().zip(&their_contexts) {
            assert_eq!(
                *ours.resolution(context).variable(id).unwrap().value(),
                resolve(their_context, true),
                "{id}"
            );
        }
        let their_inputs: Vec<_> = their_contexts.iter().collect();
        let figures = race(
            id,
            [
                Some(Contender::new(contexts, |context| {
                    ours.resolution(context).variable(id).unwrap().value().is_null()
                })),
                Some(Contender::new(&their_inputs, |context| resolve(*context, true).is_null())),
                Some(Contender::new(contexts, |context| {
                    ours.resolution(context)
                        .without_validation()
                        .variable(id)
                        .unwrap()
                        .value()
                        .is_null()
                })),
                Some(Contender::new(&their_inputs, |context| resolve(*context, false).is_null())),
            ],
        );
        row(id, &figures);
        ratios.record("One variable, validated, against rototo", id, figures[0], figures[1]);
        ratios.record("One variable, not validated, against rototo", id, figures[2], figures[3]);
    }
    all_variables(&ours, contexts);
}

/// Validation runs once in a resolution, so its share falls as more is asked.
fn all_variables(package: &Package, contexts: &[Value]) {
    let resolve = |mut resolution: Resolution<'_, '_>| {
        package.variables().all(|id| black_box(resolution.variable(id)).is_ok())
    };
    let validated = Contender::new(contexts, |context| resolve(package.resolution(context)));
    let unvalidated = Contender::new(contexts, |context| {
        resolve(package.resolution(context).without_validation())
    });
    row(
        &format!("all {} in one resolution", package.variables().len()),
        &race("all", [Some(validated), None, Some(unvalidated), None]),
    );
}

pub fn two_threads(ratios: &mut Ratios) {
    const PASSES: usize = 100;
    let scratch = tempfile::tempdir().unwrap();
    let (package, contexts) = (Package::load(folder(scratch.path())).unwrap(), contexts());
    let work = |contexts: &[Value]| {
        for context in contexts.iter().cycle().take(PASSES * contexts.len()) {
            let mut resolution = package.resolution(context);
            package.variables().for_each(|id| drop(black_box(resolution.variable(id).unwrap())));
        }
    };
    // Threads that share nothing at all show what the machine allows.
    let control = |contexts: &[Value]| {
        let own = contexts.to_vec();
        own.iter()
            .cycle()
            .take(PASSES * own.len())
            .for_each(|context| _ = black_box(context == black_box(context)));
    };
    let runs: [(usize, &(dyn Fn(&[Value]) + Sync)); 4] =
        [(1, &work), (2, &work), (1, &control), (2, &control)];
    let contenders = runs.map(|(threads, chosen)| {
        let contexts = &contexts;
        Some(Contender::new([threads], move |threads| {
            std::thread::scope(|scope| {
                (0..*threads).for_each(|_| drop(scope.spawn(|| chosen(contexts))))
            });
            true
        }))
    });
    let times = race("threads", contenders);
    let figures = [0, 1, 2, 3]
        .map(|column| Some(times[column]? / (runs[column].0 * PASSES * contexts.len()) as f64));
    heading("Threads (ns of wall time an item)", &["Work", "one thread", "two threads"]);
    row("all variables of one shared package", &figures[..2]);
    row("control: comparing private values", &figures[2..]);
    ratios.record("Two threads, against one", "all variables", figures[1], figures[0]);
}
