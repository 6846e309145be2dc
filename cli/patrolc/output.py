"""Writing results, so that a failure never leaves half a file."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from patrolc_spec.errors import UsageError


def write_output(path: Path | None, text: str | Iterable[str], encoding: str = "utf-8") -> None:
    """Replace the file in one step, or write to standard output when there is no path."""
    pieces = [text] if isinstance(text, str) else text
    if path is None:
        sys.stdout.writelines(pieces)
        return
    try:
        if path.exists() and not path.is_file():
            # A device or pipe cannot be replaced.
            with path.open("w", encoding=encoding, newline="") as stream:
                stream.writelines(pieces)
        else:
            _replace(path.resolve(), pieces, encoding)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from None


def check_writable(path: Path | None, *inputs: Path | None) -> None:
    """Fail before a long run, rather than after it, when its result has nowhere to go."""
    if path is None:
        return
    if path.resolve() in [source.resolve() for source in inputs if source]:
        raise UsageError(f"cannot write {path}: it is this command's input; name another file")
    folder = path.resolve().parent
    if path.is_dir():
        raise UsageError(f"cannot write {path}: it is a folder; name a file")
    if not folder.is_dir():
        raise UsageError(f"cannot write {path}: its folder does not exist; create it first")
    if not os.access(path if path.exists() else folder, os.W_OK):
        raise UsageError(f"cannot write {path}: permission denied")


def _replace(path: Path, pieces: Iterable[str], encoding: str) -> None:
    draft = path.with_name(f".patrolc-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("x", encoding=encoding, newline="") as stream:
            stream.writelines(pieces)
            stream.flush()
            os.fsync(stream.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
