import argparse
import sys

from patrolc_spec.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "They are saved in the package, or in the folder that NUMBA_CACHE_DIR names."


def run(args: argparse.Namespace) -> int:
    from patrolc.planning.warming import STEPS
    from patrolc_game.jit import kernels

    if not kernels.IS_COMPILING:
        raise UsageError("NUMBA_DISABLE_JIT is set, so there is nothing to compile; unset it")
    failures: list[str] = []
    kernels.ON_UNSAVED["warming"] = failures.append
    for number, (subject, step) in enumerate(STEPS.items(), 1):
        print(f"[{number}/{len(STEPS)}] {subject}", file=sys.stderr)
        step()
        if failures:
            raise UsageError(f"a kernel could not be saved ({failures[0]}); {kernels.WHERE_TO_SAVE}")
    print("the kernels are compiled and saved", file=sys.stderr)
    return 0
