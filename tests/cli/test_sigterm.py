import json
import os
import signal
import subprocess
import sys

import pytest

from support import PATROLC, SITE, grid_spec

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds children in /proc")


def children_of(process):
    def parent(pid):
        try:
            with open(f"/proc/{pid}/stat") as stat:  # noqa: PTH123
                return int(stat.read().rpartition(")")[2].split()[1])
        except OSError:
            return None

    return [int(pid) for pid in os.listdir("/proc") if pid.isdigit() and parent(pid) == process.pid]  # noqa: PTH208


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
    assert (process.returncode, json.loads(output.read_text())["interrupted"], b"Traceback" in err) == (
        143,
        True,
        False,
    )
    for child in children:
        with pytest.raises(ProcessLookupError):
            os.kill(child, 0)


def test_a_caller_of_main_gets_its_handler_back(cli):
    before = signal.getsignal(signal.SIGTERM)
    assert (cli("check", SITE).status, signal.getsignal(signal.SIGTERM)) == (0, before)
