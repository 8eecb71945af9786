"""The named laws: their exact raw moments, and the probabilities of those that count."""

import math
import re
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq, fmpq_poly, fmpz

from ... import work
from ...errors import InputError, brief, unknown
from ...refusals.sizes import check_outcomes
from ...refusals.values import check_counting_parameters, check_parameters, wrong_parameters
from ..core.numbers import ONE, ZERO, number_text, precision
from ..core.region import Axis
from ..core.terms import Node, number, product
from ..real.formulas import fold, rational_constant

PARAMETERS = {
    "normal": (("mean",), ("sd", "variance")),
    "exponential": (("rate", "mean", "scale"),),
    "gamma": (("shape",), ("rate", "scale")),
    "beta": (("a",), ("b",)),
    "continuous_uniform": (("low",), ("high",)),
    "negative_binomial": (("n",), ("p", "mean")),
    "lognormal": (("mu",), ("sigma",)),
    "weibull": (("shape",), ("scale",)),
    "student": (("df",),),
    "lomax": (("shape",), ("scale",)),
    "pareto": (("shape",), ("minimum",)),
}
"""For each law, the names that each parameter may have. One without a name is the first, as in R."""
_COUNTING = {"poisson": "rate", "binomial": "n, p", "bernoulli": "p", "geometric": "p", "uniform": "first, last"}
LAWS, IRRATIONAL, _HEAVY = (*_COUNTING, *PARAMETERS), ("lognormal", "weibull"), ("student", "lomax", "pareto")
_SHORT_AXIS = 200
"""A progression is added up if it has at most this many values, and fewer than Faulhaber's formula has terms."""


