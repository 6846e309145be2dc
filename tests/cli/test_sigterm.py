import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from support import PATROLC, SITE, grid_spec

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds children in /proc")


def parents():
    """The parent of each process that has not ended."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            state, parent = (folder / "stat").read_text().rpartition(")")[2].split()[:2]
            if state != "Z":
                found[int(folder.name)] = int(parent)
    return found


def children_of(process):
    return {child for child, parent in parents().items() if parent == process.pid}


@pytest.mark.parametrize(
    ("arguments", "size", "has_children"),
    [
        (["solve"], (9, 4, 18), False),
        (["solve", "--backend=bc2015"], (4, 1, 5), True),
        (["advise", "--jobs=2"], (6, 1, 10), True),
    ],
    ids=["exact", "milp", "advise"],
)
def test_sigterm_saves_what_there_is_and_leaves_no_child(arguments, size, has_children, spec_file, tmp_path):
    """As `timeout` does, it signals the command and then its whole group."""
    output = tmp_path / "out.json"
    command = [*PATROLC, *arguments, spec_file(grid_spec(*size)), "--time-limit=inf", "-o", output]
    environment = os.environ | {"TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1"}  # so that rich draws its bar
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, start_new_session=True, **pipes) as process:
        shown, awaited = b"", b"best payoff" if arguments[0] == "solve" else b" s  "
        while not (awaited in shown and (not has_children or children_of(process))):
            assert process.poll() is None
            shown += os.read(process.stderr.fileno(), 1000)
        children = children_of(process)
        process.terminate()
        os.killpg(process.pid, signal.SIGTERM)
        err = process.communicate()[1]
    assert (process.returncode, b"interrupted: this is the" in err, b"Traceback" in err) == (143, True, False)
    saved = json.loads(output.read_text())
    assert isinstance(saved, list) if arguments[0] == "advise" else saved["interrupted"] and saved["strategy"]
    for _ in range(600):  # one that was just being started ends by itself, once it finds its parent gone
        if not (children := children & parents().keys()):
            break
        time.sleep(0.1)
    assert not children


def test_a_caller_of_main_gets_its_handler_back(cli):
    before = signal.getsignal(signal.SIGTERM)
    assert (cli("check", SITE).status, signal.getsignal(signal.SIGTERM)) == (0, before)
