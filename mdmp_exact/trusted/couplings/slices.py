"""A law with named marginals, as boxes.

A variable is its quantile function at a uniform level from 0 to 1. Those levels are cut into slices, each as long as
the boxes in it weigh. In a box, the levels are independent, and each is uniform on its slice. So each level is uniform.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import accumulate
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mpoly

from ... import work
from ...errors import CertificateError, rejected_at, unless_undefined
from ..core.claims import Witness
from ..core.functions import Function, Term, as_term
from ..core.numbers import ONE, ZERO, Point, Real, dot, require_nonnegative, times
from ..core.polynomials import as_polynomial, terms
from ..core.region import Region
from ..core.terms import Node, natural, number, product, total
from ..real.enclose import Interval, NotEnclosedError, Range
from ..real.evaluate import ends, evaluate
from ..real.formulas import fold
from .marginal import Marginal
from .support import Couplings

_ANY_ORDER = ("add", "mul", "min", "max", "and", "or")


class Slices(NamedTuple):
    """The ends of the values on each slice, from the lowest levels up. None is the end of the axis.

    Several ``variables`` with one law may share them. A box then stands for all the cyclic shifts of those.
    """

    variables: tuple[int, ...]
    ends: tuple[tuple[fmpq | None, fmpq | None], ...]


class Slice(NamedTuple):
    """The values lie in a ``range``, and may be one ``value``. ``moment`` gives the mean of a power."""

    range: Range
    value: Node | None
    moment: Callable[[int], Real]


@dataclass(frozen=True)
class Boxes(Witness):
    """Where a variable has a named law, a point has the number of its slice."""

    slices: tuple[Slices, ...] = ()

    def on(self, support: Region) -> Region:
        places = dict(enumerate(support.names))
        groups = [[places.get(k, "") for k in part.variables] for part in self.slices]
        named = sorted(name for group in groups for name in group)
        if not (isinstance(support, Couplings) and all(groups) and named == sorted(support.laws)):
            raise CertificateError("each variable with a named marginal needs slices, and no other does")
        if len(self.points) != len(self.weights) or any(len(point) != len(support.names) for point in self.points):
            raise CertificateError("each box needs a weight, and a number for each variable")
        found: dict[str, list[Slice]] = {}
        for group, part in zip(groups, self.slices, strict=True):
            with rejected_at(f"the slices of {group[0]}"):
                if len({support.laws[name] for name in group}) > 1:
                    raise CertificateError("only variables with one law may share them")
                found |= dict.fromkeys(group, _checked(support.laws[group[0]], part, self._lengths(part)))
        return Sliced(support.names, support.axes, support.where, laws=support.laws, masses={}, slices=found, of=groups)

    def _lengths(self, part: Slices) -> list[fmpq]:
        lengths = [ZERO] * len(part.ends)
        work.spend_on(work.common_bits(self.weights), 2 * len(self.weights) * len(part.variables))
        for point, weight in zip(self.points, self.weights, strict=True):
            for place in map(point.__getitem__, part.variables):
                if place.q != 1 or not 0 <= place < len(lengths):
                    raise CertificateError("a box names a slice that is not there")
                lengths[int(place)] += weight
        if min(lengths, default=0) <= 0 or sum(self.weights, ZERO) != 1:
            raise CertificateError("each needs some weight, and the weights must add up to 1")
        return [length / len(part.variables) for length in lengths]


def _checked(law: Marginal, part: Slices, lengths: Sequence[fmpq]) -> list[Slice]:
    """On the levels from u to v, the values lie from a to b if ``P(X < a) <= u`` and ``P(X <= b) >= v``."""
    levels, up_to, found = [ZERO, *accumulate(lengths)], cache(law.up_to) if law.axis.step else law.up_to, []
    lows = [law.axis.low if low is None else low for low, _ in part.ends]
    highs = [law.axis.high if high is None else high for _, high in part.ends]

    @cache
    def below(place: int, k: int) -> Real:
        """Integrate x^k up to the level u at which a slice starts.

        From the level P(X < a) to u, the values lie from this slice's a to the b of the last one.
        """
        if place in (0, len(lengths)):
            return up_to(k, None, not place)
        if (a := lows[place]) is None or (b := highs[place - 1]) is None:
            return arb.nan()
        return up_to(k, a, True) + (levels[place] - up_to(0, a, True)) * math.prod([arb(a).union(arb(b))] * k)

    @cache
    def moment(place: int, k: int) -> Real:
        return (below(place + 1, k) - below(place, k)) / lengths[place]

    for place, (low, high) in enumerate(zip(lows, highs, strict=True)):
        for room in (levels[place] - up_to(0, low, True), ONE if high is None else up_to(0, high) - levels[place + 1]):
            if not room >= 0:
                require_nonnegative(room, f"the weights of the boxes miss the ends of slice {place} by")
        span = arb.neg_inf() if low is None else arb(low).lower(), arb.pos_inf() if high is None else arb(high).upper()
        found.append(Slice(Range(*span), None if low is None or low != high else number(low), partial(moment, place)))
    return found


@dataclass(frozen=True, eq=False)
class Sliced(Couplings):
    """An atom is a box, and a function's value at one is its mean. Each group ``of`` variables shares its slices."""

    slices: Mapping[str, Sequence[Slice]] = field(kw_only=True)
    of: Sequence[Sequence[str]] = field(kw_only=True)

    def check_atoms(self, atoms: Sequence[Point]) -> None:
        others = [(k, axis) for k, axis in enumerate(self.axes) if self.names[k] not in self.slices]
        truths = self.values([self.where.as_truth], atoms)[0] if isinstance(self.where, Term) else ()
        if not (all(axis.contains(atom[k]) for atom in atoms for k, axis in others) and all(x == 1 for x in truths)):
            raise CertificateError("a box is not proved to lie within the axes and where")

    def values(self, functions: Sequence[Function], atoms: Sequence[Point]) -> list[Sequence[Real]]:
        work.hold(len(functions) * len(atoms))
        return [self._row(as_term(function), atoms) for function in functions]

    def _row(self, g: Term, atoms: Sequence[Point]) -> list[Real]:
        if g.node.variables.isdisjoint(self.slices):
            return g.at(atoms)
        if not all(is_symmetric(g.node, group) for group in self.of if group[1:]):
            raise CertificateError("variables share their slices, but a function changes when they are shifted")
        used, row = [(k, name) for k, name in enumerate(self.names) if name in g.node.variables], list[Real]()
        folded = cache(g.folded)
        for atom in atoms:
            slices = {name: self.slices[name][int(atom[k])] for k, name in used if name in self.slices}
            values = {x: v for k, x in used if (v := slices[x].value if x in slices else number(atom[k]))}
            row.append(arb.nan())
            with unless_undefined(NotEnclosedError):
                box = _Box(None, None, slices)
                row[-1] = box.mean(g.branches(box.signs, folded).of(fold(g.node, values) if values else g.node))
        return row


