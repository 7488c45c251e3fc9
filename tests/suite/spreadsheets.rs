//! CSV as people save it, and as wenn writes it.

use serde_json::{Value, json};
use wenn::Package;

use crate::support::{Ran, file, folder, wenn_in};

fn query(bytes: impl AsRef<[u8]>, more: &[&str]) -> Ran {
    let schema = json!({"properties": {"n": {"type": "integer"}, "x": {"type": "number"}, "zip": {"type": "string"},
        "on": {"type": "boolean"}, "day": {"type": "string", "format": "date"}}});
    let files = folder([("t.csv", bytes.as_ref()), ("schema.json", schema.to_string().as_bytes())]);
    wenn_in(files.path(), &[&["query", "true", "t.csv"], more].concat(), b"")
}

fn typed(text: &str) -> Ran {
    query(text, &["--entry-schema", "schema.json"])
}

/// The column `a`, with its types as JSON writes them.
fn column(delimiter: char, cells: &[&str]) -> String {
    let rows: String = cells.iter().map(|cell| format!("\"{cell}\"{delimiter}x\n")).collect();
    Value::from_iter(
        query(format!("a{delimiter}b\n{rows}"), &[])
            .json_lines()
            .iter()
            .map(|row| row["a"].clone()),
    )
    .to_string()
}

