"""A named law as a marginal: its axis, and its partial moments in balls. One that is not finite is not a number."""

import math
import re
from typing import NamedTuple

from flint import arb, fmpq, fmpz

from ... import work
from ...errors import InputError
from ..core.numbers import ONE, ZERO, Real, number_text
from ..core.region import Axis
from ..core.terms import Node, number, product, total
from ..laws.named import CountingLaw, NamedLaw, has_moment, moment_node, read_law
from ..real.evaluate import evaluate
from ..real.formulas import rational_constant

_AXES = {"beta": Axis(ZERO, ONE), "pareto": Axis(ONE, None), "normal": Axis(None, None), "student": Axis(None, None)}
_AXES |= dict.fromkeys(("poisson", "negative_binomial"), Axis(ZERO, None, ONE))


class Standard(NamedTuple):
    """The law of ``shift + scale*Z``, where Z is of a ``family`` with the parameters ``a`` and ``b``."""

    family: str
    a: fmpq
    b: fmpq = ONE
    shift: fmpq = ZERO
    scale: fmpq = ONE

    @classmethod
    def of(cls, law: NamedLaw) -> "Standard":
        """In the family gamma, Z^b has the gamma law of the shape a. A normal Z has the variance a."""
        if isinstance(law, CountingLaw):
            return cls("poisson", law.rate) if law.name == "poisson" else cls("negative_binomial", ONE, law.rate, ONE)
        first, (key, last) = ONE if law.name == "exponential" else law.parameters[0][1], law.parameters[-1]
        return {
            "normal": cls("normal", last if key == "variance" else last**2, shift=first),
            "continuous_uniform": cls("beta", ONE, ONE, first, last - first),
            "weibull": cls("gamma", ONE, first, scale=last),
            "pareto": cls("pareto", first, scale=last),
            "lomax": cls("pareto", first, shift=-last, scale=last),
            "negative_binomial": cls(law.name, first, first / (first + last) if key == "mean" else last),
            **dict.fromkeys(("exponential", "gamma"), cls("gamma", first, scale=1 / last if key == "rate" else last)),
        }.get(law.name, cls(law.name, first, last))

    def up_to(self, k: int, z: fmpq) -> Real:
        """Give ``E[Z^k; Z <= z]``, for z inside the range of Z. If that is not finite, give it less a constant."""
        family, a, b, x = self.family, self.a, self.b, arb(z)
        work.spend_on_a_partial_moment(k, a, b, z if family == "negative_binomial" else ZERO)
        if family == "gamma":
            return (1 - (x**b).gamma_upper(a + k / b, regularized=1)) * (arb(a).rising(k / b) if k else 1)
        if family == "beta":
            return x.beta_lower(a + k, b, regularized=1) * arb(a).rising(k) / arb(a + b).rising(k)
        if family == "pareto":
            return a * x.log() if k == a else a * (1 - x ** (k - a)) / (a - k)
        if family == "lognormal":
            return arb(k * a + (k * b) ** 2 / 2).exp() * (((a - x.log()) / b + k * b) / arb(2).sqrt()).erfc() / 2
        if family == "normal":  # By parts, from the order k - 2.
            edge = a * z ** (k - 1) * arb(-(z**2) / (2 * a)).exp() / (2 * a * arb.pi()).sqrt() if k else None
            lower = (k - 1) * a * self.up_to(k - 2, z) if k > 1 else ZERO
            return (-x / arb(2 * a).sqrt()).erfc() / 2 if edge is None else lower - edge
        if family == "student":  # Put u = z^2/(a + z^2) in the integral from 0.
            inner, half = (arb(u).beta_lower(fmpq(k + 1, 2), (a - k) / 2) for u in (z**2 / (a + z**2), ONE))
            whole = (inner if z > 0 or k % 2 else -inner) + ((-1) ** k * half if k < a else 0)
            return whole * arb(a) ** fmpq(k, 2) / (2 * arb(1).beta_lower(fmpq(1, 2), a / 2))
        return sum((fmpz.stirling_s2(k, j) * self.falling(j, z) for j in range(min(k, int(z)) + 1)), arb(0))

    def falling(self, j: int, z: fmpq) -> Real:
        """Give ``E[Z(Z - 1)...(Z - j + 1); Z <= z]``, in which Z - j has a law of the same family."""
        a, b = self.a, self.b
        if self.family == "poisson":
            return a**j * arb(a).gamma_upper(z - j + 1, regularized=1)
        return arb(a).rising(j) * (1 / b - 1) ** j * (1 - arb(1 - b).beta_lower(z - j + 1, a + j, regularized=1))


class Marginal(NamedTuple):
    """The law of ``shift + scale*Y``, for a named law of Y. It has the ``standard`` form, and lives on the ``axis``."""

    law: NamedLaw
    shift: fmpq
    scale: fmpq
    standard: Standard
    axis: Axis

    def __str__(self) -> str:
        shift, scale = f"{number_text(self.shift)} + ", f"{number_text(self.scale)}*"
        return f"{shift * (self.shift != 0)}{scale * (self.scale != 1)}{self.law}"

    def moment(self, k: int) -> Node:
        parts = [product(number(c), moment_node(self.law, j)) for j, c in _powers(self.shift, self.scale, k)]
        return total(*parts) if (self.shift, self.scale) != (ZERO, ONE) else moment_node(self.law, k)

    def up_to(self, k: int, x: fmpq | None, is_open: bool = False) -> Real:
        """Give ``E[X^k; X <= x]``, or with ``X < x`` if it is open, less a constant. For k = 0 that constant is 0.

        None lies below all values if it is open, and else above them.
        """
        (*_, shift, scale), (low, high) = self.standard, self.axis.ends
        if x is None or (high is not None and x >= high):
            is_bottom = x is None and is_open
            if not has_moment(self.law, k) and not (is_bottom and low is not None):
                return arb.nan()
            return ZERO if is_bottom else evaluate(self.moment(k), {})
        z = (x - shift) / scale
        z = fmpq(z.ceil() - 1 if is_open else z.floor()) if self.axis.step else z
        if low is not None and (z < 0 if self.axis.step else x <= low):
            return ZERO
        return sum((c * self.standard.up_to(j, z) for j, c in _powers(shift, scale, k)), ZERO)


def _powers(shift: fmpq, scale: fmpq, k: int) -> list[tuple[int, fmpq]]:
    """Expand ``(shift + scale*z)^k``: give each power of z that occurs, with its coefficient."""
    work.spend_on(k * (shift.height_bits() + scale.height_bits()), 3 * k + 1)
    return [(j, math.comb(k, j) * shift ** (k - j) * scale**j) for j in range(0 if shift else k, k + 1)]


def read_marginal(text: str) -> Marginal:
    """Read a law, with a shift and a scale if it has them, as in ``5 + 2*student(4)``."""
    match = re.fullmatch(r"(?s)(?:(-?[0-9/]+) \+ )?(?:([0-9/]+)\*)?(.*)", text)
    assert match
    law, shift, scale = read_law(match[3]), rational_constant(match[1] or "0"), rational_constant(match[2] or "1")
    if scale <= 0 or (isinstance(law, CountingLaw) and law.last is not None):
        raise InputError("expected a law with infinitely many values, and a positive scale")
    inner = Standard.of(law)
    standard = inner._replace(shift=shift + scale * inner.shift, scale=scale * inner.scale)
    axis = _AXES.get(standard.family, Axis(ZERO, None))
    low, high = (None if end is None else standard.shift + standard.scale * end for end in axis.ends)
    return Marginal(law, shift, scale, standard, Axis(low, high, standard.scale * axis.step))
