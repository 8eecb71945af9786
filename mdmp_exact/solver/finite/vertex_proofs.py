"""From vertices and duals to the parts of a certificate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpq

from ...conversions import to_rational
from ...elaborate.claims import proved_dual
from ...errors import CertificateError
from ...trusted.claims import SideProof
from ...trusted.core.checker import least_expectation, slack
from ...trusted.core.claims import MASS, Dual, Fact, Witness
from ...trusted.core.functions import Combination
from ...trusted.core.numbers import ZERO, Real, log2
from ...trusted.core.statement import have_common_digits
from ...trusted.doubles.fast_pass import FastSupport
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.correction import check_witness
from ...trusted.real.evaluate import ends
from .redundant_rows import independent_columns
from .standard_form import StandardForm, as_matrix, searched_support

if TYPE_CHECKING:
    from .exact_vertex import ExactVertex
    from .minimisation import Minimisation

_SPARE_BITS, _SPARE_DIGITS = 90, 10
"""The error of the moments may grow by so many bits on its way to the value, which must still have digits to spare."""
_NEGLIGIBLE_SHIFT = 2.0**-180


def below(value: Real) -> fmpq:
    """Give a rational value itself, or one clearly under a ball, so that the checker's own ball will lie above it."""
    low, high = ends(value)
    return low - 2 * (high - low)


def labelled(facts: Sequence[Fact], multipliers: Sequence[fmpq], sign: int, least: fmpq = ZERO) -> dict[str, fmpq]:
    """Key a minimisation's multipliers by their facts' labels.

    If the lowest reduced cost, ``least``, is negative, lower the dual's constant by a power of two that is larger.
    """
    dual = {fact.label: sign * value for fact, value in zip(facts, multipliers, strict=False) if value}
    if least < 0:
        dual[MASS] = dual.get(MASS, ZERO) - sign * fmpq(2) ** (log2(-least) + 2)
    return dual


def proved_bound(problem: MomentProblem, dual: dict[str, fmpq], sign: int) -> fmpq:
    return sign * below(least_expectation(problem, dual, sign))


def constant_proof(problem: MomentProblem, bound: fmpq, sign: int, digits: int) -> SideProof | None:
    """Tidy a bound such as -1e-90 on a probability into the whole number beside it, if a constant dual proves that."""
    whole = fmpq((bound + fmpq(1, 2)).floor())
    if not 0 < sign * (whole - bound) * fmpq(10) ** digits < 1:
        return None
    try:
        return SideProof(whole, proved_dual(problem, Dual({MASS: whole}), whole, sign))
    except CertificateError:
        return None


def looks_zero(task: Minimisation, vertex: ExactVertex) -> bool:
    """Tell whether the objective is exactly zero on all of a vertex's atoms. More precision would show no digit."""
    atoms = vertex.nodes[[bool(weight) for weight in vertex.exact_weights]]
    return all(isinstance(value, fmpq) and not value for value in task.program.values(task.objective, atoms))


def made_valid(problem: MomentProblem, dual: dict[str, fmpq], sign: int, objective: int = 1) -> dict[str, fmpq]:
    """Turn any multipliers into a dual proof: drop those of no fact or a wrong sign, then shift by the least slack."""
    facts = {fact.label: fact for fact in problem.facts}
    kept = {
        label: value
        for label, value in dual.items()
        if label in facts and (facts[label].low if sign * value > 0 else facts[label].high) is not None
    }
    least = least_value(slack(problem, kept, sign, objective), searched_support(problem))
    return kept | {MASS: kept.get(MASS, ZERO) + sign * least}


def least_value(function: Combination, support: FastSupport) -> fmpq:
    """Give the least value on the support, or a rational just under it."""
    found = []
    for block in support.blocks():
        values = support.enclose_sum(function, block)
        cells = support.select(block)
        low, high = values.low.flat[cells], values.high.flat[cells]
        ceiling = np.min(high, initial=np.inf, where=~np.isnan(high))
        unsettled = ~(low >= ceiling)
        if not unsettled.all():
            found.append(to_rational(float(ceiling)))
        found += map(below, function.at(support.coordinates(block.ids(cells[unsettled]))))
        found = [min(found)] if found else []
    return found[0]


def evident_witness(task: Minimisation, vertex: ExactVertex, digits: int) -> tuple[Witness, fmpq] | None:
    """Make the witness for irrational moments without enclosing its correction, which the checker will do anyway.

    That is safe where doubles resolve every weight, and the radii of the moments are far below a double's rounding.
    """
    program, weights = task.program, vertex.exact_weights
    has_polynomials = all(function.polynomial is not None for function in program.functions)
    if (
        program.is_rational
        or len(program.slacks)
        or not (has_polynomials and vertex.is_clear and task.rhs is program.rhs)
    ):
        return None
    radii = [(high - low) * (-1) ** k for k, (low, high) in enumerate(map(ends, program.true_rhs))]
    shift = max(float(np.abs(task.scaled.approx_rows(vector)).max()) for vector in (radii, list(map(abs, radii))))
    values = program.values(task.objective, vertex.nodes)
    value = sum((value * weight for value, weight in zip(values, weights, strict=True)), ZERO)
    if not 0 < shift < _NEGLIGIBLE_SHIFT:
        return None
    margin = max(abs(ends(value)[0]) for value in values) * fmpq(2) ** (int(np.frexp(shift)[1]) + _SPARE_BITS)
    attained = -task.sign * below(-task.sign * value) + task.sign * margin
    if not have_common_digits(attained, attained + 4 * margin, digits + _SPARE_DIGITS):
        return None
    order = np.argsort(vertex.nodes)
    points, labels = program.support.coordinates(vertex.nodes[order]), [fact.label for fact in program.facts]
    return Witness(points, [weights[k] for k in order.tolist()], labels, list(range(len(points)))), attained


def proved_witness(
    problem: MomentProblem, program: StandardForm, weights: dict[int, fmpq], sign: int
) -> tuple[Witness, fmpq] | None:
    """Make a witness of the weights of some columns, with the value that it attains. None if balls cannot prove it."""
    if any(weight < 0 for weight in weights.values()):
        return None
    ids = np.array(sorted(column for column, weight in weights.items() if column >= 0 and weight), dtype=np.int64)
    points, masses = program.support.coordinates(ids), [weights[column] for column in ids.tolist()]
    if program.is_rational:
        values = zip(program.values(problem.objective, ids), masses, strict=True)
        return Witness(points, masses), -sign * below(-sign * sum((value * mass for value, mass in values), ZERO))
    rows = [row for row, fact in enumerate(program.facts) if fact.value is not None]
    # Irrational data need a correction: a regular square system of equalities, rational ones first, and heavy atoms.
    rows.sort(key=lambda row: not (isinstance(program.facts[row].value, fmpq) and program.functions[row].polynomial))
    atoms = sorted(range(len(ids)), key=lambda atom: -masses[atom])
    if not len(rows) == len(atoms) == program.size:
        table = program.table(ids)[:, atoms]
        rows = [rows[place] for place in independent_columns(as_matrix(table[rows].T))]
        atoms = [atoms[place] for place in independent_columns(as_matrix(table[rows]))]
    witness = Witness(points, masses, [program.facts[row].label for row in rows], atoms)
    try:
        return witness, -sign * below(-sign * check_witness(problem, witness).mean(problem.objective))
    except CertificateError:
        return None
