"""`export`: the LP for another solver, or the proof for another checker or for a referee."""

from __future__ import annotations

import os
import re

from ..bases.names import DEFAULT
from ..elaborate.defined import defined_tree
from ..errors import InputError, TimeLimitError, unknown
from ..exports.coq.writing import Theorem
from ..exports.files import write_atomically
from ..exports.linear_program import LinearProgram
from ..exports.lp_file import LpFile
from ..exports.script.formulas import CERTIFICATE_INSTEAD
from ..exports.script.setting import setting_of
from ..exports.script.writing import script_text
from ..exports.vipr import vipr_lines
from ..inputs.files import PathLike
from ..inputs.unused import without_unused
from ..trusted.claims import Proof, Unbounded, read_proof
from ..trusted.core.claims import SIDES
from ..trusted.core.numbers import precision
from .deadlines import NOTHING_PROVED, WRITING, Deadline
from .options import Options, read_one_order, read_options
from .problem import Problem, naming, notes_at, one_expectation, refuse_decisions, stated_of
from .result import Result

FORMATS = ("lp", "vipr", "python", "coq")
_DIGITS = 40
_FILE_NAME = "coqc takes a file whose name has only letters, digits and _, and ends in .v, as bound.v does; rename it."


def export(
    problem: Problem,
    path: PathLike,
    *,
    to: str = "lp",
    side: str | None = None,
    order: int | None = None,
    digits: int | None = None,
    time_limit: float | None = None,
) -> bool:
    """Write one side as an "lp" file, or its proof as a "vipr" 1.0 certificate, a "python" script or a "coq" theorem.

    If nothing fits, the proof is of that. A script takes rational data alone. By default, a theorem has both sides, to
    the digits of `solve`; the others have the lower side, and 40 digits.

    Return True if the file states the problem exactly. Return False if irrational data were rounded outward, to at
    least ``digits`` digits: the file is then about a relaxation, whose bound holds for the problem too. The file's
    comments hold the problem's notes, and say if its numbers are too large for a floating-point solver.

    After ``time_limit`` seconds, the proof is of the best bound so far. If even that is too late, `TimeLimitError` is
    raised, and nothing is written.
    """
    deadline = Deadline(read_options(time_limit=time_limit).time_limit)
    return exported(problem, path, to, side, order, digits, deadline)[0]


def exported(
    problem: Problem,
    path: PathLike,
    to: str,
    side: str | None,
    order: int | None,
    digits: int | None,
    deadline: Deadline,
) -> tuple[bool, list[str]]:
    """Export, and give the notes that the file's comments hold too."""
    if to not in FORMATS:
        raise unknown("format", to, FORMATS)
    if to != "coq":
        side, digits = "lower" if side is None else side, _DIGITS if digits is None else digits
        if side not in SIDES:
            raise unknown("side", side, SIDES)
    order, options = read_one_order(order), read_options(side, digits, deadline.seconds)
    with deadline.watching("writing the file", WRITING):
        if to == "coq":
            return _coq(problem, path, order, options, deadline)
        if to == "python":
            return True, _script(problem, path, order, options, deadline)
        meaning = one_expectation(problem, order, "export")
        with naming(problem.source):
            defined_tree(meaning)
            program = LinearProgram(
                meaning, SIDES[options.sides[0]], 4 * options.digits_on(meaning) + 4 * meaning.order
            )
        notes = list(notes_at(problem, meaning))
        if to == "vipr":
            return program.is_exact, [*notes, *_vipr(problem, path, program, notes, order, options, deadline)]
        file = LpFile(program)
        write_atomically(path, file.lines(notes))
        return program.is_exact, [*notes, *file.notes]


def _solved(problem: Problem, order: int | None, options: Options, deadline: Deadline) -> tuple[Result, Proof]:
    from .solving import Solver  # An LP file needs no solver.

    (result,) = Solver(options, DEFAULT, None, deadline).sweep(problem, [order])
    if not result.certificate:
        raise TimeLimitError(result.reason) if result.reason == NOTHING_PROVED else InputError(str(result.reason))
    return result, read_proof(result.certificate)


def _loose(result: Result) -> list[str]:
    return [
        f"the bound is valid, but not proved sharp: {side.reason}" for side in result.sides if side.status != "sharp"
    ]


def _vipr(
    problem: Problem,
    path: PathLike,
    program: LinearProgram,
    notes: list[str],
    order: int | None,
    options: Options,
    deadline: Deadline,
) -> list[str]:
    (result, certificate), (side,) = _solved(problem, order, options, deadline), options.sides
    with naming(problem.source):
        proof = certificate.sides[side] if certificate.infeasible is None else certificate.infeasible.multipliers
        if isinstance(proof, Unbounded) and proof.status != "sharp":
            raise TimeLimitError(f"no finite bound was found: {result.sides[0].reason}")
        if isinstance(proof, Unbounded):
            raise InputError(f"VIPR proves finite bounds, and there is no finite {side} bound. {CERTIFICATE_INSTEAD}")
        write_atomically(path, vipr_lines(program, proof, [*notes, *_loose(result)]))
    return _loose(result)


def _script(problem: Problem, path: PathLike, order: int | None, options: Options, deadline: Deadline) -> list[str]:
    refuse_decisions(meaning := without_unused(stated_of(problem, order)).meaning, "a script")
    with naming(problem.source):
        setting = setting_of(meaning)  # What a script cannot state is refused before any search.
    result, proof = _solved(problem, order, options, deadline)
    with naming(problem.source), precision(proof.precision):
        write_atomically(path, script_text(setting, proof, options.sides[0], result.notes))
    return [*result.notes, *_loose(result), *setting.notes]


def _coq(
    problem: Problem, path: PathLike, order: int | None, options: Options, deadline: Deadline
) -> tuple[bool, list[str]]:
    refuse_decisions(meaning := without_unused(stated_of(problem, order)).meaning, "a theorem")
    with naming(problem.source):
        theorem = Theorem(meaning)
    result, proof = _solved(problem, order, options, deadline)
    with naming(problem.source):
        loose = (f"the {side.side} bound is not proved sharp: {side.reason}" for side in result.sides if side.reason)
        file = theorem.file(proof, [*result.notes, *loose])
    write_atomically(path, file.text)
    is_module = re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*\.v", os.path.basename(path))
    return file.is_exact, file.notes + [_FILE_NAME] * (not is_module)
