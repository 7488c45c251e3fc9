//! Loading and resolving packages through the library.

use std::borrow::Cow;

use serde_json::json;
use wenn::Package;

use crate::support::{ROOT, catalog, file, folder, manifest, qualifier, query_variable, variable};

#[test]
fn a_result_borrows_from_the_package_and_outlives_its_context() {
    let package = Package::from_files([manifest(), variable("v", &["context.n > 1"])]).unwrap();
    let resolved = package.resolution(&json!({"n": 2})).variable("v").unwrap();
    assert!(matches!(resolved.value(), Cow::Borrowed(value) if value == 1));
    assert_eq!((resolved.rule(), resolved.source()), (Some(0), json!({"kind": "literal"})));
}

#[test]
fn files_that_were_read_load_elsewhere_with_all_their_layers() {
    let package = Package::from_files(
        Package::read_files(format!("{ROOT}/examples/storefront-next")).unwrap(),
    )
    .unwrap();
    assert_eq!(
        package.variables().collect::<Vec<_>>(),
        ["banners", "checkout", "discount-percent"]
    );
    assert_eq!(
        Package::read_files(format!("{ROOT}/examples")).unwrap_err().code(),
        "invalid-manifest"
    );
}

#[test]
fn a_package_runs_on_slots_once_validation_is_waived() {
    let package = Package::load(format!("{ROOT}/examples/storefront")).unwrap();
    let mut slots = package.slots();
    slots.set(&package.path(&["request", "country"]).unwrap(), "SE");
    assert_eq!(
        package.resolution(&slots).qualifier("europe").unwrap_err().code(),
        "invalid-context"
    );
    assert!(package.resolution(&slots).without_validation().qualifier("europe").unwrap());
}

#[test]
fn a_supplied_result_replaces_a_qualifier() {
    let package = Package::from_files([
        manifest(),
        qualifier("q", "context.absent"),
        variable("v", &["env.qualifier.q"]),
    ])
    .unwrap();
    let context = json!({});
    assert_eq!(
        package
            .resolution(&context)
            .with_qualifier("q", false)
            .with_qualifier("q", true)
            .variable("v")
            .unwrap()
            .rule(),
        Some(0)
    );
}

#[test]
fn schemas_refer_to_each_other_by_path_by_id_and_by_rototo_uri() {
    for reference in [
        "../catalogs/items.schema.json#/$defs/tier",
        "https://example.com/items#/$defs/tier",
        "rototo://catalogs/items.schema.json#/$defs/tier",
    ] {
        let files = |when| {
            let schema = file(
                "evaluation-contexts/web.schema.json",
                json!({"properties": {"tier": {"$ref": reference}}}),
            );
            [catalog(&json!({"$id": "https://example.com/items", "$defs": {"tier": {"type": "string"}}}), &[]), vec![manifest(), schema, qualifier("q", when)]].concat()
        };
        assert_eq!(
            Package::from_files(files("context.tier == 1")).unwrap_err().code(),
            "type-mismatch"
        );
        let package = Package::from_files(files("context.tier == 'a'")).unwrap();
        assert!(package.resolution(&json!({"tier": "a"})).qualifier("q").unwrap());
        assert_eq!(
            package.resolution(&json!({"tier": 1})).qualifier("q").unwrap_err().code(),
            "invalid-context"
        );
    }
}

#[test]
fn a_refusal_names_the_place_also_under_a_recursive_schema() {
    let schema =
        json!({"properties": {"n": {"type": "integer"}, "boss": {"allOf": [{"$ref": "#"}]}}});
    let package = Package::from_files([
        manifest(),
        qualifier("q", "true"),
        file("evaluation-contexts/a.schema.json", schema),
    ])
    .unwrap();
    let error =
        package.resolution(&json!({"boss": {"boss": {"n": "one"}}})).qualifier("q").unwrap_err();
    assert!(error.message().contains("`context.boss.boss.n`: \"one\" is not of type"), "{error}");
}

#[test]
fn references_are_replaced_only_through_the_refs_that_rototo_follows() {
    let target = json!({"$id": "rototo://catalogs/texts.schema.json", "$defs": {"ref": {"type": "string", "x-rototo-catalog-ref": "texts"}}});
    let schema = json!({"$id": "rototo://catalogs/items.schema.json", "properties": {
        "named": {"$ref": "rototo://catalogs/texts.schema.json#/$defs/ref"},
        "relative": {"$ref": "texts.schema.json#/$defs/ref"},
        "listed": {"items": {"allOf": [{"type": "string"}, {"x-rototo-catalog-ref": ["items", "texts"]}]}},
        "spelled": {"x-rototo-catalog-ref": true},
    }});
    let entry = json!({"named": "hi#/n", "relative": "hi#/n", "listed": ["hi"], "spelled": {"catalog": "texts", "entry": "hi", "pointer": "/n"}});
    let others = vec![
        manifest(),
        file("catalogs/texts.schema.json", target),
        file("catalogs/texts-entries/hi.toml", "n = 7"),
        query_variable("entry.named == entry.listed[0].n"),
    ];
    let package = Package::from_files([catalog(&schema, &[entry]), others].concat()).unwrap();
    let expected = json!([{"id": "e000", "named": 7, "relative": "hi#/n", "listed": [{"id": "hi", "n": 7}], "spelled": 7}]);
    assert_eq!(*package.resolution(&json!({})).variable("found").unwrap().value(), expected);
}

#[test]
fn a_workspace_names_its_schema() {
    let workspace = folder([
        file(
            "rototo-workspace.toml",
            "schema_version = 1\n[environments]\nvalues = ['dev']\n[context]\nschema = 'contracts/web.json'",
        ),
        file("contracts/web.json", json!({"properties": {"seats": {"type": "integer"}}})),
        qualifier("q", "context.saets > 1"),
    ]);
    assert_eq!(Package::load(workspace.path()).unwrap_err().code(), "unknown-path");
}

/// From disk, so many entries are read on several threads.
#[test]
fn a_large_catalog_reads_from_disk_as_it_does_from_memory() {
    use crate::support::{file, folder, manifest, query_variable};
    let entry = |number: usize| {
        let text = if number.is_multiple_of(7) {
            format!("n = {number}\nm = {{ a = 1 }}")
        } else {
            format!("n = {number}")
        };
        file(&format!("catalogs/items-entries/e{number:04}.toml"), text)
    };
    let others =
        [manifest(), file("catalogs/items.schema.json", "{}"), query_variable("entry.n >= 0")];
    let mut files: Vec<_> = (0..5500).map(entry).chain(others).collect();
    let found = |package: Package| {
        package.resolution(&json!({})).variable("found").unwrap().value().into_owned()
    };
    let from_disk = found(Package::load(folder(files.clone()).path()).unwrap());
    assert_eq!(from_disk.as_array().unwrap().len(), 5500);
    assert_eq!(from_disk, found(Package::from_files(files.clone()).unwrap()));

    files[10].1 = "n = ".into();
    files[5000].1 = format!("n = 1 # {}", "x".repeat(wenn::Limits::default().file_bytes));
    let error = Package::load(folder(files.clone()).path()).unwrap_err();
    assert_eq!(error.diagnostics().len(), 2);
    assert_eq!(error.to_string(), Package::from_files(files).unwrap_err().to_string());
}
