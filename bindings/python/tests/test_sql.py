"""SQL selects the VM's rows, in the real engines. `.ci/postgres pytest` adds PostgreSQL."""

import json
import os
import pickle
import random
import re
import runpy
import sqlite3
import subprocess
from pathlib import Path

import duckdb
import psycopg
import pyarrow as pa
import pytest

import wenn

RULES = 10_000 if "WENN_LONG_TESTS" in os.environ else 700
INTS = [0, 1, -1, 2, 7, -7, 2**53, 2**53 + 1, 2**62, 2**63 - 1, -(2**63)]
DOUBLES = [0.0, 0.5, -2.7, 2.0, 7.0, 0.1, float(2**53), 2.0**63, 1e300, 5e-324]
TEXTS = ["", "a", "A", "B", "ab", "b ", "%", "a_", "'", '"', "\\", "a\\%", "é", "É", "😀", "\uffff"]
TEXTS += ["1", "x\ny", "?", "$1", "{0}", "'; --"]
# By path: the column's name, its type in the schema and in each engine, and its values.
COLUMNS = {
    "n": ("n", "integer", "BIGINT", INTS),
    "m": ('we"ird `m`?', "integer", "BIGINT", INTS),
    "x": ("x", "number", "DOUBLE PRECISION", DOUBLES),
    "y": ("order", "number", "DOUBLE PRECISION", DOUBLES),
    "s": ("s", "string", "TEXT", TEXTS),
    "t": ("value", "string", "TEXT CASELESS", TEXTS),
    "on": ("on", "boolean", "BOOLEAN", [True, False]),
    "tags": ("path", "string[]", "TEXT[]", [[], ["a"], ["B", None, "%"], ["", "😀"]]),
    "ns": ("ns", "integer[]", "BIGINT[]", [[], [1, 2**53 + 1], [None, 7]]),
}
SCHEMA = {
    "properties": {
        key: {"type": "array", "items": {"type": kind[:-2]}} if "[" in kind else {"type": kind}
        for key, (_, kind, _, _) in COLUMNS.items()
    }
}
NAMES = {f"entry.{key}": name for key, (name, *_) in COLUMNS.items()}
_chance = random.Random(24)
ROWS = [
    {
        key: _chance.choice(own[3]) if _chance.random() < 0.85 else None
        for key, own in COLUMNS.items()
    }
    for _ in range(80)
]
FRAME = pa.Table.from_pylist(ROWS)
OPTIONS = {"dialect": "extended", "unchecked": True}

# A capital stands for a part of that sort: Bool, Int, Double, Text, or Any.
GRAMMAR = {
    "B": [
        *["B && B", "B || B", "!(B)", "(B) && (B || B)"] * 3,
        *["(B ? B : B)", "(B ? B : B ? B : B ? B : B ? B : B)", "((B) == (B))"],
    ],
    "b": [
        *["I C I", "D C D", "T C T", "I C D", "A C A", "entry.on", "entry.on C context.on"] * 2,
        *["I in [I0, D0, I0]", "T in [T0, T0]", "D in context.numbers", "T in context.texts"],
        *["A in context.mixed", "T in context.table", "T in entry.tags", "I in entry.ns"],
        *["T.startsWith(T)", "T.endsWith(T)", "T.contains(T)", "has(P)", "!has(P)", "context.on"],
        *["entry.tags.containsAny([T0, T0])", "entry.tags.containsAll([T0])", "context.none"],
        *["context.texts.exists(e, T.startsWith(e))", "entry.?on.orValue(true)"],
        *["T.matches('^a')", "bucket(T, 's', 0, 5000)"],
    ],
    "I": [
        *["entry.n", "entry.m", "I0", "context.n"] * 4,
        *["(I + I)", "(I - I)", "(I * I)", "(I / I)", "(I % I)", "-(I)", "size(T)"],
        *["size(entry.tags)", "entry.?n.orValue(I)", "(b ? I : I)", "context.table[T]"],
    ],
    "D": [*["entry.x", "entry.y", "D0", "context.x"] * 4, "entry.?x.orValue(D)", "(D * 2.0)"],
    "T": [
        *["entry.s", "entry.t", "T0", "context.s"] * 4,
        *["(T + T)", "T.lowerAscii()", "T.upperAscii()", "entry.?s.orValue(T)", "(b ? T : T)"],
    ],
    "A": ["I", "D", "T", "P", "null", "true", "context.none", "double('NaN')", "1u"],
    "C": ["==", "!=", "<", "<=", ">", ">="],
    "P": [f"entry.{key}" for key in COLUMNS],
}


