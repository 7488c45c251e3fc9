//! What worked with a release still works. Nothing here is ever edited to make a change pass.
//!
//! `tests/released/` has a folder for each release, with packages, and with what that release's
//! command and server answered. The bindings' tests hold its programs in Python and JavaScript.

mod api_0c837e5;
mod api_10819fd;

use std::path::{Path, PathBuf};

use serde_json::Value as Json;

use crate::server::Server;
use crate::support::{ROOT, wenn_in};

/// Wording may improve, and any witness, bytecode or completion script that works will do.
const FREE_TO_CHANGE: [&str; 7] =
    ["errorDetails", "help", "instructions", "message", "note", "script", "witness"];

fn folder_of(release: &str) -> PathBuf {
    Path::new(ROOT).join("tests/released").join(release)
}

fn records(path: PathBuf) -> Vec<Json> {
    let text = std::fs::read_to_string(path).unwrap();
    assert!(!text.is_empty());
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// An object may have gained keys. All else must be as it was.
fn assert_keeps(then: &Json, now: &Json, place: &str) {
    match (then, now) {
        (Json::Object(members), Json::Object(_)) => {
            for (key, member) in members {
                let place = format!("{place}/{key}");
                let current = now.get(key).unwrap_or_else(|| panic!("{place} is gone"));
                let follows_witness =
                    members.contains_key("witness") && ["old", "new"].contains(&&**key);
                if !FREE_TO_CHANGE.contains(&&**key) && !follows_witness {
                    assert_keeps(member, current, &place);
                }
            }
        }
        (Json::Array(then), Json::Array(now)) if then.len() == now.len() => {
            for (index, (then, now)) in then.iter().zip(now).enumerate() {
                assert_keeps(then, now, &format!("{place}/{index}"));
            }
        }
        _ => assert_eq!(now, then, "{place}"),
    }
}

#[test]
fn the_first_packages_resolve_to_the_same_bytes() {
    let folder = folder_of("0c837e5");
    for (package, contexts) in [
        ("storefront", "contexts.jsonl"),
        ("storefront-next", "contexts.jsonl"),
        ("predicates", "parcels.jsonl"),
    ] {
        let args = ["resolve", package, "--contexts", contexts, "--now", "2027-03-02T12:00:00Z"];
        let expected = std::fs::read_to_string(folder.join(format!("{package}.expected.jsonl")));
        assert_eq!(wenn_in(&folder, &args, b"").stdout, expected.unwrap(), "{package}");
    }
}

#[test]
fn commands_keep_their_flags_statuses_and_json() {
    for release in std::fs::read_dir(folder_of("")).unwrap() {
        let folder = release.unwrap().path();
        for then in records(folder.join("commands.jsonl")) {
            let args =
                Vec::from_iter(then["args"].as_array().unwrap().iter().flat_map(Json::as_str));
            let ran = wenn_in(&folder, &args, b"");
            assert_eq!(then["status"], ran.status, "{args:?}: {ran:?}");
            let output = serde_json::Deserializer::from_str(&ran.stdout).into_iter::<Json>();
            assert_keeps(&then["output"], &output.map(Result::unwrap).collect(), &args.join(" "));
        }
    }
}

#[test]
fn routes_keep_their_statuses_and_json() {
    let folder = folder_of("10819fd");
    let flags = ["--allow-origin=http://localhost", "--max-connections=9", "--threads=1"];
    let server = Server::start_in(&folder.join("marketplace"), &flags, None);
    for then in records(folder.join("requests.jsonl")) {
        let route = then["route"].as_str().unwrap();
        let body = then["body"].as_object().map(|_| then["body"].to_string());
        let (status, _, answer) = server.ask(route, "", &body.unwrap_or_default());
        assert_eq!(then["status"], status, "{route}");
        assert_keeps(&then["answer"], &answer, route);
    }
}
