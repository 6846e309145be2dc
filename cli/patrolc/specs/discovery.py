"""Finds the specs among the paths that a user gave."""

import os
import re
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path

from patrolc_spec.diagnostics import Problems, SpecError
from patrolc_spec.errors import UsageError
from patrolc_spec.files import read_source
from patrolc_spec.source import Source
from patrolc_spec.text import printable

_SHARED_SUFFIXES = (".yaml", ".yml", ".json")
_SKIPPED_FOLDERS = ("node_modules", "venv", "site-packages", "__pycache__")
_SECTIONS = {"rounds", "graph", "units", "payoffs"}
_OUR_WORDS = re.compile("evader|defenders", re.IGNORECASE)
_KEY_AT_ANY_DEPTH = re.compile(rf"\b({'|'.join(sorted(_SECTIONS))}|shift|edges)\W?\s*:", re.IGNORECASE)
_SKIMMED_BYTES = 1_000_000


class _Likeness(Enum):
    SPEC = auto()
    DOUBTFUL = auto()
    OTHER = auto()


def find_specs(paths: Iterable[Path], suffixes: Collection[str]) -> list[Path]:
    """A file that is named is always taken. In a folder, YAML and JSON count only if they look like specs."""
    found: list[Path] = []
    for path in paths:
        if not path.is_dir():
            found.append(path)
            continue
        for folder, folders, names in os.walk(path, onerror=lambda error: _warn(error.filename, error.strerror)):
            folders[:] = sorted(name for name in folders if name[0] != "." and name not in _SKIPPED_FOLDERS)
            files = (Path(folder, name) for name in sorted(names) if not name.startswith("."))
            found += [file for file in files if file.suffix.lower() in suffixes and _is_spec_file(file)]
    if not found:
        raise UsageError(f"no {' or '.join(suffixes)} spec in {', '.join(map(str, paths))}")
    return list(dict.fromkeys(found))


def looks_like_spec(source: Source) -> bool:
    return _is_named_as_spec(source.path) or _likeness(source) is _Likeness.SPEC


def _is_spec_file(path: Path) -> bool:
    if _is_named_as_spec(path):
        return True
    try:
        likeness = _likeness(read_source(path))
    except SpecError:  # too large, or in an unknown encoding
        likeness = _likeness_of_broken(_skimmed(path))
    except UsageError:
        _warn(path, "it cannot be read")
        return False
    if likeness is _Likeness.DOUBTFUL:
        _warn(path, f"it has only part of a spec; if it is one, rename it {path.stem}.patrol{path.suffix}")
    return likeness is _Likeness.SPEC


def _is_named_as_spec(path: Path) -> bool:
    return path.suffix.lower() not in _SHARED_SUFFIXES or path.stem.lower().endswith(".patrol")


def _likeness(source: Source) -> _Likeness:
    has_our_words = _OUR_WORDS.search(source.text)
    if not has_our_words and len(_SECTIONS & _keys_at_any_depth(source.text)) < 2:
        return _Likeness.OTHER
    keys = _outer_keys(source)
    if keys is None:
        return _likeness_of_broken(source.text)
    if len(_SECTIONS & keys) < 2:
        return _Likeness.OTHER
    return _Likeness.SPEC if has_our_words else _Likeness.DOUBTFUL


def _likeness_of_broken(text: str) -> _Likeness:
    """A broken spec must not slip through CI. Its nesting cannot be trusted, and it may end before its units."""
    keys = _keys_at_any_depth(text)
    sections, has_our_words = len(_SECTIONS & keys), _OUR_WORDS.search(text)
    if sections >= 2:
        return _Likeness.SPEC if has_our_words or "edges" in keys else _Likeness.DOUBTFUL
    return _Likeness.DOUBTFUL if sections and has_our_words else _Likeness.OTHER


def _outer_keys(source: Source) -> set[str] | None:
    """None if the text does not parse."""
    from patrolc_spec.tree import Fields, read_tree, readings

    for reading in readings(source):
        with suppress(SpecError):
            tree = read_tree(reading, Problems())
            return set(map(_section, tree.keys)) if isinstance(tree, Fields) else set()
    return None


def _keys_at_any_depth(text: str) -> set[str]:
    return set(map(_section, _KEY_AT_ANY_DEPTH.findall(text)))


def _section(key: str) -> str:
    """A spec has `rounds` or `shift`, so a file with both is no more like one."""
    return "rounds" if key.lower() == "shift" else key.lower()


def _skimmed(path: Path) -> str:
    """The ASCII at both ends of a file, whatever its encoding. Only a graph is long enough to fill the middle."""
    with path.open("rb") as stream:
        head = stream.read(_SKIMMED_BYTES)
        stream.seek(max(len(head), path.stat().st_size - _SKIMMED_BYTES))
        return (head + stream.read()).replace(b"\0", b"").decode("ascii", "replace")


def _warn(path: Path | str, reason: str | None) -> None:
    print(printable(f"warning: skipped {path}: {reason}"), file=sys.stderr)
