"""Data frames give what the VM gives on the same rows, whichever library holds them."""

import random
import threading
import time
import uuid
from datetime import date, datetime, timedelta, timezone
from datetime import time as time_of_day
from decimal import Decimal

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import wenn

CHOICES = {
    "n": [0, 1, -1, 7, 2**53 + 1, 2**63 - 1],
    "x": [0.5, 1.0, -2.25, 1e300],
    "s": ["", "a", "ab", "B", "é", "a long text beyond 12 bytes"],
    "on": [True, False],
    "shop": [{"city": "a"}, {"city": "Köln"}, {}],
    "tags": [[], ["a"], ["b", None, "a"]],
}
PATHS = ["R.n", "R.x", "R.s", "R.on", "R.shop", "R.shop.city", "R.tags", "R.none"]
OPERANDS = ["1", "7.0", "9007199254740992.0", "'a'", "'B'", "true", "null"]
FORMS = "P == O;P != O;P < O;O <= P;P in [O, 2];has(P);P;P.startsWith('a');O in P;size(P) > 1"


def rows(count):
    chance = random.Random(23)
    return [
        {key: chance.choice(values) for key, values in CHOICES.items() if chance.random() < 0.85}
        for _ in range(count)
    ]


ROWS = rows(120)
ARROW = pa.table({key: [row.get(key) for row in ROWS] for key in CHOICES})
FRAMES = {
    "pyarrow": lambda: pa.concat_tables([ARROW[:13], ARROW[13:]]),
    "dictionary": lambda: ARROW.set_column(2, "s", ARROW["s"].dictionary_encode()),
    "polars": lambda: pl.DataFrame(ARROW).with_columns(pl.col("s").cast(pl.Categorical)),
    "polars views": lambda: pl.DataFrame(ARROW),
    "pandas": lambda: ARROW.to_pandas(types_mapper=pd.ArrowDtype),
    "duckdb": lambda: duckdb.from_arrow(ARROW),
}


def outcome(evaluate):
    try:
        return {"value": evaluate(), "error": None}
    except wenn.EvaluationError as error:
        return {"value": None, "error": f"{error.code}: {error.diagnostics[0].message}"}


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("root", ["entry", "context"])
def test_rows_and_errors_are_those_of_the_vm(frame, root):
    chance = random.Random(1)

    def clause():
        form = chance.choice(FORMS.split(";"))
        return form.replace("P", chance.choice(PATHS)).replace("O", chance.choice(OPERANDS))

    for _ in range(30):
        source = chance.choice(["{}", "{} && {} || {}", "!({} || {}) || {}"])
        source = source.format(clause(), clause(), clause()).replace("R.", f"{root}.")
        program = wenn.compile(source, kind="query" if root == "entry" else "when", unchecked=True)
        wanted = [
            outcome(lambda p=program, row=row: p.evaluate({}, entry=row))
            if root == "entry"
            else outcome(lambda p=program, row=row: p.evaluate(row))
            for row in ROWS
        ]
        assert pa.table(program.evaluate_table(FRAMES[frame]())).to_pylist() == wanted, source


def test_each_library_takes_the_result():
    query = wenn.compile("entry.n < context.most", kind="query")
    result = query.evaluate_table(pd.DataFrame({"n": [1.0, 5.0, float("nan")]}), {"most": 2})
    assert (len(result), result.column_names) == (3, ["value", "error"])
    assert pl.DataFrame(result)["value"].to_list() == [True, False, None]
    assert pd.DataFrame.from_arrow(result)["error"][2].startswith("missing-key")
    assert duckdb.sql("select count(*) from result where value").fetchall() == [(1,)]


