"""Expressions that depend on the variables through one polynomial, their *form*, and so are functions of one t."""

from collections.abc import Set
from contextlib import suppress
from dataclasses import dataclass

from flint import arb, fmpq, fmpq_mpoly, fmpq_poly

from ... import work
from ...threads import cached
from ..core.branches import ANY_SIGN
from ..core.polynomials import as_node, as_polynomial, constant_of, terms
from ..core.region import Region
from ..core.terms import Node, difference, number, product, total, variable
from .enclose import Interval, NotEnclosedError, X, in_the_ring, taylor_coefficients
from .growth import Bounds, Tail
from .ties import ARGUMENT, with_values

T = variable(ARGUMENT)


@dataclass(frozen=True, eq=False)
class Form:
    """t is a ``polynomial``, at the points of a ``region``."""

    region: Region
    polynomial: fmpq_mpoly

    def _line(self, polynomial: fmpq_mpoly) -> tuple[fmpq, fmpq] | None:
        """Give a and b, if a polynomial is a*t + b on the region."""
        given, form = self.region.reduced(polynomial), self.region.reduced(self.polynomial)
        work.spend_on_sum([given, form])
        slope = fmpq(0) if given.is_constant() or not form else given.leading_coefficient() / form.leading_coefficient()
        return (slope, constant_of(rest)) if (rest := given - slope * form).is_constant() else None

    def function(self, node: Node) -> Node | None:
        """Give the same expression in t, if there is evidently one."""
        work.spend(10)
        if not node.variables:
            return node
        if (polynomial := as_polynomial(node, self.region.names)) is not None and (line := self._line(polynomial)):
            return total(product(number(line[0]), T), number(line[1])) if line[0] else number(line[1])
        args = tuple(found for arg in node.args if (found := self.function(arg)) is not None)
        return Node(node.op, args) if args and len(args) == len(node.args) else None

    @cached
    def interval(self) -> Interval:
        """It holds each value of t, by the conditions on t itself, and by the box if the form is linear."""
        ends: tuple[list[fmpq], list[fmpq]] = [], []
        for slope, constant in filter(None, (self._line(condition) for condition, _ in self.region.conditions)):
            ends[slope < 0].extend([-constant / slope] if slope else [])
        form = self.region.reduced(self.polynomial)
        slopes = [(value, self.region.box[powers.index(1)]) for powers, value in terms(form).items() if 1 in powers]
        for is_high in (False, True) if form.total_degree() <= 1 else ():
            corner = [value * end for value, side in slopes if (end := side.ends[is_high == (value > 0)]) is not None]
            ends[is_high].extend([sum(corner, constant_of(form))] if len(corner) == len(slopes) else [])
        return Interval(max(ends[0], default=None), min(ends[1], default=None))

    def tail(self, function: Node) -> tuple[Tail, Node] | None:
        """See t as running off to infinity; or else 1/t, if t comes near to 0 and does not reach it."""
        low, high = self.interval.low, self.interval.high
        if low is not None and low > 0 and high is None:
            return Tail(low), function
        if low == 0 and high and self.region.signs_of(self.polynomial) == {1}:
            return Tail(1 / high), with_values(function, {ARGUMENT: Node("inv", (T,))})
        return None

    def growth(self, function: Node) -> Bounds | None:
        with suppress(NotEnclosedError):
            return far[0].bounds(far[1]) if (far := self.tail(function)) else None
        return None

    def signs_of(self, function: Node) -> Set[int]:
        signs = self.interval.signs(function)
        if len(signs) > 1 and (bounds := self.growth(function)):
            low, high = (size.factor for size in bounds)
            return {sign for sign in signs if (low < 0, low <= 0 <= high, high > 0)[sign + 1]}
        return signs

    def signs(self, node: Node) -> Set[int]:
        """Give the signs that an expression in the region's own variables may have."""
        signs = self.region.signs(node)
        function = self.function(node) if len(signs) > 1 else None
        return signs & (ANY_SIGN if function is None else self.signs_of(function))

    def is_above(self, function: Node, polynomial: fmpq_poly, order: int) -> bool:
        """Return True only if a function of t has a value on the region, and is at least a polynomial in t there.

        With an ``order``, the difference is expanded in u from -1 to 1. Its next coefficient bounds the remainder.
        """
        low, high = self.interval.low, self.interval.high
        if not order or low is None or high is None or polynomial.degree() > order:
            return -1 not in self.signs_of(difference(function, as_node(in_the_ring(polynomial), (ARGUMENT,))))
        centre, radius = (low + high) / 2, (high - low) / 2
        work.spend_on_passes(polynomial, centre, radius, passes=10)
        given = polynomial(centre + radius * X)
        with suppress(NotEnclosedError):
            last = taylor_coefficients(function, arb(low).union(arb(high)), radius, order + 2)[-1]
            balls = taylor_coefficients(function, arb(centre), radius, order + 1)
            first, *rest = (ball - given[power] for power, ball in enumerate(balls))
            return bool(first - sum(map(abs, rest), abs(last)) >= 0)
        return False
