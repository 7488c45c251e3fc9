//! Runs the command, and makes packages and folders.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;
use wenn::{Environment, Error, Kind};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const WENN: &str = env!("CARGO_BIN_EXE_wenn");

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("{self:?}"))
    }

    pub fn json_lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub fn assert_fails(&self, status: i32, message: &str) {
        assert!(self.status == status && self.stderr.contains(message), "{self:#?}");
    }
}

pub fn wenn_in(folder: impl AsRef<Path>, args: &[&str], stdin: &[u8]) -> Ran {
    let mut command = Command::new(WENN);
    command.args(args).current_dir(folder.as_ref()).env_remove("CLICOLOR_FORCE");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut pipe, stdin) = (child.stdin.take().unwrap(), stdin.to_vec());
    std::thread::spawn(move || pipe.write_all(&stdin));
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran { status: output.status.code().unwrap(), stdout, stderr }
}

pub fn wenn(args: &[&str]) -> Ran {
    wenn_in(ROOT, args, b"")
}

pub fn folder(files: impl IntoIterator<Item = (impl AsRef<Path>, impl AsRef<[u8]>)>) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (path, bytes) in files {
        let path = folder.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    folder
}

pub type File = (String, String);

pub fn file(path: &str, text: impl ToString) -> File {
    (path.into(), text.to_string())
}

pub fn manifest() -> File {
    file("wenn.toml", "schema_version = 1\n")
}

pub fn qualifier(id: &str, when: &str) -> File {
    (format!("qualifiers/{id}.toml"), format!("schema_version = 1\nwhen = {}\n", Value::from(when)))
}

/// An int variable whose rules give 1, 2 and so on.
pub fn variable(id: &str, whens: &[&str]) -> File {
    let rules: String = whens
        .iter()
        .zip(1..)
        .map(|(when, value)| {
            format!("[[resolve.rule]]\nwhen = {}\nvalue = {value}\n", Value::from(*when))
        })
        .collect();
    (
        format!("variables/{id}.toml"),
        format!("schema_version = 1\ntype = 'int'\n[resolve]\ndefault = 0\n{rules}"),
    )
}

/// The variable `found`, which queries the catalog `items`.
pub fn query_variable(query: &str) -> File {
    let rule = format!("[[resolve.rule]]\nquery = {}\n", Value::from(query));
    file(
        "variables/found.toml",
        format!(
            "schema_version = 1\ntype = 'list<catalog:items>'\n[resolve]\ndefault = []\n{rule}"
        ),
    )
}

pub fn toml_value(value: &Value) -> String {
    match value {
        Value::Array(items) => {
            format!("[{}]", items.iter().map(toml_value).collect::<Vec<_>>().join(", "))
        }
        Value::Object(_) => format!("{{{}}}", toml_fields(value).join(", ")),
        scalar => scalar.to_string(),
    }
}

pub fn toml_fields(object: &Value) -> Vec<String> {
    object
        .as_object()
        .unwrap()
        .iter()
        .map(|(key, value)| format!("{} = {}", Value::from(key.as_str()), toml_value(value)))
        .collect()
}

/// The catalog `items`, with the ids `e000`, `e001` and so on.
pub fn catalog(schema: &Value, entries: &[Value]) -> Vec<File> {
    let each = entries.iter().enumerate().map(|(index, entry)| {
        (format!("catalogs/items-entries/e{index:03}.toml"), toml_fields(entry).join("\n"))
    });
    each.chain([file("catalogs/items.schema.json", schema)]).collect()
}

/// `count` qualifiers, each made by `link` from a reference to the one before. The last is `top`.
pub fn qualifier_chain(count: usize, link: impl Fn(&str) -> String) -> Vec<File> {
    let id = |index: usize| if index + 1 == count { "top".into() } else { format!("q{index}") };
    let later = (1..count)
        .map(|index| qualifier(&id(index), &link(&format!("env.qualifier['{}']", id(index - 1)))));
    later.chain([manifest(), qualifier("q0", "context.n > 0")]).collect()
}

pub fn evaluate(source: &str, context: &Value) -> Result<wenn::Value, Error> {
    Environment::new().compile_as(Kind::Expression, source)?.evaluate(context)
}

pub fn on_small_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        std::thread::Builder::new()
            .stack_size(2 << 20)
            .spawn_scoped(scope, work)
            .unwrap()
            .join()
            .unwrap()
    })
}

/// An object that mostly has `a`, `b` and `c`.
pub fn object() -> impl proptest::strategy::Strategy<Value = Value> {
    use proptest::prelude::*;
    let members = prop::collection::vec(prop::option::weighted(0.9, crate::generate::json()), 3);
    members.prop_map(|values| {
        ["a", "b", "c"]
            .into_iter()
            .zip(values)
            .filter_map(|(key, value)| Some((key, value?)))
            .collect()
    })
}

/// A layer with the allocation `test`, and the variable `arm`, which gives the arm's name.
pub fn experiment(status: &str, [a, b]: [&str; 2]) -> [File; 3] {
    let layer = format!(
        "schema_version = 1\nbuckets = 100\nunit = 'context.id'\n[[allocation]]\nid = 'test'\nstatus = '{status}'
arm = [{{ name = 'a', buckets = '{a}' }}, {{ name = 'b', buckets = '{b}' }}]"
    );
    let variable =
        "schema_version = 1\ntype = 'string'\n[resolve]\nmethod = 'allocation'\nallocation = 'test'
default = 'none'\nassign = [{ arm = 'a', value = 'a' }, { arm = 'b', value = 'b' }]";
    let manifest = file("wenn.toml", "schema_version = 1\ndialect = 'extended'");
    [manifest, file("layers/page.toml", layer), file("variables/arm.toml", variable)]
}
