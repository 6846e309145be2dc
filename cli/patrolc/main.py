"""The `patrolc` command: picks a subcommand and turns failures into exit statuses."""

import argparse
import atexit
import gc
import importlib
import io
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from patrolc import __version__
from patrolc.files.messages import abridged, reported
from patrolc_spec.diagnostics import SpecError
from patrolc_spec.errors import INTERRUPTED, TERMINATED, NoPlanError, PatrolError, UsageError
from patrolc_spec.text import closest, hint, shown

COMMANDS = {
    "solve": "find the best patrol plan for a spec",
    "evaluate": "score a saved, hand-written or uniform plan",
    "roster": "draw shifts from a plan",
    "audit": "check a log of guards' scans against the duties and the roster",
    "report": "write an HTML report on a site and its plan",
    "map": "draw a graph file or a spec, with a search for its places",
    "sweep": "solve many variants of specs into one table",
    "advise": "rank changes to a site, or quotes for them, by what they save",
    "check": "report the errors and warnings in specs",
    "explain": "describe a diagnostic code",
    "fmt": "format .patrol files",
    "convert": "rewrite a spec in another format",
    "init": "write a starter spec",
    "schema": "print the JSON Schema of YAML and JSON specs",
    "compile": "export the compiled game or a MILP",
    "generate": "write a random spec",
    "warm": "compile the solver's kernels now, for an image or a CI cache",
    "lsp": "run the language server",
}

# Python's last collection of numba's objects takes half a second, and frees only what leaving frees anyway.
atexit.register(gc.freeze)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name in any script must not crash a console with a legacy code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    if arguments[:1] == ["lsp"]:  # it has nothing to save, and an editor expects SIGTERM to end it
        return _status_of(arguments)
    with _sigterm_as_ctrl_c() as terminated:
        status = _status_of(arguments)
    return TERMINATED if status == INTERRUPTED and terminated.is_set() else status


@contextmanager
def _sigterm_as_ctrl_c() -> Iterator[threading.Event]:
    """Gives an event that SIGTERM sets. Only the first interrupts, since `timeout` sends two."""
    terminated = threading.Event()

    def interrupt(*_: object) -> None:
        if not terminated.is_set():
            terminated.set()
            raise KeyboardInterrupt

    is_ours = (
        threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    )
    if is_ours:
        signal.signal(signal.SIGTERM, interrupt)
    try:
        yield terminated
    finally:
        if is_ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _status_of(arguments: list[str]) -> int:
    """Runs a command, and reports its failure."""
    try:
        status = _run(arguments)
        sys.stdout.flush()
    except SpecError as error:
        print(abridged(error.diagnostics, "`patrolc check` lists all the errors of a spec"), file=sys.stderr)
        return error.exit_status
    except PatrolError as error:
        return reported(error)
    except MemoryError:
        return reported(NoPlanError("out of memory; use a smaller site or fewer rounds"))
    except ModuleNotFoundError as error:
        missing = f"this needs the package {error.name}, which is not installed; install patrolc without --no-deps"
        return reported(UsageError(missing))
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader left, as `head` does. Python flushes again at exit, so give it somewhere to write.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        return reported(UsageError(str(error)))
    return status


def _run(arguments: list[str]) -> int:
    if not arguments:
        _overview().print_help(sys.stderr)
        return UsageError.exit_status
    name = arguments[0]
    if name.startswith("-"):
        _overview().parse_args([name])  # prints the help, the version or an error, and exits
    if name not in COMMANDS:
        raise UsageError(f"there is no command {shown(name)}; {_command_hint(name)}")
    # Importing only the chosen command keeps numba out of `check` and `fmt`.
    command = importlib.import_module(f"patrolc.commands.{name}")
    parser = argparse.ArgumentParser(prog=f"patrolc {name}", description=COMMANDS[name], allow_abbrev=False)
    command.add_arguments(parser)
    args, unknown = parser.parse_known_intermixed_args(arguments[1:])
    if unknown:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}{_flag_hint(parser, unknown)}")
    status: int = command.run(args)
    return status


def _command_hint(word: str) -> str:
    if Path(word).suffix:
        return f"put a command before the file, as in: patrolc solve {word}"
    return hint(word, COMMANDS, "`patrolc --help` lists them")


def _flag_hint(parser: argparse.ArgumentParser, unknown: list[str]) -> str:
    flags = re.findall(r"--([a-z][a-z-]+)", parser.format_help())
    typed = next((word for word in unknown if word.startswith("--")), "")
    match = closest(typed.partition("=")[0].lstrip("-"), flags)
    return f"; did you mean --{match}?" if match else ""


def _overview() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="patrolc", description="Compile a patrolling game and find its best plan.")
    parser.add_argument("--version", action="version", version=f"patrolc {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser
