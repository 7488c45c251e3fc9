"""The language server of the installed command, through a real client."""

import asyncio
import os
import random
import shutil
import subprocess
from pathlib import Path

import pytest
import pytest_lsp
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

WENN = os.environ.get("WENN", "wenn")
EXAMPLES = Path(__file__).parents[3] / "examples"
OFFICE, CHECKOUT = "storefront/qualifiers/office.toml", "storefront/variables/checkout.toml"
QUOTINGS = [("'", '"'), ('"', '\\"'), ('"', "'"), ('"""\r\n', '"'), ("'''\r\n", '"')]


def position(text, offset):
    lines = text[:offset].split("\n")
    return lsp.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)


def offset_of(text, place):
    return next(at for at in range(len(text) + 1) if position(text, at) == place)


def covered(text, span):
    return text[offset_of(text, span.start) : offset_of(text, span.end)]


def applied(text, edits):
    for edit in reversed(edits):
        start, end = (offset_of(text, place) for place in (edit.range.start, edit.range.end))
        text = text[:start] + edit.new_text + text[end:]
    return text


class Editor:
    def __init__(self, client, root):
        self.client, self.root = client, root

    async def type(self, path, marked):
        """Shows a file with this text, and the cursor at its `¦`. Gives the diagnostics."""
        uri, self.text = (self.root / path).as_uri(), marked.replace("¦", "")
        self.document = lsp.TextDocumentIdentifier(uri)
        self.cursor = position(self.text, max(marked.find("¦"), 0))
        saved = lsp.TextDocumentItem(uri, "toml", 1, (self.root / path).read_text())
        self.client.text_document_did_open(lsp.DidOpenTextDocumentParams(saved))
        change = lsp.TextDocumentContentChangeWholeDocument(self.text)
        self.client.text_document_did_change(
            lsp.DidChangeTextDocumentParams(lsp.VersionedTextDocumentIdentifier(2, uri), [change])
        )
        await self.hover()
        return self.client.diagnostics[uri]

    async def hover(self):
        return await self.client.text_document_hover_async(
            lsp.HoverParams(self.document, self.cursor)
        )

    async def complete(self):
        items = await self.client.text_document_completion_async(
            lsp.CompletionParams(self.document, self.cursor)
        )
        return {item.label: item.text_edit for item in items or []}

    async def tokens(self):
        asked = lsp.SemanticTokensParams(self.document)
        return (await self.client.text_document_semantic_tokens_full_async(asked)).data

    async def results(self):
        everything = lsp.Range(lsp.Position(0, 0), position(self.text, len(self.text)))
        hints = await self.client.text_document_inlay_hint_async(
            lsp.InlayHintParams(self.document, everything)
        )
        return [hint.label for hint in hints]

    async def definition(self):
        return await self.client.text_document_definition_async(
            lsp.DefinitionParams(self.document, self.cursor)
        )

    async def references(self):
        asked = lsp.ReferenceParams(
            context=lsp.ReferenceContext(False), text_document=self.document, position=self.cursor
        )
        return await self.client.text_document_references_async(asked)

    async def rename(self, name):
        return await self.client.text_document_rename_async(
            lsp.RenameParams(self.document, self.cursor, name)
        )


@pytest_lsp.fixture(config=pytest_lsp.ClientServerConfig(server_command=[WENN, "lsp"]))
async def client(lsp_client: pytest_lsp.LanguageClient):
    edits = lsp.WorkspaceEditClientCapabilities(
        document_changes=True, resource_operations=[lsp.ResourceOperationKind.Rename]
    )
    workspace = lsp.WorkspaceClientCapabilities(workspace_edit=edits)
    await lsp_client.initialize_session(lsp.InitializeParams(lsp.ClientCapabilities(workspace)))
    yield
    await lsp_client.shutdown_session()


@pytest.fixture
def editor(client, tmp_path):
    return Editor(client, shutil.copytree(EXAMPLES, tmp_path / "mes règles"))


def when(rest):
    return f"schema_version = 1\r\nwhen = {rest}\r\n"


@pytest.mark.parametrize(("outer", "q"), QUOTINGS)
async def test_mistakes_are_placed_and_fixed_in_any_quoting(editor, outer, q):
    rule = f"context.user.id == {q}😀{q} && context.user.teir == {q}a{q}"
    rule += f" && env.qualifier[{q}europ{q}]"
    found = await editor.type(OFFICE, when(outer + rule + outer.strip()))
    found = [each for each in found if each.severity == lsp.DiagnosticSeverity.Error]
    assert [covered(editor.text, each.range) for each in found] == ["teir", f"{q}europ{q}"]
    asked = lsp.CodeActionParams(editor.document, found[0].range, lsp.CodeActionContext(found))
    fixes = await editor.client.text_document_code_action_async(asked)
    edits = [edit for fix in fixes for edit in fix.edit.changes[editor.document.uri]]
    assert applied(editor.text, edits) == editor.text.replace("teir", "tier").replace(
        "europ", "europe"
    )


