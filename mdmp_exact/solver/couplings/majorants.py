"""A sum of functions of single marginals that lies above an objective, and the facts that give its mean."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from flint import arb, fmpq

from ...errors import CertificateError
from ...trusted.core.checker import least_expectation
from ...trusted.core.claims import MASS
from ...trusted.core.numbers import ONE, ZERO, Real, number_text, precision
from ...trusted.core.terms import Node
from ...trusted.language import expression_text
from ...trusted.many.clip import Clip
from ...trusted.meaning.problem import MomentProblem
from .forms import Knot, Part
from .quantiles import Quantiles

_MOST_BITS = 1 << 13


def label(text: str, cuts: Iterable[fmpq] = ()) -> str:
    """Name the mean of a function of one marginal."""
    places = " ".join(map(number_text, sorted(set(cuts))))
    return f"marginal{f' at {places}' * bool(places)}: {text}"


def _cuts(knots: Iterable[fmpq], law: Quantiles) -> Iterator[fmpq]:
    """On steps, a knot that is a value gets a stretch of its own."""
    for knot in knots:
        yield from (knot - law.axis.step / 2, knot) if law.law and law.axis.contains(knot) else (knot,)


def own_label(node: Node, knots: Sequence[Knot], laws: Mapping[str, Quantiles]) -> str:
    """Name the mean of a function of one variable."""
    cuts = _cuts((knot.at for knot in knots), laws[min(node.variables)])
    return label(expression_text(node), () if node.is_plain else cuts)


def ramp_label(part: Part, start: fmpq, width: fmpq | None, laws: Mapping[str, Quantiles]) -> str:
    excess = f"max({expression_text(part.less(start))}, 0)"
    knots = ((start + rise - part.offset) / part.factor for rise in (ZERO, width or ZERO))
    return label(excess if width is None else f"min({excess}, {number_text(width)})", _cuts(knots, laws[part.name]))


@dataclass(frozen=True)
class Majorant:
    """The ``terms`` are multiples of facts, by their labels. The ``clips`` are the first steps of its proof."""

    terms: Mapping[str, fmpq] = field(default_factory=dict)
    clips: tuple[Clip, ...] = ()

    @classmethod
    def constant(cls, value: fmpq) -> Majorant:
        return cls({MASS: value})

    @classmethod
    def of_ramps(cls, starts: Mapping[Part, fmpq], width: fmpq | None, laws: Mapping[str, Quantiles]) -> Majorant:
        """It lies above the ramp of the sum, and of the maximum, of some parts less their starts."""
        texts = tuple(expression_text(part.less(start)) for part, start in starts.items())
        terms = {ramp_label(part, start, width, laws): ONE for part, start in starts.items()}
        return cls(terms, (Clip(texts, len(texts), ONE, width),))

    def __add__(self, other: Majorant) -> Majorant:
        terms = {**self.terms, **{key: self.terms.get(key, ZERO) + value for key, value in other.terms.items()}}
        return Majorant({key: value for key, value in terms.items() if value}, self.clips + other.clips)

    def __mul__(self, factor: fmpq) -> Majorant:
        """One with clips takes no negative factor."""
        clips = (replace(clip, factor=clip.factor * factor) for clip in self.clips if factor)
        return Majorant({key: value * factor for key, value in self.terms.items() if factor}, tuple(clips))

    def multipliers(self, sign: int) -> dict[str, fmpq]:
        """Give the dual for a lower (1) or an upper (-1) bound on f, if this lies above ``-sign*f``."""
        return {key: -sign * value for key, value in self.terms.items() if value}


class Meter:
    """It encloses the means of majorants, and keeps the most ``bits`` that any has needed."""

    def __init__(self, problem: MomentProblem, digits: int) -> None:
        self.problem, self.digits, self.bits = problem, digits, 80 + 8 * digits

    def mean(self, majorant: Majorant) -> Real | None:
        """Give None if a marginal lacks a moment that it needs."""
        bits = self.bits
        while bits <= _MOST_BITS:
            with precision(bits):
                try:
                    mean = -least_expectation(self.problem, majorant.terms, -1)
                except CertificateError:
                    return None
                unit = arb(10) ** -(self.digits + 8)
                if isinstance(mean, fmpq) or mean.rad() <= unit * max(abs(mean.mid()), unit**2):
                    self.bits = bits
                    return mean
            bits *= 2
        return None

    def approx(self, majorant: Majorant) -> float:
        return float("inf") if (mean := self.mean(majorant)) is None else float(mean)
