"""Counts as a finite problem: the last listed value of each stands for its tail.

The dual of that problem serves on the listed values. Past them, it falls fast enough to stay below a piecewise linear
objective, whatever the other variables are.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from ...elaborate.isolation import GoalFailsError
from ...elaborate.one_variable import line_steps
from ...elaborate.pieces import Piece, contradiction, polynomial_pieces
from ...errors import CertificateError, InputError
from ...traits import is_piecewise_polynomial
from ...trusted.claims import SideProof
from ...trusted.core.checker import slack
from ...trusted.core.claims import MASS, Tree
from ...trusted.core.functions import Term, combination
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.region import Axis, Goal, Region
from ...trusted.core.rules import Resolve, Rule, Split, Visit
from ...trusted.core.terms import Node
from ...trusted.couplings.support import Couplings
from ...trusted.many.separate import Part, Separate, part_goal, separated
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.reading import parse_problem
from ...trusted.real.evaluate import midpoint
from ...trusted.real.formulas import formula_of
from .cells import Branch
from .majorants import Majorant
from .quantiles import Atoms, Quantiles

_MOST_VALUES, _MOST_PIECES = 400, 50


@dataclass(frozen=True)
class Listing:
    """Each variable of the ``support`` has some ``masses``.

    No piece of the objective has coefficients whose sizes add up to more than ``steepest``.
    """

    support: Couplings
    masses: Mapping[str, Mapping[fmpq, fmpq]]
    steepest: fmpq

    @classmethod
    def of(cls, f: Node, support: Couplings, laws: Mapping[str, Quantiles], tolerance: float) -> Listing | None:
        atoms = {name: law for name in support.names if isinstance(law := laws.get(name), Atoms)}
        if len(atoms) < len(support.names) or not is_piecewise_polynomial(f):
            return None
        with suppress(InputError):
            term = combination([(ONE, formula_of(f, support.names, "objective"))], len(support.names))
            pieces = [polynomial for _, polynomial in polynomial_pieces(Piece(support), term)]
            masses = {name: _masses(law, np.log(1e5 / tolerance)) for name, law in atoms.items()}
            is_small = sum(map(len, masses.values())) <= _MOST_VALUES and len(pieces) <= _MOST_PIECES
            if is_small and all(polynomial.total_degree() <= 1 for polynomial in pieces):
                return cls(support, masses, max(sum(map(abs, polynomial.coeffs()), ZERO) for polynomial in pieces))
        return None

    @property
    def names(self) -> tuple[str, ...]:
        return self.support.names

    def problem(self, objective: Term) -> MomentProblem:
        axes = {name: list(map(str, masses)) for name, masses in self.masses.items()}
        marginals = {name: {str(x): str(mass) for x, mass in masses.items()} for name, masses in self.masses.items()}
        finite = parse_problem({"objective": "0", "support": axes, "marginals": marginals})
        return finite.asking(objective)

    def extended(self, problem: MomentProblem, finite: SideProof, sign: int) -> tuple[Majorant, Tree] | None:
        """Give the dual on the whole axes as a majorant, with its tree."""
        heights = {key: sign * value for key, value in finite.dual.multipliers.items()}
        reach = 1 + max(abs(x) for masses in self.masses.values() for x in masses)
        peaks = (max(abs(heights.get(f"{name} == {x}", ZERO)) for x in masses) for name, masses in self.masses.items())
        depth = 2 * (self.steepest * reach + sum(peaks, abs(heights.get(MASS, ZERO))) + 1)
        terms, inner = {MASS: -heights.get(MASS, ZERO)}, {}
        for name, masses in self.masses.items():
            half, values = self._axis(name).step / 2, list(masses)
            if name not in self.support.laws:
                terms |= {key: -heights.get(key, ZERO) for key in (f"{name} == {x}" for x in self.support.masses[name])}
                continue
            low, high = inner[name] = values[0] - half, values[-1] + half
            branches = [Branch(x - half, x + half, x, (heights.get(f"{name} == {x}", ZERO),)) for x in values]
            branches.append(Branch(high, None, high, (-depth, -self.steepest - 1)))
            branches += [Branch(None, low, low, (-depth,))] * (values[0] != self._axis(name).low)
            terms |= dict(branch.term(name) for branch in branches if any(branch.coefficients))
        majorant = Majorant(terms)
        with suppress(GoalFailsError, CertificateError, InputError):
            goal = Goal(self.support, slack(problem, majorant.multipliers(sign), sign))
            return majorant, Tree(self._steps(goal, problem, inner, finite.dual.tree))
        return None

    def _axis(self, name: str) -> Axis:
        return self.support.axes[self.names.index(name)]

    def _steps(
        self, goal: Goal, problem: MomentProblem, inner: Mapping[str, tuple[fmpq, fmpq]], tree: Tree | None
    ) -> list[Rule]:
        """Split off what lies past the listed values, one variable at a time. What is left is the finite problem."""
        steps: list[Rule] = []
        for name, (low, high) in inner.items():
            x = goal.term.polynomial.context().gen(self.names.index(name))
            for beyond in (x - high, low - x):
                far, near = (split := Split((beyond, 0 * x))).parts(goal.region)
                if far and near:
                    steps += [split, *self._far_steps(Goal(far, goal.term), problem, inner)]
                    goal = Goal(near, goal.term)
        is_swept = tree and not any(isinstance(step, Visit) for step in tree.steps)
        return [*steps, *(tree.steps if tree and is_swept else [Visit()])]

    def _far_steps(self, goal: Goal, problem: MomentProblem, inner: Mapping[str, tuple[fmpq, fmpq]]) -> list[Rule]:
        whole, endings, groups = (
            Piece(goal.region),
            dict[Piece, list[Rule]](),
            [(place,) for place in range(len(self.names))],
        )
        for piece, _ in polynomial_pieces(whole, combination([(ONE, problem.objective)], len(self.names))):
            if not contradiction(piece.region):
                (resolved,) = Resolve().apply(Goal(piece.region, goal.term))
                _, functions = separated(resolved, groups, None)
                parts = (self._part(piece.region, *pair, inner) for pair in zip(groups, functions, strict=True))
                endings[piece] = [Resolve(), Separate(tuple(parts))]
        return whole.steps(endings)

    def _part(self, region: Region, group: tuple[int], function: Node, inner: Mapping[str, tuple[fmpq, fmpq]]) -> Part:
        """Past the listed values it rises, so its least value is at one of those, or next to them."""
        name, side = self.names[group[0]], region.box[group[0]]
        if side.size:
            values = formula_of(function, (name,), "a part").at([(x,) for x in side])
            return Part(group, min(map(midpoint, values)), (Visit(),))
        near = Axis(side.start, max(side.start, side.floor(inner[name][1]) + side.step), side.step)
        level = min(map(midpoint, formula_of(function, (name,), "a part").at([(x,) for x in near])))
        goal = part_goal(region, group, function, level)
        x = goal.term.polynomial.context().gen(0)
        far, listed = (split := Split((x - inner[name][1], 0 * x))).parts(goal.region)
        assert far
        return Part(group, level, (split, *line_steps(Goal(far, goal.term)), *[Visit()] * bool(listed)))


def _masses(law: Atoms, depth: float) -> dict[fmpq, fmpq]:
    kept = np.flatnonzero(((law.odds[1:] > -depth) & (law.odds[:-1] < depth)) | (law.law is None)).tolist()
    levels = [ZERO, *(law.levels[place][0] for place in kept[1:]), ONE]
    return {law.values[place]: levels[k + 1] - levels[k] for k, place in enumerate(kept)}
