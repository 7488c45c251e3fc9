//! Programs, resolutions and slots, as an embedder uses them.

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::json;
use wenn::{Environment, Kind, Package, Path, Program, Timestamp, Value};

use crate::support::{catalog, manifest, qualifier, query_variable};

/// An environment whose clock moves a second on every read, and the count of reads.
fn with_moving_clock() -> (Environment, Arc<AtomicUsize>) {
    let reads = Arc::new(AtomicUsize::new(0));
    let counter = reads.clone();
    let clock = move || {
        Timestamp::from_unix_nanos(counter.fetch_add(1, Ordering::Relaxed) as i128 * 1_000_000_000)
            .unwrap()
    };
    (Environment::new().clock(clock), reads)
}

#[test]
fn a_resolution_has_one_instant_for_all_programs_and_entries() {
    let ((environment, reads), context) = (with_moving_clock(), json!({}));
    let [text, seconds] = ["env.now", "int(timestamp(env.now))"]
        .map(|source| environment.compile_as(Kind::Expression, source).unwrap());
    let query = environment
        .compile_as(Kind::Query, "env.now == entry.at && timeAtOrBefore(env.now, entry.at)")
        .unwrap();
    for second in 0..2 {
        let (mut resolution, now) =
            (environment.resolution(&context), format!("1970-01-01T00:00:0{second}Z"));
        assert_eq!(
            reads.load(Ordering::Relaxed),
            second + 1,
            "the instant is fixed when the resolution starts"
        );
        assert_eq!(resolution.evaluate(&text).unwrap(), Value::String(now.clone()));
        assert_eq!(resolution.evaluate(&seconds).unwrap(), Value::Int(second as i64));
        let mut query = resolution.query(&query).unwrap();
        assert!((0..100).all(|_| query.matches(&json!({"at": now})).unwrap()));
    }
    assert_eq!(reads.load(Ordering::Relaxed), 2);
}

#[test]
fn a_program_reads_the_clock_once_and_only_if_it_needs_to() {
    let (environment, reads) = with_moving_clock();
    assert!(environment.compile("context.a").unwrap().matches(&json!({"a": true})).unwrap());
    assert_eq!(reads.load(Ordering::Relaxed), 0);
    assert!(environment.compile("env.now == env.now").unwrap().matches(&json!({})).unwrap());
    assert_eq!(reads.load(Ordering::Relaxed), 1);
}

#[test]
fn a_package_resolution_shares_the_instant_at_which_it_started() {
    let by_then = "timeAtOrBefore(env.now, context.started)";
    let files = [
        catalog(&json!(true), &vec![json!({}); 20]),
        vec![manifest(), qualifier("q", by_then), query_variable(by_then)],
    ];
    let package = Package::from_files(files.concat()).unwrap();
    let started = Timestamp::from(std::time::SystemTime::now() + std::time::Duration::from_secs(1));
    let context = json!({"started": started.to_string()});
    let mut resolution = package.resolution(&context);
    while Timestamp::now() <= started {
        std::thread::sleep(std::time::Duration::from_millis(100));
    }
    assert!(resolution.qualifier("q").unwrap());
    assert_eq!(resolution.variable("found").unwrap().entries().count(), 20);
    assert!(!package.resolution(&context).qualifier("q").unwrap());
}

#[test]
fn a_program_lists_what_it_reads() {
    let source = "context.user.tier == entry.tier && has(context['x-beta']) && env.qualifier['b'] && (env.qualifier.a || env.qualifier.b)";
    let program = Environment::new().compile_as(Kind::Query, source).unwrap();
    assert_eq!(
        program.paths().iter().map(Path::to_string).collect::<Vec<_>>(),
        ["context.user.tier", "context[\"x-beta\"]", "entry.tier"]
    );
    assert_eq!(program.qualifiers().collect::<Vec<_>>(), ["b", "a"]);
}

#[test]
fn programs_packages_and_errors_cross_threads() {
    fn is_shareable<T: Clone + Send + Sync + 'static>() {}
    let _ = (
        is_shareable::<Package>,
        is_shareable::<Program>,
        is_shareable::<wenn::Error>,
        is_shareable::<Environment>,
    );
    let program = Environment::new().compile("context.n % 2 == 0").unwrap();
    let answers = std::thread::scope(|scope| {
        [0, 1]
            .map(|number| {
                scope.spawn({
                    let program = &program;
                    move || program.matches(&json!({"n": number})).unwrap()
                })
            })
            .map(|thread| thread.join().unwrap())
    });
    assert_eq!(answers, [true, false]);
}

#[test]
fn slots_hold_a_hosts_own_types() {
    let source = "'ops' in context.roles && cidr(context.ip, '10.0.0.0/8') && context.ip.startsWith('10.1.') && timeAfter(context.at, '2027-01-01T00:00:00Z') && context.id > 1";
    let (program, roles) = (Environment::new().compile(source).unwrap(), vec!["ops".to_owned()]);
    let paths = program.paths();
    let mut slots = program.slots();
    slots
        .set(&paths[0], &roles)
        .set(&paths[2], "2027-02-01T00:00:00Z".parse::<Timestamp>().unwrap())
        .set(&paths[3], u64::MAX);
    for (address, expected) in [("10.1.2.3", true), ("10.2.2.3", false), ("11.1.2.3", false)] {
        slots.set(&paths[1], address.parse::<IpAddr>().unwrap());
        assert_eq!(program.matches(&slots).unwrap(), expected);
    }
}

#[test]
fn a_slot_that_is_not_set_is_missing() {
    let program = Environment::new()
        .compile("has(context.user) && (has(context.user.age) || context.user.tier == 'a')")
        .unwrap();
    let mut slots = program.slots();
    assert!(!program.matches(&slots).unwrap());
    slots.set(&program.path(&["user"]).unwrap(), json!({}));
    assert_eq!(program.matches(&slots).unwrap_err().code(), "missing-key");
    assert!(
        program
            .matches(&*program.slots().set(&program.path(&["user", "tier"]).unwrap(), "a"))
            .unwrap()
    );
}

#[test]
fn slots_of_another_program_are_refused_but_its_paths_serve() {
    let [first, second] = ["context.a && context.b", "context.b"]
        .map(|source| Environment::new().compile(source).unwrap());
    assert_eq!(second.matches(&first.slots()).unwrap_err().code(), "invalid-context");
    assert!(
        second
            .matches(&*second.slots().set(&first.paths()[1], true).set(&first.paths()[0], false))
            .unwrap()
    );
}

#[test]
fn more_paths_than_fit_inline() {
    let source = (0..100)
        .map(|number| format!("context.m.k{number} == {number}"))
        .collect::<Vec<_>>()
        .join(" && ");
    let program = Environment::new().compile(&format!("{source} && !({source} && false)")).unwrap();
    let context = json!({"m": (0..100).map(|number| (format!("k{number}"), number)).collect::<serde_json::Value>()});
    assert!(
        program.matches(&context).unwrap() && program.matches_json(&context.to_string()).unwrap()
    );
}