def expand(sort, chance, depth=0):
    literals = {"I0": INTS, "D0": [*DOUBLES, 2.5, 1e19], "T0": TEXTS}
    if sort in literals:
        return f"({json.dumps(chance.choice(literals[sort]), ensure_ascii=False)})"
    if sort == "B" and (depth > 1 or chance.random() < 0.3):
        sort = "b"
    form = chance.choice(GRAMMAR[sort][: 4 if depth > 4 and sort in "IDT" else None])
    parts = re.split(r"\b([BbIDTACP]|[IDT]0)\b", form)
    return "".join(
        expand(part, chance, depth + 1) if at % 2 else part for at, part in enumerate(parts)
    )


def random_rules(count):
    chance = random.Random(1)
    for _ in range(count):
        context = {
            "n": chance.choice([*INTS, 2**64 - 1]),
            "x": chance.choice(DOUBLES),
            "s": chance.choice([*TEXTS, "a\0b"]),
            "on": chance.choice([True, False]),
            "numbers": chance.sample(INTS + DOUBLES, 3) + [3] * chance.choice([0, 150]),
            "texts": chance.sample(TEXTS, chance.randrange(4))
            + ["z"] * chance.choice([0, 0, 0, 150]),
            "mixed": [1, "a", True, None, 0.5, []],
            "table": {"a": 1, "": 2**53 + 1},
        }
        yield expand("B", chance), context


class Database:
    def __init__(self, engine):
        self.engine = engine
        if engine == "postgres":
            self.cursor = psycopg.RawCursor(
                psycopg.connect(os.environ["WENN_POSTGRES"], autocommit=True)
            )
            self.cursor.execute(
                "create collation pg_temp.nocase"
                " (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"
            )
        else:
            self.cursor = (sqlite3 if engine == "sqlite" else duckdb).connect(":memory:")
        collation = "COLLATE pg_temp.nocase" if engine == "postgres" else "COLLATE nocase"
        types = [own[2].replace("CASELESS", collation) for own in COLUMNS.values()]
        types = ["TEXT" if engine == "sqlite" and "[" in own else own for own in types]
        names = ['"' + name.replace('"', '""') + '"' for name in NAMES.values()]
        columns = ", ".join(map(" ".join, zip(names, types, strict=True)))
        self.run(f"create temp table items (row int, {columns})")
        places = [f"${at + 1}" if engine == "postgres" else "?" for at in range(len(names) + 1)]
        for number, row in enumerate(ROWS):
            stored = [
                json.dumps(own) if engine == "sqlite" and isinstance(own, list) else own
                for own in row.values()
            ]
            self.run(f"insert into items values ({', '.join(places)})", [number, *stored])

    def run(self, sql, params=()):
        return self.cursor.execute(sql, params)

    def select(self, where, params=()):
        return sorted(
            row for (row,) in self.run(f"select row from items where {where}", params).fetchall()
        )


@pytest.fixture(params=["duckdb", "postgres", "sqlite"])
def database(request):
    if request.param == "postgres" and "WENN_POSTGRES" not in os.environ:
        pytest.skip("needs a server: run under .ci/postgres")
    return Database(request.param)


def values(program, context):
    """For each row its value, or None where it fails."""
    return pa.table(program.evaluate_table(FRAME, context))["value"].to_pylist()


def of_source(source, context):
    return values(wenn.compile(source, kind="query", **OPTIONS), context)


def rechecked(selected, recheck):
    passes = values(recheck, {}) if recheck else [True] * len(ROWS)
    return [row for row in selected if passes[row]]


def reducer(source):
    return wenn.reducer(source, entry_schema=SCHEMA, columns=NAMES, **OPTIONS)


def test_both_laws_hold_for_random_rules(database):
    exact = selective = 0
    for source, context in random_rules(RULES):
        rule, wanted = reducer(source), of_source(source, context)
        assert of_source(rule.reduce(context), {}) == wanted, (source, context)
        sql = rule.sql(context, database.engine)
        rows = rechecked(database.select(sql.where, sql.params), sql.recheck)
        assert rows == [row for row, value in enumerate(wanted) if value], (source, context, sql)
        exact += sql.recheck is None
        selective += 0 < len(rows) < len(ROWS)
    print(f"{database.engine}: {exact / RULES:.1%} of {RULES} rules are exact")
    assert exact > RULES * 0.6 and selective > RULES * 0.4


