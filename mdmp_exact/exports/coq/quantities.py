"""What is bounded: its definition in a statement, and the library's lemmas about it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from flint import arb, fmpq

from ...trusted.core.claims import Witness
from ...trusted.core.numbers import Point, Real
from ...trusted.core.terms import Node, number
from ...trusted.quantities import Fit, Mean, Quantile, Ratio, Variance
from .expressions import IRRATIONAL, Expression, constant
from .laws import mean
from .literals import bound_data, listed, rational, real, refusal
from .statement import Statement

_SIDES = {1: "lower", -1: "upper"}


class Reached(NamedTuple):
    """A law's value is no worse than a ``level``, by a ``lemma`` of the other side. Another says that it ``exists``."""

    level: fmpq
    lemma: str
    exists: str


class MeanOf:
    """The mean of the objective. Each other quantity has the same methods, and its own ``part`` of the library."""

    part = "mean"

    def __init__(self, statement: Statement, *trees: Node | None) -> None:
        self.problem = statement.problem
        self.functions: list[Expression] = [
            statement.function(self.problem.function(tree) if tree else self.problem.objective) for tree in trees
        ]
        self.arguments = " ".join(f"objective{place}" for place in range(len(trees)))

    def lines(self) -> Iterator[str]:
        yield f"Definition value (E : means) v := E {self.functions[0].function} v."

    def lemma(self, bound: fmpq, sign: int, at: Point, steps: Sequence[fmpq]) -> tuple[str, Sequence[int]]:
        """Give the lemma for a bound, and the checker's needs in its order. ``steps`` are their proved levels."""
        return f"{self.part}_{_SIDES[sign]} the_problem {self.arguments} {bound_data(bound)}", [0]

    def value(self, law: Witness) -> Real:
        return mean(self.problem, law, self.problem.objective)

    def reached(self, law: Witness, name: str, attained: fmpq, sign: int) -> Reached:
        lemma, _ = self.lemma(attained, -sign, (), ())
        return Reached(attained, lemma, f"mean_exists {self.arguments} {name}")

    def rational_mean(self, law: Witness, tree: Node) -> fmpq:
        value = mean(self.problem, law, self.problem.function(tree))
        assert isinstance(value, fmpq)
        return value


class RatioOf(MeanOf):
    part = "ratio"

    def __init__(self, statement: Statement, ratio: Ratio) -> None:
        super().__init__(statement, ratio.top, ratio.bottom)
        self.ratio = ratio

    def lines(self) -> Iterator[str]:
        top, bottom = (f.function for f in self.functions)
        yield "Definition value (E : means) v := exists a' b',"
        yield f"  E {top} a' /\\\n  E {bottom} b' /\\ 0 < b' /\\ v = a' / b'."

    def value(self, law: Witness) -> fmpq:
        return self.rational_mean(law, self.ratio.top) / self.rational_mean(law, self.ratio.bottom)

    def reached(self, law: Witness, name: str, attained: fmpq, sign: int) -> Reached:
        least = rational(self.rational_mean(law, self.ratio.bottom))
        exists = f"ratio_exists {self.arguments} {least} {name} computed"
        return super().reached(law, name, attained, sign)._replace(exists=exists)


class QuantileOf(MeanOf):
    part = "quantile"

    def __init__(self, statement: Statement, quantile: Quantile) -> None:
        super().__init__(statement, quantile.f)
        self.quantile, self.level = quantile, quantile.total * quantile.level
        self.arguments += f" {rational(self.level)}"

    def lines(self) -> Iterator[str]:
        yield "Definition value (E : means) v := exists F',"
        yield f"  (forall t', E (fun w => {self.functions[0].text} <=? t') (F' t')) /\\"
        yield f"  {real(self.level)} <= F' v /\\ forall t', t' < v -> F' t' < {real(self.level)}."

    def lemma(self, bound: fmpq, sign: int, at: Point, steps: Sequence[fmpq]) -> tuple[str, Sequence[int]]:
        lemma, order = super().lemma(bound, sign, at, steps)
        return f"{lemma} {rational(steps[0])} computed" if sign > 0 else lemma, order

    def value(self, law: Witness) -> fmpq:
        values = self.problem.function(self.quantile.f).at(law.points)
        pairs = sorted((x, weight) for x, weight in zip(values, law.weights, strict=True) if isinstance(x, fmpq))
        totals = accumulate(weight for _, weight in pairs)
        return next(x for (x, _), total in zip(pairs, totals, strict=True) if total >= self.level)

    def reached(self, law: Witness, name: str, attained: fmpq, sign: int) -> Reached:
        """The law's own quantile is stated."""
        mass = self.rational_mean(law, Node("<", (self.quantile.f, number(value := self.value(law)))))
        exists = f"quantile_exists {self.arguments} {bound_data(value)} {rational(mass)} fitting computed"
        return Reached(value, self.lemma(value, -sign, (), [mass])[0], exists)


