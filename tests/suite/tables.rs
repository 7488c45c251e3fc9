//! Every format of table gives what the VM gives on the same rows as JSON.

use std::io::Write;
use std::sync::Arc;

use arrow_array::builder::{ListBuilder, StringBuilder};
use arrow_array::types::Int8Type;
use arrow_array::{
    ArrayRef, BinaryArray, BooleanArray, DictionaryArray, Float64Array, Int64Array, RecordBatch,
    StringArray, StructArray,
};
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;
use serde_json::{Value, json};
use wenn::{Dialect, Environment, Kind};

use crate::generate::{Random, assert_holds, expression_over, scaled};
use crate::support::{Ran, file, folder, qualifier, variable, wenn_in};

fn rows(count: usize) -> Vec<Value> {
    let mut random = Random::new(23);
    let choices = [
        ("n", json!([0, 1, -1, 2, 7, 9007199254740993_i64, i64::MAX, i64::MIN])),
        ("x", json!([0.5, 1.0, -2.25, 7.0, 1e300])),
        (
            "s",
            json!([
                "a",
                "ab",
                "B",
                "1",
                "a,b",
                "two\nlines",
                "say \"é\"",
                "a long text beyond 12 bytes"
            ]),
        ),
        ("kind", json!(["a", "b", "c"])),
        ("on", json!([true, false])),
        ("shop", json!([{"city": "a"}, {"city": "Köln"}])),
        ("tags", json!([[], ["a"], ["b", null, "a"]])),
    ];
    let each = (0..count).map(|row| {
        let mut members = serde_json::Map::from_iter([("row".into(), row.into())]);
        for (key, values) in &choices {
            let value = random.pick(values.as_array().unwrap());
            members.extend((random.below(6) > 0).then(|| (key.to_string(), value)));
        }
        members.into()
    });
    each.collect()
}

fn batch(rows: &[Value]) -> RecordBatch {
    let each = |pointer: &'static str| {
        rows.iter().map(move |row| row.pointer(pointer).unwrap_or(&Value::Null))
    };
    let texts =
        |pointer| Arc::new(StringArray::from_iter(each(pointer).map(Value::as_str))) as ArrayRef;
    let ints =
        |pointer| Arc::new(Int64Array::from_iter(each(pointer).map(Value::as_i64))) as ArrayRef;
    let mut tags = ListBuilder::new(StringBuilder::new());
    each("/tags").for_each(|list| {
        tags.append_option(list.as_array().map(|items| items.iter().map(Value::as_str)))
    });
    // What lies under a null struct must not show.
    let cities =
        StringArray::from_iter_values(each("/shop/city").map(|city| city.as_str().unwrap_or("a")));
    let (fields, cities, _) =
        StructArray::try_from(vec![("city", Arc::new(cities) as ArrayRef)]).unwrap().into_parts();
    let shop =
        StructArray::new(fields, cities, Some(each("/shop").map(Value::is_object).collect()));
    let columns: [(_, ArrayRef); _] = [
        ("row", ints("/row")),
        ("n", ints("/n")),
        ("x", Arc::new(Float64Array::from_iter(each("/x").map(Value::as_f64)))),
        ("s", texts("/s")),
        (
            "kind",
            Arc::new(DictionaryArray::<Int8Type>::from_iter(each("/kind").map(Value::as_str))),
        ),
        ("on", Arc::new(BooleanArray::from_iter(each("/on").map(Value::as_bool)))),
        ("shop", Arc::new(shop)),
        ("tags", Arc::new(tags.finish())),
    ];
    RecordBatch::try_from_iter(columns).unwrap()
}

