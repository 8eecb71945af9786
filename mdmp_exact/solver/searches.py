"""The choice of a way to search. It is made here alone, and a search is imported only once it is chosen."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from flint import fmpq

from ..elaborate.line import suits_roots
from ..elaborate.tame import is_tame
from ..errors import InputError
from ..refusals.sizes import check_moment_count
from ..threads import cached
from ..traits import MANY_KINKS, can_be_swept, forks_in, is_a_grid, is_piecewise, is_piecewise_polynomial
from ..trusted.claims import SideProof
from ..trusted.core.functions import Function, Term
from ..trusted.core.region import Region
from ..trusted.couplings.support import Couplings
from ..trusted.finite import FiniteSupport, spikes_of
from ..trusted.marginals import Marginals
from ..trusted.meaning.facts import PROBABILITY
from ..trusted.meaning.problem import MomentProblem
from ..trusted.meaning.supports import is_finite
from ..trusted.real.formulas import Formula
from ..trusted.symmetry import Mirrored
from .budget import Budget
from .many.choice import many_search
from .proposals import Proposal, Search

if TYPE_CHECKING:
    from ..bases.families import Family
    from .finite.precision_boosting import FiniteSearch
    from .line.search import LineSearch
    from .space.search import SpaceSearch

_SECONDS_FOR_A_POINT, _SECONDS_FOR_BOXES, _SECONDS_FOR_TWO_FACTS = 3e-7, 0.2, 0.003
"""What one side takes, roughly, on the machine of docs/performance.md. They choose the path, and never the answer."""
FEW_POINTS = 256
_HIGH_DEGREE, _HIGHEST_DEGREE, _POINTS_FOR_A_DEGREE = 10, 40, 10


def new_search(
    problem: MomentProblem, digits: int, family: Family | None = None, earlier: Search | None = None
) -> Search:
    """``family`` is the basis of the first LP. An ``earlier`` search on the same support lends what it has found."""
    if problem.mass != PROBABILITY:
        from .totals import TotalSearch

        return TotalSearch(problem, digits, lambda stated: new_search(stated, digits, family))
    if isinstance(problem.support, Couplings):
        from .couplings.search import CouplingSearch

        return CouplingSearch(problem, digits, new_search)
    if isinstance(problem.support, Mirrored | Marginals):
        from .shaped.search import shaped_search

        return shaped_search(problem, digits, new_search)
    few = partial(_few_search, problem, digits, family, earlier)
    whole = many_search(problem, digits, few) or few()
    return whole if is_finite(problem.support) or len(problem.support.axes) == 1 else _BlockSearch(problem, whole)


def _few_search(problem: MomentProblem, digits: int, family: Family | None, earlier: Search | None) -> Search:
    check_moment_count(sum(fact.is_data for fact in problem.facts))
    other: Callable[[], Search] = partial(_UnlistedSearch, problem, digits)
    if is_finite(problem.support):
        other = partial(_listed_search, problem, digits, family, earlier)
    if family is None and _is_linear(problem) and ((is_listed := _has_few_points(problem)) or _has_many_kinks(problem)):
        from .corners.search import CornerSearch

        return CornerSearch(problem, digits, is_listed, other)
    return other()


def _listed_search(problem: MomentProblem, digits: int, family: Family | None, earlier: Search | None) -> Search:
    from .sparse.search import sparse_search

    dense = partial(_dense_search, problem, digits, family, earlier)
    if sparse := sparse_search(problem, digits, dense):
        return sparse
    support, finite = problem.support, dense()
    size, unnumbered = math.prod(axis.size for axis in support.axes), Region(support.names, support.axes, support.where)
    if _roots_are_cheaper(problem, size):
        from .line.search import LineSearch

        return _LongAxisSearch(LineSearch(problem, unnumbered, digits), finite)
    if _boxes_are_cheaper(problem, size):
        from .space.search import SpaceSearch

        return _LargeGridSearch(SpaceSearch(problem, unnumbered, digits), finite, _SECONDS_FOR_A_POINT * size)
    from .symmetry import FEWEST_FACTS, SymmetricSearch

    return SymmetricSearch(finite) if len(support.names) > 1 and len(problem.facts) >= FEWEST_FACTS else finite


def _dense_search(problem: MomentProblem, digits: int, family: Family | None, earlier: Search | None) -> FiniteSearch:
    from .finite.precision_boosting import FiniteSearch

    return FiniteSearch(problem, digits, family, _lender(earlier))


def _is_linear(problem: MomentProblem) -> bool:
    """Tell whether the facts are rational, and have no power of a variable, which would call for a basis."""
    is_rational = all(isinstance(end, fmpq | None) for fact in problem.facts for end in (fact.low, fact.high))
    polynomials = (fact.function.polynomial for fact in problem.facts)
    return is_rational and all(max(polynomial.degrees()) <= 1 for polynomial in polynomials if polynomial)


def _has_few_points(problem: MomentProblem) -> bool:
    return isinstance(problem.support, FiniteSupport) and problem.support.size <= FEW_POINTS


def _has_many_kinks(problem: MomentProblem) -> bool:
    """With few, the search on a line is as fast. The rows of a marginal or a shape are sparse, and no kinks."""
    support, functions = problem.support, [problem.objective, *(fact.function for fact in problem.facts)]
    if len(support.axes) > 1 or support.axes[0].listed or support.points is not support or not is_a_grid(support):
        return False
    if is_finite(support) and sum(bool(spikes_of(function)) for function in functions) > MANY_KINKS:
        return False
    return sum(forks_in(function.node) for function in functions if isinstance(function, Term)) >= MANY_KINKS


def _lender(earlier: Search | None) -> FiniteSearch | None:
    from .finite.precision_boosting import FiniteSearch
    from .symmetry import SymmetricSearch

    return (
        earlier.full if isinstance(earlier, SymmetricSearch) else earlier if isinstance(earlier, FiniteSearch) else None
    )


def _roots_are_cheaper(problem: MomentProblem, size: int) -> bool:
    """On a short axis too, if the facts have a high degree but span no whole order: no basis conditions those well."""
    functions = [fact.function for fact in problem.facts]
    degree = max(function.degree or 0 for function in functions)
    is_hard = max(_HIGH_DEGREE, len(functions)) <= degree <= _HIGHEST_DEGREE and len(functions) >= _HIGH_DEGREE
    return suits_roots(problem.support, functions, is_hard and size > _POINTS_FOR_A_DEGREE * degree)


def _boxes_are_cheaper(problem: MomentProblem, size: int) -> bool:
    """The cost of boxes grows with the facts and the variables, and hardly with the points."""
    count = len(problem.support.axes)
    seconds = (_SECONDS_FOR_BOXES + _SECONDS_FOR_TWO_FACTS * len(problem.facts) ** 2) * 2 ** (count - 2)
    is_cheaper = count > 1 and seconds < _SECONDS_FOR_A_POINT * size
    has_table = not all(isinstance(fact.function, Formula) for fact in problem.facts)
    return is_cheaper and not has_table and is_a_grid(problem.support)


def _is_settled(found: Proposal) -> bool:
    """A finite LP with rational data has a rational optimum, which a visit to its points always finds."""
    proof = found.proof
    if not isinstance(proof, SideProof) or found.reason is not None:
        return False
    return proof.bound == proof.attained or bool(proof.witness and proof.witness.corrected_facts)


class _BlockSearch:
    """Solve group by group where the ``whole`` search has no sharp method: first, if a function is smooth."""

    def __init__(self, problem: MomentProblem, whole: Search) -> None:
        self.digits, self._problem, self._whole = whole.digits, problem, whole

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        from .blocks import by_blocks

        problem = self._problem.asking(objective := objective or self._problem.objective)
        nodes = [g.node for g in (objective, *(fact.function for fact in problem.facts)) if isinstance(g, Term)]
        is_smooth = not can_be_swept(problem.support) and not all(map(is_piecewise_polynomial, nodes))
        if is_smooth and (found := by_blocks(problem, sign, self.digits, budget, new_search)) and found.is_final:
            return found
        found = self._whole.prove(sign, budget, objective)
        if is_smooth or found.proof.status == "sharp" or budget.seconds_left <= 0:
            return found
        other = by_blocks(problem, sign, self.digits, budget, new_search)
        return other if other and other.is_final else found


class _UnlistedSearch:
    """An objective goes to the search for pieces of polynomials if that takes it, or to the one for any formula."""

    def __init__(self, problem: MomentProblem, digits: int) -> None:
        self.digits, self._problem, support = digits, problem, problem.support
        self._pieces: Search
        if len(support.axes) == 1:
            from .line.search import LineSearch

            self._pieces = LineSearch(problem, support, digits)
        else:
            from .space.search import SpaceSearch

            self._pieces = SpaceSearch(problem, support, digits)

    @cached
    def _smooth(self) -> Search:
        from .smooth.search import SmoothSearch

        return SmoothSearch(self._problem, self._problem.support, self.digits)

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        support, objective = self._problem.support, objective or self._problem.objective
        functions = [objective, *(fact.function for fact in self._problem.facts)]
        nodes = [part.node for part in (support.where, *functions) if isinstance(part, Term)]
        if support.points is not support or all(map(is_piecewise_polynomial, nodes)):
            return self._pieces.prove(sign, budget, objective)
        if len(support.axes) > 1 or not is_tame(support, functions):
            return self._smooth.prove(sign, budget, objective)
        found = self._pieces.prove(sign, budget, objective)
        if found.proof.status == "sharp" or budget.seconds_left <= 0 or all(map(is_piecewise, nodes)):
            return found
        other = self._smooth.prove(sign, budget, objective)
        return other if other.proof.status == "sharp" else found


class _LongAxisSearch:
    """Search a long finite axis as a line. Visit its points only if that does not settle the bound."""

    def __init__(self, line: LineSearch, finite: FiniteSearch) -> None:
        self.digits, self._line, self._finite = line.digits, line, finite

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        objective = objective or self._finite.problem.objective
        if suits_roots(self._line.support, [objective], if_short=True):
            if _is_settled(found := self._line.prove(sign, budget, objective)):
                return found
            if budget.seconds_left <= 0 and isinstance(found.proof, SideProof):
                return Proposal(SideProof(found.proof.bound, found.proof.dual), found.bits, found.reason)
        return self._finite.prove(sign, budget, objective)


class _LargeGridSearch:
    """Give boxes as many ``seconds`` as a visit would take. Visit the points only if they do not settle the bound."""

    def __init__(self, boxes: SpaceSearch, finite: FiniteSearch, seconds: float) -> None:
        self.digits, self._boxes, self._finite, self._seconds = boxes.digits, boxes, finite, seconds

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        objective, found = objective or self._finite.problem.objective, None
        if isinstance(objective, Formula):
            with suppress(InputError):  # Some function is no piecewise polynomial, or has too many pieces.
                found = self._boxes.prove(sign, budget.at_most(self._seconds), objective)
        if found and _is_settled(found):
            return found
        if found and isinstance(found.proof, SideProof) and budget.seconds_left < self._seconds / 2:
            return found
        return self._finite.prove(sign, budget, objective)
