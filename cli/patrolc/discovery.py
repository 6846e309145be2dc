"""Finds the specs among the paths that a user gave."""

import os
import re
from collections.abc import Collection, Iterable
from pathlib import Path

from patrolc_spec.diagnostics import Problems
from patrolc_spec.errors import PatrolError, UsageError
from patrolc_spec.files import read_source
from patrolc_spec.source import Source

_SHARED_SUFFIXES = (".yaml", ".yml", ".json")
_SKIPPED_FOLDERS = ("node_modules", "venv", "site-packages", "__pycache__")
_SECTIONS = {"rounds", "graph", "units", "payoffs"}
_OUR_WORDS = re.compile("evader|defenders", re.IGNORECASE)
_OUTER_KEY = re.compile(r'^(?:(\w+)|[ \t]{0,4}"(\w+)")[ \t]*:', re.MULTILINE)


def find_specs(paths: Iterable[Path], suffixes: Collection[str]) -> list[Path]:
    """A file that is named is always taken. In a folder, YAML and JSON count only if they look like specs."""
    found: list[Path] = []
    for path in paths:
        if not path.is_dir():
            found.append(path)
            continue
        for folder, folders, names in os.walk(path):
            folders[:] = sorted(name for name in folders if name[0] != "." and name not in _SKIPPED_FOLDERS)
            files = (Path(folder, name) for name in sorted(names) if not name.startswith("."))
            found += [file for file in files if file.suffix.lower() in suffixes and _is_spec_file(file)]
    if not found:
        raise UsageError(f"no {' or '.join(suffixes)} spec in {', '.join(map(str, paths))}")
    return list(dict.fromkeys(found))


def looks_like_spec(source: Source) -> bool:
    if source.path.suffix.lower() not in _SHARED_SUFFIXES:
        return True
    if not _OUR_WORDS.search(source.text):
        return False
    from patrolc_spec.tree import Fields, read_tree

    try:
        tree = read_tree(source, Problems())
        keys: Iterable[str] = tree.keys if isinstance(tree, Fields) else ()
    except PatrolError:
        # A broken spec must not slip through CI.
        keys = map("".join, _OUTER_KEY.findall(source.text))
    return len(_SECTIONS & {key.lower() for key in keys}) >= 2


def _is_spec_file(path: Path) -> bool:
    try:
        return path.suffix.lower() not in _SHARED_SUFFIXES or looks_like_spec(read_source(path))
    except PatrolError:
        return False