def test_literals_in_place_select_the_same_rows(database, command, tmp_path):
    (tmp_path / "schema.json").write_text(json.dumps(SCHEMA))
    flags = ["--unchecked", "--dialect=extended", f"--entry-schema={tmp_path}/schema.json"]
    flags += [
        f"--engine={database.engine}",
        *(f"--column={'='.join(own)}" for own in NAMES.items()),
    ]
    each_text = [("entry.s == context.s", {"s": text}) for text in TEXTS]
    each_number = [
        ("entry.x == context.v || entry.n == context.v", {"v": own}) for own in INTS + DOUBLES
    ]
    for source, context in [*each_text, *each_number, *random_rules(RULES // 20)]:
        arguments = [command, "sql", *flags, "--context", json.dumps(context), "--", source]
        where = subprocess.run(arguments, capture_output=True, text=True, check=True).stdout
        sql = reducer(source).sql(context, database.engine)
        assert where.count("\n") == 1
        assert database.select(where) == database.select(sql.where, sql.params), (source, where)


def test_what_every_engine_must_say_is_exact(database):
    source = (
        "(has(entry.n) ? entry.n >= 1.5 : !entry.on) && entry.s in ['a', 'B'] && entry.x < entry.y"
        " || entry.?s.orValue('x').startsWith(entry.t)"
        " || entry.s.endsWith('%') != entry.t.contains('_')"
    )
    assert reducer(source).sql({}, database.engine, exact=True).recheck is None
    with pytest.raises(wenn.EvaluationError, match=r"exactly: `semver\(entry.s"):
        reducer("entry.on && !semver(entry.s, '>1')").sql({}, database.engine, exact=True)


@pytest.mark.parametrize(
    ("source", "is_exact"),
    [
        ("entry.s in context.texts && !(entry.n in context.numbers)", True),
        (" || ".join(f"entry.n == {number}" for number in range(3000)), True),
        (" || ".join(f"entry.n == {number}" for number in range(40_000)), False),
        ("".join(f"entry.n == {n} ? entry.on : " for n in range(100)) + "false", True),
        ("(" * 40 + "entry.on" + " ? entry.n > 0 : entry.m > 0)" * 40, False),
        ("entry.n" + " + entry.m" * 100 + " > 0", False),
        ("(entry.on && (entry.n > 0 || " * 30 + "entry.m > 0" + "))" * 30, False),
    ],
    ids=["lists", "terms", "parameters", "rules", "tests", "sums", "nesting"],
)
def test_no_size_is_beyond_an_engine(database, source, is_exact):
    context = {"texts": [*map(str, range(70_000)), "a", "'"], "numbers": [*range(2, 70_000)]}
    sql = reducer(source).sql(context, database.engine)
    wanted = [row for row, value in enumerate(of_source(source, context)) if value]
    assert rechecked(database.select(sql.where, sql.params), sql.recheck) == wanted
    assert wanted and (sql.recheck is None or not is_exact)


def catalog(fields):
    entries = [
        {
            "id": f"{TEXTS[1 + at % 5]}{at}",
            **{key: row[key] for key in "n x s on".split() if row[key] is not None},
        }
        for at, row in enumerate(ROWS)
    ]
    files = {
        "wenn.toml": "schema_version = 1\ndialect = 'extended'",
        "catalogs/c.schema.json": json.dumps(SCHEMA),
        "catalogs/c-entries.jsonl": "\n".join(map(json.dumps, entries)),
        "variables/v.toml": "schema_version = 1\ntype = 'array<catalog=c>'\n[resolve]\n"
        f"method = 'query'\nfrom = 'c'\n{fields}",
    }
    return wenn.Package.from_files(files), [entry["id"] for entry in entries]


def add_ids(database, ids):
    database.run("alter table items add column id text")
    for row, id in enumerate(ids):
        database.run(f"update items set id = '{id}' where row = {row}")


def test_the_order_and_the_limit_are_the_variable_s(database):
    add_ids(database, catalog("")[1])
    for fields in [
        "sort = ['entry.on desc', 'entry.s']\nlimit = 50",
        "sort = ['entry.?x.orValue(1) desc', 'context.k', 'entry.n > 0']",
        "filter = 'has(entry.n)'\nsort = 'entry.n'\norder = 'desc'",
        "limit = 7",
    ]:
        package = catalog(fields)[0]
        sql = package.reducer("v").sql({"k": 1}, database.engine, exact=True)
        query = f"select id from items where {sql.where}"
        query += f" order by {sql.order_by} limit {sql.limit or 999}"
        found = [id for (id,) in database.run(query, sql.params).fetchall()]
        assert found == [entry["id"] for entry in package.variable("v", {"k": 1})], query
    widened = (
        catalog("filter = 'entry.s.matches(\"a\")'\nlimit = 2")[0]
        .reducer("v")
        .sql({}, database.engine)
    )
    assert widened.order_by and widened.limit is None
    assert pickle.loads(pickle.dumps(widened.recheck)).evaluate({}, entry={"s": "ab"})


def test_the_example_fills_each_page(database):
    if database.engine == "postgres":
        example = runpy.run_path(
            str(Path(__file__).parents[1] / "examples/page_through_postgres.py")
        )
        package, ids = catalog("filter = 'has(entry.s) && bucket(entry.id, \"a\", 0, 2000)'")
        add_ids(database, ids)
        sql = package.reducer("v").sql({}, "postgres")
        pages = list(example["pages"](database.cursor.connection, "items", sql, 3))
        assert [row["id"] for page in pages for row in page] == [
            own["id"] for own in package.variable("v", {})
        ]
        assert len(pages) > 2 and all(len(page) == 3 for page in pages[:-1])
