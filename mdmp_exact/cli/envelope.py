"""Bound the distribution function and the quantiles of an expression."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from . import common
from .common import Exit
from .interrupts import interruptible
from .progress import ProgressLine


def add_arguments(parser: ArgumentParser) -> None:
    common.add_problem(parser)
    parser.add_argument("--of", required=True, metavar="EXPR", help='an expression such as "x + y"')
    parser.add_argument("--at", metavar="LIST", help='thresholds, as in 2,5,10 or "0..50 step 5" (every value of EXPR)')
    parser.add_argument("--levels", default="0.5,0.9,0.95,0.99", metavar="LIST", help="of the quantiles (%(default)s)")
    parser.add_argument("--order", type=int, metavar="M", help="the order of the moments")
    common.add_accuracy(parser, "each threshold")
    common.add_output(parser)
    parser.add_argument("--certificates", metavar="DIR", help="save the proof for each threshold")
    parser.add_argument("--plot", metavar="PATH", help="draw the envelope (.png, .pdf or .svg)")


def run(options: Namespace) -> int:
    from ..api.envelopes import envelope_within
    from ..api.options import read_options
    from ..report.drawing.figures import require_plotting

    if options.plot:
        require_plotting(options.plot)
    at = None if options.at is None else _thresholds(options.at)
    asked, levels = read_options(None, options.digits, options.time_limit), options.levels.split(",")
    with interruptible():
        with ProgressLine() as progress:
            problem, deadline = common.timed_problem(options, options.order, progress.say)
            found = envelope_within(deadline, problem, options.of, at, levels, options.order, asked)
        try:
            for number, result in enumerate(found.results if options.certificates else (), 1):
                result.save(f"{options.certificates}/threshold-{number:04}.json")
        finally:
            common.show(found, options)
        if options.plot:
            found.plot(options.plot)
    return Exit.NOT_SHARP if any(result.status == "valid" for result in found.results) else Exit.DONE


def _thresholds(text: str) -> list[object]:
    from ..api.envelopes import MOST_THRESHOLDS
    from ..errors import located
    from ..inputs.classes import refuse_dashed_range
    from ..inputs.ranges import read_finite_axis

    found: list[object] = []
    with located("--at"):
        for part in text.split(","):
            refuse_dashed_range(part)
            axis = read_finite_axis(part if ".." in part else [part.strip()])
            found += [axis[k] for k in range(min(axis.size, MOST_THRESHOLDS + 1))]
    return found
