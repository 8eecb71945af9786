"""Write the exact LP for another solver, or the proof for another checker, as a script or for Coq."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ..errors import printable
from . import common
from .common import Exit
from .interrupts import interruptible


def add_arguments(parser: ArgumentParser) -> None:
    common.add_problem(parser)
    parser.add_argument(
        "--to",
        required=True,
        choices=("lp", "vipr", "python", "coq"),
        help="a CPLEX LP file, a VIPR 1.0 certificate, a script for Python alone, or a theorem for Coq",
    )
    parser.add_argument("--side", choices=("lower", "upper", "both"), help="the side (lower; for coq, both)")
    parser.add_argument("--out", required=True, metavar="PATH", help="the file to write")
    parser.add_argument("--order", type=int, metavar="M", help="the order of the moments")
    parser.add_argument(
        "--digits",
        type=int,
        metavar="N",
        help="to which irrational data are rounded outward (40; for coq, as in solve)",
    )
    common.add_time_limit(parser, "the whole export")


def run(options: Namespace) -> int:
    from ..api.exporting import exported

    common.protect_input(options, options.out)
    with interruptible():
        problem, deadline = common.timed_problem(options, options.order)
        asked = options.to, options.side, options.order, options.digits
        is_exact, notes = exported(problem, options.out, *asked, deadline)
        if not is_exact and options.to != "coq":
            notes.append("irrational data are rounded outward. The file is about a relaxation, whose bound is valid.")
        for note in notes:
            common.complain(f"note: {printable(note)}", Exit.DONE)
    return Exit.DONE
