"""Writing results, so that a failure never leaves half a file."""

import codecs
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from patrolc_spec.errors import UsageError


class FileInUseError(UsageError):
    """The new file was written, but may not take the old one's place."""


def write_output(path: Path | None, text: str | Iterable[str], encoding: str = "utf-8") -> None:
    """Replace the file in one step, or write to standard output when there is no path."""
    pieces = [text] if isinstance(text, str) else text
    if path is None:
        sys.stdout.writelines(pieces)
    else:
        _write(path, codecs.iterencode(pieces, encoding))


def save_and_show(path: Path | None, as_json: bool, to_json: Callable[[], str], summarise: Callable[[], None]) -> None:
    """Saves a result, and gives standard output its JSON or summary even if the file cannot be written."""
    try:
        if path is not None:
            write_output(path, to_json())
    finally:
        if as_json:
            write_output(None, to_json())
        else:
            summarise()


def write_bytes(path: Path, content: bytes) -> None:
    _write(path, [content])


def _write(path: Path, pieces: Iterable[bytes]) -> None:
    try:
        if path.exists() and not path.is_file():
            # A device or pipe cannot be replaced.
            with path.open("wb") as stream:
                stream.writelines(pieces)
        else:
            _replace(path, pieces)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from None


def _replace(name: Path, pieces: Iterable[bytes]) -> None:
    path = Path(os.path.realpath(name))
    draft = path.with_name(f".patrolc-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.writelines(pieces)
            stream.flush()
            os.fsync(stream.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        try:
            draft.replace(path)
        except PermissionError:
            # Windows does not replace a file that is open.
            raise FileInUseError(f"cannot replace {name}: if Excel or another program has it open, close it") from None
    finally:
        draft.unlink(missing_ok=True)
