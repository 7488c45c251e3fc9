//! All that is published has one version, and holds the licence files.

use std::process::Command;

use serde_json::Value as Json;

use crate::support::ROOT;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const WHEELS: [&str; 2] = ["bindings/command", "bindings/python"];
const NPM_PACKAGES: [&str; 3] = ["bindings/node", "bindings/wasm", "editors/vscode"];

fn text_of(folder: &str, name: &str) -> String {
    let path = format!("{ROOT}/{folder}/{name}");
    std::fs::read_to_string(&path).expect(&path)
}

#[test]
fn the_versions_agree() {
    let args = ["metadata", "--no-deps", "--offline", "--format-version=1"];
    let output = Command::new(env!("CARGO")).args(args).output().unwrap();
    let workspace: Json = serde_json::from_slice(&output.stdout).unwrap();
    for member in workspace["packages"].as_array().unwrap() {
        assert_eq!(member["version"], VERSION, "{}", member["name"]);
    }
    for folder in WHEELS {
        let takes_it_from_cargo =
            text_of(folder, "pyproject.toml").contains(r#"dynamic = ["version"]"#);
        assert!(takes_it_from_cargo, "{folder}");
    }
    for folder in NPM_PACKAGES {
        for name in ["package.json", "package-lock.json"] {
            let manifest: Json = serde_json::from_str(&text_of(folder, name)).unwrap();
            assert_eq!(manifest["version"], VERSION, "{folder}/{name}");
        }
    }
}

/// They are copies, since npm packs no links and git on Windows makes none.
#[test]
fn each_package_has_the_licence_files() {
    for folder in WHEELS.into_iter().chain(NPM_PACKAGES) {
        for name in ["LICENSE-APACHE", "LICENSE-MIT"] {
            assert!(text_of(folder, name) == text_of(".", name), "{folder}/{name} differs");
        }
    }
}
