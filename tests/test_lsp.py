import pytest
import pytest_lsp
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

from support import PATROLC, SAMPLES, small_spec

pytestmark = pytest.mark.asyncio
TEXT = small_spec('"\U0001f6e1" -- vault, "Car park"')


@pytest_lsp.fixture(config=ClientServerConfig(server_command=[*PATROLC, "lsp"]))
async def client(lsp_client: LanguageClient):
    await lsp_client.initialize_session(types.InitializeParams(client_capabilities("visual-studio-code")))
    yield
    await lsp_client.shutdown_session()


async def opened(client, path, text):
    client.text_document_did_open(types.DidOpenTextDocumentParams(types.TextDocumentItem(path.as_uri(), "", 1, text)))
    await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    return types.TextDocumentIdentifier(path.as_uri())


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
