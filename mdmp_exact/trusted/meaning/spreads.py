"""A fact about ``var``, ``sd`` or ``cov`` whose means are not fixed. They are unknowns, and cases cover them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from flint import fmpq

from ...errors import located
from ..core.claims import Fact
from ..core.numbers import ZERO
from ..core.region import Axis
from ..core.terms import Node, difference, number, product
from ..unknowns import REAL, Range, Unknown
from .facts import constant_sign, mean_text
from .means import Means, times
from .problem import MomentProblem
from .stated import Line, squared, with_fixed_ends


class Spread:
    """``low <= cov(f, g) <= high``. For any p and q, ``E[(f - p)*(g - q)] = cov(f, g) + (E[f] - p)*(E[g] - q)``.

    Let p and q be ends of the ranges of the means. The last product is at least 0 if both are low or both high, and
    else at most 0. For f = g it is a square, so any p = q will do. If ``E[f] >= p``, then ``min(f - p, 0)^2`` lies
    below ``(f - E[f])^2``; and so with max, if ``E[f] <= p``.
    """

    def __init__(self, line: Line, means: Means, tolerance: fmpq) -> None:
        means.used.clear()
        with located(line.place):
            squared(fixed := with_fixed_ends(line, means))
            self.f, self.g = map(means.filled, (fixed.key.args * 2)[:2])
            wide, self.scope, self.total = fixed.widened(tolerance), means.scope, means.mass[0]
            is_void = self.f == self.g and wide.low and constant_sign(wide.low) <= 0
            ends = squared(replace(wide, low=None) if is_void else wide)
        low, high = (end and product(number(self.total), end) for end in ends)
        self.line = replace(line, low=low, high=high)
        self.functions = [self.scope.formula(h, line.place) for h in (self.f, self.g)]
        degree = self.scope.formula(times(self.f, self.g), line.place).degree
        self.written = line.written(max([degree or 0, *means.used]), None, True)

    def facts(self, ranges: Mapping[Unknown, Range]) -> Iterator[Fact]:
        f, g, (low, high) = self.f, self.g, self.line.levels
        sums = {unknown.function: ends for unknown, ends in ranges.items()}
        (a, b), (c, d) = ([None if end is None else end / self.total for end in sums[h]] for h in self.functions)
        middle = None if f != g or a is None or b is None else (a + b) / 2
        above, below = (
            [times(_less(f, p), _less(g, q)) for p, q in corners if p is not None and q is not None]
            for corners in (((a, c), (b, d), (middle, middle)), ((a, d), (b, c))[: 1 + (f != g)])
        )
        for op, end in (("min", a), ("max", b)) if f == g and middle is None else ():
            below += [] if end is None else [times(*[Node(op, (_less(f, end), number(0)))] * 2)]
        for k, tree in enumerate(dict.fromkeys([*above * (low is not None), *below * (high is not None)]), 1):
            ends = low if tree in above else None, high if tree in below else None
            function = self.scope.formula(tree, self.line.place)
            yield Fact(f"{self.line.label} ({k})", function, *ends, False, self.written)


def with_unknowns(problem: MomentProblem) -> MomentProblem:
    """Make an unknown of each mean that a kept spread needs. A kept fact about that mean gives its whole range."""
    needed, axes = dict.fromkeys(h for line in problem.kept_nonlinear for h in line.functions), {}
    for fact in replace(problem, source=None, nonlinear=(), unknowns=()).facts if needed else ():
        if isinstance(fact.low, fmpq | None) and isinstance(fact.high, fmpq | None):
            axes[fact.function] = Axis(fact.low, fact.high)
    return replace(problem, unknowns=tuple(Unknown(mean_text(h), axes.get(h, REAL), h) for h in needed))


def stated_variance(problem: MomentProblem, f: Node) -> tuple[fmpq, fmpq | None]:
    """Give rational ends that a kept spread sets to a variance. Cases could only come near them."""
    lines = (x for x in problem.kept_nonlinear if isinstance(x, Spread) and x.functions == [problem.function(f)] * 2)
    ends = next((x.line.levels for x in lines), (None, None))
    low, high = (end / problem.mass[0] if isinstance(end, fmpq) else None for end in ends)
    return low or ZERO, high


def _less(f: Node, value: fmpq) -> Node:
    return difference(f, number(value)) if value else f
