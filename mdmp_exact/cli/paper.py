"""Recompute every table and figure of the paper, as one Markdown report."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from .common import Exit
from .progress import ProgressLine


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder for report.md and its figures")
    parser.add_argument("--quick", action="store_true", help="low orders and few samples only")
    parser.add_argument(
        "--time-limit", type=float, default=10.0, metavar="SECONDS", help="for each of GLPK's solves (10)"
    )


def run(options: Namespace) -> int:
    from ..api.options import read_options
    from ..study.paper import write_report

    read_options(time_limit=options.time_limit)
    with ProgressLine() as progress:
        path = write_report(options.out, options.quick, options.time_limit, progress.advance)
    print(path)
    return Exit.DONE