#[test]
fn every_way_of_saving_gives_the_result_of_a_clean_file() {
    let clean = "name,price,on,shop.zip,note\nKöln €,1234.5,true,01067,\"a\nb\"\n\"5\"\" disk\",2.0,false,10115,\n";
    let wanted = query(clean, &[]);
    assert_eq!(
        (wanted.json_lines(), &*wanted.stderr),
        (
            vec![
                json!({"name": "Köln €", "price": 1234.5, "on": true, "shop": {"zip": "01067"}, "note": "a\nb"}),
                json!({"name": "5\" disk", "price": 2.0, "on": false, "shop": {"zip": "10115"}})
            ],
            ""
        )
    );
    let german = "name;price;on;shop.zip;note\r\nKöln €;1.234,50;WAHR;01067;\"a\nb\"\r\n5\" disk;2;FALSCH;10115;\r\n";
    let tabs = "name\tprice\ton\tshop.zip\tnote\rKöln €\t1,234.5\tTRUE\t01067\t\"a\nb\"\r5\" disk\t2\tFALSE\t10115\t";
    let in_1252 =
        german.chars().map(|character| if character == '€' { 0x80 } else { character as u8 });
    for bytes in [
        german.into(),
        in_1252.collect(),
        format!("\u{FEFF}{tabs}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("\u{FEFF}{clean}").into(),
        format!("sep=;\n{german}").into(),
        format!("Prices;;;;\nAs of;2027;;;\n;;;;\n{german};;;;\n\n").into(),
        format!("Prices, all shops\n\n{}", clean.replace("\n\"5", "\n\n,,,,\n\"5")).into(),
        clean.replace("note\n", "note,\n").replace(",price,", ", price ,").into_bytes(),
    ] {
        let ran = query(&bytes, &[]);
        assert!(
            (ran.status, &ran.stdout) == (0, &wanted.stdout),
            "{} {ran:#?}",
            String::from_utf8_lossy(&bytes)
        );
    }
    query(format!("Prices\n\n{clean}"), &[])
        .assert_fails(0, "row 3, column A of t.csv: this row is read as the header");
}

#[test]
fn a_column_becomes_numbers_only_without_loss() {
    assert_eq!(column(',', &["1", "-20", "9223372036854775807"]), "[1,-20,9223372036854775807]");
    assert_eq!(
        column(',', &["1", "2.5", "1e-05", "9007199254740993"]),
        "[1.0,2.5,0.00001,9007199254740993]"
    );
    assert_eq!(column(',', &["1,234,567", "8"]), "[1234567,8]");
    assert_eq!(column(';', &["1,234", "8"]), "[1.234,8.0]");
    assert_eq!(column(';', &["1.234", "2,5"]), "[1234.0,2.5]");
    assert_eq!(column(';', &["1.234", "2.5"]), "[1.234,2.5]");
    for odd in [
        "01067",
        "12345678901234567890",
        "+4930123",
        "12E3",
        "0.12345678901234567891",
        "1e+999",
        "192.168.100.200",
        "n/a",
        "1.2.3",
    ] {
        for delimiter in [',', ';'] {
            assert_eq!(column(delimiter, &["7", odd]), json!(["7", odd]).to_string());
        }
    }
    assert_eq!(query("price\n1,5\n2,25\n", &[]).stdout, "{\"price\":1.5}\n{\"price\":2.25}\n");
}

#[test]
fn the_last_row_of_a_long_file_counts_for_its_column() {
    let rows: String = (10_000..40_000).map(|zip| format!("{zip},{}\n", "x".repeat(20))).collect();
    let text = format!("zip,note\n{rows}01067,\n");
    let files = folder([("t.csv", &text)]);
    for (name, stdin) in [("t.csv", ""), ("-", &text)] {
        let ran = wenn_in(
            files.path(),
            &["query", "entry.zip < '10001'", name, "--input=csv"],
            stdin.as_bytes(),
        );
        let zips = Value::from_iter(ran.json_lines().iter().map(|row| row["zip"].clone()));
        assert_eq!((zips, ran.status), (json!(["10000", "01067"]), 0));
    }
    query(format!("zip,note\n{rows}1,2,3\n"), &["--count"])
        .assert_fails(2, "row 30002 of t.csv: column C");
}

#[test]
fn what_is_ambiguous_or_malformed_is_named_with_its_row_and_column() {
    query("a,day\n1,13/04/2027\n\n2,03/04/2027\n", &[]).assert_fails(
        0,
        "row 4, column B of t.csv: `03/04/2027` may have its day or its month first",
    );
    query("a;b\nx;1.234\n", &[]).assert_fails(0, "row 2, column B of t.csv: `1.234` has a mark");
    query("a,\n1,2\n", &[]).assert_fails(0, "column B of t.csv: this column has no header");
    for (text, message) in [
        (&b"a,b,a\n1,2,3\n"[..], "row 1, column C of t.csv: `a` repeats the header of column A"),
        (b"a,a.b\n1,2\n", "column B of t.csv: `a.b` cannot be both"),
        (b"a,b\n1,2\na,b\n3,4\n", "row 3 of t.csv: column A: this row repeats the header"),
        (b"a,b\n\"x\ny\",2\n1,\"open\n3,4\n", "row 3 of t.csv: column B: the file ends inside"),
        (b"a,b,c\n1,2,3\n4,5", "the file ends after 2 of 3 cells"),
        (b"a,b\nK\xC3\xB6ln,1\n2,K\xF6ln\n", "row 3 of t.csv: column B: this is not valid Unicode"),
        (b"PK\x03\x04", "workbook"),
    ] {
        query(text, &[]).assert_fails(2, message);
    }
}

#[test]
fn a_schema_gives_the_types() {
    let ran = typed("n,x,zip,on,day\n007,2,10115,yes,13/04/2027\n2.0,2.5,10117,0,03/04/2027\n");
    assert_eq!(
        ran.stdout,
        concat!(
            r#"{"n":7,"x":2.0,"zip":"10115","on":true,"day":"2027-04-13"}"#,
            "\n",
            r#"{"n":2,"x":2.5,"zip":"10117","on":false,"day":"2027-04-03"}"#,
            "\n"
        )
    );
    typed("n,zip\n1,a\nmany,b\n")
        .assert_fails(2, "row 3 of t.csv: column A: `many` under `n` is no number");
    typed("n,day\n1,03/04/2027\n")
        .assert_fails(2, "row 2 of t.csv: column B: `03/04/2027` under `day` may have");
    typed("n;x\n1;1.234\n").assert_fails(2, "may separate thousands");
}

#[test]
fn text_that_wenn_writes_stays_text() {
    let lines = "{\"a\": \"=1+1\", \"n\": -2, \"=h\": {\"k\": \"@x\"}}\n{\"a\": \"x,\\\"y\\\"\\n\\u001b\", \"list\": [1, 2], \"n\": null}\n";
    let printed =
        |format| wenn_in(".", &["query", "true", "-", "--output", format], lines.as_bytes()).stdout;
    assert_eq!(
        printed("csv"),
        "a,n,'=h.k,list\n'=1+1,-2,'@x,\n\"x,\"\"y\"\"\n\u{1b}\",,,\"[1, 2]\"\n"
    );
    let table = printed("table");
    assert!(table.lines().count() == 3 && !table.contains('\u{1b}'), "{table}");
    assert_eq!(query("b,a\n", &["--output=csv"]).stdout, "b,a\n");
}

fn with_sheet(sheet: &str) -> Vec<(String, String)> {
    let schema = json!({"required": ["price"], "additionalProperties": false,
        "properties": {"price": {"type": "number", "minimum": 0}, "zip": {"$ref": "#/$defs/zip"}}, "$defs": {"zip": {"type": "string"}}});
    vec![
        file("wenn.toml", "schema_version = 1\ndialect = 'extended'"),
        file("catalogs/c.schema.json", schema),
        file("catalogs/c-entries.csv", sheet),
        file(
            "variables/v.toml",
            "schema_version = 1\ntype = 'array<catalog=c>'\n[resolve]\nmethod = 'query'\nfrom = 'c'",
        ),
    ]
}

fn entries(files: Vec<(String, String)>) -> Value {
    Package::from_files(files)
        .unwrap()
        .resolution(&json!({}))
        .variable("v")
        .unwrap()
        .value()
        .into_owned()
}

#[test]
fn a_catalog_is_typed_by_its_schema_and_lint_points_at_the_cell() {
    let wanted = json!([{"id": "1", "price": 0.5}, {"id": "2", "price": 9.5, "zip": "10115"}]);
    assert_eq!(entries(with_sheet("id;zip;price\n2;10115;9,50\n1;;0,5\n")), wanted);
    for (row, message, text) in [
        ("b,\"x\ny\",-1", "row 4, column C: ", "-1"),
        ("b,1,\"much\"", "row 4, column C: `much`", "\"much\""),
        ("a,1,1", "row 4, column A: the id", "a"),
        ("b,1,", "row 4: ", "b,1,"),
        (",1,1", "row 4, column A: this row has no `id`", ""),
    ] {
        let sheet = format!("id,zip,price\na,1,1\n\n{row}\n");
        let found = Package::lint_files(with_sheet(&sheet));
        let [error] = &found[..] else { panic!("{found:#?}") };
        assert!(
            error.message().starts_with(message) && error.path() == Some("catalogs/c-entries.csv"),
            "{error}"
        );
        assert_eq!(&sheet[error.span().unwrap()], text);
    }
}

#[test]
fn a_sheet_from_which_other_entries_were_made_is_left_alone() {
    let mut files = with_sheet("id,price\na,1\nb,2\n");
    files.push(file("catalogs/c-entries.jsonl", r#"{"id": "a", "price": 3}"#));
    assert_eq!(Package::lint_files(files.clone())[0].code(), "misplaced-file");
    assert_eq!(entries(files), json!([{"id": "a", "price": 3}]));
}
