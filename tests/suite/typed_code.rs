//! `wenn generate`, on a package of awkward names. The bindings' tests try their own languages.

use std::sync::mpsc::channel;

use serde_json::json;
use wenn::{LivePackage, Package};

use crate::support::{ROOT, folder, wenn, wenn_in};

mod flags {
    include!("../generated/flags.rs");
}

const PACKAGE: &str = "tests/generated/package";

#[test]
fn the_generated_rust_is_current_and_check_says_when_it_is_not() {
    let mut args = vec!["generate", "rust", PACKAGE, "--out", "tests/generated/flags.rs"];
    args.extend(std::env::var_os("BLESS").is_none().then_some("--check"));
    assert_eq!(wenn(&args).status, 0, "run `BLESS=1 cargo test`");

    let (scratch, package) = (folder([("old.py", "")]), format!("{ROOT}/{PACKAGE}"));
    for path in ["old.py", "absent.py"] {
        wenn_in(scratch.path(), &["generate", "python", &package, "--out", path, "--check"], b"")
            .assert_fails(1, "out of date");
    }
    assert!(std::fs::read(scratch.path().join("old.py")).unwrap().is_empty());
}

#[test]
fn generated_rust_gives_typed_values_and_defaults() {
    use flags::*;
    let user = RequestContextUser { tier: RequestContextUserTier::Pro, manager: None };
    let mut request =
        RequestContext { user, labels: None, type_: Some(6.0), x_forwarded_for: None };
    let (sender, failed) = channel();
    let flags = Flags::new(Package::load(PACKAGE).unwrap())
        .on_error(move |id, _| sender.send(id.to_owned()).unwrap());
    assert_eq!((flags.new_(&request), flags.plan(&request).price), (New::DarkBlue, 9.5));
    assert_eq!((flags.n_2fa(&JobContext::default()), flags.is_pro(&request)), (3.0, -3));
    assert_eq!(flags.cheapest(&request).unwrap().id, "basic");
    request.type_ = None;
    assert_eq!(flags.cheapest(&request), None);
    assert_eq!(Vec::from_iter(failed.try_iter()), ["cheapest"]);

    let other = Flags::new(LivePackage::watch("examples/marketplace").unwrap());
    assert_eq!(
        (other.class(&request), other.plan(&request)),
        (flags.class(&request), {
            request.user.tier = RequestContextUserTier::N3;
            flags.plan(&request)
        })
    );
}

#[test]
fn the_manifest_has_a_type_and_a_default_for_each_flag() {
    let manifest = wenn(&["generate", "openfeature", PACKAGE]).json();
    let of = |id: &str| {
        json!([manifest["flags"][id]["flagType"], manifest["flags"][id]["defaultValue"]])
    };
    assert_eq!(
        json!(["is-pro", "is_pro", "2fa", "new", "list", "cheapest"].map(of)),
        json!([
            ["boolean", false],
            ["integer", -3],
            ["float", 3],
            ["string", "red"],
            ["object", ["a"]],
            ["object", {}]
        ])
    );
}

#[test]
fn a_key_that_only_some_entries_have_stays_optional() {
    let package = folder([
        ("rototo-package.toml", "schema_version = 1"),
        (
            "model/catalogs/c.schema.json",
            r#"{"required": ["a"], "properties": {"a": {}, "b": {}}}"#,
        ),
        ("data/catalogs/c/full.toml", "a = 1\nb = 2"),
        ("variables/v.toml", "schema_version = 1\ntype = 'catalog=c'\nresolve.default = 'full'"),
    ]);
    let ran = wenn_in(package.path(), &["generate", "typescript"], b"");
    assert!(ran.stdout.contains("  a: unknown;\n  b?: unknown;\n"), "{ran:#?}");
}
