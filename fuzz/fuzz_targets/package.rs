//! The package loader, and proofs of what it loads. In the input, each file follows a line that reads `@` and its path.
#![no_main]

use serde_json::json;
use wenn::{Package, Severity};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut files = vec![("wenn.toml".to_owned(), b"schema_version = 1\n".to_vec())];
    for line in input.split_inclusive(|byte| *byte == b'\n') {
        match line.strip_prefix(b"@") {
            Some(path) => files.push((String::from_utf8_lossy(path).trim().into(), Vec::new())),
            None => files.last_mut().unwrap().1.extend(line),
        }
    }
    // A manifest in the input takes the place of the one given here.
    if files[1..].iter().any(|(path, _)| path == "wenn.toml" || path == "rototo-package.toml") {
        files.remove(0);
    }
    let diagnostics = Package::lint_files(files.clone());
    assert!(diagnostics.iter().all(|diagnostic| !diagnostic.to_string().contains('\u{1b}')));
    let loaded = Package::from_files(files);
    assert_eq!(
        loaded.is_err(),
        diagnostics.iter().any(|diagnostic| diagnostic.severity() == Severity::Error)
    );
    let Ok(package) = loaded else { return };
    package.prove();
    let context = json!({"a": 1, "b": "text", "c": {"d": [1]}});
    let mut resolution = package.resolution(&context);
    for id in package.qualifiers() {
        if let (Ok(answer), Ok(explanation)) =
            (resolution.qualifier(id), resolution.explain_qualifier(id))
        {
            assert_eq!(explanation.to_json()["value"], answer);
        }
    }
    for id in package.variables() {
        let value = resolution.variable(id).map(|resolved| resolved.value());
        assert!(
            resolution
                .explain_variable(id)
                .is_ok_and(|explanation| !explanation.to_string().is_empty())
                || value.is_err()
        );
    }
});
