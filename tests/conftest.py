import gc
import os
import signal
from pathlib import Path
from typing import NamedTuple

import pytest

from helpers.browser import chromium, open_page  # noqa: F401
from patrolc.main import main

# numba checks no index unless it is compiled to. It reads this when it is first imported, which no module above does.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
# The test processes fill the cores, so the threads of BLAS would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    """Or each full collection of garbage would walk every library that any test imports."""
    gc.freeze()


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run a command in this process."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Result(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data, which is not part of the repository."""
    folder = Path(os.environ.get("PATROLC_SHARED", Path(__file__).resolve().parents[2] / "shared"))
    if not (folder / "games").is_dir():
        pytest.skip(f"no outside data in {folder}; set PATROLC_SHARED")
    return folder


@pytest.fixture(scope="module")
def solver_process():
    """The MILPs of a whole module share one process."""
    from helpers.solver_process import one_solver_process  # it imports NumPy, which must find the settings above

    with one_solver_process():
        yield


@pytest.fixture
def spec_file(tmp_path):
    """Save a spec's text or bytes, and give its path."""

    def save(content, name="site.patrol"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
