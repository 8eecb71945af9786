"""The power moments of a law, up to any order, as facts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import cast

from flint import ctx, fmpq

from ...errors import InputError
from ..core.axis import Axis
from ..core.claims import Fact, Irrational, Level
from ..core.numbers import ONE, Real, precision
from ..core.polynomials import Exponents, ring
from ..core.terms import monomial
from ..language.printing import monomial_text
from ..laws.latent import LatentLaw
from ..laws.samples import Samples
from ..laws.uniform import Uniform
from ..real.formulas import Formula
from .facts import check_fact_count
from .supports import can_be_listed


def exponents_up_to(order: int, dimension: int) -> Iterator[Exponents]:
    """List the exponents of total degree at most ``order``, the first running fastest."""
    if dimension == 0:
        yield ()
        return
    for last in range(order + 1):
        for rest in exponents_up_to(order - last, dimension - 1):
            yield (*rest, last)


def wanted_exponents(order: int, marginal_order: int, dimension: int) -> list[Exponents]:
    """List the exponents up to ``order``, and each variable's own up to ``marginal_order``; the first runs fastest."""
    check_fact_count(math.comb(order + dimension, dimension) + dimension * max(0, marginal_order - order) - 1)
    own = [
        tuple(power * (other == axis) for other in range(dimension))
        for axis in range(dimension)
        for power in range(order + 1, marginal_order + 1)
    ]
    return sorted([*exponents_up_to(order, dimension), *own], key=lambda powers: powers[::-1])


def _monomial(powers: Exponents, names: tuple[str, ...]) -> Formula:
    text, polynomial = monomial_text(powers, names), ring(len(names)).from_dict({powers: ONE})
    return Formula(names, monomial(names, powers), text, text, polynomial)


class Computed:
    """All the power moments of one law. The private members only remember what has been computed.

    Balls cannot prove an equation between irrational moments. But on an axis of k values that the law never leaves,
    the powers from k on follow from the lower ones, so leaving them out states the same problem. That is done on the
    ``axes`` that are given. A problem with a tolerance gives none, as a moment that may be off implies nothing.
    """

    def __init__(
        self,
        names: tuple[str, ...],
        law: Uniform | Samples | LatentLaw,
        marginal_order: int,
        axes: Sequence[Axis] = (),
    ) -> None:
        self.names, self.law, self.marginal_order, self._axes = names, law, marginal_order, axes
        self._irrational = law if isinstance(law, LatentLaw) and not law.is_exact else None
        self._facts: dict[Exponents, Fact] = {}
        self._balls: dict[Exponents, Real] = {}
        self._bits = 0

    def facts(self, order: int | None) -> list[Fact]:
        if order is None:
            raise InputError("order: [moments_from] needs it, to know which moments to compute; add order = 4, say")
        wanted = sorted(wanted_exponents(order, self.marginal_order, len(self.names))[1:], key=sum)
        for place, (name, axis) in enumerate(zip(self.names, self._axes, strict=False)):
            is_short = can_be_listed(axis) and axis.size <= max(order, self.marginal_order)
            if is_short and self._irrational and self._irrational.stays_on(name, axis):
                wanted = [powers for powers in wanted if powers[place] < axis.size]
        new = [powers for powers in wanted if powers not in self._facts]
        for powers, level in zip(new, self._levels(new), strict=True):
            function = _monomial(powers, self.names)
            self._facts[powers] = Fact(function.text, function, level, level)
        return [self._facts[powers] for powers in wanted]

    def describe(self, order: int, most: int) -> str:
        own = f", and each variable's own up to order {self.marginal_order}," if self.marginal_order > order else ""
        return f"the moments up to order {order}{own} of {self.law.describe(most)}"

    def _levels(self, exponents: Sequence[Exponents]) -> Sequence[Level]:
        if self._irrational is None:
            return cast(list[fmpq], self.law.moments(exponents) if exponents else [])
        law = frozenset(self._irrational.laws.items()), tuple(self._irrational.nodes.items())
        return [Irrational(partial(self._ball, powers), (law, powers)) for powers in exponents]

    def _ball(self, powers: Exponents) -> Real:
        """Enclose one moment. All are computed together, and again only when more bits are asked for."""
        if ctx.prec > self._bits or powers not in self._balls:
            bits, exponents = max(self._bits, ctx.prec), list(self._facts)
            with precision(bits):
                self._balls, self._bits = dict(zip(exponents, self.law.moments(exponents), strict=True)), bits
        return self._balls[powers]