class ByMoments(NamedTuple):
    name: str
    parameters: tuple[tuple[str, fmpq], ...]

    def __str__(self) -> str:
        text = f"{self.name}({', '.join(f'{key} = {number_text(value)}' for key, value in self.parameters)})"
        return f"{text} from 0" if self.name == "negative_binomial" else text

    @property
    def bits(self) -> int:
        return sum(value.height_bits() for _, value in self.parameters)

    def moment(self, order: int) -> fmpq:
        assert self.name not in IRRATIONAL and has_moment(self, order)
        work.spend_on(order * (self.bits + order.bit_length()), 3 * order + 1)
        first = ONE if self.name == "exponential" else self.parameters[0][1]
        key, last = self.parameters[-1]
        if self.name == "normal":  # Of the standard law, the moment of order 2k is (2k - 1)!!.
            variance, evens = last if key == "variance" else last**2, range(order // 2 + 1)
            terms = (math.comb(order, 2 * k) * _rising(fmpq(1, 2), k) * (2 * variance) ** k for k in evens)
            return sum((term * first ** (order - 2 * k) for k, term in enumerate(terms)), ZERO)
        if self.name in ("exponential", "gamma"):
            return _rising(first, order) * (1 / last if key == "rate" else last) ** order
        if self.name == "beta":
            return _rising(first, order) / _rising(first + last, order)
        if self.name == "continuous_uniform":
            return sum((first**k * last ** (order - k) for k in range(order + 1)), ZERO) / (order + 1)
        if self.name == "student":  # Each even order multiplies it by df*(k - 1)/(df - k).
            return math.prod((last * (k - 1) / (last - k) for k in range(2, order + 1, 2)), start=fmpq(1 - order % 2))
        if self.name in ("pareto", "lomax"):
            falling = math.factorial(order) / _rising(first - order, order)
            return last**order * (first / (first - order) if self.name == "pareto" else falling)
        odds = (1 - last) / last if key == "p" else last / first
        work.spend(order**3 / 1000)
        return sum((fmpz.stirling_s2(order, k) * _rising(first, k) * odds**k for k in range(order + 1)), ZERO)


def _rising(start: fmpq, count: int) -> fmpq:
    work.spend(count)
    return fmpq(math.prod(start.p + k * start.q for k in range(count)), start.q**count)


def read_by_moments(name: str, text: str) -> ByMoments:
    """Read the parameters of a law, as in ``0, 1`` or ``mean = 0, variance = 2``."""
    wanted, parts, given = PARAMETERS[name], text.split(","), {}
    parts += ["scale = 1"] * (len(parts) == 1 and wanted[1:] == (("scale",),))  # That is its default.
    for keys, part in zip(wanted, parts, strict=False):
        named = re.fullmatch(r"\s*([A-Za-z]+)\s*=(?!=)(.*)", part, re.DOTALL)
        given[named[1].lower() if named else keys[0]] = rational_constant((named[2] if named else part).strip())
    found = [(key, given[key]) for keys in wanted for key in keys if key in given]
    if not len(found) == len(parts) == len(wanted) or not all(set(keys) & set(given) for keys in wanted):
        raise wrong_parameters(name, wanted)
    check_parameters(name, given)
    return ByMoments(name, tuple(found))


def power_sum(axis: Axis, exponent: int) -> fmpq:
    """Sum a power of an axis's values, by Faulhaber's formula on a long progression."""
    if axis.listed or axis.size <= min(exponent, _SHORT_AXIS):
        work.spend_on(exponent * work.common_bits(axis.listed or (axis.start, axis.step, axis[-1])), axis.size)
        return sum((axis[i] ** exponent for i in range(axis.size)), ZERO)
    work.spend_on(exponent * (axis.bits + exponent.bit_length()), 20 + exponent / 20)
    bernoulli, offset = fmpq_poly.bernoulli_poly(exponent + 1), axis.start / axis.step
    return fmpq(axis.step**exponent * (bernoulli(offset + axis.size) - bernoulli(offset)) / (exponent + 1))


class Outcomes(NamedTuple):
    """The values ``first``, ``first + 1``, ... with probabilities of at least ``weights / total``."""

    first: int
    weights: list[int]
    total: int


class CountingLaw(NamedTuple):
    """A law on the integers from ``first`` to ``last`` (None if there is no end). ``rate`` is its p, or its mean."""

    name: str
    first: int
    last: int | None
    rate: fmpq = ZERO

    def __str__(self) -> str:
        if self.name == "uniform":
            return f"uniform on the whole numbers {self.first}..{self.last}"
        text = f"{self.name}({'' if self.last is None else f'{self.last}, '}{number_text(self.rate)})"
        return f"{text} from 1" if self.name == "geometric" else text

    @property
    def bits(self) -> int:
        return self.rate.height_bits()

    def moment(self, order: int) -> fmpq:
        if self.name == "uniform" and self.last is not None:
            values = Axis(fmpq(self.first), fmpq(self.last), ONE)
            return power_sum(values, order) / values.size
        work.spend_on(order * (self.rate.height_bits() + (self.last or order).bit_length()), 3 * order)
        work.spend(order**3 / 1000)
        parts = (fmpz.stirling_s2(order, k) * self._falling_moment(k) for k in range(1, order + 1))
        return sum(parts, ZERO) if order else ONE

    def _falling_moment(self, k: int) -> fmpq:
        if self.name == "geometric":
            return math.factorial(k) * (1 - self.rate) ** (k - 1) / self.rate**k
        return self.rate**k * (1 if self.last is None else math.perm(self.last, k))

    def outcomes(self, bits: int, lump_at: int | None = None) -> Outcomes:
        """List a finite law exactly, and an endless one from below, until about ``2^-bits`` of its mass is missing.

        A geometric law is exact too if all its values from ``lump_at`` on may be counted as that one.
        """
        p, q = int(self.rate.p), int(self.rate.q)
        if self.last is not None:
            count = self.last - self.first + 1
            check_outcomes(count, 1 if self.name == "uniform" else count * q.bit_length())
            if self.name == "uniform":
                return Outcomes(self.first, [1] * count, count)
            n = self.last
            return Outcomes(0, [int(fmpz.bin_uiui(n, k)) * p**k * (q - p) ** (n - k) for k in range(count)], q**n)
        if lump_at is not None:
            n = lump_at - 1
            check_outcomes(n, n * q.bit_length())
            return Outcomes(1, [p * (q - p) ** k * q ** (n - 1 - k) for k in range(n)] + [(q - p) ** n], q**n)
        return self._from_below(bits + 24)

    def _from_below(self, bits: int) -> Outcomes:
        geometric = self.name == "geometric"
        check_outcomes(bits / max(float(arb(self.rate)), 1e-9) if geometric else float(arb(self.rate)), bits)
        weights, value = [], self.first
        work.spend_on(bits + self.rate.height_bits(), 10)
        with precision(bits + 40):
            scaled = (arb(self.rate) if geometric else arb(-self.rate).exp()) * fmpz(2) ** bits
            while value <= self.rate or scaled > 1:
                mantissa, exponent = scaled.lower().floor().man_exp()
                weights.append(int(mantissa) << int(exponent) if scaled > 1 else 0)
                work.spend_on(bits + self.rate.height_bits(), 3)
                value += 1
                scaled *= 1 - self.rate if geometric else self.rate / value
        skipped = next(place for place, weight in enumerate(weights) if weight)
        return Outcomes(self.first + skipped, weights[skipped:], 1 << bits)


NamedLaw: TypeAlias = CountingLaw | ByMoments


def has_moment(law: NamedLaw, order: int) -> bool:
    return isinstance(law, CountingLaw) or law.name not in _HEAVY or order < law.parameters[0][1]


def moment_node(law: NamedLaw, order: int) -> Node:
    if not has_moment(law, order):
        raise InputError(f"{law} has no finite {'mean' if order == 1 else f'moment of order {order}'}")
    if isinstance(law, CountingLaw) or law.name not in IRRATIONAL:
        return number(law.moment(order))
    (_, first), (_, last) = law.parameters
    if law.name == "lognormal":
        return fold(Node("exp", (number(order * first + (order * last) ** 2 / 2),)))
    return fold(product(Node("pow", (number(last), number(order))), Node("gamma", (number(1 + order / first),))))


def read_law(text: object) -> NamedLaw:
    """Read text such as ``binomial(50, 1/10)``."""
    call = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", text, re.DOTALL) if isinstance(text, str) else None
    if not call:
        raise InputError(f"expected a law such as poisson(2) or binomial(10, 1/2), not {brief(text)}")
    if (name := call[1].lower()) in PARAMETERS:
        return read_by_moments(name, call[2])
    if name not in _COUNTING:
        raise unknown("law", call[1], LAWS)
    if call[2].count(",") != _COUNTING[name].count(","):
        raise InputError(f"write {name}({_COUNTING[name]})")
    values = [rational_constant(part.strip()) for part in call[2].split(",")]
    check_counting_parameters(name, values)
    count, rate = int(values[0].p) if values[1:] else 1, values[-1]
    if name == "uniform":
        return CountingLaw(name, count, int(rate.p))
    if name in ("binomial", "bernoulli"):
        return CountingLaw("binomial", 0, count, rate)
    first = int(name == "geometric")  # With that as its rate too, the law has a single value.
    return CountingLaw("uniform", first, first) if rate == first else CountingLaw(name, first, None, rate)
