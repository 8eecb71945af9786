"""Facts and an objective that do not change when variables are swapped. Then some optimal law and dual do not either.

The small problem has the sorted points, and the sum of each orbit of facts. Its dual, spread over each orbit of facts,
and its law, spread over each orbit of points, are a proof for the full problem. The checker knows nothing of this.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

from flint import fmpq

from ..elaborate.claims import proved_dual
from ..errors import CertificateError
from ..threads import cached
from ..traits import is_piecewise
from ..trusted.claims import SideProof
from ..trusted.core.claims import MASS, Dual, Fact, Witness
from ..trusted.core.functions import Function, Term
from ..trusted.core.numbers import ZERO, Point, precision
from ..trusted.core.polynomials import combined, terms
from ..trusted.core.statement import agree
from ..trusted.core.terms import Node, number, product, variable
from ..trusted.doubles.fast_pass import FastSupport
from ..trusted.meaning.problem import MomentProblem
from ..trusted.real.formulas import Formula, formula_of
from .budget import Budget
from .finite.precision_boosting import FiniteSearch
from .finite.redundant_rows import evidently_independent
from .finite.vertex_proofs import proved_bound
from .proposals import NoDistributionError, Proposal

FEWEST_FACTS = 60
"""With fewer, the full problem is solved in the time that it takes to make the small one."""
_MOST_ENTRIES = 10**7
"""Of the table of the facts at the atoms, which the checker must make."""
_UNORDERED = {"add", "mul", "min", "max", "and", "or", "==", "!="}
Swap = dict[str, str]


def _key(node: Node, swap: Swap) -> Hashable:
    """Name an expression after a swap, whatever the order of its terms. A long definition is never symmetric."""
    if node.definition:
        return node, frozenset(pair for pair in swap.items() if pair[0] in node.variables)
    parts = [_key(arg, swap) for arg in node.args]
    args = frozenset(Counter(parts).items()) if node.op in _UNORDERED else tuple(parts)
    return node.op, args, str(node.value), swap.get(node.name, node.name)


def _function_keys(function: Function) -> Callable[[Swap], Hashable]:
    """Prepare to name a function after any swap. Flint hashes its numbers slowly, so they become integers and text."""
    if not isinstance(function, Formula):
        return lambda swap: (id(function), frozenset(swap.items()))
    if function.polynomial is None:
        return partial(_key, function.node)
    names = function.names
    parts = [
        ([(name, power) for name, power in zip(names, powers, strict=True) if power], str(value))
        for powers, value in terms(function.polynomial).items()
    ]
    return lambda swap: frozenset(
        [(frozenset([(swap.get(name, name), power) for name, power in powers]), value) for powers, value in parts]
    )


def _fact_keys(fact: Fact) -> Callable[[Swap], Hashable]:
    key = _function_keys(fact.function)
    ends = tuple(str(end) if isinstance(end, fmpq) else end for end in (fact.low, fact.high))
    return lambda swap: (key(swap), ends)


class SymmetricSearch:
    """Takes the small problem for each objective that has some symmetry of the facts, and else the ``full`` one."""

    def __init__(self, full: FiniteSearch) -> None:
        self.full, self.digits, self.support = full, full.digits, full.support
        self._small: dict[tuple[tuple[int, ...], ...], tuple[FiniteSearch, dict[str, list[Fact]]]] = {}
        self._images: dict[tuple[int, int], list[int] | None] = {}

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        function = objective or self.full.problem.objective
        is_rational = all(
            isinstance(end, fmpq | None) for fact in self.full.problem.facts for end in (fact.low, fact.high)
        )
        if is_rational and budget.seconds_left > 0 and (groups := self._groups(function)):
            if groups not in self._small:
                self._small[groups] = self._reduced(groups)
            search, orbits = self._small[groups]

            def spread(dual: dict[str, fmpq]) -> dict[str, fmpq]:
                return {
                    fact.label: value / len(orbits[label]) for label, value in dual.items() for fact in orbits[label]
                }

            try:
                found = search.prove(sign, budget, function)
            except NoDistributionError as refutation:
                raise NoDistributionError(Dual(spread(refutation.dual.multipliers)), refutation.bits) from None
            if proof := self._full_proof(found, groups):
                with suppress(CertificateError), precision(found.bits):
                    return replace(
                        found,
                        proof=self._tested(replace(proof, dual=Dual(spread(proof.dual.multipliers))), function, sign),
                    )
        return self.full.prove(sign, budget, objective)

    def _tested(self, proof: SideProof, objective: Function, sign: int) -> SideProof:
        """Balls may prove a tie in one order of the terms, and not in another. Then lower the dual a little."""
        problem = self.full.problem.asking(objective)
        functions = [objective, *(fact.function for fact in problem.facts)]
        if all(
            function.polynomial is not None or (isinstance(function, Formula) and is_piecewise(function.node))
            for function in functions
        ):
            return proof
        with suppress(CertificateError):
            proved_dual(problem, proof.dual, proof.bound, sign)
            return proof
        lowered = proof.dual.multipliers.get(MASS, ZERO) - sign * fmpq(1, 10 ** (2 * self.digits + 4))
        multipliers = proof.dual.multipliers | {MASS: lowered}
        dual = proved_dual(problem, Dual(multipliers), bound := proved_bound(problem, multipliers, sign), sign)
        if proof.attained is not None and not agree(bound, proof.attained, self.digits):
            raise CertificateError("it is no longer sharp")
        return replace(proof, dual=dual, bound=bound)

    def _swap(self, first: int, second: int) -> Swap:
        names = self.support.names
        return {names[first]: names[second], names[second]: names[first]}

    def _groups(self, objective: Function) -> tuple[tuple[int, ...], ...]:
        """Sort the variables into groups within which any two may be swapped, and give those of several."""
        groups: list[list[int]] = []
        for place in range(len(self.support.names)):
            if home := next((group for group in groups if self._may_swap(group[-1], place, objective)), None):
                home.append(place)
            else:
                groups.append([place])
        return tuple(tuple(group) for group in groups if len(group) > 1)

    def _may_swap(self, first: int, second: int, objective: Function) -> bool:
        support, swap = self.support, self._swap(first, second)
        if (
            support.axes[first] != support.axes[second]
            or support.listed is not None
            or isinstance(support.where, bytes)
        ):
            return False
        if support.where is not None and _key(support.where.node, swap) != _key(support.where.node, {}):
            return False
        key = _function_keys(objective)
        return key(swap) == key({}) and bool(self._image(first, second))

    @cached
    def _keys(self) -> list[Callable[[Swap], Hashable]]:
        return list(map(_fact_keys, self.full.problem.facts))

    @cached
    def _places(self) -> dict[Hashable, int]:
        return {key({}): place for place, key in reversed(list(enumerate(self._keys)))}

    def _image(self, first: int, second: int) -> list[int] | None:
        """Give the place of the fact that a swap turns each fact into; None if some fact turns into none."""
        if (first, second) not in self._images:
            swap = self._swap(first, second)
            found: list[int] | None = None
            with suppress(KeyError):
                found = [self._places[key(swap)] for key in self._keys]
            self._images[first, second] = found
        return self._images[first, second]

    def _reduced(self, groups: tuple[tuple[int, ...], ...]) -> tuple[FiniteSearch, dict[str, list[Fact]]]:
        """Give the search on the small problem, and the facts behind each of its own."""
        support, facts = self.support, self.full.problem.facts
        pairs = [pair for group in groups for pair in pairwise(group)]
        images, left = [self._image(*pair) or [] for pair in pairs], set(self._places.values())
        orbits: dict[str, list[Fact]] = {}
        for start in sorted(left):
            orbit = [start] if start in left else []
            left.discard(start)
            for place in orbit:
                orbit += (new := left.intersection(image[place] for image in images))
                left -= new
            orbits |= {facts[start].label: [facts[k] for k in orbit]} if orbit else {}
        tests = [Node(">=", (variable(support.names[a]), variable(support.names[b]))) for a, b in pairs]
        where = Node("and", (*tests, *([support.where.node] if isinstance(support.where, Term) else [])))
        means = tuple(replace(orbit[0], function=_mean_of(orbit)) for orbit in list(orbits.values())[1:])
        small = MomentProblem(
            FastSupport(support.names, support.axes, formula_of(where, support.names, "where")),
            facts[0].function,
            means,
        )
        # A symmetric function that vanishes on the sorted points does so on all of them.
        is_independent = evidently_independent(support, [fact for fact in small.facts if fact.value is not None])
        return FiniteSearch(small, self.digits, is_independent=is_independent), orbits

    def _full_proof(self, found: Proposal, groups: Sequence[Sequence[int]]) -> SideProof | None:
        """Spread the law over its orbits. Give None if it would then be too large, or needs a correction."""
        proof = found.proof
        assert isinstance(proof, SideProof)
        if (law := proof.witness) is None:
            return proof
        count = sum(math.prod(_arrangements([atom[k] for k in group]) for group in groups) for atom in law.points)
        if law.corrected_facts or count * len(self.full.problem.facts) > _MOST_ENTRIES:
            return None
        points: list[Point] = []
        weights: list[fmpq] = []
        for atom, weight in zip(law.points, law.weights, strict=True):
            points += (orbit := _orbit(atom, groups))
            weights += [weight / len(orbit)] * len(orbit)
        return replace(proof, witness=Witness(points, weights))


def _mean_of(facts: Sequence[Fact]) -> Function:
    first, *others = functions = [fact.function for fact in facts]
    if not others:
        return first
    formulas = [function for function in functions if isinstance(function, Formula)]
    share, names = fmpq(1, len(facts)), formulas[0].names
    node = product(number(share), Node("add", tuple(formula.node for formula in formulas)))
    parts = [(share, formula.polynomial) for formula in formulas if formula.polynomial is not None]
    return replace(formulas[0], node=node, polynomial=combined(parts, len(names)) if parts else None)


def _arrangements(values: Sequence[fmpq]) -> int:
    return math.factorial(len(values)) // math.prod(map(math.factorial, Counter(map(values.index, values)).values()))


def _orbit(atom: Point, groups: Sequence[Sequence[int]]) -> list[Point]:
    found = [tuple(map(atom.index, atom))]
    seen = set(found)
    for order in found:
        for a, b in (pair for group in groups for pair in pairwise(group)):
            image = list(order)
            image[a], image[b] = order[b], order[a]
            if (new := tuple(image)) not in seen:
                seen.add(new)
                found.append(new)
    return [tuple(map(atom.__getitem__, order)) for order in found]
