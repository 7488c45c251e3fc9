"""Generated code, exposures and metadata."""

import queue
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from openfeature import api
from openfeature.contrib.hook.opentelemetry import TracingHook
from openfeature.evaluation_context import EvaluationContext
from openfeature.event import ProviderEvent
from opentelemetry.sdk.trace import TracerProvider

import wenn
from wenn.openfeature import WennProvider

ROOT = Path(__file__).parents[3]
AWKWARD, MARKETPLACE = ROOT / "tests/generated/package", ROOT / "examples/marketplace"
USER = {"budget": 20, "user": {"id": "u-7", "orgs": []}}
USES = """\
from flags import Flags, RequestContext


def use(flags: Flags, pro: RequestContext) -> float:
    flags.plam(pro)
    flags.plan({"user": {"tier": "gold"}})
    flags.plan({"user": {"tier": "free"}, "tipe": 1})
    flags.plan({"queue": "mail"})
    flags.class_(pro) + 1
    return flags.plan(pro)["price"] + flags.n_2fa({"queue": "mail"})
"""


@pytest.fixture
def generated(command, tmp_path):
    subprocess.check_call([command, "generate", "python", AWKWARD, "--out", tmp_path / "flags.py"])
    return tmp_path / "flags.py"


def test_mypy_takes_generated_code_and_refuses_each_misuse(generated):
    (generated.parent / "uses.py").write_text(USES)
    check = [sys.executable, "-m", "mypy", "--strict", "uses.py"]
    lines = subprocess.run(check, cwd=generated.parent, capture_output=True, text=True).stdout
    places = {line.split(": error")[0] for line in lines.splitlines() if ": error" in line}
    assert places == {f"uses.py:{line}" for line in range(5, 10)}, lines


def test_generated_code_gives_values_and_defaults(generated):
    flags_of, failed = runpy.run_path(generated)["Flags"], []
    flags, pro = flags_of(wenn.Package.load(AWKWARD)), {"user": {"tier": "pro+"}}
    assert (flags.new(pro), flags.plan(pro), repr(flags.n_2fa({}))) == (
        "dark-blue",
        {"price": 9.5},
        "3.0",
    )
    with wenn.LivePackage(MARKETPLACE) as live:
        other = flags_of(live, lambda key, details: failed.append((key, details.error_code)))
        assert other.class_(pro) == flags.class_(pro) == '"\\\n{é😀}'
    assert failed == [("class", "FLAG_NOT_FOUND")]


def test_a_listener_hears_of_each_answer_that_an_arm_decided(caplog):
    heard, silent = [], wenn.Package.load(MARKETPLACE)
    package = silent.on_exposure(heard.append)
    assert package.get("headline", USER, 0).error_code and silent.variable("headline", USER)
    assert not package.get("paying", USER, True).value and package.explain_variable(
        "headline", USER
    )
    with pytest.raises(wenn.WennError):
        package.resolve(USER, variables=["headline", "absent"])
    assert heard == []

    details = package.get("headline", USER, "", now="2027-01-01T00:00:00Z")
    assert (details.version, details.allocation, details.arm) == (
        silent.version,
        "headline_test",
        "c",
    )
    assert heard == [
        wenn.Exposure(
            "2027-01-01T00:00:00Z", "headline", "headline_test", "c", "u-7", silent.version
        )
    ]
    package.variable("headline", USER)
    package.resolve_batch([USER, USER], variables=["headline"])
    package.get_all({**USER, "budget": object()})
    assert [exposure.bulk for exposure in heard] == [False] * 4 + [True]

    assert silent.on_exposure(lambda _: 1 / 0).get("headline", USER, "") == details
    assert "ZeroDivisionError" in caplog.text


def test_the_provider_serves_opentelemetry_and_names_what_changed(tmp_path):
    folder, heard, events = shutil.copytree(MARKETPLACE, tmp_path / "rules"), [], queue.Queue()
    api.set_provider_and_wait(WennProvider(folder, on_exposure=heard.append))
    try:
        client = api.get_client()
        client.add_hooks([TracingHook()])
        with TracerProvider().get_tracer("test").start_as_current_span("request") as span:
            client.get_string_value("headline", "", EvaluationContext(attributes=USER))
        recorded = span.events[0].attributes
        assert (recorded["feature_flag.result.variant"], heard[0].arm) == ("c", "c")
        details = client.get_string_details("headline", "", EvaluationContext(attributes=USER))
        assert details.flag_metadata == {
            "version": heard[0].version,
            "allocation": "headline_test",
            "arm": "c",
        }

        client.add_handler(ProviderEvent.PROVIDER_CONFIGURATION_CHANGED, events.put)
        layer = folder / "layers/pricing_page.toml"
        layer.write_text(layer.read_text().replace("60-89", "60-79"))
        assert events.get(timeout=60).flags_changed == ["headline"]
    finally:
        api.shutdown()
