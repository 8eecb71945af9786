"""Run the paper's three steps in each basis, beside the certified optimum."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ..bases.names import NAMES
from . import common
from .common import Exit
from .progress import ProgressLine


def add_arguments(parser: ArgumentParser) -> None:
    common.add_problem(parser)
    parser.add_argument(
        "--order", metavar="M", help="an order such as 4, or a range such as 1..8 (from 1 to the file's)"
    )
    common.add_side(parser)
    parser.add_argument("--basis", action="append", metavar="NAME", help="a basis to try; may be repeated (all six)")
    parser.add_argument(
        "--solver", choices=("simplex", "interior"), default="simplex", help="CVXOPT's method (simplex)"
    )
    common.add_accuracy(parser, "each of CVXOPT's solves (10)", seconds=10.0)
    common.add_output(parser)


def run(options: Namespace) -> int:
    from ..study.comparison import compare

    problem, orders = common.problem_of(options), common.orders_of(options.order)
    asked = {"side": options.side, "solver": options.solver, "time_limit": options.time_limit, "digits": options.digits}
    with ProgressLine() as progress:
        comparison = compare(problem, options.basis or NAMES, orders=orders, progress=progress.say, **asked)
    common.show(comparison, options)
    return Exit.INFEASIBLE if any(result.infeasibility for result in comparison.results) else Exit.DONE
