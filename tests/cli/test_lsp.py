import json
import re

import pytest
import pytest_lsp
import yaml
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

from support import PATROLC, SAMPLES, small_spec

pytestmark = pytest.mark.asyncio
TEXT = small_spec('"\U0001f6e1" -- vault, "Car park"')

DATA = {
    "game": "\U0001f6e1",
    "rounds": 3,
    "graph": {"edges": [["gate", "hall"], ["hall", "vault"]]},
    "units": {"defenders": [{"name": "guard", "at": "hall"}], "evader": {"at": "gate"}},
    "payoffs": {"caught": {"defender": 1, "evader": -1}, "targets": {"vault": {"defender": -9, "evader": 8}}},
}
YAML = yaml.safe_dump(DATA)
GRAPH_FIRST = small_spec().replace("rounds 4\ngraph {\n", "graph { ") + "rounds 4"
UNTIDY = {
    "mark.patrol": "\ufeff" + GRAPH_FIRST,
    "joined.patrol": GRAPH_FIRST.replace("-- vault", "-- \ufeffvault") + "\x1a",
    "breaks.patrol": "# a\u2028b\x0cc\x85d\n" + GRAPH_FIRST.replace("\n", "\r\n"),
    "mark.json": "\ufeff" + json.dumps(DATA, ensure_ascii=False),
    "escapes.json": json.dumps(DATA),
    "breaks.json": json.dumps(DATA, ensure_ascii=False).replace(' "graph"', '\u2028"graph"'),
    "breaks.yaml": "# a\u2028# b\x85# c\u2029\n" + YAML,
    "tabs.yaml": YAML.replace("  ", "\t"),
}


@pytest_lsp.fixture(config=ClientServerConfig(server_command=[*PATROLC, "lsp"]))
async def client(lsp_client: LanguageClient):
    await lsp_client.initialize_session(types.InitializeParams(client_capabilities("visual-studio-code")))
    yield
    await lsp_client.shutdown_session()


async def opened(client, path, text, language=""):
    uri = path if isinstance(path, str) else path.as_uri()
    client.text_document_did_open(types.DidOpenTextDocumentParams(types.TextDocumentItem(uri, language, 1, text)))
    await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    return types.TextDocumentIdentifier(uri)


def edited(text, edits):
    """Applies edits whose columns count UTF-16 units."""
    lines = [line.encode("utf-16-le") for line in text.split("\n")]
    for edit in sorted(edits, key=lambda edit: edit.range.start, reverse=True):
        start, end = edit.range.start, edit.range.end
        head, tail = lines[start.line][: 2 * start.character], lines[end.line][2 * end.character :]
        lines[start.line : end.line + 1] = [head + edit.new_text.encode("utf-16-le") + tail]
    return "\n".join(line.decode("utf-16-le") for line in lines)


async def test_live_diagnostics(client, tmp_path):
    document = await opened(client, tmp_path / "a.patrol", TEXT.replace("target vault", "target valut"))
    (found,) = client.diagnostics[document.uri]
    assert (found.code, found.range.start) == ("E009", types.Position(11, 7))
    change = types.TextDocumentContentChangeWholeDocument(TEXT)
    client.text_document_did_change(
        types.DidChangeTextDocumentParams(types.VersionedTextDocumentIdentifier(2, document.uri), [change])
    )
    await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    assert not client.diagnostics[document.uri]


async def test_completion_in_an_unfinished_line(client, tmp_path):
    text = TEXT.replace("guard at hall", 'guard at "Ca')
    document = await opened(client, tmp_path / "a.patrol", text)
    items = await client.text_document_completion_async(types.CompletionParams(document, types.Position(6, 21)))
    edits = {item.label: item.text_edit for item in items}
    assert {"gate", "vault"} < edits.keys()
    assert edited(text, [edits["Car park"]]) == TEXT.replace("guard at hall", 'guard at "Car park"')


async def test_definition_rename_and_formatting(client, tmp_path):
    document = await opened(client, tmp_path / "a.patrol", TEXT)
    target = types.Position(11, 9)
    location = await client.text_document_definition_async(types.DefinitionParams(document, target))
    assert location.range.start == types.Position(2, 24)
    change = await client.text_document_rename_async(types.RenameParams(document, target, "Strong room"))
    assert edited(TEXT, change.changes[document.uri]) == TEXT.replace("vault", '"Strong room"')
    with pytest.raises(JsonRpcException, match="already a vertex"):
        await client.text_document_rename_async(types.RenameParams(document, target, "hall"))
    options = types.FormattingOptions(tab_size=2, insert_spaces=True)
    edits = await client.text_document_formatting_async(types.DocumentFormattingParams(document, options))
    assert "\n  target vault  defender -9  evader 8\n}\n" in edited(TEXT, edits)


async def test_imported_vertices(client, tmp_path):
    (tmp_path / "doors.csv").write_text("from,to,only\nhall,roof,dogs\n")
    document = await opened(client, tmp_path / "a.patrol", small_spec('import "doors.csv"', "roof"))
    (found,) = client.diagnostics[document.uri]
    assert (found.range.start.line, "doors.csv:2" in found.message) == (3, True)
    roof = types.Position(6, 19)
    location = await client.text_document_definition_async(types.DefinitionParams(document, roof))
    assert (location.uri, location.range.start.line) == ((tmp_path / "doors.csv").as_uri(), 1)
    with pytest.raises(JsonRpcException, match="imported file"):
        await client.text_document_rename_async(types.RenameParams(document, roof, "attic"))


