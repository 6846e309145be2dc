"""Refuses a bad output file before a long run, rather than after it."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from patrolc_compiler.checks.reading import input_files, read_spec
from patrolc_spec.collector import collector_paused
from patrolc_spec.diagnostics import Problems
from patrolc_spec.errors import PatrolError, UsageError
from patrolc_spec.files import read_source

# For each format that is written: its name, and the suffixes that suit it. JSON is also YAML.
_WRITTEN = {
    "json": ("JSON", (".json", ".yaml", ".yml")),
    "csv": ("CSV", (".csv",)),
    "html": ("HTML", (".html", ".htm")),
    "xlsx": ("an Excel workbook", (".xlsx",)),
    "ir": ("the IR as text", (".ir",)),
    "lp": ("an LP file", (".lp",)),
    "mps": ("an MPS file", (".mps",)),
    "nfg": ("a Gambit .nfg file", (".nfg",)),
    "efg": ("a Gambit .efg file", (".efg",)),
}
_EXPORTS = ("ir", "lp", "mps", "nfg", "efg")
_WORKBOOKS = (".xlsx", ".xls", ".xlsm", ".xlsb", ".ods", ".fods", ".numbers")
_DOCUMENTS = (".pdf", ".doc", ".docx", ".odt", ".rtf", ".xhtml", ".mhtml")
# A suffix that is not here, such as .txt or .tmp, promises nothing.
_NAMES_A_FORMAT = {
    *(suffix for _, suffixes in _WRITTEN.values() for suffix in suffixes),
    *_WORKBOOKS,
    *_DOCUMENTS,
    *(".patrol", ".ggame", ".graphml", ".gml", ".gexf", ".dot", ".gv", ".geojson", ".gpx", ".kml", ".osm"),
    *(".tsv", ".xml", ".toml", ".jsonl", ".ndjson", ".ics", ".parquet", ".feather", ".sqlite", ".pkl", ".npz"),
    *(".ppt", ".pptx", ".odp", ".md", ".tex"),
    *(".png", ".jpg", ".jpeg", ".gif", ".svg", ".webp", ".bmp", ".tif", ".tiff", ".eps", ".ps"),
    *(".zip", ".gz", ".bz2", ".xz", ".zst", ".7z", ".tar", ".tgz"),
}


def check_destination(
    path: Path | None, written: str | None, specs: Iterable[Path] = (), plan: Path | None = None
) -> None:
    """`written` is the format, or None where the suffix chooses it. `specs` and `plan` are the command's inputs."""
    if path is None:
        return
    if plan is not None and _same_file(path, plan):
        raise UsageError(f"cannot write {path}: it is this command's input; name another file")
    for spec in specs:
        if _same_file(path, spec):
            raise UsageError(f"cannot write {path}: it is this command's input; name another file")
        if any(_same_file(path, used) for used in _files_used_by(spec)):
            raise UsageError(f"cannot write {path}: it is an input, which {spec} imports; name another file")
    _check_writable(path)
    if written is not None:
        _check_suffix(path, written)


def format_named(path: Path | None, choices: Iterable[str]) -> str | None:
    """The choice that the suffix names, or else the one nearest to it, for `check_destination` to suggest."""
    suffix = path.suffix.lower() if path else ""
    nearest = "xlsx" if suffix in _WORKBOOKS else "html" if suffix in _DOCUMENTS else None
    return next((written for written in choices if written == nearest or suffix in _WRITTEN[written][1]), None)


def _files_used_by(spec_path: Path) -> list[Path]:
    """As far as the spec can be read. Loading it reports its errors."""
    try:
        source = read_source(spec_path)
        if not re.search("import|picture", source.text.lower()):
            return []  # spares a large spec a second parse
        with collector_paused():
            spec = read_spec(source, Problems())
    except PatrolError:
        return []
    return input_files(spec)


def _same_file(first: Path, second: Path) -> bool:
    try:
        if os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second)):
            return True
        # Only the file system knows of hard links, and whether case matters. Some number every file 0.
        return first.stat().st_ino != 0 and first.samefile(second)
    except (OSError, ValueError):
        return False


def _check_writable(path: Path) -> None:
    target = Path(os.path.realpath(path))
    if path.is_dir():
        raise UsageError(f"cannot write {path}: it is a folder; name a file")
    if target.is_symlink():
        raise UsageError(f"cannot write {path}: it is a link that leads back to itself; name another file")
    if not target.parent.is_dir():
        raise UsageError(f"cannot write {path}: its folder does not exist; create it first")
    if not os.access(path if path.exists() else target.parent, os.W_OK):
        raise UsageError(f"cannot write {path}: permission denied")


def _check_suffix(path: Path, written: str) -> None:
    name, suffixes = _WRITTEN[written]
    suffix = path.suffix.lower()
    if suffix in suffixes or suffix not in _NAMES_A_FORMAT:
        return
    stem = path.with_suffix("")
    fix = f"name it {stem if stem.suffix.lower() in suffixes else path.with_suffix(suffixes[0])}"
    if written in ("csv", "xlsx") and suffix in _WORKBOOKS:
        fix += ", which any spreadsheet opens"
    elif written == "html" and suffix == ".pdf":
        fix += ", and print that to PDF from a browser"
    elif written in _EXPORTS and suffix[1:] in _EXPORTS:
        fix += f", or use --emit {suffix[1:]}"
    raise UsageError(f"cannot write {path}: the output is {name}, not {suffix}; {fix}")
