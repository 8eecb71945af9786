"""Prove the least and the greatest value of the objective, or whether a law fits."""

from __future__ import annotations

import re
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from ..bases.names import DEFAULT, NAMES
from ..errors import InputError, listing
from . import common
from .answers import Answer, answer_to, has_plot, print_answers
from .common import Exit
from .interrupts import interruptible
from .progress import ProgressLine

if TYPE_CHECKING:
    from ..api.problem import Problem
    from ..api.result import Result


def add_arguments(parser: ArgumentParser) -> None:
    common.add_problem(parser)
    parser.add_argument("--order", metavar="M", help="an order such as 4, or a sweep such as 1..8")
    common.add_side(parser)
    common.add_accuracy(parser, "each order, after which the best valid bounds so far are given")
    parser.add_argument(
        "--basis", default=DEFAULT, metavar="NAME", help=f"of the first LP: {listing(NAMES, 'or')} (the default)"
    )
    parser.add_argument(
        "--certificate", metavar="PATH", help="save the proof; {order} and {NAME} of a parameter are filled in"
    )
    common.add_output(parser)
    parser.add_argument("--proof", action="store_true", help="also state the result as a proposition, with its proof")
    parser.add_argument(
        "--formula", action="store_true", help="also give the inequality in the facts, and where it is sharp"
    )
    parser.add_argument("--sensitivity", action="store_true", help="also give the slope of each bound in each fact")
    parser.add_argument(
        "--plot", metavar="PATH", help="draw a sweep's or a scan's bounds, or one order's proof (.png, .pdf or .svg)"
    )


def run(options: Namespace) -> int:
    from ..api.options import read_options
    from ..api.scans import asked_in, rows
    from ..api.solving import Solver

    orders, answers = common.orders_of(options.order) or [None], list[Answer]()
    _check(options, len(orders))
    asked = read_options(options.side, options.digits, options.time_limit)
    with interruptible(), ProgressLine() as progress:
        problem, deadline = common.timed_problem(options, orders[0], progress.say)
        _check_against(problem, options)
        try:
            for result in rows(problem, orders, Solver(asked, options.basis, progress.say, deadline)):
                answers.append(Answer(result))
                try:
                    if options.certificate and not result.reason:
                        result.save(_filled(options.certificate, result))
                finally:
                    answers[-1] = answer_to(result, options, deadline)
                    if options.json:
                        progress.wipe()
                        common.print_lines([answers[-1].line()])
                if deadline.is_interrupted:
                    break
        finally:  # What is proved is shown, even if a later order fails.
            progress.wipe()
            if answers and not options.json:
                print_answers(answers, asked_in(problem), options)
        results = [answer.result for answer in answers]
        if options.plot and has_plot(results):
            _plot(results, asked_in(problem), options.plot)
    return _exit_status(results)


def _exit_status(results: list[Result]) -> int:
    statuses = {result.status for result in results}
    if "error" in statuses:
        return Exit.BAD_INPUT
    if "infeasible" in statuses or any(result._is_crossed for result in results):
        return Exit.INFEASIBLE
    if any(side.claim == "refuted" for result in results for side in result.sides):
        return Exit.FAILED
    return Exit.NOT_SHARP if statuses & {"valid", "undecided"} else Exit.DONE


def _filled(path: str, result: Result) -> str:
    """Fill in the order and the parameters. A fraction such as 1/3 becomes 1_3."""
    from ..report.numbers import plain_text

    for name, value in result.parameters.items():
        path = path.replace(f"{{{name}}}", plain_text(value).replace("/", "_"))
    return path.replace("{order}", str(result.order))


def _check(options: Namespace, count: int) -> None:
    """Refuse before solving what would lose work, or a file, afterwards."""
    if options.certificate and count > 1 and "{order}" not in options.certificate:
        raise InputError("--certificate: a sweep has a proof for each order, so put {order} in the path")
    common.protect_input(options, options.certificate)
    if options.proof and (options.json or options.format == "csv"):
        raise InputError("--proof goes with text, markdown or latex; for a program, use --certificate")
    if (options.formula or options.sensitivity) and options.format == "csv":
        raise InputError(
            f"--{'formula' if options.formula else 'sensitivity'} goes with text, markdown, latex or --json"
        )
    if options.plot:
        from ..report.drawing.figures import require_plotting

        require_plotting(options.plot)


def _check_against(problem: Problem, options: Namespace) -> None:
    from ..trusted.quantities import Fit

    moving = [name for name, values in problem.parameters.items() if len(values) > 1]
    for name in moving if options.certificate else ():
        if f"{{{name}}}" not in options.certificate:
            raise InputError(f"--certificate: a scan has a proof for each value, so put {{{name}}} in the path")
    if options.certificate and moving and re.search(r"\}[0-9.]*\{", options.certificate):
        raise InputError(
            "--certificate: put a letter or a dash between two values in the path, or two proofs may get one name"
        )
    if options.plot and isinstance(problem._stated.meaning.quantity, Fit):
        raise InputError("--plot draws bounds, and this problem has no objective")
    is_one_proof = (
        not (moving or problem._stated.meaning.decisions) and len(common.orders_of(options.order) or [0]) == 1
    )
    if options.plot and is_one_proof:
        from ..report.drawing.couplings import require_dependence

        require_dependence(problem._stated.meaning)
    if options.formula:
        from ..api.formulas import require_formula

        require_formula(problem._stated.meaning)


def _plot(results: list[Result], asked: str, path: str) -> None:
    from ..report.bounds import moving_parameters
    from ..report.drawing.bounds import plot_orders, plot_scan

    if len(results) == 1:
        results[0].plot(path)
    elif moving_parameters(results):
        plot_scan(results, asked, path)
    else:
        plot_orders(results, path)
