"""The rows of the LP, and the curves on which a law that fits them can live."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median_low

from flint import arb, ctx, fmpq, fmpq_poly

from ...elaborate.line import Line
from ...elaborate.roots import Root
from ...threads import cached
from ...trusted.core.claims import Dual, Fact, real
from ...trusted.core.numbers import ONE, ZERO, Point, sign_of
from ...trusted.core.region import Axis, Region
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.evaluate import midpoint
from ...trusted.real.formulas import Formula
from ...trusted.real.paths import Path
from ...trusted.shapes import Mixtures
from ..budget import Budget
from ..columns.numerics import power_of_two, simplest_near
from ..columns.rows import Row, Vector, labelled, rows_of
from .curves import Curve, curves_of, mixture_curves

_BITS_FOR_A_SPREAD = 20
"""An attempt with more bits follows waves further out."""


@dataclass(frozen=True, eq=False)
class CurveSet:
    """``confined`` has the functions, each at most 0, on whose zeros the curves lie. They leave some rows ``tight``."""

    problem: MomentProblem
    support: Region
    rows: list[Row]
    curves: list[Curve]
    confined: tuple[Vector, ...] = ()
    tight: frozenset[int] = frozenset()

    @property
    def axis(self) -> Axis:
        return self.support.axes[0]

    @property
    def can_prove_confinement(self) -> bool:
        """Tell whether the checker's support shrinks as the curves do."""
        return self.problem.support is self.support

    def atoms(self, points: Sequence[fmpq]) -> list[Point]:
        """List the atoms that some points of the curves stand for."""
        return [(x,) for x in points]

    def path(self, start: fmpq, rate: fmpq, power: int) -> Path | None:
        return Path((start,), (rate,), power)

    @property
    def slacks(self) -> list[int]:
        return [place for place, row in enumerate(self.rows) if row.sense and place not in self.tight]

    def holds(self, x: fmpq) -> bool:
        cells = (curve.cell for curve in self.curves)
        is_left = not self.confined or any(cell.value == x if cell.root else cell.holds(Root.at(x)) for cell in cells)
        return is_left and self._has(x)

    def _has(self, x: fmpq) -> bool:
        return self.support.contains((x,))

    def polynomials(self, curve: Curve) -> list[fmpq_poly]:
        return [curve.cost(1) or fmpq_poly() if row.place is None else curve.rows[row.place] for row in self.rows]

    def combined(self, curve: Curve, vector: Vector) -> fmpq_poly:
        return sum(
            (value * polynomial for value, polynomial in zip(vector, self.polynomials(curve), strict=True)), fmpq_poly()
        )

    def labelled(self, vector: Vector, sign: int) -> dict[str, fmpq]:
        """Give the multipliers of a certificate. Confining functions are added to put tight rows' signs right."""
        for confining in reversed(self.confined):
            pairs = zip(vector, confining, self.rows, strict=True)
            times = max([ZERO, *(-multiplier / step for multiplier, step, row in pairs if row.sense and step)])
            vector = [multiplier + times * step for multiplier, step in zip(vector, confining, strict=True)]
        return labelled(self.rows, vector, sign)

    @cached
    def chain(self) -> tuple[Dual, ...]:
        """The confining functions as a certificate holds them."""
        earlier = (replace(self, confined=self.confined[:count]) for count in range(len(self.confined)))
        return tuple(
            Dual(curve_set.labelled(vector, -1)) for curve_set, vector in zip(earlier, self.confined, strict=True)
        )

    def confined_by(self, vector: Vector) -> CurveSet:
        curves = []
        for curve in self.curves:
            total = self.combined(curve, vector)
            curves += [replace(curve, cell=cell) for cell in curve.cell.split(total) if not cell.sign(total)]
        tight = self.tight | {place for place in self.slacks if vector[place]}
        return replace(self, curves=curves, confined=(*self.confined, vector), tight=tight)

    def with_objective_at(self, problem: MomentProblem, bound: fmpq, sign: int) -> CurveSet:
        """Add the row of the last fact of ``problem``, which says that the objective attains a bound."""
        rows = [*self.rows, Row(problem.facts[-1], None, bound, -sign)]
        return replace(self, problem=problem, rows=rows, confined=tuple([*vector, ZERO] for vector in self.confined))

    @cached
    def degree(self) -> int:
        return max(row.fact.function.degree or 0 for row in self.rows if row.fact)

    @cached
    def frame(self) -> tuple[fmpq, fmpq]:
        """Guess where the mass lies: a centre, and a spread. Only the speed depends on them."""
        ends = [end for curve in self.curves for end in (curve.cell.hull.low, curve.cell.hull.high) if end is not None]
        centre, spread = _from_moments(self.problem.facts, median_low(ends or [ZERO]))
        if spread is None:
            spread = median_low([abs(end - centre) for end in ends if end != centre] or [ONE])
        spread = max(power_of_two(spread), self.axis.step)
        return simplest_near(centre, spread / 8), spread


