"""Laws that are known here by their raw moments alone: the continuous ones, and the negative binomial."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from flint import fmpq, fmpz

from ... import work
from ...errors import InputError
from ..core.numbers import ONE, ZERO, number_text
from ..real.formulas import rational_constant

PARAMETERS = {
    "normal": (("mean",), ("sd", "variance")),
    "exponential": (("rate", "mean", "scale"),),
    "gamma": (("shape",), ("rate", "scale")),
    "beta": (("a",), ("b",)),
    "continuous_uniform": (("low",), ("high",)),
    "negative_binomial": (("n",), ("p", "mean")),
}
"""For each law, the names that each parameter may have. One without a name is the first, as in R."""


@dataclass(frozen=True)
class ByMoments:
    name: str
    parameters: tuple[tuple[str, fmpq], ...]

    def __str__(self) -> str:
        text = f"{self.name}({', '.join(f'{key} = {number_text(value)}' for key, value in self.parameters)})"
        return f"{text} from 0" if self.name == "negative_binomial" else text

    @property
    def bits(self) -> int:
        return sum(value.height_bits() for _, value in self.parameters)

    def moment(self, order: int) -> fmpq:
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
        odds = (1 - last) / last if key == "p" else last / first
        work.spend(order**3 / 1000)
        return sum((fmpz.stirling_s2(order, k) * _rising(first, k) * odds**k for k in range(order + 1)), ZERO)


def _rising(start: fmpq, count: int) -> fmpq:
    work.spend(count)
    return fmpq(math.prod(start.p + k * start.q for k in range(count)), start.q**count)


def read_by_moments(name: str, text: str) -> ByMoments:
    """Read the parameters of a law, as in ``0, 1`` or ``mean = 0, variance = 2``."""
    wanted, parts, given = PARAMETERS[name], text.split(","), {}
    for keys, part in zip(wanted, parts, strict=False):
        named = re.fullmatch(r"\s*([A-Za-z]+)\s*=(?!=)(.*)", part, re.DOTALL)
        given[named[1].lower() if named else keys[0]] = rational_constant((named[2] if named else part).strip())
    found = [(key, given[key]) for keys in wanted for key in keys if key in given]
    if not len(found) == len(parts) == len(wanted) or not all(set(keys) & set(given) for keys in wanted):
        raise InputError(f"write {name}({', '.join(' or '.join(keys) for keys in wanted)})")
    if name == "continuous_uniform":
        if given["low"] >= given["high"]:
            raise InputError("continuous_uniform(low, high) needs low < high")
    elif wrong := [key for key, value in found if value <= 0 and (name, key) != ("normal", "mean")]:
        raise InputError(f"the {wrong[0]} of this law must be positive")
    if given.get("p", ONE) > 1:
        raise InputError("p must lie between 0 and 1")
    return ByMoments(name, tuple(found))
