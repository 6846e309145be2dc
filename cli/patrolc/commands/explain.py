import argparse
import textwrap

from patrolc_spec.codes import Code
from patrolc_spec.errors import UsageError
from patrolc_spec.text import shown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", nargs="?", metavar="CODE", help="such as E009; without it, all codes as Markdown")


def run(args: argparse.Namespace) -> int:
    if args.code is None:
        print("# Diagnostics\n\nErrors (E) stop a command. Warnings (W) fail only `check --strict`.")
        print("This page is the output of `patrolc explain`.")
        print("", *(code.markdown() for code in Code), sep="\n", end="")
        return 0
    code = next((code for code in Code if args.code.lower() in (code.label.lower(), code.slug)), None)
    if code is None:
        raise UsageError(f"there is no code {shown(args.code)}; `patrolc explain` lists them all")
    print(f"{code.label} {code.slug} ({code.severity})\n\n{textwrap.fill(code.explanation, 90)}\n")
    print(textwrap.indent(code.example, "    "))
    return 0
