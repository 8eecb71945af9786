"""The rules Minorize and Name, which take constants, roots and smooth functions out of a goal in any variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import count
from typing import Any

from flint import fmpq_mpoly

from ... import work
from ...errors import CertificateError, UndecidedError, not_too_deep
from ..core.functions import Combination, Term, as_term, combination
from ..core.numbers import ONE, ZERO
from ..core.polynomials import as_node, as_polynomial, multiplied, ring, terms, univariate
from ..core.reader import Reader, of_kind, read_count, read_list
from ..core.region import Axis, Condition, Goal, Region
from ..core.rules import Resolve, Rule, follow
from ..core.terms import Node, is_total, number, product, total, variable
from .forms import Form
from .formulas import factors_of, formula_of
from .ties import ARGUMENT

_MOST_ORDER = 400


def _read_steps(reader: Reader, data: object) -> tuple[Rule, ...]:
    with not_too_deep():
        return read_list(data, replace(reader, dimension=reader.dimension + 1).step)


_IN_T = {"read": lambda reader, text: replace(reader, dimension=1).polynomial(text)}
_COUNT = {"read": lambda _reader, value: read_count(value, 0, _MOST_ORDER)}


def replaced(node: Node, values: Mapping[Node, Node]) -> Node:
    work.spend(3)
    return values.get(node) or replace(node, args=tuple(replaced(arg, values) for arg in node.args))


def summands(term: Combination, names: tuple[str, ...]) -> tuple[fmpq_mpoly, list[Node]]:
    """Expand a term into a polynomial and other products, scaled so that the largest coefficient is 1 or -1.

    A factor that might lack a value stays, times 0, even if it cancels.
    """
    factors = {node: variable(f"#f{place}") for place, node in enumerate(dict.fromkeys(factors_of(term.rest)))}
    whole, more = total(as_node(term.polynomial, names), term.rest), (*names, *(x.name for x in factors.values()))
    work.spend(len(more) * (whole.size + len(more)))
    if (expanded := as_polynomial(_unmarked(replaced(whole, factors)), more)) is None:
        raise CertificateError("the function is too large to expand")
    for node, z in zip(factors, expanded.context().gens()[len(names) :], strict=True):
        while (root := _root_of(node, more)) and (parts := divmod(expanded, z ** root[0]))[0]:
            expanded = multiplied(parts[0], root[1]) + parts[1]
    scaled = terms(expanded / max(map(abs, expanded.coeffs()), default=ONE))
    nodes, plain = [*map(variable, names), *factors], {}
    degrees = zip(factors, expanded.degrees()[len(names) :], strict=True)
    others = [product(number(0), node) for node, degree in degrees if degree < 1 and not is_total(node)]
    for powers, value in scaled.items():
        if any(powers[len(names) :]):
            raised = ((node, k) for node, k in zip(nodes, powers, strict=True) if k)
            others.append(product(number(value), *(x if k == 1 else Node("pow", (x, number(k))) for x, k in raised)))
        else:
            plain[powers[: len(names)]] = value
    return ring(len(names)).from_dict(plain), others


def _root_of(node: Node, names: Sequence[str]) -> tuple[int, fmpq_mpoly] | None:
    """Give k and u^m, if an expression is u^(m/k) for a polynomial u and some small m, k > 0."""
    power = node.args[1].value if node.op == "pow" else ZERO
    base = as_polynomial(_unmarked(node.args[0]), names) if power > 0 and power.height_bits() < 10 else None
    return None if base is None else (int(power.q), reduce(multiplied, [base] * int(power.p)))


def _unmarked(node: Node) -> Node:
    return _unmarked(node.args[0]) if node.op == "positive" else replace(node, args=tuple(map(_unmarked, node.args)))


def at_form(polynomial: fmpq_mpoly, form: fmpq_mpoly) -> fmpq_mpoly:
    """Put a form in place of t."""
    return reduce(lambda found, value: multiplied(found, form) + value, univariate(polynomial).coeffs()[::-1], 0 * form)


@dataclass(frozen=True)
class Minorize:
    """The `summands` that are functions of a ``form`` alone add up to at least a polynomial in it, ``below``.

    `Form.is_above` proves that, and the polynomial takes their place. `Resolve` comes first, with the signs that the
    range of the form shows too.
    """

    form: fmpq_mpoly
    below: fmpq_mpoly = field(metadata=_IN_T)
    order: int = field(default=0, metadata=_COUNT)

    def apply(self, goal: Goal) -> list[Goal]:
        if not (found := Resolve().apply(goal, (form := Form(goal.region, self.form)).signs)):
            return []
        polynomial, others = summands(found[0].term, names := goal.region.names)
        functions = list(map(form.function, others))
        if not form.is_above(total(*filter(None, functions)), univariate(self.below), self.order):
            raise UndecidedError("the function of the form is not proved to have a value, and to be above that bound")
        left = tuple(node for node, function in zip(others, functions, strict=True) if function is None)
        rest = ((ONE, formula_of(total(*left), names, "the goal")),) if left else ()
        return [Goal(found[0].region, Combination(polynomial + at_form(self.below, self.form), rest))]


def subterms(goal: Goal, form: Form) -> dict[Node, list[Node]]:
    """Give the functions of t that some parts of a goal equal, each with those parts, in the order of their shapes."""
    pending = [as_term(function).node for _, function in goal.term.others]
    pending += [goal.region.where.node] if isinstance(goal.region.where, Term) else []
    found: dict[Node, list[Node]] = {}
    for node in (factor for part in pending for factor in factors_of(part)):
        pending += node.args
        if (function := form.function(node)) is not None:
            found.setdefault(function, []).append(node)
    return dict(sorted(found.items(), key=lambda item: _shape(item[0])))


def _shape(node: Node) -> tuple[Any, ...]:
    return node.size, node.op, node.value, tuple(map(_shape, node.args))


@dataclass(frozen=True)
class Name:
    """The one of the `subterms` at a ``place`` is written with a new variable z, and the ``steps`` prove that goal.

    `Form.is_above` proves that it lies from ``below`` to ``above``, and so has a value. If both are given, it is
    ``below + z*(above - below)`` for some z from 0 to 1. Otherwise, or if it ``is_exact``, it is z itself, which then
    meets its `_definition` too. So each old point has an image in the new region, where the term has the same value.
    """

    form: fmpq_mpoly
    steps: tuple[Rule, ...] = field(metadata={"read": _read_steps})
    place: int = field(default=0, metadata=_COUNT)
    below: fmpq_mpoly | None = field(default=None, metadata=_IN_T)
    above: fmpq_mpoly | None = field(default=None, metadata=_IN_T)
    order: int = field(default=0, metadata=_COUNT)
    is_exact: bool = field(default=False, metadata={"read": lambda _reader, flag: of_kind(bool, flag)})

    def apply(self, goal: Goal) -> list[Goal]:
        follow(self.named(goal), self.steps)
        return []

    def named(self, goal: Goal) -> list[Goal]:
        (old, term), form = goal, Form(goal.region, self.form)
        if self.place >= len(found := list(subterms(goal, form).items())):
            raise CertificateError("the goal has no such subterm")
        function, parts = found[self.place]
        bounds = {way: end for way, end in ((1, self.below), (-1, self.above)) if end is not None}
        claims = [(product(number(way), function), way * univariate(end)) for way, end in bounds.items()]
        if not (bounds or self.is_exact) or not all(form.is_above(*claim, self.order) for claim in claims):
            raise UndecidedError("the subterm is not proved to have a value, and to lie within those bounds")
        unused = next(name for k in count() if (name := f"#{k}") not in old.names)  # Separate may have dropped some.
        names, z = (*old.names, unused), ring(len(old.names) + 1).gen(len(old.names))

        def lifted(polynomial: fmpq_mpoly) -> fmpq_mpoly:
            return z.context().from_dict({(*powers, 0): value for powers, value in polynomial.terms()})

        ends = {way: lifted(at_form(end, self.form)) for way, end in bounds.items()}
        value, axis, conditions = z, Axis(None, None), [Condition(way * (z - end)) for way, end in ends.items()]
        if self.is_exact:
            axis, more = _definition(function, form, lifted(self.form), z)
            conditions += more
        elif len(ends) == 2:
            value, axis, conditions = ends[1] + multiplied(z, ends[-1] - ends[1]), Axis(ZERO, ONE), []
        values = dict.fromkeys(parts, as_node(value, names))

        def moved(function: Term) -> Term:
            return replace(function, names=names).with_node(replaced(function.node, values))

        whole = Region(names, (*old.axes, axis), moved(old.where) if isinstance(old.where, Term) else None)
        kept = [Condition(lifted(g - level), is_strict) for level, is_strict, g in old.limits.values()]
        rest = combination(((weight, moved(as_term(function))) for weight, function in term.others), len(names))
        new = whole.meeting([*kept, *conditions])
        return [Goal(new, Combination(lifted(term.polynomial) + rest.polynomial, rest.others))] if new else []


def _definition(function: Node, form: Form, t: fmpq_mpoly, z: fmpq_mpoly) -> tuple[Axis, Sequence[Condition]]:
    """Give what z meets, if it is the floor of a polynomial u, or 1/u for u > 0, or a rational power of u >= 0."""
    base = as_polynomial(_unmarked(function.args[0]), (ARGUMENT,)) if function.args else None
    if base is not None:
        u, signs = at_form(base, t), form.region.signs_of(at_form(base, form.polynomial))
        if function.op == "floor":
            return Axis(None, None, ONE), [Condition(u - z), Condition(z + 1 - u, is_strict=True)]
        if function.op == "inv" and signs == {1}:
            return Axis(ZERO, None), [Condition(way * (multiplied(z, u) - 1)) for way in (1, -1)]
        if (root := _root_of(function, (ARGUMENT,))) and -1 not in signs:
            gap = z ** root[0] - at_form(root[1], t)
            return Axis(ZERO, None), [Condition(gap), Condition(-gap)]
    raise CertificateError("only a floor, a quotient by a positive divisor, or a root of a nonnegative base is exact")