async def test_yaml(client, tmp_path):
    other = await opened(client, tmp_path / "ci.yaml", "jobs: []")
    assert not client.diagnostics[other.uri]
    text = (SAMPLES / "everything.yaml").read_text("utf-8")
    document = await opened(client, tmp_path / "a.yaml", text)
    change = await client.text_document_rename_async(types.RenameParams(document, types.Position(6, 8), "no"))
    assert edited(text, change.changes[document.uri]) == text.replace("gate", '"no"')


async def test_starts_and_duties_name_vertices(client, tmp_path):
    for name in ("night.patrol", "night.yaml"):
        text = (SAMPLES / name).read_text("utf-8")
        document = await opened(client, tmp_path / name, text)
        *lines, before = text[: text.rindex("gate")].split("\n")
        in_duty = types.Position(len(lines), len(before))
        location = await client.text_document_definition_async(types.DefinitionParams(document, in_duty))
        assert location.range.start.line == text[: text.index("gate")].count("\n")
        change = await client.text_document_rename_async(types.RenameParams(document, in_duty, "every"))
        assert edited(text, change.changes[document.uri]) == text.replace("gate", "every")
        items = await client.text_document_completion_async(types.CompletionParams(document, in_duty))
        assert "Boiler room" in {item.label for item in items}


def position_of(text, offset):
    *lines, before = text[:offset].split("\n")
    return types.Position(len(lines), len(before))


async def test_detection_exits_and_own_payoffs_name_vertices(client, tmp_path):
    for name in ("depot.patrol", "depot.yaml"):
        text = (SAMPLES / name).read_text("utf-8")
        document = await opened(client, tmp_path / name, text)
        for vertex in ("gate", "hall", "archive"):
            place = position_of(text, text.rindex(vertex))
            change = await client.text_document_rename_async(types.RenameParams(document, place, "sees"))
            assert edited(text, change.changes[document.uri]) == text.replace(vertex, "sees")


async def test_evaders_have_names_of_their_own(client, tmp_path):
    text = (SAMPLES / "depot.patrol").read_text("utf-8").replace("archive", "insider")
    document = await opened(client, tmp_path / "a.patrol", text)
    owner = position_of(text, text.index("insider {"))
    location = await client.text_document_definition_async(types.DefinitionParams(document, owner))
    assert location.range.start == position_of(text, text.index("insider share"))
    items = await client.text_document_completion_async(types.CompletionParams(document, owner))
    assert [item.label for item in items] == ["burglar", "insider"]
    change = await client.text_document_rename_async(types.RenameParams(document, owner, "escapes"))
    assert edited(text, change.changes[document.uri]) == re.sub("insider(?= share| {)", '"escapes"', text)
    change = await client.text_document_rename_async(types.RenameParams(document, owner, "watches"))
    assert edited(text, change.changes[document.uri]) == re.sub("insider(?= share| {)", "watches", text)
    for taken in ("burglar", "guard"):
        with pytest.raises(JsonRpcException, match="already"):
            await client.text_document_rename_async(types.RenameParams(document, owner, taken))


async def test_positions_count_the_text_as_sent(client, tmp_path):
    for name, text in UNTIDY.items():
        document = await opened(client, tmp_path / name, text)
        *lines, before = text[: text.index("vault")].split("\n")
        vault = types.Position(len(lines), len(before.encode("utf-16-le")) // 2)
        change = await client.text_document_rename_async(types.RenameParams(document, vault, "safe"))
        assert edited(text, change.changes[document.uri]) == text.replace("vault", "safe"), name

        typo = "valut".join(text.rsplit("vault", 1))
        document = await opened(client, tmp_path / f"typo-{name}", typo)
        (found,) = client.diagnostics[document.uri]
        assert edited(typo, [types.TextEdit(found.range, "?")]) == re.sub('"?valut"?', "?", typo), name


async def test_formatting_replaces_all_that_was_sent(client, tmp_path):
    options = types.FormattingOptions(tab_size=2, insert_spaces=True)
    results = []
    for number, text in enumerate([GRAPH_FIRST, "\ufeff" + GRAPH_FIRST.replace("\n", "\r\n\ufeff") + "\x1a"]):
        document = await opened(client, tmp_path / f"{number}.patrol", text)
        edits = await client.text_document_formatting_async(types.DocumentFormattingParams(document, options))
        results.append(edited(text, edits))
    assert results[1] == results[0].replace("\n", "\r\n")


async def test_the_format_is_known_under_any_scheme(client):
    for uri, language, text in [
        ("git:/sites/a%20b.yaml?%7B%22ref%22%3A%22HEAD%22%7D", "", YAML),
        ("memfs://sites/a.json", "", json.dumps(DATA)),
        ("untitled:Untitled-1", "yaml", YAML),
        ("untitled:Untitled-2", "patrol", TEXT),
        ("memfs://sites", "", TEXT),
    ]:
        document = await opened(client, uri, "valut".join(text.rsplit("vault", 1)), language)
        assert [found.code for found in client.diagnostics[document.uri]] == ["E009"], uri


@pytest.mark.parametrize("name", ["clock.patrol", "clock.yaml"])
async def test_a_shift_on_the_clock(name, client, tmp_path):
    text = (SAMPLES / name).read_text("utf-8")
    document = await opened(client, tmp_path / name, text)
    assert list(client.diagnostics[document.uri]) == []
    for vertex in ("desk", "safe"):  # a post and a place for breaks; a target with two lines
        line, written = next(pair for pair in enumerate(text.splitlines()) if vertex in pair[1])
        place = types.Position(line, written.index(vertex))
        change = await client.text_document_rename_async(types.RenameParams(document, place, "office"))
        assert edited(text, change.changes[document.uri]) == text.replace(vertex, "office")
