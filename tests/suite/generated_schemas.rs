//! One model of a request, in the schemas that real tools write for it.
//!
//! `tests/schemas/` has the output of pydantic 2.14, FastAPI 0.168, zod 4.6 for four targets, and
//! TypeBox 0.34. The model has enums, nullable fields, maps, a tuple, a recursive type and a union.

use serde_json::{Value, json};
use wenn::{Kind, Package};

use crate::support::{ROOT, file, folder, manifest, qualifier, wenn_in};

fn packages() -> Vec<(&'static str, Package)> {
    let names = [
        "pydantic",
        "fastapi-openapi",
        "typebox",
        "zod-draft-2020-12",
        "zod-draft-7",
        "zod-draft-4",
        "zod-openapi-3.0",
    ];
    let each = names.map(|name| {
        let text = std::fs::read_to_string(format!("{ROOT}/tests/schemas/{name}.json")).unwrap();
        let mut files = vec![
            manifest(),
            qualifier("q", "true"),
            file("evaluation-contexts/request.schema.json", &text),
        ];
        if name == "fastapi-openapi" {
            files[2].1 = json!({"$ref": "openapi.json#/components/schemas/Request"}).to_string();
            files.push(file("evaluation-contexts/openapi.json", text));
        }
        let codes: Vec<_> =
            Package::lint_files(files.clone()).iter().map(|found| found.code()).collect();
        assert_eq!(codes, ["unused-qualifier"], "{name}");
        (name, Package::from_files(files).unwrap())
    });
    each.into()
}

fn request() -> Value {
    json!({
        "user": {
            "id": "3f0c8a52-7d0e-4b8e-9c55-0a1b2c3d4e5f", "tier": "pro", "age": null, "roles": ["admin"],
            "orgs": [{"name": "a", "plan": "free", "parent": {"name": "b", "plan": "pro", "parent": null}}],
            "attrs": {"any": {"thing": 1}}, "counts": {"logins": 3}, "geo": [52.5, 13.4], "by_tier": {"pro": 1},
            "created": "2027-03-01T00:00:00Z", "ip": "10.0.0.1", "trial": "P14D",
        },
        "payment": {"kind": "invoice", "days": 30},
    })
}

#[test]
fn right_rules_compile_without_a_word_and_hold() {
    for (name, package) in packages() {
        for rule in [
            "context.user.tier == 'pro' && 'admin' in context.user.roles",
            "context.user.age == null || context.user.age >= 18",
            "context.user.attrs.any.thing == 1 && context.user.counts.logins > 2 && context.user.by_tier.pro == 1",
            "context.user.geo[0] > 50.0 && context.user.orgs[0].parent.plan == 'pro'",
            "context.payment.kind == 'invoice' && context.payment.days == 30",
            "duration(context.user.trial) == duration('336h') && cidr(context.user.ip, '10.0.0.0/8')",
            "timeAfter(context.user.created, '2027-01-01T00:00:00Z')",
        ] {
            let found = package.environment().check(Kind::When, rule);
            assert!(found.is_empty(), "{name}: {found:?}");
            assert!(
                package
                    .resolution(&request())
                    .matches(&package.environment().compile(rule).unwrap())
                    .unwrap(),
                "{name}: {rule}"
            );
        }
    }
}

#[test]
fn wrong_rules_are_caught() {
    for (name, package) in packages() {
        for rule in [
            "context.user.teir == 'pro'",
            "context.user.tier == 'Pro'",
            "has(context.user.age) && context.user.age >= 18",
            "context.user.counts.logins == 'many'",
            "context.user.geo[1] == 'east'",
            "context.user.orgs[0].parent.plna == 'pro'",
            "context.payment.dasy == 30",
        ] {
            assert_eq!(package.environment().check(Kind::When, rule).len(), 1, "{name}: {rule}");
        }
    }
}

#[test]
fn wrong_contexts_are_refused() {
    for (name, package) in packages() {
        for (pointer, wrong) in [
            ("/user/age", json!("18")),
            ("/user/geo", json!([1, "2"])),
            ("/user/counts/logins", json!(null)),
            ("/user/orgs/0/parent/plan", json!("gold")),
            ("/payment/kind", json!("card")),
        ] {
            let mut context = request();
            *context.pointer_mut(pointer).unwrap() = wrong;
            assert_eq!(
                package.resolution(&context).qualifier("q").unwrap_err().code(),
                "invalid-context",
                "{name}: {pointer}"
            );
        }
    }
}

#[test]
fn check_follows_references_to_other_files_and_says_where_one_is_broken() {
    let files = folder([
        (
            "api/request.json",
            r#"{"properties": {"user": {"$ref": "../shared/user.json#/$defs/User"}}}"#,
        ),
        (
            "shared/user.json",
            "{\"$defs\": {\"User\": {\"properties\": {\n\"name\": {\"$ref\": \"nowhere.json\"}}}}}",
        ),
    ]);
    let ran = wenn_in(
        files.path(),
        &["check", "context.user.nmae == 'a'", "--schema", "api/request.json"],
        b"",
    );
    ran.assert_fails(0, "did you mean `context.user.name`?");
    ran.assert_fails(0, "`nowhere.json` leads nowhere\n --> shared/user.json:2:18");
}
