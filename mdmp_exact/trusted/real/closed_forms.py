"""Irrational numbers in closed form, rewritten by identities alone. Nothing here looks at a numerical value.

A `Form` is a sum of rational multiples of products of atoms, each raised to a rational power e:

| Atom | Its power e stands for | Kept so that |
| --- | --- | --- |
| ``("root", n)`` | ``n^e``, for a whole n above 1 | ``0 < e < 1`` |
| ``("turn", None)`` | ``exp(i pi e)`` | ``0 < e < 1`` |
| ``("exp", m)`` | ``exp(e m)``, for a product m | |
| any other | a real number that the atom names, to the power e | e is whole |

Equal forms are equal numbers. The converse can fail, which costs an error message and never a wrong answer.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, TypeAlias

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from ... import work
from ..core.numbers import ONE, ZERO

Atom: TypeAlias = tuple[str, Any]
Product: TypeAlias = frozenset[tuple[Atom, fmpq]]
Form: TypeAlias = frozenset[tuple[Product, fmpq]]

_TURN: Atom = ("turn", None)
_MOST_TURNS = 4096
_STEPS_FOR_A_TERM = 30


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
    work.spend(_STEPS_FOR_A_TERM + 5 * len(powers))
    work.spend_on(value.height_bits() + sum(exponent.height_bits() for _, exponent in powers), 2)
    for atom, exponent in powers:
        exponents[atom] += exponent
    for atom, exponent in exponents.items():
        whole = int(exponent.floor()) if atom[0] in ("root", "turn") else 0
        if whole and atom != _TURN:
            work.spend_on(abs(whole) * atom[1].bit_length() + value.height_bits())
        if whole:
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
    work.spend(min(number.bit_length(), 100) ** 3 / 30)
    work.spend_on(number.bit_length(), 10)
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
    for product, coefficient in total(_without_square_roots(*own) for own in form):
        turns = dict(product).get(_TURN, ZERO)
        groups[product - {(_TURN, turns)}][turns] = coefficient
    for group in groups.values():
        order = math.lcm(*(int(turns.q) for turns in group))
        if order > _MOST_TURNS:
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
