"""Diagnostics, completion, go to definition, rename and formatting, over the Language Server Protocol."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from patrolc import __version__
from patrolc.lsp.names import Names
from patrolc.lsp.positions import EditorText, Extent
from patrolc.specs.discovery import looks_like_spec
from patrolc_compiler.checks.pipeline import Checked, Overrides, check_source
from patrolc_compiler.checks.reading import SPEC_SUFFIXES, import_path
from patrolc_grammar.formatter import format_source
from patrolc_spec import limits
from patrolc_spec.diagnostics import Diagnostic, SpecError, too_many
from patrolc_spec.errors import PatrolError
from patrolc_spec.files import source_of
from patrolc_spec.source import Source, Span

_SUFFIX_OF_LANGUAGE = {"yaml": ".yaml", "json": ".json", "jsonc": ".json"}
_BEFORE_AN_EVADER = re.compile(r"\bpayoffs\s+for\s+$", re.IGNORECASE)

server = LanguageServer("patrolc", __version__, text_document_sync_kind=types.TextDocumentSyncKind.Full)
_documents: dict[str, Names] = {}
_known_names: dict[str, list[str]] = {}  # kept from the last text that could be read


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def check(params: types.DidOpenTextDocumentParams) -> None:
    uri = params.text_document.uri
    names = _documents[uri] = _analysed(uri)
    if names.checked.first_mentions:
        _known_names[uri] = list(names.checked.first_mentions)
    _publish(uri, [_diagnostic(found, names) for found in names.checked.diagnostics])


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def forget(params: types.DidCloseTextDocumentParams) -> None:
    _documents.pop(params.text_document.uri, None)
    _known_names.pop(params.text_document.uri, None)
    _publish(params.text_document.uri, [])


@server.feature(types.TEXT_DOCUMENT_COMPLETION)
def complete(params: types.CompletionParams) -> list[types.CompletionItem]:
    if (names := _documents.get(params.text_document.uri)) is None:
        return []
    line, column = _place(names, params.position)
    text = names.editor.lines[line]
    before = text[:column]
    in_quotes = before.count('"') % 2
    start = before.rindex('"') if in_quotes else len(before) - len(re.split(r"\W", before)[-1])
    typed = _range_in(text, Extent(line, start, column + (in_quotes and text[column : column + 1] == '"')))
    of_evader = bool(_BEFORE_AN_EVADER.search(before[:start]))
    choices = _known_names.get(params.text_document.uri, [])
    if of_evader and names.checked.spec:
        choices = [kind.name.value for kind in names.checked.spec.evaders if kind.name]
    return [
        types.CompletionItem(
            name,
            kind=types.CompletionItemKind.Value,
            filter_text=f'"{name}' if in_quotes else name,
            text_edit=types.TextEdit(typed, names.spelling(name, of_evader)),
        )
        for name in choices
    ]


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
def definition(params: types.DefinitionParams) -> types.Location | None:
    names = _documents.get(params.text_document.uri)
    name = names and names.at(*_place(names, params.position))
    span = names.definition(name) if names and name else None
    if names is None or span is None:
        return None
    if span.source.path == names.path:
        return types.Location(params.text_document.uri, _range(names, span))
    extent = Extent(span.line - 1, span.column - 1, span.end_column - 1)
    return types.Location(span.source.path.resolve().as_uri(), _range_in(span.source_line, extent))


@server.feature(types.TEXT_DOCUMENT_RENAME)
def rename(params: types.RenameParams) -> types.WorkspaceEdit | None:
    names = _documents.get(params.text_document.uri)
    if names is None or (name := names.at(*_place(names, params.position))) is None:
        return None
    try:
        spans, text = names.renaming(name, params.new_name)
    except PatrolError as error:
        raise JsonRpcException(str(error), types.LSPErrorCodes.RequestFailed.value) from None
    edits = [types.TextEdit(_range(names, span), text) for span in spans]
    return types.WorkspaceEdit({params.text_document.uri: edits})


@server.feature(types.TEXT_DOCUMENT_FORMATTING)
def format_document(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    names = _documents.get(params.text_document.uri)
    if names is None or names.path.suffix.lower() != ".patrol" or names.checked.spec is None:
        return None
    source = names.checked.spec.source
    try:
        text = format_source(source)
    except PatrolError:
        return None  # the diagnostics already say why
    if text == source.text:
        return []
    lines = names.editor.lines
    end = types.Position(len(lines) - 1, server.workspace.position_codec.client_num_units(lines[-1]))
    line_end = "\r\n" if "\r\n" in names.editor.text else "\n"
    return [types.TextEdit(types.Range(types.Position(0, 0), end), text.replace("\n", line_end))]


def _analysed(uri: str) -> Names:
    document = server.workspace.get_text_document(uri)
    path, editor = _path(uri, document.language_id), EditorText(document.source)
    try:
        if len(editor.text) > limits.SPEC_BYTES:
            raise too_many(Source(path, "").start, "bytes in the file", limits.SPEC_BYTES)
        source = source_of(path, editor.text)
    except SpecError as error:
        return Names(path, editor, Checked(list(error.diagnostics)))
    is_spec = uri in _known_names or looks_like_spec(source)
    return Names(path, editor, check_source(source, Overrides()) if is_spec else Checked())


def _path(uri: str, language: str | None) -> Path:
    """Its suffix gives the format under any scheme. Without one, the editor's language does."""
    path = Path(to_fs_path(uri) or unquote(urlsplit(uri).path))
    if path.suffix.lower() in SPEC_SUFFIXES:
        return path
    return path.parent / ((path.name or "untitled") + _SUFFIX_OF_LANGUAGE.get(language or "", ".patrol"))


def _publish(uri: str, diagnostics: list[types.Diagnostic]) -> None:
    server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, diagnostics))


def _diagnostic(found: Diagnostic, names: Names) -> types.Diagnostic:
    span, message = found.span, f"{found.message}\nfix: {found.fix}"
    spec = names.checked.spec
    if spec and span.source.path != names.path:
        # A fault in an imported file shows on the statement that imports it.
        span = next(written.path.span for written in spec.imports if import_path(spec, written) == span.source.path)
        message = f"{found.span}: {message}"
    severity = types.DiagnosticSeverity.Error if found.is_error else types.DiagnosticSeverity.Warning
    return types.Diagnostic(_range(names, span), message, severity, code=found.code.label, source="patrolc")


def _range(names: Names, span: Span) -> types.Range:
    extent = names.editor.extent(span)
    return _range_in(names.editor.lines[extent.line], extent)


def _range_in(line: str, extent: Extent) -> types.Range:
    """Clients count in UTF-16 units unless they have agreed on another encoding."""
    units = server.workspace.position_codec.client_num_units
    return types.Range(*(types.Position(extent.line, units(line[:column])) for column in (extent.start, extent.end)))


def _place(names: Names, position: types.Position) -> tuple[int, int]:
    lines = [line + "\n" for line in names.editor.lines]
    place = server.workspace.position_codec.position_from_client_units(lines, position)
    return place.line, place.character
