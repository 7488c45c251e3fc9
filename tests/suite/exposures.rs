//! Exposures, the metadata of details, and arms with several ranges.

use std::sync::mpsc::channel;

use serde_json::{Value, json};
use wenn::{LivePackage, Package, Verdict};

use crate::support::{experiment, file, folder, qualifier};

fn files() -> Vec<(String, String)> {
    let mut files = experiment("running", ["0-49", "50-99"]).to_vec();
    files.extend([
        qualifier("through", "variables.arm != 'none'"),
        qualifier("fails", "variables.arm == 'none' || context.absent"),
        qualifier("skips", "context.id != '' || variables.arm == 'a'"),
        qualifier("plain", "context.id != ''"),
    ]);
    files
}

#[test]
fn an_allocation_is_exposed_once_and_only_for_an_answer_that_it_decided() {
    let (sender, exposures) = channel();
    let package = Package::from_files(files()).unwrap();
    let package = package.on_exposure(move |exposure| sender.send(json!(exposure)).unwrap());
    let flags =
        || Vec::from_iter(exposures.try_iter().map(|own| json!([own["flag"], own["bulk"]])));
    let context = json!({"id": "u-1", "secret": 1});

    let details = package
        .resolution(&context)
        .at("2027-01-01T00:00:00Z".parse().unwrap())
        .get("arm", String::new());
    let (arm, version) = (&details.value, package.version());
    let wanted = json!({"time": "2027-01-01T00:00:00Z", "flag": "arm", "allocation": "test", "arm": arm, "unit": "u-1", "version": version});
    assert_eq!(Vec::from_iter(exposures.try_iter()), [wanted]);
    assert_eq!(
        (details.allocation(), details.arm(), details.version()),
        (Some("test"), Some(&**arm), Some(version))
    );

    let mut resolution = package.resolution(&context);
    assert!(resolution.get("arm", 0).error.is_some() && resolution.qualifier("fails").is_err());
    assert!(resolution.qualifier("plain").unwrap() && resolution.explain_variable("arm").is_ok());
    assert!(package.get("skips", &context, false).value && !package.prove().is_empty());
    assert_eq!(flags(), Vec::<Value>::new());
    assert!(resolution.qualifier("through").unwrap() && resolution.variable("arm").is_ok());
    assert_eq!(flags(), [json!(["through", null])]);

    package.resolution(&context).get_all();
    package.resolution(&context).resolve(&package.handle("arm").unwrap()).unwrap();
    assert_eq!(flags(), [json!(["arm", true]), json!(["arm", null])]);
}

#[test]
fn a_listener_that_panics_fails_no_flag_and_a_gap_exposes_nothing() {
    let context = json!({"id": "u-1"});
    let package = Package::from_files(files()).unwrap().on_exposure(|_| panic!("on purpose"));
    assert!(package.get("through", &context, false).value);

    let (sender, exposures) = channel();
    let package = Package::from_files(experiment("running", ["0-9", "10-19"])).unwrap();
    let package = package.on_exposure(move |exposure| sender.send(exposure.arm.clone()).unwrap());
    let arms = (0..200).map(|id| package.get("arm", &json!({"id": id}), String::new()).value);
    let arms = Vec::from_iter(arms.filter(|arm| arm != "none"));
    assert!((20..70).contains(&arms.len()) && arms == Vec::from_iter(exposures.try_iter()));
}

#[test]
fn a_version_follows_the_content_and_a_live_package_keeps_its_listener() {
    let (disk, version) = (folder(files()), Package::from_files(files()).unwrap().version());
    let ((sender, versions), (reloaded, reloads)) = (channel(), channel());
    let live =
        LivePackage::watch_with(disk.path(), &Default::default(), move |_| _ = reloaded.send(()));
    let live =
        live.unwrap().on_exposure(move |exposure| sender.send(exposure.version.clone()).unwrap());
    let ask = || {
        live.current().get("arm", &json!({"id": 1}), String::new());
        versions.try_recv().unwrap()
    };
    assert_eq!(ask(), version);
    let (path, text) = qualifier("plain", "true");
    std::fs::write(disk.path().join(path), text).unwrap();
    reloads.recv_timeout(std::time::Duration::from_secs(60)).unwrap();
    assert_ne!(ask(), version);

    // So many files are read on several threads.
    let mut many = files();
    many.push(file("catalogs/c.schema.json", "{}"));
    many.extend((0..1100).map(|id| file(&format!("catalogs/c-entries/e{id}.toml"), "a = 1")));
    let on_disk = Package::load(folder(many.clone()).path()).unwrap();
    assert_eq!(on_disk.version(), Package::from_files(many).unwrap().version());
}

#[test]
fn an_arm_that_grows_by_another_range_keeps_its_units() {
    let package = |ranges| Package::from_files(experiment("running", ranges));
    let [old, new] =
        [["0-9", "10-19"], ["0-9, 20-29", "10-19,30-38,39"]].map(|ranges| package(ranges).unwrap());
    let reducer = new.reducer("arm", &["context.id"]).unwrap();
    let rest = wenn::Environment::new().dialect(wenn::Dialect::Extended);
    let rest = rest
        .compile_as(wenn::Kind::Expression, &reducer.reduce(&json!({})).unwrap().to_string())
        .unwrap();
    let mut enrolled = 0;
    for context in (0..1000).map(|id| json!({"id": id})) {
        let [before, after] =
            [&old, &new].map(|package| package.get("arm", &context, String::new()).value);
        assert!(before == "none" || before == after);
        assert_eq!(rest.evaluate(&context).unwrap().to_json(), after);
        enrolled += usize::from(after != "none");
    }
    assert!((350..450).contains(&enrolled), "{enrolled}");
    assert_eq!(old.prove_same(&new)[0].to_json()["share"], 0.2);
    assert_eq!(
        old.prove_same(&package(["5-9,0-4", "10-19"]).unwrap())[0].verdict(),
        Verdict::Proved
    );
    for (ranges, complaint) in
        [("0-9,5", "already belongs"), ("0-9,", "no range"), ("0,100", "no range")]
    {
        assert!(package([ranges, "50"]).unwrap_err().message().contains(complaint));
    }
}
