//! Renames in the editor, and the parts of the protocol that editors differ in.

use serde_json::{Value, json};
use wenn::Package;
use wenn::unstable::{OpenFiles, SourceFile, Workspace};

use crate::generate::{Random, scaled};
use crate::support::{file, folder, qualifier, variable, wenn_in};

const EXTENDED: &str = "schema_version = 1\ndialect = 'extended'\n";

#[test]
fn a_rename_leaves_every_answer_or_is_refused() {
    const IDS: [&str; 4] = ["a", "b", "c", "d"];
    let (mut random, mut renamed, mut refused) = (Random::new(6), 0, 0);
    for _ in 0..scaled(600) {
        let mut files = vec![
            file("base/wenn.toml", EXTENDED),
            file("top/wenn.toml", format!("{EXTENDED}extends = ['../base']")),
        ];
        for (position, id) in IDS.iter().enumerate() {
            for layer in random.pick(&[&["top"][..], &["top"], &["base"], &["base", "top"]]) {
                let (earlier, bound) = (IDS[random.below(position.max(1))], random.below(4));
                let when = match random.below(if position == 0 { 1 } else { 4 }) {
                    0 => format!("context.n > {bound}"),
                    1 => format!("variables['{earlier}'] == 1 && context.n > {bound}"),
                    2 => format!("variables.{earlier} == 0"),
                    _ => {
                        format!("[{{'{earlier}': 1}}].exists(variables, has(variables.{earlier}))")
                    }
                };
                let (path, text) = variable(id, &[&when]);
                files.push((format!("{layer}/{path}"), text));
            }
        }
        let (path, text) = qualifier("q", "context.n > 2");
        files.push((format!("top/{path}"), text));
        let scratch = folder(files.clone());
        let (root, open) = (scratch.path().join("top"), OpenFiles::new());
        let (old, new) = (random.pick(&IDS), random.pick(&["z", "z", "x-y", "q", "a"]));
        let (Ok(before), Ok(text)) = (
            Package::load(&root),
            std::fs::read_to_string(root.join(format!("variables/{old}.toml"))),
        ) else {
            continue;
        };
        let source = SourceFile::new(Some(format!("variables/{old}.toml")), text);
        let workspace = Workspace::new(root.clone(), &open);
        let on_another_name = source.text.find("when").unwrap() + 10;
        assert!(
            source.text.contains("variables")
                || workspace.rename(&source, on_another_name, new, &open).is_err()
        );
        let Ok(rename) = workspace.rename(&source, 0, new, &open) else {
            refused += 1;
            continue;
        };
        for (edited, replacements) in rename.edits {
            let mut text = edited.text.clone();
            replacements
                .into_iter()
                .rev()
                .for_each(|(range, with)| text.replace_range(range, &with));
            std::fs::write(root.join(edited.path.as_ref().unwrap()), text).unwrap();
        }
        std::fs::rename(rename.from, rename.to).unwrap();
        let after = Package::load(&root).unwrap();
        assert_eq!(after.variables().len(), IDS.len(), "{files:?}");
        for (id, n) in IDS.into_iter().chain(["q"]).flat_map(|id| (0..5).map(move |n| (id, n))) {
            let answer = |package: &Package, id| {
                let details = package.get(id, &json!({"n": n}), Value::Null);
                (details.value, details.variant, details.error.map(|error| error.code()))
            };
            assert_eq!(
                answer(&before, id),
                answer(&after, if id == old { new } else { id }),
                "{files:?}"
            );
        }
        renamed += 1;
    }
    assert!(renamed > 3 && refused > 3, "{renamed} and {refused}");
}

#[test]
fn the_server_follows_the_specification() {
    let (used, project) =
        (variable("b", &["variables.a == 1"]), "[tool]\nfilter = '*.py' # \\ud83d");
    let scratch =
        folder([file("wenn.toml", EXTENDED), variable("a", &["context.on"]), used.clone()]);
    let root = scratch.path().to_string_lossy().replace('\\', "/");
    let root = format!("/{}", root.trim_start_matches('/'));
    let (uri, other) =
        (format!("file:{root}/{}", used.0), format!("file://localhost{root}/pyproject.toml"));
    let opened = |uri: &str, text: &str| json!({"method": "textDocument/didOpen", "params": {"textDocument": {"uri": uri, "text": text}}});
    let asked = |id: u8, method: &str, declaration: bool| {
        json!({"id": id, "method": format!("textDocument/{method}"), "params": {
            "textDocument": {"uri": uri}, "position": {"line": 5, "character": 18},
            "context": {"includeDeclaration": declaration}, "newName": "c",
        }})
    };
    let messages = [
        json!({"id": 0, "method": "initialize", "params": {"capabilities": {}}}),
        json!({"method": "initialized", "params": {}}),
        opened(&uri, &used.1),
        opened(&other, project),
        asked(1, "references", false),
        asked(2, "references", true),
        asked(3, "rename", false),
        json!({"id": 4, "method": "shutdown"}),
        asked(5, "hover", false),
        json!({"method": "exit"}),
    ];
    let framed = messages.map(|mut message| {
        message["jsonrpc"] = "2.0".into();
        let text = message.to_string().replace("\\\\ud83d", "\\ud83d");
        format!("Content-Length: {}\r\n\r\n{text}", text.len())
    });
    let ran = wenn_in(&scratch, &["lsp"], framed.concat().as_bytes());
    let bodies = ran.stdout.split("Content-Length:").filter_map(|part| part.split_once("\r\n\r\n"));
    let replies: Vec<Value> = bodies.map(|(_, body)| serde_json::from_str(body).unwrap()).collect();
    let reply = |id: u8| replies.iter().find(|reply| reply["id"] == id).unwrap();
    assert_eq!((ran.status, &reply(1)["result"][0]["uri"]), (0, &json!(uri)), "{ran:?}");
    assert_eq!([1, 2].map(|id| reply(id)["result"].as_array().unwrap().len()), [1, 2]);
    assert_eq!([3, 5].map(|id| reply(id)["error"]["code"].as_i64()), [Some(-32803), Some(-32600)]);
    let for_other: Vec<_> =
        replies.iter().filter(|reply| reply["params"]["uri"] == other).collect();
    assert!(
        !for_other.is_empty()
            && for_other.iter().all(|reply| reply["params"]["diagnostics"] == json!([]))
    );
}

#[test]
fn a_rename_reaches_each_key_of_a_sort() {
    let query = "schema_version = 1\ntype = 'array<catalog=c>'\n[resolve]\nmethod = 'query'\nfrom = 'c'\n\
        sort = [\n  'entry.n * variables.a desc', # first\n  \"variables.a\",\n]";
    let renamed = variable("a", &[]);
    let schema = file("catalogs/c.schema.json", json!({"properties": {"n": {}}}));
    let scratch = folder([
        file("wenn.toml", EXTENDED),
        schema,
        renamed.clone(),
        file("variables/found.toml", query),
    ]);
    let (open, source) = (OpenFiles::new(), SourceFile::new(Some(renamed.0), renamed.1));
    let rename =
        Workspace::new(scratch.path().into(), &open).rename(&source, 0, "b", &open).ok().unwrap();
    assert_eq!(rename.edits.iter().map(|(_, replacements)| replacements.len()).sum::<usize>(), 2);
}
