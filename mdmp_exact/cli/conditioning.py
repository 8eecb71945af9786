"""Measure each basis's condition number at random points: the paper's Example 4.1."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from . import common
from .common import Exit
from .progress import ProgressLine


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--dimension", type=int, default=2, metavar="S", help="the number of variables (2)")
    parser.add_argument("--order", metavar="M", help="an order or a range (1..8; in three or more variables, 1..5)")
    parser.add_argument("--samples", type=int, default=100, metavar="N", help="matrices for each order (100)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the random points (0)")
    common.add_output(parser)
    parser.add_argument("--plot", metavar="PATH", help="draw the means and medians (.png, .pdf or .svg)")


def run(options: Namespace) -> int:
    from ..report.drawing.figures import require_plotting
    from ..study.random_matrices import conditioning

    if options.plot:
        require_plotting(options.plot)
    orders = common.orders_of(options.order) or range(1, 9 if options.dimension <= 2 else 6)
    with ProgressLine() as progress:
        found = conditioning(
            options.dimension, orders, samples=options.samples, seed=options.seed, progress=progress.say
        )
    common.show(found, options)
    if options.plot:
        found.plot(options.plot)
    return Exit.DONE
