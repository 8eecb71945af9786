"""Prove the least and the greatest value of the objective, or whether a law fits."""

from __future__ import annotations

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..bases.names import DEFAULT, NAMES
from ..errors import InputError, listing
from . import common
from .common import Exit
from .progress import ProgressLine

if TYPE_CHECKING:
    from ..api.formulas import Inequality
    from ..api.problem import Problem
    from ..api.result import Result

_UNSAVED = "note: the proof cites its certificate. To save that file, run this again with --certificate PATH."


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
    parser.add_argument(
        "--plot", metavar="PATH", help="draw a sweep's or a scan's bounds, or one order's proof (.png, .pdf or .svg)"
    )


def run(options: Namespace) -> int:
    from ..api.scans import asked_in, rows

    orders = common.orders_of(options.order) or [None]
    _check(options, len(orders))
    problem, results = common.problem_of(options), []
    _check_against(problem, options)
    asked = {"side": options.side, "digits": options.digits, "basis": options.basis, "time_limit": options.time_limit}
    try:
        with ProgressLine() as progress:
            for result in rows(problem, orders, progress=progress.say, **asked):
                results.append(result)
                if options.json:
                    progress.wipe()
                    common.print_lines([_line(result, options)])
                if options.certificate and not result.reason:
                    result.save(_filled(options.certificate, result))
    finally:  # What is proved is shown, even if a later order is interrupted.
        if results and not options.json:
            _print(results, asked_in(problem), options)
    if options.plot and _has_plot(results):
        _plot(results, asked_in(problem), options.plot)
    statuses = {result.status for result in results}
    if "error" in statuses:
        return Exit.BAD_INPUT
    if "infeasible" in statuses:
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
    if options.formula and options.format == "csv":
        raise InputError("--formula goes with text, markdown, latex or --json")
    if options.plot:
        from ..report.drawing.figures import require_plotting

        require_plotting(options.plot)


def _check_against(problem: Problem, options: Namespace) -> None:
    from ..trusted.quantities.quantity import Fit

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
    if options.formula:
        from ..api.formulas import require_formula

        require_formula(problem._stated.meaning)


def _inequalities(result: Result) -> dict[str, Inequality | InputError]:
    found: dict[str, Inequality | InputError] = {}
    for name in ["infeasibility"] if result.infeasibility else [side.side for side in result.sides]:
        try:
            found[name] = result.formula(None if result.infeasibility else name)
        except InputError as error:
            found[name] = error
    return found


def _line(result: Result, options: Namespace) -> dict[str, Any]:
    line = result.to_dict()
    for name, own in _inequalities(result).items() if options.formula else ():
        line[name]["formula"] = {"error": str(own)} if isinstance(own, InputError) else own.to_dict()
    return line


def _has_plot(results: list[Result]) -> bool:
    return any(result.sides for result in results) or (len(results) == 1 and results[0].status == "infeasible")


def _plot(results: list[Result], asked: str, path: str) -> None:
    from ..report.bounds import moving_parameters
    from ..report.drawing.bounds import plot_orders, plot_scan

    if len(results) == 1:
        results[0].plot(path)
    elif moving_parameters(results):
        plot_scan(results, asked, path)
    else:
        plot_orders(results, path)


def _formula_lines(result: Result, place: str, style: str) -> Iterator[str]:
    from ..report.appendix.captions import Captions
    from ..report.tables import paragraph

    for name, own in _inequalities(result).items():
        title = "The facts break this inequality" if name == "infeasibility" else f"The {name} bound as a formula"
        lines = [f"  none: {own}"] if isinstance(own, InputError) else own.lines
        lines = list(map(Captions(result).inequality, lines)) if style == "latex" else lines
        yield ("\n" if style == "text" else "\n\n").join(
            paragraph(line, style) for line in [f"{title}{place}:", *lines]
        )


def _figure(results: list[Result], asked: str, path: str) -> str:
    from ..report import latex
    from ..report.drawing.captions import caption

    return latex.figure(path, caption(results, asked), latex.label_of(results))


def _print(results: list[Result], asked: str, options: Namespace) -> None:
    from ..report import bounds, latex

    style, moving, notes = options.format, bounds.moving_parameters(results), []
    parts = [bounds.table(results, style, asked).render(style)]
    for result in results:
        parts += _formula_lines(result, bounds.place_text(result, results, moving), style) if options.formula else ()
        if options.proof:
            from ..report.appendix.proposition import appendix

            text, cites_certificate = appendix(result, style)
            parts.append(text)
            notes += [_UNSAVED] * (cites_certificate and not options.certificate)
    if options.plot and style == "latex" and _has_plot(results):
        parts.append(latex.with_needs(_figure(results, asked, options.plot)))
    common.print_tables("\n\n".join(filter(None, parts)), options)
    if style == "latex":  # It goes to a file, and nobody should first learn from the page how the input was read.
        notes += [f"note: {note}" for result in results for note in result.notes]
    for note in bounds.notes(results) if style == "csv" else dict.fromkeys(notes):
        common.complain(note, Exit.DONE)
