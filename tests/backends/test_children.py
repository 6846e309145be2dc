import os
import signal
import sys
from contextlib import closing
from importlib import import_module

import pytest

from patrolc_backends.children import Child, ChildDiedError
from support import SITE


@pytest.fixture
def working_folder(tmp_path, monkeypatch):
    """It is on the path, as in a notebook, and its files have the names of modules that a child needs."""
    (folder := tmp_path / "work").mkdir()
    for name in ("signal", "queue", "numpy"):
        (folder / f"{name}.py").write_text("raise SystemExit(7)")
    monkeypatch.chdir(folder)
    monkeypatch.setattr(sys, "path", ["", str(folder), *sys.path])


def test_a_child_has_our_path_without_the_working_folder(working_folder, tmp_path):
    (tmp_path / "only_on_our_path.py").write_text(
        "import numpy\ndef doubled(number): print('noise'); return 2 * number"
    )
    sys.path.insert(0, str(tmp_path))
    with closing(Child(import_module("only_on_our_path").doubled)) as child:
        assert child.ask(21) == 42


@pytest.mark.parametrize("arguments", [["sweep", "--jobs=1"], ["solve", "--backend=bc2015"]])
def test_commands_work_beside_a_users_signal_py(arguments, cli, request):
    import_module("patrolc_backends.milp.solver")  # this process, unlike its children, would look in the folder
    request.getfixturevalue("working_folder")
    status, _, err = cli(*arguments, SITE, "--rounds=3")
    assert (status, "fail" in err) == (0, False)


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
def test_a_child_outlives_signals_but_not_its_parent():
    with closing(Child(abs)) as child:
        assert child.ask(-1) == 1
        child.process.send_signal(signal.SIGINT)
        child.process.send_signal(signal.SIGTERM)
        assert child.ask(-2) == 2
        child.process.stdin.close()  # as the parent's death does
        assert child.process.wait() == 0
        with pytest.raises(ChildDiedError):
            child.ask(-3)
