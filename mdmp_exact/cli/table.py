"""Print the saved results of a batch as a table."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from . import common
from .common import Exit


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("results", metavar="RESULTS.jsonl", help="the file that mdmp batch wrote")
    common.add_format(parser, "text")


def run(options: Namespace) -> int:
    from ..inputs.saved_results import read_results

    common.print_results(read_results(options.results), options)
    return Exit.DONE