def test_arrow_types_are_read_as_their_like_in_python():
    berlin = timezone(timedelta(hours=1))
    values = [
        datetime(2027, 3, 1, 10, 0, 0, 250000, berlin),
        date(2027, 3, 1),
        time_of_day(9, 30, 0, 5),
        timedelta(seconds=-90, microseconds=5),
        Decimal("12.50"),
        Decimal("12"),
        Decimal("0.1234567890123456789012345"),
    ]
    echo = wenn.compile("context.v")
    arrays = [(value, pa.array([value])) for value in values] + [
        (uuid.UUID(int=5), pa.array([uuid.UUID(int=5).bytes], pa.uuid())),
        (2**64 - 1, pa.array([2**64 - 1], pa.uint64())),
        ([1, 2], pa.array([[0, 0], [1, 2]], pa.list_(pa.int8(), 2))[1:]),
    ]
    for value, array in arrays:
        got = pa.table(echo.evaluate_table(pa.table({"v": array})))["value"].to_pylist()
        assert repr(got) == repr([echo.evaluate({"v": value})])
    maps = pa.table({"m": pa.array([[("a", 1)]], pa.map_(pa.string(), pa.int64()))})
    assert pl.DataFrame(wenn.compile("context.m.a").evaluate_table(maps))["value"][0] == 1
    nulls = pl.DataFrame({"v": [None], "l": [[]], "w": [float("nan")]})
    assert pl.DataFrame(wenn.compile("has(context.v)").evaluate_table(nulls))["value"][0] is False
    assert "finite" in pl.DataFrame(wenn.compile("context.w").evaluate_table(nulls))["error"][0]


def test_the_values_choose_the_type_of_their_column_without_loss():
    data = pa.table({"n": [1, 2]})
    for source, wanted in [
        ("[context.n]", [[1], [2]]),
        ("context.n == 1 ? dyn(1) : 2.5", [1.0, 2.5]),
        ("context.n == 1 ? dyn(9007199254740993) : 2.5", ["9007199254740993", "2.5"]),
        ("{'n': context.n}", ['{"n":1}', '{"n":2}']),
    ]:
        assert pa.table(wenn.compile(source).evaluate_table(data))["value"].to_pylist() == wanted
    empty = pa.table(wenn.compile("string(context.n)").evaluate_table(data[:0]))
    assert (empty.num_rows, empty.schema.field("value").type) == (0, pa.large_string())
    with pytest.raises(TypeError, match="__arrow_c_stream__"):
        wenn.compile("true").evaluate_table([{}])


PACKAGE = wenn.Package.from_files(
    {
        "wenn.toml": "schema_version = 1",
        "qualifiers/on.toml": "schema_version = 1\nwhen = 'context.on'",
        "variables/tags.toml": "schema_version = 1\ntype = 'list<string>'\n[resolve]\ndefault = []"
        "\n[[resolve.rule]]\nwhen = 'context.n > 0'\nvalue = ['a', 'b']",
    }
)


@pytest.mark.parametrize("frame", FRAMES)
def test_a_package_gives_a_column_for_each_flag(frame):
    got = pa.table(PACKAGE.resolve_table(FRAMES[frame](), return_errors=True)).to_pylist()
    for row, answers in zip(ROWS, got, strict=True):
        on = outcome(lambda row=row: PACKAGE.qualifier("on", row))
        tags = outcome(lambda row=row: PACKAGE.variable("tags", row))
        errors = [
            f"{id}: {own['error']}" for id, own in [("on", on), ("tags", tags)] if own["error"]
        ]
        assert answers == {
            "on": on["value"],
            "tags": tags["value"],
            "error": "\n".join(errors) or None,
        }


def test_a_failing_flag_raises_with_its_row():
    data = pa.table({"on": [True] * 70_000 + [None], "n": [1] * 70_001})
    with pytest.raises(wenn.EvaluationError, match="on at row 70000"):
        PACKAGE.resolve_table(data)
    assert PACKAGE.resolve_table(data, variables=["tags"]).column_names == ["tags"]


def test_other_threads_run_meanwhile():
    data, ticks, is_done = pa.table({"n": range(200_000)}), [], threading.Event()

    def tick():
        while not is_done.wait(0.001):
            ticks.append(time.monotonic())

    threading.Thread(target=tick).start()
    start = time.monotonic()
    wenn.compile("string(context.n).matches('7+1$')").evaluate_table(data)
    end = time.monotonic()
    is_done.set()
    third = (end - start) / 3
    assert any(start + third < moment < end - third for moment in ticks)