fn as_parquet(batch: &RecordBatch, rows_a_group: usize) -> Vec<u8> {
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_max_row_group_row_count(Some(rows_a_group));
    let mut writer =
        ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

fn as_arrow_file(batch: &RecordBatch) -> Vec<u8> {
    let options =
        IpcWriteOptions::default().try_with_compression(Some(CompressionType::ZSTD)).unwrap();
    let mut writer =
        FileWriter::try_new_with_options(Vec::new(), &batch.schema(), options).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

fn as_arrow_stream(batch: &RecordBatch) -> Vec<u8> {
    let mut writer = StreamWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    let half = batch.num_rows() / 2;
    writer.write(&batch.slice(0, half)).unwrap();
    writer.write(&batch.slice(half, batch.num_rows() - half)).unwrap();
    writer.into_inner().unwrap()
}

fn as_csv(rows: &[Value], delimiter: u8) -> Vec<u8> {
    let names = ["row", "n", "x", "s", "kind", "on", "shop.city", "tags"];
    let delimiter = char::from(delimiter);
    let line = |cells: [String; 8]| {
        let written = cells.map(|cell| match cell.contains([delimiter, '"', '\n', '\r']) {
            true => format!("\"{}\"", cell.replace('"', "\"\"")),
            false => cell,
        });
        written.join(&delimiter.to_string()) + "\n"
    };
    let cells = rows.iter().map(|row| {
        names.map(|name| match row.pointer(&format!("/{}", name.replace('.', "/"))) {
            Some(Value::String(text)) => text.clone(),
            other => other.map(Value::to_string).unwrap_or_default(),
        })
    });
    [names.map(String::from)].into_iter().chain(cells).map(line).collect::<String>().into()
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn formats(rows: &[Value]) -> Vec<(&'static str, Vec<u8>)> {
    let (batch, lines) =
        (batch(rows), rows.iter().map(|row| format!("{row}\n")).collect::<String>());
    vec![
        ("t.jsonl.zst", zstd::encode_all(lines.as_bytes(), 1).unwrap()),
        ("t.csv", as_csv(rows, b',')),
        ("t.tsv.gz", gzipped(&as_csv(rows, b'\t'))),
        ("t.parquet", as_parquet(&batch, rows.len() / 3 + 1)),
        ("t.arrow", as_arrow_file(&batch)),
        ("t.arrows", as_arrow_stream(&batch)),
    ]
}

struct Tables {
    rows: Vec<Value>,
    names: Vec<&'static str>,
    folder: tempfile::TempDir,
}

impl Tables {
    fn new(count: usize) -> Self {
        let rows = rows(count);
        let files = formats(&rows);
        let schema =
            ("schema.json", json!({"properties": {"tags": {"type": "array"}}}).to_string().into());
        Self {
            rows,
            names: files.iter().map(|(name, _)| *name).collect(),
            folder: folder(files.into_iter().chain([schema])),
        }
    }

    fn query(&self, name: &str, source: &str, more: &[&str]) -> Ran {
        let flags = [
            "query",
            "--unchecked",
            "--dialect=extended",
            "--entry-schema=schema.json",
            "--context=a=2",
        ];
        wenn_in(self.folder.path(), &[&flags, more, &["--", source, name]].concat(), b"")
    }

    /// False for a query that does not compile.
    fn agree_with_the_vm(&self, source: &str) -> bool {
        let environment = Environment::new().dialect(Dialect::Extended).unchecked().unoptimized();
        let Ok(program) = environment.compile_as(Kind::Query, source) else { return false };
        let (context, mut matching, mut messages) = (json!({"a": 2}), Vec::new(), Vec::new());
        for row in &self.rows {
            match environment.resolution(&context).with_entry(row).matches(&program) {
                Ok(matches) => matching.extend(matches.then(|| row.clone())),
                Err(error) => messages.push((error.code(), error.message().to_owned())),
            }
        }
        for name in &self.names {
            let ran = self.query(name, source, &["--keep-going"]);
            assert!(ran.json_lines() == matching, "{source} on {name}: {ran:#?}");
            assert_eq!(ran.status, i32::from(!messages.is_empty()), "{source} on {name}: {ran:#?}");
            let mut lines = ran.stderr.lines();
            for (code, message) in messages.iter().take(10) {
                let line = lines.next().unwrap_or_default();
                assert!(
                    line.starts_with(&format!("error[{code}]")) && line.ends_with(message),
                    "{source} on {name}: {line}, not {message}"
                );
            }
            let count = lines.next().map(|line| line.split(' ').nth(2).unwrap().parse().unwrap());
            assert_eq!(count.unwrap_or(0), messages.len(), "{source} on {name}");
        }
        true
    }
}

const PATHS: &[&str] = &[
    "entry.n",
    "entry.x",
    "entry.s",
    "entry.kind",
    "entry.on",
    "entry.shop",
    "entry.shop.city",
    "entry.tags",
    "entry.none",
    "context.a",
];

#[test]
fn any_expression_gives_the_rows_and_errors_of_the_vm() {
    let tables = Tables::new(70);
    assert_holds(300, 100, expression_over(PATHS), |expr| {
        tables.agree_with_the_vm(&expr.to_string()).into()
    });
}

#[test]
fn clauses_that_run_in_bulk_give_the_rows_and_errors_of_the_vm() {
    let (tables, mut random) = (Tables::new(150), Random::new(1));
    let operands = [
        "1",
        "7.0",
        "0.75",
        "9007199254740992.0",
        "'a'",
        "'B'",
        "'a long text beyond 12 bytes'",
        "true",
        "null",
        "context.a",
        "context.none",
    ];
    let forms = [
        "P == O",
        "P != O",
        "P < O",
        "O <= P",
        "P >= O",
        "P in [O, 'b', 2]",
        "has(P)",
        "P",
        "!P",
        "P.startsWith('a')",
        "P.matches('^.$')",
        "O in P",
        "size(P) > 1",
        "entry.?shop.city.orValue('x') == O",
        "P == entry.s",
        "entry[entry.kind == 'a' ? 'n' : 'x'] > O",
    ];
    for _ in 0..scaled(450) {
        let mut clause = || {
            random
                .pick(&forms)
                .replace('P', random.pick(PATHS))
                .replace('O', random.pick(&operands))
        };
        let [a, b, c] = [clause(), clause(), clause()];
        let source = random.pick(&[
            a.clone(),
            format!("{a} && {b} || {c}"),
            format!("!({a} || {b}) || {c}"),
        ]);
        assert!(tables.agree_with_the_vm(&source), "{source}");
    }
}

#[test]
fn keys_order_with_absent_ones_last_and_ties_as_they_came() {
    let tables = Tables::new(scaled(300_000).min(70_000));
    let mut sorted: Vec<_> = tables.rows.iter().filter(|row| row["kind"] != "c").cloned().collect();
    sorted.sort_by_key(|row| {
        let n = row["n"].as_i64();
        (row["on"].is_null(), row["on"].as_bool(), n.is_none(), std::cmp::Reverse(n))
    });
    for name in &tables.names {
        let (keys, source) =
            (["--sort=entry.on", "--sort=entry.n desc"], "entry.?kind.orValue('') != 'c'");
        let limited = tables.query(name, source, &[&keys[..], &["--limit=700"]].concat());
        assert!(limited.json_lines() == sorted[..700], "{name}: {}", limited.stderr);
        let first = tables.query(name, source, &["--limit=3"]).json_lines();
        assert!(
            first.iter().eq(tables.rows.iter().filter(|row| row["kind"] != "c").take(3)),
            "{name}"
        );
    }
    let small = Tables::new(200);
    assert_eq!(small.query("t.parquet", "true", &["--sort=entry.x desc"]).json_lines().len(), 200);
    small
        .query("t.csv", "true", &["--sort=has(entry.s) ? entry.s : entry.n"])
        .assert_fails(1, "must all be of one type");
    small
        .query("t.csv", "true", &["--sort=context.none"])
        .assert_fails(1, "`context.none` is missing");
}

#[test]
fn a_summary_counts_what_each_context_gets() {
    let tables = Tables::new(300);
    let rules = folder([
        file("wenn.toml", "schema_version = 1"),
        qualifier("on", "context.on"),
        variable("v", &["context.row < 100", "context.row % 2 == 0"]),
    ]);
    let count = |on: Value| tables.rows.iter().filter(|row| row["on"] == on).count();
    for name in &tables.names {
        let args =
            ["resolve", rules.path().to_str().unwrap(), "--contexts", name, "--summary", "--json"];
        let ran = wenn_in(tables.folder.path(), &args, b"");
        let (summary, mut on) = (ran.json(), std::collections::BTreeMap::new());
        for answer in summary["qualifiers"]["on"].as_array().unwrap() {
            on.insert(answer["value"].to_string(), answer["count"].as_u64().unwrap() as usize);
        }
        assert_eq!(
            on,
            [json!(true), json!(false), Value::Null].map(|on| (on.to_string(), count(on))).into(),
            "{name}"
        );
        let values: Vec<_> = summary["variables"]["v"]
            .as_array()
            .unwrap()
            .iter()
            .map(|answer| json!([answer["value"], answer["count"]]))
            .collect();
        assert_eq!(
            (json!(values), &summary["contexts"], ran.status),
            (json!([[0, 100], [1, 100], [2, 100]]), &json!(300), 1)
        );
    }
}

#[test]
fn a_value_that_json_lacks_fails_only_those_who_read_it() {
    let columns: [(_, ArrayRef); _] = [
        ("n", Arc::new(Int64Array::from(vec![1]))),
        ("x", Arc::new(Float64Array::from(vec![f64::NAN]))),
        ("blob", Arc::new(BinaryArray::from(vec![&[0xAB_u8, 1][..]]))),
    ];
    let table = as_parquet(&RecordBatch::try_from_iter(columns).unwrap(), 10);
    let rules = [
        file("wenn.toml", "schema_version = 1"),
        qualifier("n", "context.n > 0"),
        qualifier("x", "context.x > 0"),
    ];
    let files = folder(
        rules
            .map(|(path, text)| (path, text.into_bytes()))
            .into_iter()
            .chain([("t.parquet".into(), table)]),
    );
    let run = |args: &[&str]| wenn_in(files.path(), args, b"");
    assert_eq!(
        run(&["query", "entry.n == 1 && has(entry.x)", "t.parquet"]).json(),
        json!({"n": 1, "x": "NaN", "blob": "ab01"})
    );
    run(&["query", "entry.x > 0", "t.parquet"])
        .assert_fails(2, "row 1 of t.parquet: `x` is not a finite number");
    run(&["query", "entry.blob == 'a'", "t.parquet"]).assert_fails(2, "holds bytes");
    let answers =
        &run(&["resolve", "--contexts", "t.parquet", "--keep-going"]).json()["qualifiers"];
    assert_eq!(
        (&answers["n"], &answers["x"]["error"]["code"]),
        (&json!(true), &json!("invalid-context"))
    );
}

#[test]
fn a_cut_file_is_an_error_and_a_damaged_one_never_panics() {
    let mut random = Random::new(5);
    for (name, bytes) in formats(&rows(40)).into_iter().filter(|(name, _)| *name != "t.csv") {
        let run = |bytes: &[u8]| {
            wenn_in(folder([(name, bytes)]).path(), &["query", "has(entry.n)", name], b"")
        };
        for _ in 0..scaled(30) {
            let ran = run(&bytes[..5 + random.below(bytes.len() - 5)]);
            assert!(ran.status == 2 && ran.stderr.contains(name), "{name}: {ran:#?}");
        }
        for _ in 0..scaled(300) {
            let mut damaged = bytes.clone();
            (0..3).for_each(|_| {
                damaged[random.below(bytes.len())] = random.pick(&[0, 1, 0x7F, 0x80, 0xFF])
            });
            let ran = run(&damaged);
            assert!(ran.status <= 2 && !ran.stderr.contains("panicked"), "{name}: {ran:#?}");
        }
    }
}

#[test]
fn a_small_file_that_unpacks_to_a_huge_row_is_refused() {
    let huge = "a".repeat(17 << 20);
    let batch =
        RecordBatch::try_from_iter([("s", Arc::new(StringArray::from(vec![&*huge])) as ArrayRef)])
            .unwrap();
    let packed = |text: String| zstd::encode_all(text.as_bytes(), 1).unwrap();
    for (name, bytes) in [
        ("t.parquet", as_parquet(&batch, 10)),
        ("t.arrow", as_arrow_file(&batch)),
        ("t.csv.zst", packed(format!("s\n{huge}\n"))),
        ("t.jsonl.zst", packed(format!("{{\"s\": \"{huge}\"}}\n"))),
    ] {
        assert!(bytes.len() < 1 << 20);
        wenn_in(folder([(name, bytes)]).path(), &["query", "true", name, "--count"], b"")
            .assert_fails(2, "16 MiB");
    }
}

#[test]
fn a_pointer_leads_to_the_array_in_each_response() {
    let page = r#"{"meta": {"data": [{"n": 0}], "a,:\"}": 1}, "da/ta": [0, {"items": [{"n": 1}, {"n": 2}]}], "next": [{}]}"#;
    let query = |more: &[&str], text: &str| {
        wenn_in(".", &[&["query", "entry.n > 0", "-"], more].concat(), text.as_bytes())
    };
    let at = ["--at", "/da~1ta/1/items"];
    assert_eq!(query(&at, &format!("{page}\n{page}")).stdout, "{\"n\": 1}\n{\"n\": 2}\n".repeat(2));
    query(&at, &page[..page.len() - 3]).assert_fails(2, "ends too early");
    query(&["--at", "/none"], page).assert_fails(2, "leads nowhere");
    query(&["--at", "/meta"], page).assert_fails(2, "holds no array");
    query(&[], r#"{"data": {"rows": [{"n": 1}]}}"#).assert_fails(1, "--at /data/rows");
}
