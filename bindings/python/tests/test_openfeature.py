"""The provider and the server, through OpenFeature's own SDK and client."""

import os
import queue
import random
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path

import pytest
from openfeature import api
from openfeature.contrib.provider.ofrep import OFREPProvider
from openfeature.evaluation_context import EvaluationContext
from openfeature.event import ProviderEvent

import wenn
from wenn.openfeature import WennProvider

# In the oldest SDK that the wheel allows, `set_provider` itself waits.
set_provider = getattr(api, "set_provider_and_wait", api.set_provider)


def variable(kind, default, rule=""):
    return f"schema_version = 1\ntype = '{kind}'\n[resolve]\ndefault = {default}\n{rule}"


@pytest.fixture
def folder(tmp_path):
    rule = """rule = [{ when = 'context.targetingKey == "ana"', value = true }]"""
    files = {
        "rototo-package.toml": "schema_version = 1",
        "variables/team/beta.toml": variable("bool", "false", rule),
        "variables/rate.toml": variable("number", 3),
        "variables/tags.toml": variable("array<string>", "['a']"),
    }
    for path, text in files.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)
    yield tmp_path
    api.shutdown()


@pytest.fixture(params=["in process", "server"])
def client(request, folder, command):
    if request.param == "in process":
        set_provider(WennProvider(folder, watch=False))
        yield api.get_client()
        return
    arguments = [command, "serve", folder, "--listen", "127.0.0.1:0"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as server:
        try:
            set_provider(OFREPProvider(server.stdout.readline().split()[-1]))
            yield api.get_client()
        finally:
            server.terminate()


def test_values_reasons_and_errors(client):
    beta = client.get_boolean_details("team/beta", False, EvaluationContext("ana"))
    assert (beta.value, beta.reason, beta.variant) == (True, "TARGETING_MATCH", "rule-1")
    rate = client.get_float_details("rate", 0.5)
    assert (repr(rate.value), rate.reason, rate.variant) == ("3.0", "STATIC", "default")
    assert client.get_object_value("tags", []) == ["a"]
    failures = [client.get_boolean_details(key, True) for key in ["team/beta", "rate", "nope"]]
    assert [(own.value, own.error_code.value) for own in failures] == [
        (True, "TARGETING_KEY_MISSING"),
        (True, "TYPE_MISMATCH"),
        (True, "FLAG_NOT_FOUND"),
    ]


def test_events_follow_edits(folder):
    events, client = queue.Queue(), api.get_client()
    set_provider(WennProvider(folder, watch=True))
    for event in ProviderEvent:
        client.add_handler(event, lambda _, event=event: events.put(event.value))
    assert events.get(timeout=20) == "PROVIDER_READY"
    (folder / "variables/rate.toml").write_text("broken")
    assert (events.get(timeout=20), client.get_float_value("rate", 0)) == ("PROVIDER_STALE", 3)
    (folder / "variables/rate.toml").write_text(variable("number", 4))
    told = {events.get(timeout=20), events.get(timeout=20)}
    assert told == {"PROVIDER_READY", "PROVIDER_CONFIGURATION_CHANGED"}
    assert client.get_float_value("rate", 0) == 4


def test_getters_never_raise(folder):
    package = wenn.Package.load(folder)
    assert package.get("team/beta", "{", False).error_code == "PARSE_ERROR"
    assert package.get("team/beta", {"targetingKey": 1j}, False).error_code == "INVALID_CONTEXT"
    flags = package.get_all(None)
    assert (flags["rate"].value, flags["team/beta"].error_code) == (3, "TARGETING_KEY_MISSING")


def of_rules(rules):
    files = {
        f"variables/{key}.toml": variable(
            "bool", "false", f'rule = [{{when = "{when}", value = true}}]'
        )
        for key, when in rules.items()
    }
    return files | {"wenn.toml": "schema_version = 1"}


def test_a_flag_depends_only_on_the_values_that_it_reads():
    rules = {"a": "context.a > 1", "b": "has(context.m.b)", "c": "size(context.m) > 0"}
    package = wenn.Package.from_files(of_rules(rules | {"d": "context.m.d > 1"}))
    cyclic, chance = [], random.Random(4)
    cyclic.append(cyclic)
    values = [2] * 6 + [float("nan"), 2**64, 1j, cyclic, {1: 2}, datetime(2027, 1, 1)]
    for _ in range(200):
        a, b, d = chance.choices(values, k=3)
        context = {"a": a, "m": {"b": b, "d": d}}
        flags = package.get_all(context)
        for key, answers in zip("abcd", [a == 2, True, b == d == 2, d == 2], strict=True):
            assert flags[key].error_code == (None if answers else "INVALID_CONTEXT")
            assert package.get(key, context, None) == flags[key]
            assert not answers or package.variable(key, context)


def test_half_of_an_emoji_is_one_replacement_character():
    rule = wenn.compile("context.s == 'a\\ufffd'")
    contexts = [{"s": "a\ud83d"}, '{"s": "a\ud83d"}', '{"s": "a\\ud83d"}']
    assert rule.evaluate_batch(contexts) == [True] * 3


def test_the_provider_takes_a_datetime_without_a_zone_for_utc(tmp_path):
    for path, text in of_rules({"v": "context.in_.at[0] == '2027-01-01T00:00:00Z'"}).items():
        (tmp_path / path).parent.mkdir(exist_ok=True)
        (tmp_path / path).write_text(text)
    context = EvaluationContext(attributes={"in_": {"at": [datetime(2027, 1, 1)]}})
    assert WennProvider(tmp_path, watch=False).resolve_boolean_details("v", False, context).value


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_worker_keeps_following(folder):
    with wenn.LivePackage(folder) as live:
        if (child := os.fork()) == 0:
            (folder / "variables/rate.toml").write_text(variable("number", 4))
            for _ in range(400):
                time.sleep(0.05)
                if live.current.variable("rate", {}) == 4:
                    os._exit(0)
            os._exit(1)
        assert os.waitpid(child, 0)[1] == 0


def test_the_manual_runs():
    root = Path(__file__).parents[3]
    example = (root / "docs/service.md").read_text().split("```python\n")[1].split("```")[0]
    subprocess.run([sys.executable, "-c", example], cwd=root, check=True, timeout=60)