@pytest.mark.parametrize(
    ("typed", "label", "completed"),
    [
        ("'context.user.¦", "tier", "'context.user.tier"),
        ('"context.user.¦', "tier", '"context.user.tier'),
        ("'context.us¦e.id'", "user", "'context.user.id'"),
        ('"context.user.tier == ¦"', "plus", "\"context.user.tier == 'plus'\""),
        ('\'context.user.tier in ["a", "p¦"]\'', "plus", '\'context.user.tier in ["a", "plus"]\''),
        ("'env.qualifier.cu¦'", "current-app", "'env.qualifier[\"current-app\"]'"),
        ("'env.qualifier[\"¦", "europe", "'env.qualifier[\"europe"),
        ("'context.user.id.sta¦'", "startsWith", "'context.user.id.startsWith'"),
        ("'buc¦'", "bucket", "'bucket'"),
    ],
)
async def test_half_typed_text_is_completed(editor, typed, label, completed):
    await editor.type(OFFICE, when(typed))
    assert applied(editor.text, [(await editor.complete())[label]]) == when(completed)


async def test_a_query_knows_its_entries(editor):
    path = "storefront/variables/banners.toml"
    await editor.type(path, (editor.root / path).read_text().replace("entry.", "entry.¦", 1))
    assert {"tiers", "priority", "id"} <= set(await editor.complete())
    assert any("of 3 entries" in label for label in await editor.results())


async def test_hover_tokens_and_results(editor):
    rule = '\'bucket(context.user.id, "a", 0, 250) && context.user.tier == "plus"\''
    await editor.type(OFFICE, when(rule.replace("bucket", "buc¦ket")))
    assert "2.5% of all ids" in (await editor.hover()).contents.value
    assert list((await editor.tokens())[:10]) == [1, 8, 6, 2, 0, 0, 6, 1, 6, 0]
    await editor.type(OFFICE, when(rule.replace("tier", "t¦ier")))
    assert '"premium"' in (await editor.hover()).contents.value
    assert (await editor.definition()).uri.endswith("request.schema.json")
    await editor.type(OFFICE, when("'context.user.tier == \"free\"'"))
    assert await editor.results() == ["free-user: true"]


async def test_the_package_is_linted_when_typing_pauses(editor):
    found = await editor.type(OFFICE, when("'!env.qualifier.office'"))
    while "qualifier-cycle" not in [each.code for each in found]:
        await asyncio.wait_for(
            editor.client.wait_for_notification("textDocument/publishDiagnostics"), 60
        )
        found = editor.client.diagnostics[editor.document.uri]


@pytest.mark.parametrize(("old", "new"), [("office", "head-office"), ("spring-sale", "sale")])
async def test_a_renamed_id_leaves_a_package_that_passes(editor, old, new):
    added = f'.office || env.qualifier["¦{old}"] && false'
    await editor.type(CHECKOUT, (editor.root / CHECKOUT).read_text().replace('["office"]', added))
    (editor.root / CHECKOUT).write_text(editor.text)
    assert (await editor.definition()).uri.endswith(f"qualifiers/{old}.toml")
    assert len(await editor.references()) >= 2
    with pytest.raises(JsonRpcException, match="is taken"):
        await editor.rename("europe")
    *edited, moved = (await editor.rename(new)).document_changes
    paths = {path.as_uri(): path for path in editor.root.rglob("*")}
    for change in edited:
        path = paths[change.text_document.uri]
        path.write_text(applied(path.read_text(), change.edits))
    paths[moved.old_uri].rename(paths[moved.old_uri].with_name(moved.new_uri.split("/")[-1]))
    subprocess.run([WENN, "test", editor.root / "storefront"], check=True)


async def test_random_edits_never_stop_it(editor):
    chance = random.Random(7)
    pieces = [
        *"\"'\\.[](){}=#,\n\r😀é\0",
        '"""',
        "'''",
        "\\u00",
        "\\\n",
        "when = ",
        "env.qualifier",
        ".exists(x, x.",
    ]
    paths = sorted(
        path
        for name in ["storefront", "marketplace", "predicates"]
        for path in (editor.root / name).rglob("*.toml")
    )
    for _ in range(int(os.environ.get("EDITS", 400))):
        path = chance.choice(paths)
        text = path.read_text()
        for _ in range(chance.randint(1, 4)):
            at = chance.randint(len(text) // 3, len(text))
            text = text[:at] + chance.choice(pieces) + text[at + chance.choice([0, 0, 1, 9]) :]
        await editor.type(path, text[:at] + "¦" + text[at:])
        await asyncio.gather(editor.complete(), editor.results(), editor.definition())
        assert len(await editor.tokens()) % 5 == 0
        if chance.random() < 0.1:
            await editor.references()
