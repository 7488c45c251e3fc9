//! `wenn migrate`.

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};
use wenn::Package;

use crate::generate::{json as any_json, scalar, seeded};
use crate::support::{File, file, folder, manifest, object, qualifier, toml_fields, wenn_in};

fn block(is_condition: bool) -> impl Strategy<Value = Value> {
    let text = prop_oneof![4 => scalar(), 1 => select(&["it's", "'''", "a\\", "\u{1b}", "1, a", "30kg"]).prop_map(Value::from)];
    let list = prop::collection::vec(text.clone(), 0..3).prop_map(Value::from);
    let number = select(json!([0, 1, 1.5, -1, i64::MIN]).as_array().unwrap().clone());
    let with_value = |operators: &'static [&'static str], value: BoxedStrategy<Value>| {
        (select(operators), value).prop_map(|(op, value)| json!({"op": op, "value": value})).boxed()
    };
    let test = if is_condition {
        prop_oneof![3 => with_value(&["equals", "not_equals", "contains", "ends_with", "in_list", "gt", "lt"], text.boxed()), 1 => with_value(&["in_list"], list.boxed())].boxed()
    } else {
        prop_oneof![
            with_value(&["eq", "neq"], prop_oneof![text, any_json()].boxed()),
            with_value(&["in", "not_in"], list.boxed()),
            with_value(&["gt", "gte", "lt", "lte"], number.boxed()),
            (select(&["s", "it's \"new\""]), 0..5000).prop_map(|(salt, start)| json!({"op": "bucket", "salt": salt, "range": [start, start + 5000]})),
        ]
        .boxed()
    };
    let block =
        (select(&["a", "a", "b", "a.b", "in.x-y"]), test).prop_map(|(attribute, mut block)| {
            block["attribute"] = attribute.into();
            block
        });
    block.prop_filter("TOML has no null", |block| !block.to_string().contains("null"))
}

fn old_qualifier() -> impl Strategy<Value = String> {
    select(&["predicate", "qualifier.predicate", "condition"]).prop_flat_map(|header| {
        let reference = json!({"attribute": "qualifier.plain", "op": if header == "condition" { "not_equals" } else { "neq" }, "value": false});
        prop::collection::vec(prop_oneof![8 => block(header == "condition"), 1 => Just(reference)], 1..4).prop_map(move |blocks| {
            format!("schema_version = 1\n{}", blocks.iter().map(|block| format!("[[{header}]]\n{}\n", toml_fields(block).join("\n"))).collect::<String>())
        })
    })
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn wherever_the_old_form_answers_the_new_one_answers_alike(
        texts in prop::collection::vec(old_qualifier(), 40),
        contexts in prop::collection::vec(object(), 60),
        manifest in select(&["wenn.toml", "rototo-package.toml"]),
    ) {
        let old_files = texts.iter().enumerate().map(|(index, text)| file(&format!("qualifiers/q{index}.toml"), text));
        let package = folder(old_files.chain([file(manifest, "schema_version = 1"), qualifier("plain", "context.c != 1")]));
        let old = Package::load(package.path()).unwrap();
        let ran = wenn_in(&package, &["migrate", "--write"], b"");
        prop_assert_eq!(ran.stderr, "rewrote 40 qualifiers\n");
        let new = Package::load(package.path()).unwrap();
        let mut answers = [0, 0];
        for (id, context) in old.qualifiers().flat_map(|id| contexts.iter().map(move |context| (id, context))) {
            if let Ok(answer) = old.resolution(context).qualifier(id) {
                prop_assert_eq!(new.resolution(context).qualifier(id).ok(), Some(answer), "{} on {}", id, context);
                answers[usize::from(answer)] += 1;
            }
        }
        prop_assert!(answers[0] > 50 && answers[1] > 50, "{:?}", answers);
    }
}

const COMMENTED: &str = r#"# Owned by growth.
schema_version = 1 # never changes
team = "growth"

# About the table.
[qualifier] # on the table
# About the description.
description = "Large teams" # on the description

# About the first block.
[[qualifier.predicate]] # on the header
attribute = "plan" # on a value
description = "Paying plans"
# Between fields.
op = "in"
value = [
  "team", # on an item
  # Between items.
  "business",
  # After the items.
]
# At the end.
"#;

fn commented_package() -> [File; 2] {
    [file("rototo-package.toml", "schema_version = 1"), file("qualifiers/q.toml", COMMENTED)]
}

fn text_of_q(package: &tempfile::TempDir) -> Vec<u8> {
    std::fs::read(package.path().join("qualifiers/q.toml")).unwrap()
}

#[test]
fn comments_and_other_keys_survive() {
    let package = folder(commented_package());
    let shown = wenn_in(&package, &["migrate"], b"");
    assert!(shown.stdout.contains("+when = ") && text_of_q(&package) == COMMENTED.as_bytes());
    assert_eq!(wenn_in(&package, &["migrate", "--write"], b"").stdout, shown.stdout);
    let migrated = String::from_utf8(text_of_q(&package)).unwrap();
    for comment in COMMENTED.lines().filter_map(|line| Some(&line[line.find('#')?..])) {
        assert!(migrated.contains(comment), "{comment}");
    }
    insta::assert_snapshot!(migrated);
    assert_eq!(wenn_in(&package, &["migrate", "--json"], b"").json()["files"], json!([]));
}

#[test]
fn a_file_keeps_its_encoding_and_line_ends() {
    let utf16 = |text: &str| {
        format!("\u{FEFF}{}", text.replace('\n', "\r\n"))
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    let old =
        "schema_version = 1\ncondition = [{ attribute = 'é', op = 'gt', value = 1 }] # inline\n";
    let package =
        folder([("wenn.toml", manifest().1.into_bytes()), ("qualifiers/q.toml", utf16(old))]);
    wenn_in(&package, &["migrate", "--write"], b"");
    assert_eq!(
        text_of_q(&package),
        utf16(
            "schema_version = 1\n# inline\nwhen = 'has(context[\"é\"]) && leadingNumber(context[\"é\"]) > 1'\n"
        )
    );
}

#[test]
fn nothing_is_written_unless_the_package_lints_before_and_after() {
    // Escaped in a `when`, this value is longer than an expression may be.
    let long = format!(
        "schema_version = 1\n[[qualifier.predicate]]\nattribute = 'a'\nop = 'eq'\nvalue = '{}'",
        "\u{85}".repeat(800_000)
    );
    for spoiler in [qualifier("other", "context.a = 1"), file("qualifiers/other.toml", long)] {
        let package = folder(commented_package().into_iter().chain([spoiler]));
        wenn_in(&package, &["migrate", "--write"], b"").assert_fails(1, "qualifiers/other.toml");
        assert_eq!(text_of_q(&package), COMMENTED.as_bytes());
    }
}

#[cfg(unix)]
#[test]
fn a_link_stays_a_link_and_permissions_stay() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let package =
        folder([commented_package()[0].clone(), file("qualifiers/.data/q.toml", COMMENTED)]);
    let link = package.path().join("qualifiers/q.toml");
    symlink(".data/q.toml", &link).unwrap();
    std::fs::set_permissions(&link, std::fs::Permissions::from_mode(0o640)).unwrap();
    wenn_in(&package, &["migrate", "--write"], b"");
    assert!(link.is_symlink() && text_of_q(&package) != COMMENTED.as_bytes());
    assert_eq!(link.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
