"""Diagnostics, completion, go to definition, rename and formatting, over the Language Server Protocol."""

import re
from pathlib import Path

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from patrolc import __version__
from patrolc.discovery import looks_like_spec
from patrolc.lsp.names import Vertices
from patrolc_compiler.checks.pipeline import Checked, Overrides, check_source
from patrolc_compiler.checks.reading import SPEC_SUFFIXES, import_path
from patrolc_grammar.formatter import format_source
from patrolc_spec import limits
from patrolc_spec.diagnostics import Diagnostic, SpecError, too_many
from patrolc_spec.errors import PatrolError
from patrolc_spec.files import source_of
from patrolc_spec.source import Source, Span

server = LanguageServer("patrolc", __version__, text_document_sync_kind=types.TextDocumentSyncKind.Full)
_documents: dict[str, Vertices] = {}
_known_names: dict[str, list[str]] = {}  # kept from the last text that could be read


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def check(params: types.DidOpenTextDocumentParams) -> None:
    uri = params.text_document.uri
    vertices = _documents[uri] = _analysed(uri)
    if vertices.checked.first_mentions:
        _known_names[uri] = list(vertices.checked.first_mentions)
    _publish(uri, [_diagnostic(found, vertices) for found in vertices.checked.diagnostics])


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def forget(params: types.DidCloseTextDocumentParams) -> None:
    _documents.pop(params.text_document.uri, None)
    _known_names.pop(params.text_document.uri, None)
    _publish(params.text_document.uri, [])


@server.feature(types.TEXT_DOCUMENT_COMPLETION)
def complete(params: types.CompletionParams) -> list[types.CompletionItem]:
    if (vertices := _documents.get(params.text_document.uri)) is None:
        return []
    line, column = _place(vertices.source, params.position)
    text = Span(vertices.source, line, column, column).source_line
    before = text[: column - 1]
    in_quotes = before.count('"') % 2
    start = before.rindex('"') if in_quotes else len(before) - len(re.split(r"\W", before)[-1])
    typed = _range(Span(vertices.source, line, start + 1, column + (in_quotes and text[column - 1 : column] == '"')))
    return [
        types.CompletionItem(
            name,
            kind=types.CompletionItemKind.Value,
            filter_text='"' * in_quotes + name,
            text_edit=types.TextEdit(typed, vertices.spelling(name)),
        )
        for name in _known_names.get(params.text_document.uri, ())
    ]


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
def definition(params: types.DefinitionParams) -> types.Location | None:
    vertices = _documents.get(params.text_document.uri)
    name = vertices and vertices.at(*_place(vertices.source, params.position))
    span = vertices.definition(name.value) if vertices and name else None
    if vertices is None or span is None:
        return None
    is_here = span.source.path == vertices.source.path
    return types.Location(params.text_document.uri if is_here else span.source.path.resolve().as_uri(), _range(span))


@server.feature(types.TEXT_DOCUMENT_RENAME)
def rename(params: types.RenameParams) -> types.WorkspaceEdit | None:
    vertices = _documents.get(params.text_document.uri)
    if vertices is None or (name := vertices.at(*_place(vertices.source, params.position))) is None:
        return None
    try:
        spans, text = vertices.renaming(name.value, params.new_name)
    except PatrolError as error:
        raise JsonRpcException(str(error), types.LSPErrorCodes.RequestFailed.value) from None
    return types.WorkspaceEdit({params.text_document.uri: [types.TextEdit(_range(span), text) for span in spans]})


@server.feature(types.TEXT_DOCUMENT_FORMATTING)
def format_document(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    vertices = _documents.get(params.text_document.uri)
    if vertices is None or vertices.source.path.suffix.lower() != ".patrol" or vertices.checked.spec is None:
        return None
    source = vertices.source
    try:
        text = format_source(source)
    except PatrolError:
        return None  # the diagnostics already say why
    end = _range(source.span_at(len(source.text))).start
    return [] if text == source.text else [types.TextEdit(types.Range(types.Position(0, 0), end), text)]


def _analysed(uri: str) -> Vertices:
    path = Path(to_fs_path(uri) or "untitled")
    path = path if path.suffix.lower() in SPEC_SUFFIXES else path.with_name(path.name + ".patrol")
    text = server.workspace.get_text_document(uri).source
    try:
        if len(text) > limits.SPEC_BYTES:
            raise too_many(Source(path, "").start, "bytes in the file", limits.SPEC_BYTES)
        source = source_of(path, text)
    except SpecError as error:
        return Vertices(Source(path, ""), Checked(list(error.diagnostics)))
    is_spec = uri in _known_names or looks_like_spec(source)
    return Vertices(source, check_source(source, Overrides()) if is_spec else Checked())


def _publish(uri: str, diagnostics: list[types.Diagnostic]) -> None:
    server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, diagnostics))


def _diagnostic(found: Diagnostic, vertices: Vertices) -> types.Diagnostic:
    span, message = found.span, f"{found.message}\nfix: {found.fix}"
    spec = vertices.checked.spec
    if spec and span.source.path != vertices.source.path:
        # A fault in an imported file shows on the statement that imports it.
        span = next(written.span for written in spec.imports if import_path(spec, written) == span.source.path)
        message = f"{found.span}: {message}"
    severity = types.DiagnosticSeverity.Error if found.is_error else types.DiagnosticSeverity.Warning
    return types.Diagnostic(_range(span), message, severity, code=found.code.label, source="patrolc")


def _range(span: Span) -> types.Range:
    """Clients count in UTF-16 units unless they have agreed on another encoding."""
    units = server.workspace.position_codec.client_num_units
    ends = (types.Position(span.line - 1, units(span.source_line[: column - 1])) for column in span[2:])
    return types.Range(*ends)


def _place(source: Source, position: types.Position) -> tuple[int, int]:
    place = server.workspace.position_codec.position_from_client_units([line + "\n" for line in source.lines], position)
    return place.line + 1, place.character + 1
