"""`Inequality`: a bound as a formula in the facts, with what it assumes, and where it is sharp."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq

from ..conversions import to_fraction
from ..errors import InputError, TimeLimitError, unknown
from ..inputs.certificates import open_certificate
from ..report.inequalities import TOTAL, Writer
from ..results.records import ResultRecord
from ..threads import cached
from ..trusted.claims import SideProof
from ..trusted.core.claims import MASS, SIDES, real
from ..trusted.core.numbers import ONE, precision
from ..trusted.couplings.support import Couplings
from ..trusted.meaning.problem import MomentProblem
from ..trusted.quantities import Fit
from ..trusted.real.evaluate import midpoint
from .problem import refuse_decisions
from .sharpness import SharpRegion, sharp_region

_Sum: TypeAlias = tuple[tuple[str, Fraction], ...]


@dataclass(frozen=True, repr=False)
class Inequality:
    """An inequality for every law on the support that meets what is ``given``, whatever values the facts have.

    ``expression`` is a SymPy expression in the ``symbols``, which map a name such as "E[x^2]" to its symbol. It is a
    lower or an upper bound on the objective, as ``side`` says; if that is None, it is at least 0. ``region`` is a SymPy
    condition under which the bound is sharp, or None if none is known. If ``is_whole_region``, it is sharp nowhere
    else. ``values`` has the problem's own single values, for ``subs``.
    """

    side: str | None
    is_whole_region: bool
    _text: str
    _conditions: tuple[str, ...] | None
    _held: tuple[str, ...]
    _names: tuple[str, ...] = ()
    _values: _Sum = ()
    _sum: _Sum = ()
    _region: tuple[tuple[_Sum, str], ...] | None = None

    @property
    def given(self) -> tuple[str, ...]:
        """All that is assumed beside the support: shapes, ratios with their tolerance, and the total if it matters."""
        return self._held

    @cached
    def symbols(self) -> dict[str, Any]:
        import sympy

        return {name: sympy.Symbol(name, real=True) for name in self._names}

    @cached
    def expression(self) -> Any:
        return self._in_sympy(self._sum)

    @cached
    def region(self) -> Any:
        import sympy

        relations = {">=": sympy.Ge, "==": sympy.Eq}
        conditions = [relations[op](self._in_sympy(parts), 0, evaluate=False) for parts, op in self._region or ()]
        return None if self._region is None else sympy.And(*conditions)

    @cached
    def values(self) -> dict[Any, Any]:
        return {self.symbols[name]: self._in_sympy(((MASS, value),)) for name, value in self._values}

    def _in_sympy(self, parts: _Sum) -> Any:
        import sympy

        return sympy.Add(*(sympy.Rational(y.numerator, y.denominator) * self.symbols.get(name, 1) for name, y in parts))

    @property
    def lines(self) -> list[str]:
        lines = [f"  {self._text}", *(f"  given that {text}" for text in self._held)]
        if self._conditions is None:
            return lines + ["  Where else it is sharp is not known."] * (self.side is not None)
        if not self._conditions:
            return [*lines, "  It is always sharp."]
        title = "  It is sharp exactly where:" if self.is_whole_region else "  It is sharp at least where:"
        return [*lines, title, *(f"    {text}" for text in self._conditions)]

    def to_dict(self) -> dict[str, Any]:
        region = None if self._conditions is None else list(self._conditions)
        held = {"given": list(self._held)} if self._held else {}
        return {"inequality": self._text, "sharp_where": region, "is_whole_region": self.is_whole_region} | held

    def __str__(self) -> str:
        return "\n".join(line[2:] for line in self.lines)

    def __repr__(self) -> str:
        return f"<Inequality: {self._text}>"


def _require_values(problem: MomentProblem) -> None:
    refuse_decisions(problem, "a formula")
    if isinstance(problem.support, Couplings):
        raise InputError(
            "a formula is in the values of some facts, and a proof with a continuous or endless marginal rests on "
            "that whole law"
        )


def require_formula(problem: MomentProblem) -> None:
    _require_values(problem)
    if problem.quantity and not isinstance(problem.quantity, Fit):
        raise InputError(
            "a formula is for an expectation or a probability, with no unknown mode or mean: the bound on any other "
            "quantity rests on several duals, or on one that changes with the bound"
        )


def inequality(
    result: ResultRecord, side: str | None, for_the_region: Callable[[], AbstractContextManager[None]] = nullcontext
) -> Inequality:
    """If the context ``for_the_region`` runs out of time, the inequality comes without one."""
    if side not in (None, *SIDES):
        raise unknown("side", side, SIDES)
    if not (result.sides or result.infeasibility):
        raise InputError("a formula needs a bound, or facts that are infeasible")
    problem, proof = open_certificate(result._certificate)
    _require_values(problem)
    if proof.refuted or (proof.infeasible and proof.infeasible.confined):
        raise InputError("the facts conflict by several inequalities, and no single one was found")
    if proof.infeasible is not None:
        with precision(proof.precision):
            return _written(Writer(problem), proof.infeasible.multipliers, None)
    require_formula(problem)
    side = side or (result.sides[0].side if len(result.sides) == 1 else None)
    if side not in proof.sides:
        raise InputError(f'name a side that was solved, as in formula("{result.sides[0].side}")')
    if not isinstance(bound := proof.sides[side], SideProof):
        raise InputError("there is no finite bound")
    if bound.dual.confined:
        raise InputError("these values lie on the edge of what is possible, and the proof holds for them alone")
    if bound.dual.multipliers.keys() - {fact.label for fact in problem.facts}:
        raise InputError("the proof takes irrational multiples of the facts, which a formula here cannot show")
    with precision(proof.precision):
        found = _written(writer := Writer(problem), bound.dual.multipliers, side)
    with suppress(TimeLimitError), for_the_region(), precision(proof.precision):
        return _with_region(found, writer, sharp_region(writer, bound, SIDES[side]))
    return found


def _fractions(parts: Mapping[str, fmpq]) -> _Sum:
    return tuple((name, to_fraction(value)) for name, value in parts.items())


def _written(writer: Writer, dual: Mapping[str, fmpq], side: str | None) -> Inequality:
    text, parts = writer.inequality(dual, SIDES[side] if side else 0)
    named = [(name, fact.value) for name, fact in zip(writer.names, writer.problem.facts, strict=True) if name]
    values = _fractions({name: midpoint(real(value)) for name, value in named if value is not None})
    given, names = tuple(dict.fromkeys(writer.assumptions())), tuple(dict(named))
    return Inequality(side, False, text, None, given, names, values, _fractions(parts))


def _with_region(found: Inequality, writer: Writer, region: SharpRegion | None) -> Inequality:
    if region is None:
        return found
    texts = tuple(writer.relation_text(*condition) for condition in region.conditions)
    total = [({TOTAL: ONE, MASS: -writer.problem.mass[0]}, "==")] * writer.assumes_total
    sums = tuple((_fractions(parts), relation) for parts, relation in [*region.conditions, *total])
    return replace(found, is_whole_region=region.is_whole, _conditions=texts, _region=sums)
