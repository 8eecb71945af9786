"""`export`: the LP for another solver, or the proof for another checker or for a referee."""

from __future__ import annotations

from ..errors import InputError, unknown
from ..exports.files import write_atomically
from ..exports.linear_program import LinearProgram
from ..exports.lp_file import LpFile
from ..exports.script.setting import setting_of
from ..exports.script.writing import script_text
from ..exports.vipr import vipr_lines
from ..inputs.files import PathLike
from ..trusted.numbers import precision
from ..trusted.proof.certificate import read_proof
from ..trusted.proof.parts import SIDES, Unbounded
from .options import read_one_order, read_options
from .problem import Problem, meaning_of, naming, notes_at, one_expectation

FORMATS = ("lp", "vipr", "python")


def export(
    problem: Problem, path: PathLike, *, to: str = "lp", side: str = "lower", order: int | None = None, digits: int = 40
) -> bool:
    """Write one side as an "lp" file, or its proof as a "vipr" 1.0 certificate or a "python" script.

    If nothing fits, the proof is of that. A script takes rational data alone.

    Return True if the file states the problem exactly. Return False if irrational data were rounded outward, to at
    least ``digits`` digits: the file is then about a relaxation, whose bound holds for the problem too. The file's
    comments hold the problem's notes, and say if its numbers are too large for a floating-point solver.
    """
    return exported(problem, path, to, side, order, digits)[0]


def exported(
    problem: Problem, path: PathLike, to: str, side: str, order: int | None, digits: int
) -> tuple[bool, list[str]]:
    """Export, and give the notes that the file's comments hold too."""
    if to not in FORMATS:
        raise unknown("format", to, FORMATS)
    if side not in SIDES:
        raise unknown("side", side, SIDES)
    if to == "python":
        return True, _script(problem, path, side, read_one_order(order), digits)
    meaning = one_expectation(problem, read_one_order(order), "export")
    count = read_options(side, digits).digits_on(meaning.support)
    with naming(problem.source):
        meaning.check()
        program = LinearProgram(meaning, SIDES[side], 4 * count + 4 * meaning.order)
    notes = list(notes_at(problem, meaning))
    if to == "lp":
        file = LpFile(program)
        write_atomically(path, file.lines(notes))
        return program.is_exact, [*notes, *file.notes]
    from .solving import sweep

    (result,) = sweep(problem, [order], side=side, digits=count)
    certificate = read_proof(result.certificate)
    with naming(problem.source):
        proof = certificate.sides[side] if certificate.infeasible is None else certificate.infeasible
        assert not isinstance(proof, Unbounded), "the support is finite"
        write_atomically(path, vipr_lines(program, proof, notes))
    return program.is_exact, notes


def _script(problem: Problem, path: PathLike, side: str, order: int | None, digits: int) -> list[str]:
    from .solving import sweep

    meaning = meaning_of(problem, order)
    with naming(problem.source):
        meaning.check()
        setting = setting_of(meaning)  # What a script cannot state is refused before any search.
    (result,) = sweep(problem, [order], side=side, digits=digits)
    with naming(problem.source):
        if not result.certificate:
            raise InputError(f"nothing is proved, so there is no script: {result.reason}")
        proof = read_proof(result.certificate)
        with precision(proof.precision):
            write_atomically(path, script_text(setting, proof, side, result.notes))
    loose = [f"the bound is valid, but not proved sharp: {own.reason}" for own in result.sides if own.status != "sharp"]
    return [*result.notes, *loose, *setting.notes]
