"""What is particular to Python: its values, exceptions, pickles and threads."""

import doctest
import json
import pickle
import shutil
import subprocess
import sys
import threading
from collections import UserDict, defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone
from importlib.resources import files
from pathlib import Path
from types import SimpleNamespace

import pytest

import wenn

HERE = Path(__file__).parents[1]
EXAMPLES = HERE.parents[1] / "examples"
CONTEXT = json.loads((EXAMPLES / "context.json").read_text())


@dataclass(slots=True)
class User:
    tier: str


def echo(value):
    return wenn.compile("context.value").evaluate({"value": value})


def test_the_readme_runs_and_types_ship():
    result = doctest.testfile(str(HERE / "README.md"), module_relative=False, encoding="utf-8")
    assert result.attempted > 0 and result.failed == 0
    assert all(files("wenn").joinpath(name).is_file() for name in ["py.typed", "_native.pyi"])


def test_values_arrive_as_what_they_are():
    assert wenn.compile("context.s").evaluate('{"s": "é"}'.encode()) == "é"
    assert wenn.compile("context.flag == 1").evaluate({"flag": True}) is False
    assert [echo(2**53 + 1), echo(2**64 - 1), echo((1, None))] == [2**53 + 1, 2**64 - 1, [1, None]]
    berlin = timezone(timedelta(hours=1))
    assert echo(datetime(2027, 3, 1, 10, 0, 0, 250000, berlin)) == "2027-03-01T09:00:00.25Z"
    assert echo(date(2027, 3, 1)) == "2027-03-01"


@pytest.mark.parametrize("user", [User("pro"), SimpleNamespace(tier="pro"), UserDict(tier="pro")])
def test_objects_are_maps(user):
    program = wenn.compile("context.user.tier == 'pro' && !has(context.user.__class__)")
    assert program.evaluate({"user": user}) and echo(user) == {"tier": "pro"}


def test_only_the_paths_in_use_are_read():
    context = defaultdict(list, user={"tier": "pro", "socket": object()})
    context["itself"] = context
    program = wenn.compile("context.user.tier == 'pro' && has(context.itself) && !has(context.new)")
    assert program.evaluate(context) is True


def cyclic():
    items = []
    items.extend([items, items])
    return items


def doubling():
    items = []
    for _ in range(100):
        items = [items, items]
    return items


@pytest.mark.parametrize(
    "value, complaint",
    [
        (cyclic, "holds itself"),
        (doubling, "too large"),
        (lambda: {"tags": [1j]}, r"`context.value.tags\[0\]` has the type complex"),
        (lambda: {1: 2}, "key that is no string"),
        (lambda: 2**64, "beyond 64 bits"),
        (lambda: float("nan"), "not a finite number"),
        (lambda: datetime(2027, 3, 1), "without a time zone"),
    ],
)
def test_what_cannot_be_read_is_an_exception(value, complaint):
    with pytest.raises(wenn.EvaluationError, match=complaint) as raised:
        echo(value())
    assert raised.value.code == "invalid-context"


def test_an_error_has_a_code_a_span_and_its_rendering():
    source = "'😀' == context.absent"
    with pytest.raises(wenn.EvaluationError) as raised:
        wenn.compile(source).evaluate({})
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.code, source[slice(*error.span)]) == ("missing-key", "context.absent")
    assert "^^^^" in str(error)
    with pytest.raises(TypeError, match="shema"):
        wenn.compile("true", shema={})


def test_programs_and_packages_survive_pickling_without_their_folder(tmp_path):
    program = wenn.compile("bucket(context.id, 's', 0, 5000)", bucket_hash="fnv1a")
    contexts = [{"id": number} for number in range(50)]
    copied = pickle.loads(pickle.dumps(program))
    assert copied.evaluate_batch(contexts) == [program.evaluate(each) for each in contexts]

    shutil.copytree(EXAMPLES, tmp_path / "examples")
    package = wenn.Package.load(tmp_path / "examples/storefront-next")
    shutil.rmtree(tmp_path / "examples")
    now = datetime(2027, 3, 2, tzinfo=timezone.utc)
    resolution = pickle.loads(pickle.dumps(package)).resolve(CONTEXT, now=now)
    assert resolution == package.resolve(CONTEXT, now=now)
    assert resolution.variables["discount-percent"] == 20


def test_a_package_traces_explains_and_lints():
    package = wenn.Package.load(EXAMPLES / "storefront")
    context = {**CONTEXT, "user": {"id": "qa-1", "tier": "free"}}
    assert package.resolve(context).traces == [package.explain_variable("checkout", context)]
    assert package.lint() == [] and wenn.lint(EXAMPLES)[0].code == "invalid-manifest"


def test_a_batch_raises_or_returns_its_errors():
    program, contexts = wenn.compile("10 / context.n"), [{"n": 5}, '{"n": 0}', "{", {"n": 1j}]
    first, *errors = program.evaluate_batch(contexts, return_errors=True)
    assert first == 2
    assert [each.code for each in errors] == ["division-by-zero", "invalid-json", "invalid-context"]
    with pytest.raises(wenn.EvaluationError):
        program.evaluate_batch(contexts)


@pytest.mark.parametrize("kind", ["program", "package"])
def test_a_batch_releases_the_gil(kind):
    texts = [json.dumps({"list": list(range(20_000))})] * 200
    package = wenn.Package.from_files({"wenn.toml": "schema_version = 1"})
    run = wenn.compile("true").evaluate_batch if kind == "program" else package.resolve_batch
    run(texts[:1])
    start, events = threading.Event(), []
    other = threading.Thread(target=lambda: (start.wait(), events.append("other thread")))
    interval = sys.getswitchinterval()
    # With no forced switches, the other thread runs first only if the batch lets go.
    sys.setswitchinterval(1000)
    try:
        other.start()
        start.set()
        run(texts)
        events.append("batch")
    finally:
        sys.setswitchinterval(interval)
    other.join()
    assert events == ["other thread", "batch"]


def test_the_dask_example_counts_what_a_plain_loop_does():
    folder, contexts = EXAMPLES / "storefront", EXAMPLES / "contexts.jsonl"
    command = [sys.executable, HERE / "examples/replay_on_dask.py", folder, "checkout", contexts]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    package = wenn.Package.load(folder)
    values = [package.variable("checkout", line) for line in contexts.read_text().splitlines()]
    assert sorted(printed.splitlines()) == sorted(f'{values.count(v)} "{v}"' for v in set(values))


def test_proofs():
    def rules(when):
        files = {"wenn.toml": "", "qualifiers/q.toml": f"when = '{when}'"}
        return wenn.Package.from_files({k: f"schema_version = 1\n{v}" for k, v in files.items()})

    old = rules("context.n > 5")
    assert old.prove_same(rules("context.n > 6"))[0]["witness"]["context"] == {"n": 6}
    proofs = old.prove() + old.prove("has(context.n) || !has(context.n)")
    assert [proof["verdict"] for proof in proofs] == ["refuted", "proved"]