@dataclass(frozen=True, eq=False)
class _MixtureCurves(CurveSet):
    """A point of a curve is the end of a uniform law that is not the mode."""

    support: Mixtures

    @property
    def can_prove_confinement(self) -> bool:
        return super().can_prove_confinement and not self.support.has_two_free_ends

    def atoms(self, points: Sequence[fmpq]) -> list[Point]:
        mode = self.support.mode
        left, right = ([mode, *(x for x in points if way * (x - mode) > 0)] for way in (-1, 1))
        atoms: list[Point] = [(a, b) for a in left for b in right if self.support.has_two_free_ends or mode in (a, b)]
        atoms += [(x, x) for x in points if x != mode and self.support.free and self.support.free.contains((x,))]
        return atoms if self.support.where is None else list(filter(self.support.contains, atoms))

    def _has(self, x: fmpq) -> bool:
        return self.axis.contains(x)

    def path(self, start: fmpq, rate: fmpq, power: int) -> Path | None:
        way = sign_of(rate)
        return Path((self.support.mode, start)[::way], (ZERO, rate)[::way], 1) if power == 1 else None


def _from_moments(facts: Sequence[Fact], centre: fmpq) -> tuple[fmpq, fmpq | None]:
    """Solve the polynomial facts for the power moments, as far as each needs only lower ones."""
    moments = {0: ONE}
    for fact in sorted(facts, key=lambda fact: fact.function.degree or 0):
        polynomial, levels = fact.function.polynomial, [end for end in (fact.low, fact.high) if end is not None]
        if polynomial is not None and (degree := fact.function.degree or 0) not in moments:
            terms = {int(powers[0]): value for powers, value in polynomial.terms()}
            lower = sum((value * moments.get(k, centre**k) for k, value in terms.items() if k < degree), ZERO)
            level = sum((midpoint(real(level)) for level in levels), ZERO) / len(levels)
            moments[degree] = (level - lower) / terms[degree]
            centre = moments.get(1, centre)
    mean, rounding = moments.get(1, ZERO), fmpq(1, 2) ** (ctx.prec // 2)
    for order in sorted(moments.keys() - {0}, key=lambda power: (power == 1, power)):
        size = abs(moments[order] - (mean**order if order > 1 else 0))
        if size > rounding * abs(moments[order]):
            return centre, midpoint(arb(size).root(order))
    return centre, None


def curve_set_of(problem: MomentProblem, support: Region, budget: Budget) -> CurveSet:
    functions = [*(fact.function for fact in problem.facts), problem.objective]
    formulas = [function for function in functions if isinstance(function, Formula)]
    assert len(formulas) == len(functions)
    rows = rows_of(problem.facts)
    centre, spread = _from_moments(problem.facts, ZERO)
    far = abs(centre) + (1 + (spread or ONE)) * (ctx.prec // _BITS_FOR_A_SPREAD)
    if isinstance(support, Mixtures):
        link = [Row(None, len(problem.facts), ZERO, 0)] * support.has_two_free_ends
        free = curves_of(Line(support.free), formulas, far, budget) if support.free else []
        return _MixtureCurves(problem, support, [*rows, *link], [*mixture_curves(support, formulas), *free])
    return CurveSet(problem, support, rows, curves_of(Line(support), formulas, far, budget))
