"""Replace an optimal law by one with few, near atoms and short weights. The checker judges it like any other.

The optimal laws on some near points form a polytope. The walk starts at the vertex whose atoms are nearest, and moves
to the plainest neighbour a few times.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from ...errors import CertificateError, InputError
from ...traits import is_a_grid, is_of_events
from ...trusted.claims import SideProof
from ...trusted.core.checker import slack
from ...trusted.core.claims import Witness
from ...trusted.core.functions import Function
from ...trusted.core.numbers import ONE, ZERO, Point, precision
from ...trusted.couplings.support import Couplings
from ...trusted.marginals import Marginals
from ...trusted.meaning.problem import MomentProblem
from ...trusted.quantities import Need
from ...trusted.real.correction import check_witness
from ...trusted.reductions import require_met
from ...trusted.symmetry import Mirrored
from ..columns.exact_lp import Tableau
from ..proposals import Proposal
from .neighbourhood import Neighbourhood

_MOST_FACTS, _LONGEST_FACT_BITS, _MOST_VARIABLES = 12, 32, 4
"""Past these, no optimal law is short, or too few near points could be tried."""
_PLAIN_BITS, _LARGEST_BITS = 5, 300
"""A law whose numbers all fit the first is left alone. Doubles cannot measure one with an atom past the second."""
_MOST_CANDIDATES, _STEPS = 48, 6
_BITS_FOR_AN_ATOM, _BITS_FOR_A_DEVIATION = 6, 2
"""A law costs the bits of its numbers, and so many more for each atom and each standard deviation of its reach."""


class _Row(NamedTuple):
    """``E[function]`` is the ``level`` (sign 0), at least that (1), or at most that (-1)."""

    function: Function
    sign: int
    level: fmpq
    is_strict: bool = False


def tidied(problem: MomentProblem, proposal: Proposal, sign: int) -> Proposal:
    proof = proposal.proof
    if isinstance(proof, SideProof) and proof.attained == proof.bound and _is_worth_trying(problem, proof.witness):
        # A near point may be one at which a function cannot be evaluated, or a comparison cannot be decided.
        with suppress(InputError, CertificateError), precision(proposal.bits):
            return replace(proposal, proof=replace(proof, witness=_plainest(problem, proof, sign)))
    return proposal


def _is_worth_trying(problem: MomentProblem, law: Witness | None) -> bool:
    if law is None or law.corrected_facts or len(problem.facts) > _MOST_FACTS or problem.all_unknowns:
        return False
    if isinstance(problem.support, Mirrored | Marginals | Couplings):
        return False
    ends = [end for fact in problem.facts for end in (fact.low, fact.high) if end is not None]
    places = [x for atom in law.points for x in atom]
    return (
        len(problem.support.names) <= _MOST_VARIABLES
        and not is_of_events(problem)  # No outcome is nearer or rounder than another.
        and all(isinstance(end, fmpq) and end.height_bits() <= _LONGEST_FACT_BITS for end in ends)
        and max(x.q.bit_length() for x in (*law.weights, *places)) > _PLAIN_BITS
        and max(x.height_bits() for x in places) <= _LARGEST_BITS
        and any(law.weights)
    )


def _needs(problem: MomentProblem, proof: SideProof, sign: int) -> list[Need]:
    if problem.quantity and proof.reduction:
        return [*problem.quantity.domain, *problem.quantity.needs(proof.bound, -sign, proof.reduction.at)]
    return [Need(None, -sign, proof.bound)]


def _rows(problem: MomentProblem, needs: Iterable[Need]) -> list[_Row]:
    rows = [_Row(problem.function(need.tree), need.sign, need.level, need.is_strict) for need in needs]
    for fact in problem.facts:
        ends = {0: fact.low} if fact.value is not None else {1: fact.low, -1: fact.high}
        rows += [_Row(fact.function, sign, end) for sign, end in ends.items() if isinstance(end, fmpq)]
    return rows


def _candidates(problem: MomentProblem, proof: SideProof, sign: int, near: Neighbourhood) -> list[Point]:
    """List other atoms that an optimal law may have: the nearest, and a sample of the rest."""
    support, atoms = problem.support, [atom for atom in near.atoms() if atom not in near.law.points]
    if support.where is not None or not is_a_grid(support):
        atoms = list(filter(support.contains, atoms))
    if not proof.reduction and near.are_points:
        gaps = slack(problem, proof.dual.multipliers, sign).at(atoms)
        atoms = [atom for atom, gap in zip(atoms, gaps, strict=True) if gap == 0]
    atoms, half = sorted(atoms, key=near.distance), _MOST_CANDIDATES // 2
    return atoms[:half] + atoms[half :: 1 + (len(atoms) - 1) // _MOST_CANDIDATES * 2]


def _plainest(problem: MomentProblem, proof: SideProof, sign: int) -> Witness:
    assert proof.witness
    near, needs = Neighbourhood(problem, proof.witness), _needs(problem, proof, sign)
    if not (others := _candidates(problem, proof, sign, near)):
        return proof.witness
    rows, atoms = _rows(problem, needs), sorted([*others, *proof.witness.points], key=near.distance)
    table = problem.support.values([row.function for row in rows], atoms)
    columns = [[value for value in column if isinstance(value, fmpq)] for column in zip(*table, strict=True)]
    if any(len(column) < len(rows) for column in columns):
        return proof.witness
    unequal = [row for row in rows if row.sign]
    columns += [[-row.sign * ONE if row is other else ZERO for row in rows] for other in unequal]
    strict = [place for place, row in enumerate(unequal, len(atoms)) if row.is_strict]
    distances = list(map(near.distance, atoms))
    prices = [_BITS_FOR_AN_ATOM + sum(x.q.bit_length() for x in atom) for atom in atoms]

    def cost(weights: Mapping[int, fmpq]) -> float:
        used = [k for k, weight in weights.items() if weight and k < len(atoms)]
        reach = _BITS_FOR_A_DEVIATION * max((distances[k] for k in used), default=0)
        return reach + sum(prices[k] + weights[k].q.bit_length() for k in used)

    # The facts fix the means of the lower powers of the distance, or nearly so.
    nearness = [fmpq(round(4 * min(distance, 1e6))) ** (problem.order + 2) for distance in distances]
    tableau = Tableau(columns, [row.level for row in rows], nearness + [ZERO] * len(unequal))
    seen = [vertex for vertex in _walk(tableau, cost) if all(vertex.get(place) for place in strict)]
    known = dict(zip(map(atoms.index, proof.witness.points), proof.witness.weights, strict=True))
    best = sorted(
        (atoms[k], weight) for k, weight in min([known, *seen], key=cost).items() if weight and k < len(atoms)
    )
    witness = Witness([atom for atom, _ in best], [weight for _, weight in best])
    require_met(problem, check_witness(problem, witness), needs)
    return witness


def _walk(tableau: Tableau, cost: Callable[[Mapping[int, fmpq]], float]) -> Sequence[dict[int, fmpq]]:
    """Give the weights of each vertex on the way. No column enters twice, so the walk does not turn back."""
    if not tableau.minimise():
        return []
    seen, used = [tableau.weights()], set(tableau.nodes)
    for _ in range(_STEPS):
        moves = [(tableau.leaving_row(column), column) for column in range(tableau.count) if column not in used]
        priced = [(cost(tableau.weights_after(row, column)), row, column) for row, column in moves if row is not None]
        if not priced:
            break
        _, row, column = min(priced)
        tableau.pivot(row, column)
        used.add(column)
        seen.append(tableau.weights())
    return seen