def is_symmetric(node: Node, group: Sequence[str]) -> bool:
    """Tell whether an expression is the same after a cyclic shift of some variables, but for the order of terms."""

    def key(part: Node, names: Mapping[str, str]) -> Hashable:
        work.spend(5)
        args = tuple(key(arg, names) for arg in part.args)
        unordered = frozenset(Counter(args).items()) if part.op in _ANY_ORDER else args
        return part.op, part.value, names.get(part.name, part.name), unordered

    return not node.uses and key(node, {}) == key(node, dict(zip(group, [*group[1:], group[0]], strict=True)))


@dataclass(frozen=True)
class _Box(Interval):
    slices: Mapping[str, Slice]

    def enclose(self, node: Node) -> Range:
        if node.op in ("and", "or") and node.args[-1] == number(int(node.op == "or")):  # That part settles it.
            node = node.args[-1]
        if node.op != "add":
            return self.slices[node.name].range if node.op == "variable" else super().enclose(node)
        work.spend(3 * len(node.args))  # A long sum is far quicker in one pass.
        lows, highs, _ = zip(*map(self.enclose, node.args), strict=True)
        return Range(sum(lows, arb(0)).lower(), sum(highs, arb(0)).upper())

    def mean(self, node: Node) -> Real:
        """A polynomial has the mean that the moments give. Any other term lies in its range, or else under its size."""
        names, moving = sorted(node.variables), [arg for arg in node.args if arg.variables]
        if not names or node.op == "add":
            return sum(map(self.mean, node.args), ZERO) if names else evaluate(node, {})
        if node.op in ("mul", "neg") and len(moving) == 1:
            factor = replace(node, args=tuple(number(1) if arg.variables else arg for arg in node.args))
            return times(evaluate(factor, {}), self.mean(*moving))
        if (polynomial := as_polynomial(node, names)) is not None:
            return self._of_polynomial(polynomial, names)
        low, high, _ = self.enclose(node)
        if low.is_finite() and high.is_finite():
            return low.union(high)
        return self._of_polynomial(as_polynomial(self._size(node), names), names) * arb(0, 1)

    def _of_polynomial(self, polynomial: fmpq_mpoly | None, names: Sequence[str]) -> Real:
        if polynomial is None:
            raise NotEnclosedError
        parts = terms(polynomial)
        means = (math.prod(self.slices[x].moment(k) for x, k in zip(names, row, strict=True) if k) for row in parts)
        return dot((ONE * mean for mean in means), parts.values())

    def _size(self, node: Node) -> Node:
        """Give a polynomial that is at least the absolute value of an expression."""
        low, high, _ = self.enclose(node)
        if low.is_finite() and high.is_finite():
            return number(max(-ends(low)[0], ends(high)[1]))
        if node.op == "variable" and (low >= 0 or high <= 0):
            return node if low >= 0 else Node("neg", (node,))
        if node.op == "pow" and natural(node.args[1]) is not None:
            return Node("pow", (self._size(node.args[0]), node.args[1]))
        if node.op not in ("add", "mul", "neg", "min", "max", "abs"):
            raise NotEnclosedError
        return (product if node.op == "mul" else total)(*map(self._size, node.args))
