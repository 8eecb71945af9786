"""The named laws of latent variables: their exact raw moments and their probabilities."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from flint import arb, fmpq, fmpz

from ... import limits, work
from ...errors import InputError, brief, unknown
from ..core.axis import Axis
from ..core.numbers import ONE, ZERO, number_text, precision
from ..doubles.conversions import to_float
from ..real.formulas import rational_constant
from .by_moments import PARAMETERS, ByMoments, read_by_moments
from .uniform import power_sum

_PARAMETERS = {
    "poisson": ("rate",),
    "binomial": ("n", "p"),
    "bernoulli": ("p",),
    "geometric": ("p",),
    "uniform": ("first", "last"),
}
LAWS = (*_PARAMETERS, *PARAMETERS)
_TOO_WIDE = f"the law spreads over too many values; the limit is {limits.LATENT_OUTCOMES:,} outcomes, or 1e9 bits"


@dataclass(frozen=True)
class Outcomes:
    """The values ``first``, ``first + 1``, ... with probabilities of at least ``weights / total``."""

    first: int
    weights: list[int]
    total: int


@dataclass(frozen=True)
class CountingLaw:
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
            _check_size(count, 1 if self.name == "uniform" else count * q.bit_length())
            if self.name == "uniform":
                return Outcomes(self.first, [1] * count, count)
            n = self.last
            return Outcomes(0, [int(fmpz.bin_uiui(n, k)) * p**k * (q - p) ** (n - k) for k in range(count)], q**n)
        if lump_at is not None:
            n = lump_at - 1
            _check_size(n, n * q.bit_length())
            return Outcomes(1, [p * (q - p) ** k * q ** (n - 1 - k) for k in range(n)] + [(q - p) ** n], q**n)
        return self._from_below(bits + 24)

    def _from_below(self, bits: int) -> Outcomes:
        geometric = self.name == "geometric"
        _check_size(bits / max(to_float(self.rate), 1e-9) if geometric else to_float(self.rate), bits)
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


def _check_size(count: float, bits_each: int) -> None:
    if count > limits.LATENT_OUTCOMES or count * bits_each > 1e9:
        raise InputError(_TOO_WIDE)
    work.spend_on(bits_each, count / 2 if bits_each > 1 else count / 50)


def read_law(text: object) -> CountingLaw | ByMoments:
    """Read text such as ``binomial(50, 1/10)``."""
    call = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", text, re.DOTALL) if isinstance(text, str) else None
    if not call:
        raise InputError(f"expected a law such as poisson(2) or binomial(10, 1/2), not {brief(text)}")
    name = call[1].lower()
    if name in PARAMETERS:
        return read_by_moments(name, call[2])
    if name not in _PARAMETERS:
        raise unknown("law", call[1], LAWS)
    if call[2].count(",") + 1 != len(_PARAMETERS[name]):
        raise InputError(f"write {name}({', '.join(_PARAMETERS[name])})")
    *counts, rate = (rational_constant(part.strip()) for part in call[2].split(","))
    if any(count.q != 1 or abs(count) > 10**15 for count in ([*counts, rate] if name == "uniform" else counts)):
        raise InputError(f"{name} counts in whole numbers, up to 1e15")
    if name == "uniform":
        if rate < counts[0]:
            raise InputError("uniform(first, last) needs first <= last")
        return CountingLaw(name, int(counts[0].p), int(rate.p))
    if name == "poisson":
        if rate < 0:
            raise InputError("a Poisson rate cannot be negative")
        return CountingLaw(name, 0, None, rate) if rate else CountingLaw("uniform", 0, 0)
    if not 0 <= rate <= 1 or (name == "geometric" and not rate):
        raise InputError(f"p must lie between 0 and 1{', and above 0' if name == 'geometric' else ''}")
    if name == "geometric":
        return CountingLaw(name, 1, None, rate) if rate < 1 else CountingLaw("uniform", 1, 1)
    if counts and counts[0] < 0:
        raise InputError("n cannot be negative")
    return CountingLaw("binomial", 0, int(counts[0].p) if counts else 1, rate)
