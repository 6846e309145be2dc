import argparse
from importlib.util import find_spec

from patrolc_spec.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--stdio", action="store_true", help="what it always uses; some editors pass this")


def run(args: argparse.Namespace) -> int:
    if find_spec("pygls") is None:
        raise UsageError('the language server needs the lsp extra: pip install ".[lsp]" in the checkout')
    from patrolc.lsp.server import server

    server.start_io()
    return 0
