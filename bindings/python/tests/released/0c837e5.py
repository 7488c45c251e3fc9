"""A program that ran with this release. Its argument is its folder in `tests/released`."""

import json
import pickle
import sys
from datetime import datetime, timezone
from pathlib import Path

import wenn

data = Path(sys.argv[1])
now = datetime(2027, 3, 2, 12, tzinfo=timezone.utc)
schema = {"properties": {"n": {"type": "integer"}}}

rule = wenn.compile("context.n > 1", schema=schema, kind="when", bucket_hash="fnv1a")
assert isinstance(rule, wenn.Program)
assert (rule.source, rule.paths, rule.qualifiers) == ("context.n > 1", ["context.n"], [])
assert rule.evaluate({"n": 2}) is True and rule.evaluate('{"n": 1}') is False
good, failed = rule.evaluate_batch([{"n": 2}, {}], return_errors=True)
assert good and isinstance(failed, wenn.EvaluationError) and failed.code == "missing-key"
explanation = rule.explain({"n": 2}, now=now)
assert isinstance(explanation, wenn.Explanation) and explanation.tree["status"] == "true"
assert str(explanation) == explanation.text
query = "entry.n == 1 && env.qualifier['q']"
query = wenn.compile(query, kind="query", entry_schema=schema, unchecked=True)
assert query.evaluate({}, entry={"n": 1}, qualifiers={"q": True})
policy = wenn.compile("env.resolving.variable == 'v'", kind="trace")
assert policy.evaluate({}, resolving={"variable": "v"})

(found,) = wenn.check("context.m > 1", schema=schema)
assert isinstance(found, wenn.Diagnostic) and found.message and found.help and found.rendered
assert (found.code, found.severity, found.path, found.span) == (
    "unknown-path",
    "error",
    None,
    (8, 9),
)
try:
    wenn.compile("context.m > 1", schema=schema)
    raise AssertionError
except wenn.CompileError as error:
    assert isinstance(error, wenn.WennError) and error.diagnostics == [found]
    assert (error.code, error.span, error.message) == (found.code, found.span, found.message)
    assert str(error) == error.rendered

package = wenn.Package.load(data / "storefront")
assert package.lint() == wenn.lint(data / "storefront") == []
assert (len(package.qualifiers), len(package.variables)) == (6, 3)
contexts = (data / "contexts.jsonl").read_text().splitlines()
expected = map(json.loads, (data / "storefront.expected.jsonl").read_text().splitlines())
stored_rule, stored_package = pickle.loads((data / "rule-and-package.pickle").read_bytes())
assert stored_rule.evaluate({"n": 2})
batch = stored_package.resolve_batch(contexts, now=now)
for context, wanted, resolved in zip(contexts, expected, batch, strict=True):
    values = {id: answer["value"] for id, answer in wanted["variables"].items()}
    assert resolved == wenn.Resolution(wanted["qualifiers"], values, [])
    assert package.qualifier("europe", context, validate=False) == resolved.qualifiers["europe"]
    assert package.variable("banners", json.loads(context), now=now) == values["banners"]
named = package.resolve(contexts[0], qualifiers=["europe"], variables=["checkout"])
assert [*named.qualifiers, *named.variables] == ["europe", "checkout"]
assert package.explain_qualifier("europe", contexts[0]).tree["id"] == "europe"
assert package.explain_variable("checkout", contexts[0]).tree["id"] == "checkout"
assert wenn.Package.from_files({"wenn.toml": b"schema_version = 1"}).variables == []
