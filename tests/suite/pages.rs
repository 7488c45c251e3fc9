//! Keeps the generated pages of `docs/` current. `BLESS=1 cargo test` writes them.

use wenn::unstable::{Code, Function, builtins};
use wenn::{Environment, Severity, Value};

/// Everything after the marker is generated.
fn assert_current(page: &str, generated: &str) {
    const MARKER: &str =
        "<!-- The rest is generated: change the source, then run `BLESS=1 cargo test`. -->\n";
    let path = format!("{}/docs/{page}", env!("CARGO_MANIFEST_DIR"));
    let text = std::fs::read_to_string(&path).unwrap();
    let (introduction, rest) = text.split_once(MARKER).unwrap();
    if std::env::var_os("BLESS").is_some() {
        std::fs::write(path, [introduction, MARKER, generated].concat()).unwrap();
    } else {
        assert!(rest == generated, "docs/{page} is out of date; run `BLESS=1 cargo test`");
    }
}

fn function_row(builtin: Function) -> String {
    let aliases: String =
        builtin.names[1..].iter().map(|alias| format!("<br>also `{alias}`")).collect();
    let params: Vec<_> = builtin.params.iter().map(|param| param.types.join("/")).collect();
    let types = format!("{} → {}", params.join(", "), builtin.result.join("/"));
    format!(
        "| `{}`{aliases} | {types} | {}<br>`{}` |\n",
        builtin.signature, builtin.doc, builtin.example
    )
}

#[test]
fn the_page_of_functions_is_current() {
    let rows: String = builtins().map(function_row).collect();
    assert_current(
        "functions.md",
        &format!(
            "\n| Function | Types | Meaning, and an example that is true |\n| --- | --- | --- |\n{rows}"
        ),
    );
}

#[test]
fn the_table_of_exact_sql_is_current() {
    assert_current("sql.md", &format!("\n{}", wenn::unstable::exactness_table()));
}

#[test]
fn every_example_of_a_function_is_true() {
    for builtin in builtins() {
        let value = Environment::new()
            .compile(builtin.example)
            .and_then(|program| program.evaluate(&serde_json::json!({})));
        assert_eq!(value.unwrap(), Value::Bool(true), "{}", builtin.example);
        assert!(builtin.example.contains(builtin.names[0]));
    }
}

#[test]
fn the_page_of_codes_is_current() {
    let section = |(severity, title)| {
        let codes = Code::ALL.iter().filter(|(code, _)| code.severity() == severity);
        let rows: String =
            codes.map(|(code, meaning)| format!("| `{}` | {meaning} |\n", code.name())).collect();
        format!("\n## {title}\n\n| Code | Meaning |\n| --- | --- |\n{rows}")
    };
    assert_current(
        "diagnostics.md",
        &[(Severity::Error, "Errors"), (Severity::Warning, "Warnings")].map(section).concat(),
    );
}
