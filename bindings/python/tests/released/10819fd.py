"""A program that ran with this release. Its argument is its folder in `tests/released`."""

import pickle
import sys
from pathlib import Path

import wenn

data = Path(sys.argv[1])
context = {"budget": 10, "user": {"id": "u-7", "orgs": []}}
assert wenn.compile("[1, 2].all(n, n > 0)", dialect="extended").evaluate({})

stored_rule, stored_package = pickle.loads((data / "rule-and-package.pickle").read_bytes())
assert stored_rule.evaluate({"all": [2]})
with wenn.LivePackage(data / "marketplace", on_reload=print) as live:
    assert live.error is None
    for package in [live.current, stored_package]:
        headline = package.get("headline", context, "", validate="read-paths")
        assert headline == wenn.Details("Start free", "SPLIT", "c")
        assert package.get_all(context)["headline"] == headline
        missing = package.get("nope", context, 3)
        assert (missing.value, missing.reason, missing.error_code) == (3, "ERROR", "FLAG_NOT_FOUND")
        assert missing.error_message
live.close()

assert {proof["verdict"] for proof in package.prove()} == {"proved"}
assert "context" in package.prove("variables.paying")[0]["witness"]
day, night = (wenn.Package.load(data / name) for name in ["ferry", "night-ferry"])
assert {proof["verdict"] for proof in day.prove_same(night)} == {"refuted"}
