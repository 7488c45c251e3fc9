"""Every case of the conformance corpus, on native objects and on JSON text."""

import json
import math
from pathlib import Path

import pytest

import wenn

CORPUS = Path(__file__).parents[3] / "corpus"
FORMS = {
    "predicates": "predicate",
    "nested_predicates": "qualifier.predicate",
    "conditions": "condition",
}
CASES = [
    pytest.param(case, id=f"{path.stem}: {case['name']}")
    for path in sorted(CORPUS.glob("*.jsonl"))
    for case in map(json.loads, path.read_text("utf-8").strip().split("\n"))
]


def picked(case, *keys):
    return {key: case[key] for key in keys if key in case}


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml(key)} = {toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def files_for_blocks(case):
    """A package whose qualifier `q` is the case's blocks."""
    form = next(key for key in FORMS if key in case)
    files = {
        "wenn.toml": f"bucket_hash = '{case.get('bucket_hash', 'xxh3')}'",
        "qualifiers/q.toml": f"{FORMS[form]} = {toml(case[form])}",
    }
    for name, result in case.get("qualifiers", {}).items():
        files[f"qualifiers/{name}.toml"] = f"when = '{toml(result)}'"
    files = {path: f"schema_version = 1\n{text}" for path, text in files.items()}
    if "schema" in case:
        files["evaluation-contexts/a.schema.json"] = json.dumps(case["schema"])
    return files


def run(case, context):
    if "expr" in case:
        options = picked(
            case, "schema", "entry_schema", "kind", "bucket_hash", "dialect", "unchecked"
        )
        warnings = [found.code for found in wenn.check(case["expr"], **options)]
        assert warnings == case.get("warnings", warnings)
        program = wenn.compile(case["expr"], **options)
        return program.evaluate(context, **picked(case, "entry", "now", "qualifiers", "resolving"))
    if "package" in case:
        package = wenn.Package.load(CORPUS / case["package"])
    else:
        package = wenn.Package.from_files(case.get("files") or files_for_blocks(case))
    if "files" in case and "warnings" in case:
        assert [found.code for found in package.lint()] == case["warnings"]
    if "variable" in case:
        return package.variable(case["variable"], context, **picked(case, "now", "validate"))
    return package.qualifier(case.get("qualifier", "q"), context, **picked(case, "now", "validate"))


def as_in_corpus(value):
    if isinstance(value, list):
        return [as_in_corpus(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    return value


def test_the_corpus_is_found():
    assert len(CASES) > 700


@pytest.mark.parametrize("encode", [lambda context: context, json.dumps], ids=["native", "text"])
@pytest.mark.parametrize("case", CASES)
def test_case(case, encode):
    context = encode(case.get("context", {}))
    if "error" in case:
        kinds = {"compile": wenn.CompileError, "runtime": wenn.EvaluationError}
        with pytest.raises(kinds.get(case["error"], wenn.WennError)) as raised:
            run(case, context)
        assert case["code"] in [found.code for found in raised.value.diagnostics]
    else:
        # As text, so that True, 1 and 1.0 differ.
        got = json.dumps(as_in_corpus(run(case, context)), sort_keys=True)
        assert got == json.dumps(case["want"], sort_keys=True)
