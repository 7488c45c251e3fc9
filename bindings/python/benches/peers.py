"""wenn beside other engines for Python, on native contexts, in one run.

It needs a release build of wenn, and: common-expression-language cel-expr-python rototo==0.1.0a6
"""

import asyncio
import json
import random
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cel
import rototo
from cel_expr_python import cel as cel_cpp

import wenn

EXAMPLES = Path(__file__).parents[3] / "examples"
CONTEXTS = [json.loads(line) for line in (EXAMPLES / "contexts.jsonl").read_text().splitlines()]
RULES = {
    "one equality": 'context.user.tier == "premium"',
    "three clauses": 'context.user.tier == "premium" && context.account.seats >= 100'
    ' && context.request.country in ["DE", "FR", "ES", "IT", "NL", "SE"]',
    "prefix and suffix": 'context.app.version.startsWith("4.") && context.user.id.endsWith("7")',
}
ONE_RULE = """
schema_version = 1
type = "string"
resolve.default = "email"
resolve.rule = [{ when = 'env.qualifier["large-premium"]', value = "phone" }]
"""

Contender = Callable[[dict[str, Any]], object]


def race(name: str, ours: Contender, *theirs: Contender) -> None:
    """Prints a row of medians in microseconds, and the fastest other's over ours."""
    contenders = [ours, *theirs]
    answers = [[answer(context) for context in CONTEXTS] for answer in contenders]
    assert all(own == answers[0] for own in answers), f"{name}: the engines disagree"
    contexts = CONTEXTS * 10
    samples: list[list[float]] = [[] for _ in contenders]
    for _ in range(31):
        turns = list(zip(contenders, samples, strict=True))
        for answer, times in random.sample(turns, len(turns)):
            for context in CONTEXTS:
                answer(context)
            start = time.perf_counter()
            for context in contexts:
                answer(context)
            times.append((time.perf_counter() - start) * 1e6 / len(contexts))
    medians = [statistics.median(times) for times in samples]
    cells = " | ".join(f"{median:.2f}" for median in medians)
    print(f"| {name} | {cells} | {min(medians[1:]) / medians[0]:.1f}× |")


def expression(name: str, source: str) -> None:
    ours, rust = wenn.compile(source), cel.compile(source)
    cpp = cel_cpp.NewEnv(variables={"context": cel_cpp.Type.DYN}).compile(source)
    race(
        name,
        lambda context: ours.evaluate(context),
        lambda context: rust.execute({"context": context}),
        lambda context: cpp.eval(data={"context": context}).value(),
    )


def variable(name: str, folder: Path) -> None:
    ours, theirs = wenn.Package.load(folder), asyncio.run(load_with_rototo(folder))
    race(
        name,
        lambda context: ours.variable(name, context),
        lambda context: theirs.resolve_variable(name, context).value,
    )


async def load_with_rototo(folder: Path) -> rototo.Package:
    return await rototo.Package.load(str(folder))


def main() -> None:
    print("| Rule (µs) | wenn | common-expression-language | cel-expr-python | Speed-up |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for name, source in RULES.items():
        expression(name, source)
    print("\n| Variable, validated (µs) | wenn | rototo | Speed-up |\n| --- | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as scratch:
        # rototo takes neither TOML dates nor a qualifier that reads only the time.
        left_out = shutil.ignore_patterns("wenn.toml", "catalogs", "banners.*", "discount-*")
        folder = Path(shutil.copytree(EXAMPLES / "storefront", f"{scratch}/rules", ignore=left_out))
        (folder / "rototo-package.toml").write_text("schema_version = 1")
        (folder / "variables/support.toml").write_text(ONE_RULE)
        for name in ["support", "checkout"]:
            variable(name, folder)


if __name__ == "__main__":
    main()
