//! A program that names all that the second release added to the Rust API.

use std::fmt::Debug;

use serde::Serialize;
use serde_json::{Value as Json, json};
use wenn::{
    Details, Dialect, Environment, Error, Handle, Limits, LivePackage, Package, Proof, Request,
    Resolved, Timestamp, Verdict,
};

const MARKETPLACE: &str = "tests/released/10819fd/marketplace";

#[expect(dead_code, reason = "compiling is the test")]
fn traits() {
    fn shared<T: Debug + Send + Sync + Unpin>() {}
    fn cloned<T: Clone>() {}
    fn plain<T: Copy + Debug + Eq + Send + Sync + 'static>() {}
    fn written<T: Serialize>() {}
    let _ = [shared::<Details<bool>>, shared::<Handle>, shared::<LivePackage>, shared::<Proof>];
    let _ = [cloned::<Details<bool>>, cloned::<Handle>, cloned::<LivePackage>, cloned::<Proof>];
    let _ = [plain::<Dialect>, plain::<Verdict>, written::<Details<bool>>, written::<Verdict>];
}

#[test]
fn its_api_for_flags_is_there() -> Result<(), Error> {
    let instant: Timestamp = "2027-03-01T00:00:00Z".parse()?;
    let package = Package::load(MARKETPLACE)?.clock(move || instant);
    let context = json!({"budget": 10, "user": {"id": "u-7", "orgs": []}});
    let text = context.to_string();
    let requests: [Request<'_>; 2] = [package.read_json(&text)?, package.read(&context)?];
    let handle: Handle = package.handle("headline")?;
    for request in &requests {
        let mut resolution = package.resolution(request).validating_read_paths();
        let resolved: Resolved<'_> = resolution.resolve(&handle)?;
        assert_eq!(
            (resolved.arm(), &*resolved.deserialize::<String>()?),
            (Some("c"), "Start free")
        );
        let Details { value, reason, variant, error, .. } = resolution.get(handle.id(), Json::Null);
        assert_eq!((value, reason, variant), (json!("Start free"), "SPLIT", Some("c".into())));
        assert!(error.is_none());
        let all: Vec<(&str, Details<Json>)> = resolution.get_all();
        assert_eq!(all.len(), 4);
    }
    let failed: Details<u8> = Details::failed(3, package.get("nope", &context, 3).error.unwrap());
    assert_eq!(json!(failed)["errorCode"], "FLAG_NOT_FOUND");

    let on_reload = |_: Result<&Package, &Error>| {};
    let watched = LivePackage::watch_with(MARKETPLACE, &Limits::default(), on_reload)?;
    for live in [LivePackage::watch(MARKETPLACE)?, watched] {
        assert!(live.error().is_none() && !live.current().get("paying", &context, true).value);
    }
    Ok(())
}

#[test]
fn its_api_for_the_dialect_and_for_proofs_is_there() -> Result<(), Error> {
    let mut limits = Limits::default();
    (limits.steps, limits.catalog_bytes) = (10_usize, 1_usize);
    let environment = Environment::new().limits(limits).dialect(Dialect::Core);
    let program = environment.dialect("extended".parse()?).compile("[1].all(n, n > 0)")?;
    assert!(program.matches(&json!({}))? && Dialect::default() != Dialect::Extended);

    let package = Package::load(MARKETPLACE)?;
    let proofs: [Vec<Proof>; 2] = [package.prove(), package.prove_same(&package)];
    assert!(proofs.concat().iter().all(|proof| proof.verdict() == Verdict::Proved));
    let proof: Proof = package.prove_that("variables.paying")?;
    let _: (&str, (&Json, Timestamp), Json) =
        (proof.id(), proof.witness().unwrap(), proof.to_json());
    assert!(proof.verdict() == Verdict::Refuted && proof.verdict() != Verdict::Unknown);
    Ok(())
}
