"""Exact ties between irrational numbers, which balls can never prove, by identities between closed forms.

A `Form` is a sum of rational multiples of products of atoms, each raised to a rational power e:

| Atom | Its power e stands for | Kept so that |
| --- | --- | --- |
| ``("root", n)`` | ``n^e``, for a whole n above 1 | ``0 < e < 1`` |
| ``("turn", None)`` | ``exp(i pi e)`` | ``0 < e < 1`` |
| ``("exp", m)`` | ``exp(e m)``, for a product m | |
| any other | a real number that the atom names, to the power e | e is whole |

Equal forms are equal numbers. The converse can fail, which costs an error message and never a wrong answer.
SymPy is not used: its constructors test signs numerically, and take ``sin(log(1 + exp(-1000)))`` for zero.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

from flint import arb, fmpq, fmpq_poly, fmpz, fmpz_poly

from ... import limits, work
from ...errors import WorkLimitError
from ..core.numbers import ONE, ZERO, Real
from ..core.terms import Node, difference, number
from ..language import parse

Atom: TypeAlias = tuple[str, Any]
Product: TypeAlias = frozenset[tuple[Atom, fmpq]]
Form: TypeAlias = frozenset[tuple[Product, fmpq]]

_TURN: Atom = ("turn", None)
_MOST_TURNS, _LARGEST_POWER = 4096, 64


def total(forms: Iterable[Form]) -> Form:
    sums: defaultdict[Product, fmpq] = defaultdict(fmpq)
    for form in forms:
        for product, coefficient in form:
            sums[product] += coefficient
            work.spend_on(sums[product].height_bits(), 2)
    return frozenset((product, coefficient) for product, coefficient in sums.items() if coefficient)


def term(coefficient: fmpq | int, *powers: tuple[Atom, fmpq]) -> Form:
    """Multiply a rational by powers of atoms. Whole powers of roots and of the turn move into the rational."""
    value, exponents = fmpq(coefficient), defaultdict[Atom, fmpq](fmpq)
    work.spend_on_closed_form(value, powers)
    for atom, exponent in powers:
        exponents[atom] += exponent
    for atom, exponent in exponents.items():
        if atom[0] in ("root", "turn") and (whole := int(exponent.floor())):
            work.spend_on(value.height_bits() + (0 if atom == _TURN else abs(whole) * atom[1].bit_length()))
            value *= (-1) ** (whole % 2) if atom == _TURN else fmpq(atom[1]) ** whole
            exponents[atom] = exponent - whole
    product = frozenset((atom, exponent) for atom, exponent in exponents.items() if exponent)
    return frozenset({(product, value)} if value else ())


def named(kind: str, definition: object) -> Form:
    """Stand for a real number. Two with the same kind and definition must be the same number."""
    return term(1, ((kind, definition), ONE))


def multiplied(left: Form, right: Form) -> Form:
    return total(term(a * b, *first, *second) for first, a in left for second, b in right)


def inverted(form: Form) -> Form:
    """Invert a single term whose value is not zero."""
    ((product, coefficient),) = form
    return term(1 / coefficient, *((atom, -exponent) for atom, exponent in product))


PI = term(1, (("exp", frozenset({(("log of pi", None), ONE)})), ONE))
_I = term(1, (_TURN, fmpq(1, 2)))
((_I_PI, _),) = multiplied(_I, PI)


def exp(form: Form) -> Form:
    return term(1, *((_exponential(product), coefficient) for product, coefficient in form))


def _exponential(product: Product) -> Atom:
    if len(product) == 1:
        (((kind, number), exponent),) = product
        if kind == "log of whole" and exponent == 1:
            return "root", number
    return _TURN if product == _I_PI else ("exp", product)


def log(form: Form) -> Form:
    """Take the logarithm of a positive number. That of a single term is split over its positive factors."""
    if len(form) != 1:
        return named("log", form)
    ((product, coefficient),) = form
    wholes = [*_factors(abs(coefficient.p), 1), *_factors(coefficient.q, -1)]
    parts, rest = [], []
    for (kind, inner), exponent in product:
        if kind == "root":
            wholes.append((inner, exponent))
        elif kind == "exp" and _is_real(inner):
            parts.append(term(exponent, *inner))
        else:
            rest.append(((kind, inner), exponent))
    parts += [term(count, (("log of whole", number), ONE)) for number, count in wholes]
    return total([*parts, named("log", term(1 if coefficient > 0 else -1, *rest))] if rest else parts)


def _factors(number: fmpz, sign: int) -> list[tuple[int, fmpq]]:
    """Factor a whole number; a long one only over the small primes."""
    work.spend_on_factoring(number)
    found = number.factor() if number.bit_length() <= 100 else number.factor(trial_limit=1000)
    return [(int(factor), fmpq(sign * count)) for factor, count in found]


def _is_real(product: Product) -> bool:
    return all(kind != "turn" and (kind != "exp" or _is_real(inner)) for (kind, inner), _ in product)


def cos(form: Form) -> Form:
    wave = exp(multiplied(_I, form))
    return multiplied(term(fmpq(1, 2)), total([wave, inverted(wave)]))


def sin(form: Form) -> Form:
    return cos(total([form, multiplied(term(fmpq(-1, 2)), PI)]))


def _twice_cos(divisor: int) -> Form:
    return multiplied(term(2), cos(multiplied(term(fmpq(1, divisor)), PI)))


_SQUARE_ROOTS = {2: _twice_cos(4), 3: _twice_cos(6), 5: total([_twice_cos(5), _twice_cos(5), term(-1)])}


def vanishes(form: Form) -> bool:
    """Return True only if the number is zero. Sums of roots of unity are reduced by their cyclotomic polynomial."""
    groups: defaultdict[Product, dict[fmpq, fmpq]] = defaultdict(dict)
    for product, coefficient in total(_without_square_roots(*summand) for summand in form):
        turns = dict(product).get(_TURN, ZERO)
        groups[product - {(_TURN, turns)}][turns] = coefficient
    for group in groups.values():
        if (order := math.lcm(*(int(turns.q) for turns in group))) > _MOST_TURNS:
            return False
        work.spend_on(work.common_bits(group.values()), 3 * order)
        polynomial = fmpq_poly([group.get(fmpq(k, order), ZERO) for k in range(order)])
        if any((polynomial % fmpq_poly(fmpz_poly.cyclotomic(2 * order))).coeffs()):
            return False
    return True


def _without_square_roots(product: Product, coefficient: fmpq) -> Form:
    """Write the square roots of 2, 3 and 5 as cosines, so that they can cancel against the values of sin and cos."""
    form = term(coefficient)
    for (kind, inner), exponent in product:
        if kind == "root" and inner in _SQUARE_ROOTS and 2 * exponent >= 1:
            form, exponent = multiplied(form, _SQUARE_ROOTS[inner]), exponent - fmpq(1, 2)
        form = multiplied(form, term(1, ((kind, inner), exponent)))
    return form


ARGUMENT = "t"
_TEXTS = {
    "sign": "(t > 0) - (t < 0)",
    "log2": "log(t) / log(2)",
    "log10": "log(t) / log(10)",
    "tan": "sin(t) / cos(t)",
    "sinh": "(exp(t) - exp(-t)) / 2",
    "cosh": "(exp(t) + exp(-t)) / 2",
    "tanh": "(exp(2*min(t, 0)) - exp(-2*max(t, 0))) / (1 + exp(-2*abs(t)))",  # No exp here can overflow.
    "asinh": "log(max(t, 0) + sqrt(max(t, 0)^2 + 1)) - log(sqrt(min(t, 0)^2 + 1) - min(t, 0))",  # Nothing cancels.
    "acosh": "log(t + sqrt(t*t - 1))",
    "atanh": "log((1 + t) / (1 - t)) / 2",
    "acos": "pi/2 - asin(t)",
}
DEFINITIONS = {name: parse(text, [ARGUMENT]) for name, text in _TEXTS.items()}
"""Functions in terms of others. Each definition has a value exactly where its function has one."""
_UNIT = term(1)


class _Quotient(NamedTuple):
    """``top / bottom``. The bottom is never zero, as `evaluate` has proved each divisor nonzero."""

    top: Form
    bottom: Form = _UNIT

    def plus(self, other: "_Quotient") -> "_Quotient":
        top = total([multiplied(self.top, other.bottom), multiplied(other.top, self.bottom)])
        return _Quotient(top, multiplied(self.bottom, other.bottom))

    def times(self, other: "_Quotient") -> "_Quotient":
        return _Quotient(multiplied(self.top, other.top), multiplied(self.bottom, other.bottom))

    def inverse(self) -> "_Quotient":
        if len(self.top) == 1:
            return _Quotient(multiplied(self.bottom, inverted(self.top)))
        return _Quotient(self.bottom, self.top)

    @property
    def form(self) -> Form:
        return self.top if self.bottom == _UNIT else named("quotient", self)


class Identities(NamedTuple):
    """Works at one point, where ``evaluate`` gives an expression's value, and ``sign`` its proved sign."""

    evaluate: Callable[[Node], Real]
    sign: Callable[[Node], int]

    def is_zero(self, node: Node) -> bool:
        """Tell whether the value cancels to zero by identities alone. False means "not shown"."""
        try:
            with work.allowance(limits.STEPS_FOR_A_TIE, ""):
                return vanishes(self._closed_form(node).top)
        except (WorkLimitError, RecursionError):  # A chain of definitions may be of any length.
            return False

    def _closed_form(self, node: Node) -> _Quotient:
        if isinstance(value := self.evaluate(node), fmpq):
            return _Quotient(term(value))
        if (simpler := self._restated(node, value)) is not None:
            return self._closed_form(simpler)
        op, args = node.op, [self._closed_form(arg) for arg in node.args]
        if op in ("add", "mul"):
            return reduce(_Quotient.plus if op == "add" else _Quotient.times, args)
        if op == "inv":
            return args[0].inverse()
        if op in ("exp", "log", "sin", "cos"):
            return _Quotient({"exp": exp, "log": log, "sin": sin, "cos": cos}[op](args[0].form))
        if op == "pow":
            exponent = self.evaluate(node.args[1])
            if isinstance(exponent, fmpq) and exponent.q == 1 and abs(exponent) <= _LARGEST_POWER:
                raised = reduce(_Quotient.times, [args[0]] * abs(int(exponent.p)), _Quotient(_UNIT))
                return raised if exponent >= 0 else raised.inverse()
            if self.sign(node.args[0]) > 0:
                return _Quotient(exp(multiplied(args[1].form, log(args[0].form))))
        return _Quotient(PI if op == "pi" else named("call", (op, *args)))

    def _restated(self, node: Node, value: arb) -> Node | None:
        """Give an expression with the same value at this point, in fewer kinds of operation."""
        op, args = node.op, node.args
        if node.definition or op == "positive":
            return node.definition.body if node.definition else args[0]
        if op in ("min", "max"):
            better = 1 if op == "max" else -1
            return reduce(lambda best, arg: arg if self.sign(difference(arg, best)) == better else best, args)
        if op in ("neg", "abs"):
            return Node("mul", (number(-1 if op == "neg" else self.sign(args[0])), args[0]))
        if op == "mod":
            whole = Node("floor", (Node("mul", (args[0], Node("inv", args[1:]))),))
            return difference(args[0], Node("mul", (args[1], whole)))
        if op in DEFINITIONS:
            return with_values(DEFINITIONS[op], {ARGUMENT: args[0]})
        if op in ("asin", "atan"):
            return self._as_multiple_of_pi(node, value)
        return Node("pow", (args[0], number(fmpq(1, 2)))) if op == "sqrt" else None

    def _as_multiple_of_pi(self, node: Node, value: arb) -> Node | None:
        """Guess the angle in twelfths of pi, within the principal range, and prove the guess by its sine or tangent."""
        if abs(twelfths := round(float(12 * value / arb.pi()))) > (6 if node.op == "asin" else 5):
            return None
        angle = Node("mul", (number(fmpq(twelfths, 12)), Node("pi")))
        return angle if self.is_zero(difference(Node(node.op[1:], (angle,)), node.args[0])) else None


def with_values(node: Node, values: Mapping[str, Node], formulas: Mapping[str, Node] = {}) -> Node:
    """Put expressions in place of variables, in the definitions too; and some ``formulas`` in place of functions."""
    work.spend(5)
    if node.op == "variable" or node.definition:
        return with_values(node.definition.body, values, formulas) if node.definition else values.get(node.name, node)
    node = replace(node, args=tuple(with_values(arg, values, formulas) for arg in node.args))
    return with_values(formulas[node.op], {ARGUMENT: node.args[0]}, formulas) if node.op in formulas else node
