"""Random packages in rototo's current format, held against rototo itself."""

import asyncio
import json
import random

import pytest

import wenn

rototo = pytest.importorskip("rototo")

HEAD = "schema_version = 1\n"
WORDS = ["a", "b", "c", "d"]
TEXT = {"type": "string"}
CONTEXT = {
    "type": "object",
    "properties": {
        "id": TEXT,
        "word": TEXT,
        "n": {"type": "integer"},
        "tags": {"type": "array", "items": TEXT},
    },
}
ITEM = {
    "type": "object",
    "properties": {
        "rank": {"type": "number"},
        "word": {"type": "string", "x-rototo-ref": "list=words"},
        "next": {"type": "string", "x-rototo-ref": "catalog=shop/items"},
        "more": {"type": "object"},
    },
}


def condition(rng, flags):
    clauses = [
        f"context.n > {rng.randrange(5)}",
        "context.word in lists.words",
        f'context.tags.{rng.choice(["exists", "all", "exists_one"])}(t, t >= "b")',
        "size(context.tags.filter(t, t in lists.words)) > 1",
        f'bucket(context.id, "s", 0, {rng.randrange(1, 10000)})',
    ]
    chosen = [rng.choice(clauses), rng.choice(clauses + [f'variables["{f}"]' for f in flags] * 2)]
    return rng.choice([" && ", " || "]).join(chosen)


def rules(rng, flags):
    each = (
        f"[[resolve.rule]]\nwhen = '{condition(rng, flags)}'\nvalue = true\n"
        for _ in range(rng.randrange(1, 3))
    )
    return "[resolve]\ndefault = false\n" + "".join(each)


def query(rng):
    text = HEAD + f'type = "{rng.choice(["catalog=shop/items", "array<catalog=shop/items>"])}"\n'
    text += '[resolve]\nmethod = "query"\nfrom = "shop/items"\n'
    filters = ["entry.rank >= context.n", "entry.word == context.word", "entry.next.rank > 1"]
    text += rng.choice(["", f"filter = '{rng.choice(filters)}'\n"])
    key = rng.choice(["entry.rank", "entry.word", "entry.id"])
    text += rng.choice(["", f'sort = "{key}"\n', f'sort = "{key}"\norder = "desc"\n'])
    return text + rng.choice(["", "limit = 1\n", "limit = 3\n"])


def governance(rng):
    def some(choices):
        return json.dumps(rng.sample(choices, rng.randrange(1, len(choices) + 1)))

    text = f"[defaults]\nallowed_operations = {some(['add', 'update', 'delete'])}\n"
    if rng.random() < 0.5:
        text += '[catalog."shop/items"]\nallowed_operations = ["update"]\n'
        text += rng.choice(["", 'denied_operations = ["delete"]\n'])
        text += f"update_policy.allowed_fields = {some(['rank', 'mo*', 'word'])}\n"
        text += rng.choice(["", f"update_policy.denied_entries = {some(['e1', 'e2*'])}\n"])
    return text


def base(rng):
    files = {
        "rototo-package.toml": HEAD,
        "governance.toml": governance(rng),
        "model/context/request.schema.json": json.dumps(CONTEXT),
        "model/catalogs/shop/items.schema.json": json.dumps(ITEM),
        "lists/words.toml": HEAD + 'type = "string"\nmembers = ["a", "b", "c"]\n',
        "data/catalogs/shop/items/last.toml": 'rank = 2\nword = "a"\n',
    }
    for number in range(rng.choice([3, 20])):
        files[f"data/catalogs/shop/items/e{number}.toml"] = (
            f'rank = {rng.choice([0, 1, 2, 2.0, 3.5])}\nword = "{rng.choice("ab")}"\n'
            'next = "last"\nmore = { x = 1, y = [1] }\n'
        )
    flags = []
    for flag in ["f0", "team/f1", "f2"]:
        files[f"variables/{flag}.toml"] = HEAD + 'type = "bool"\n' + rules(rng, flags)
        flags.append(flag)
    files["variables/q0.toml"], files["variables/q1.toml"] = query(rng), query(rng)
    files["layers/page.toml"] = (
        HEAD + f'buckets = {rng.randrange(8, 12)}\nunit = "context.{rng.choice(["id", "n"])}"\n'
        f'[[allocation]]\nid = "test"\nstatus = "{rng.choice(["running", "running", "draft"])}"\n'
        f"eligibility = '{condition(rng, flags)}'\n"
        'arm = [{ name = "a", buckets = "0-3" }, { name = "b", buckets = "5-7" }]\n'
    )
    files["variables/arm.toml"] = (
        HEAD + 'type = "int"\n[resolve]\nmethod = "allocation"\nallocation = "test"\ndefault = 0\n'
        'assign = [{ arm = "b", value = 2 }, { arm = "a", value = 1 }]\n'
    )
    return files


def overlay(rng):
    items = "data/catalogs/shop/items"
    changes = [
        (f"{items}/e0.update.toml", "rank = 9\n"),
        (f"{items}/e1.update.toml", "more = { y = [2], z = 3 }\n"),
        (f"{items}/e2.deleted.toml", ""),
        (f"{items}/new.toml", 'rank = 1\nword = "b"\nnext = "last"\n'),
        ("variables/f0.update.toml", rng.choice(["", "", HEAD]) + rules(rng, [])),
        ("variables/own.toml", HEAD + 'type = "bool"\n' + rules(rng, ["f0"])),
        ("lists/words.update.toml", 'members = ["d", "a"]\ndeleted = ["c"]\n'),
        ("governance.toml", governance(rng)),
    ] * 3 + [
        (f"{items}/last.deleted.toml", ""),
        (f"{items}/e0.toml", "rank = 1\n"),
        ("variables/nope.update.toml", 'description = "x"\n'),
        ("variables/f2.update.toml", 'type = "bool"\n' + rules(rng, [])),
        ("lists/words.update.toml", 'deleted = ["z"]\n'),
    ]
    manifest = {"rototo-package.toml": HEAD + 'extends = ["../base"]\n'}
    return manifest | dict(rng.sample(changes, rng.randrange(3)))


def attempt(call, *arguments):
    try:
        return call(*arguments)
    except (wenn.WennError, rototo.RototoError):
        return None


async def load(folder):
    return await rototo.Package.load(folder)


def test_random_packages_load_and_resolve_as_in_rototo(tmp_path):
    loaded = refused = 0
    for seed in range(150):
        rng = random.Random(seed)
        for name, files in [("base", base(rng)), ("top", overlay(rng))]:
            for path, text in files.items():
                (tmp_path / f"{seed}/{name}/{path}").parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / f"{seed}/{name}/{path}").write_text(text)
        folder = str(tmp_path / f"{seed}/top")
        ours, theirs = attempt(wenn.Package.load, folder), attempt(asyncio.run, load(folder))
        assert (ours is None) == (theirs is None), (folder, wenn.lint(folder))
        loaded, refused = loaded + (ours is not None), refused + (ours is None)
        for id in ours.variables * 8 if ours else []:
            context = {
                "id": f"u{rng.randrange(999)}",
                "word": rng.choice(WORDS),
                "n": rng.randrange(6),
                "tags": rng.sample(WORDS, rng.randrange(4)),
            }
            expected = attempt(theirs.resolve_variable, id, context)
            got = attempt(ours.variable, id, context)
            assert got == (expected and expected.value), (folder, id, context)
    assert loaded > 50 and refused > 20
