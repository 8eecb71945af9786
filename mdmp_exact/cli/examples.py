"""List the bundled problems, or print one."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from .. import examples
from .common import Exit


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the problem to print")


def run(options: Namespace) -> int:
    if options.name is not None:
        print(examples.path(options.name).read_text(encoding="utf-8"), end="")
        return Exit.DONE
    width = max(map(len, examples.names()))
    for name in examples.names():
        summary = examples.path(name).read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
        print(f"{name:{width}}  {summary}")
    return Exit.DONE
