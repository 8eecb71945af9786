"""Prove the least and the greatest E[f(X)]."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from ..bases.names import DEFAULT, NAMES
from ..errors import InputError, listing
from . import common
from .common import Exit
from .progress import ProgressLine

if TYPE_CHECKING:
    from ..api.result import Result


def add_arguments(parser: ArgumentParser) -> None:
    common.add_problem(parser)
    parser.add_argument("--order", metavar="M", help="an order such as 4, or a sweep such as 1..8")
    common.add_side(parser)
    common.add_accuracy(parser, "each order, after which the best valid bounds so far are given")
    parser.add_argument(
        "--basis", default=DEFAULT, metavar="NAME", help=f"of the first LP: {listing(NAMES, 'or')} (the default)"
    )
    parser.add_argument("--certificate", metavar="PATH", help="save the proof; {order} in PATH is filled in")
    common.add_output(parser)
    parser.add_argument("--proof", action="store_true", help="also state each dual function and extremal distribution")
    parser.add_argument(
        "--plot", metavar="PATH", help="draw a sweep's bounds, or one order's proof (.png, .pdf or .svg)"
    )


def run(options: Namespace) -> int:
    from ..api.solving import sweep

    orders = common.orders_of(options.order) or [None]
    _check(options, len(orders))
    problem, results = common.problem_of(options), []
    asked = {"side": options.side, "digits": options.digits, "basis": options.basis, "time_limit": options.time_limit}
    try:
        with ProgressLine() as progress:
            for result in sweep(problem, orders, progress=progress.say, **asked):
                results.append(result)
                if options.json:
                    progress.wipe()
                    common.print_lines([result.to_dict()])
                if options.certificate:
                    result.save(options.certificate.replace("{order}", str(result.order)))
    finally:  # What is proved is shown, even if a later order is interrupted.
        if results and not options.json:
            _print(results, options)
    if options.plot and any(result.sides for result in results):
        from ..report.plots import plot_orders

        if len(results) == 1:
            results[0].plot(options.plot)
        else:
            plot_orders(results, options.plot)
    if any(result.status == "infeasible" for result in results):
        return Exit.INFEASIBLE
    if any(side.claim == "refuted" for result in results for side in result.sides):
        return Exit.FAILED
    return Exit.NOT_SHARP if any(result.status == "valid" for result in results) else Exit.DONE


def _check(options: Namespace, count: int) -> None:
    """Refuse before solving what would lose work, or a file, afterwards."""
    if options.certificate and count > 1 and "{order}" not in options.certificate:
        raise InputError("--certificate: a sweep has a proof for each order, so put {order} in the path")
    common.protect_input(options, options.certificate)
    if options.proof and (options.json or options.format == "csv"):
        raise InputError("--proof goes with text, markdown or latex; for a program, use --certificate")
    if options.plot:
        from ..report.figures import require_plotting

        require_plotting(options.plot)


def _print(results: list[Result], options: Namespace) -> None:
    from ..report import bounds

    parts = [bounds.table(results, options.format).render(options.format)]
    parts += [result.proof(options.format) for result in results if options.proof]
    common.print_tables("\n\n".join(parts), options)
    for note in bounds.notes(results) if options.format == "csv" else ():
        common.complain(note, Exit.DONE)