class VarianceOf(MeanOf):
    part = "variance"

    def __init__(self, statement: Statement, variance: Variance) -> None:
        super().__init__(statement, variance.f)
        self.variance = variance
        self.arguments += f" {rational(variance.total)}"

    def lines(self) -> Iterator[str]:
        (f,), total = self.functions, self.variance.total
        m, v = (x if total == 1 else f"({constant(total).text} * {x})" for x in ("m'", "v"))
        name = "variance" if self.variance.is_root else "value"
        yield f"Definition {name} (E : means) v := exists m',"
        yield f"  E {f.function} {m} /\\\n  E (fun w => ({f.text} - m') ^ 2) {v}."
        if self.variance.is_root:
            yield "Definition value (E : means) v := exists u', variance E u' /\\ v = sqrt u'."

    def lemma(self, bound: fmpq, sign: int, at: Point, steps: Sequence[fmpq]) -> tuple[str, Sequence[int]]:
        level = bound_data(bound * abs(bound) if self.variance.is_root else bound)
        given, order = f"the_problem {self.arguments} (conj eq_refl eq_refl)", list[int]()
        if not at:
            lemma = f"variance_nonnegative {given} {level} computed"
        elif sign < 0:
            lemma, order = f"variance_upper {given} {level} {rational(at[0])}", [0]
        else:
            at, open_ends = (at, None) if len(at) % 2 else (at[:-1], at[-1])
            low, high = (str(open_ends in (code, 0)).lower() for code in (-1, 1))
            first, *rest = (f"({rational(t)}, {rational(m)})" for t, m in zip(at[1::2], at[2::2], strict=True))
            lemma = f"variance_lower {given} {low} {high} {level} {rational(at[0])} {first} {listed(rest)}"
            order = [0, *range(2, 3 + len(rest)), 1]
        return f"root_{_SIDES[sign]} {bound_data(bound)} ({lemma}) computed" if self.variance.is_root else lemma, order

    def centre(self, law: Witness) -> fmpq:
        return self.rational_mean(law, self.variance.f) / self.variance.total

    def value(self, law: Witness) -> Real:
        variance = self.rational_mean(law, self.variance.square(self.centre(law))) / self.variance.total
        return arb(variance).sqrt() if self.variance.is_root else variance

    def reached(self, law: Witness, name: str, attained: fmpq, sign: int) -> Reached:
        """The law's own mean serves as the one centre."""
        exists = f"variance_exists {self.arguments} {name} computed"
        lemma, _ = self.lemma(attained, -sign, (self.centre(law),) * (2 - sign), ())
        return Reached(attained, lemma, f"root_exists ({exists})" if self.variance.is_root else exists)


def quantity_of(statement: Statement) -> MeanOf | None:
    """Give None if the problem asks only whether a law fits."""
    quantity = statement.problem.quantity
    if isinstance(quantity, Fit):
        return None
    if quantity is None or type(quantity) is Mean:
        return MeanOf(statement, None)
    found: MeanOf
    if isinstance(quantity, Ratio):
        found = RatioOf(statement, quantity)
    elif isinstance(quantity, Quantile):
        found = QuantileOf(statement, quantity)
    elif isinstance(quantity, Variance):
        found = VarianceOf(statement, quantity)
    else:
        raise refusal(f"the library has no lemma for the reduction of {statement.problem.asked} to means")
    if any(IRRATIONAL in f.has for f in found.functions):
        raise refusal(f"the reduction of {statement.problem.asked} to means has ties, which intervals cannot settle")
    return found
