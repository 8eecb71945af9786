"""SymPy's sets, and real ranges with open or irrational ends, as a range and a condition that a document can hold."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

from flint import fmpq

from .. import limits
from ..errors import InputError, brief
from ..trusted.core.numbers import precision
from ..trusted.core.region import Axis
from ..trusted.language import TYPOGRAPHY, parse
from ..trusted.meaning.supports import INFINITY, can_be_listed, read_axis
from ..trusted.real.evaluate import ends, evaluate
from ..trusted.real.formulas import read_constant
from .python_numbers import is_sympy
from .reading import Reading

_ENDLESS = re.compile(rf"[+-]?\s*{INFINITY}")
_CONSTANTS = {"e": "exp(1)", "pi": "acos(-1)"}


def as_range(name: str, values: Any, names: Collection[str], reading: Reading) -> tuple[Any, list[str]]:
    """Give an axis with the conditions that its ends need, which will be read beside all the problem's ``names``.

    Anything but a real or an endless axis is left as it is.
    """
    if isinstance(values, str):
        real = re.fullmatch(r"(?is)\s*real\b(.+?)\.\.([^.].*)", values.translate(TYPOGRAPHY))
        if not real or re.search(r"(?i)\bstep\b|\.\.", real[2]):
            return values, []
        text, conditions = _real(name, real[1].strip(), real[2].strip(), (False, False), names)
        return text if conditions else values, conditions
    if not is_sympy(values):
        return values, []
    import sympy

    named = {
        sympy.S.Reals: "real",
        sympy.S.Integers: "-inf..inf",
        sympy.S.Naturals0: "0..inf",
        sympy.S.Naturals: "1..inf",
    }
    if not isinstance(values, sympy.Set) or values.is_FiniteSet or values in named:
        return named.get(values, values) if isinstance(values, sympy.Set) else values, []
    if isinstance(values, sympy.Interval):
        low, high = reading.number(values.start), reading.number(values.end)
        return _real(name, low, high, (values.left_open, values.right_open), names)
    if isinstance(values, sympy.Range) and not values.free_symbols and not values.is_finite_set:
        return f"{reading.number(values.inf)}..{reading.number(values.sup)} step {abs(values.step)}", []
    if values.is_finite_set:
        return values, []
    raise InputError(f"{brief(values)} is no single range; give an Interval that holds it, and the rest as where")


def _real(name: str, low: str, high: str, are_open: tuple[bool, bool], names: Collection[str]) -> tuple[str, list[str]]:
    """An irrational end moves outward to a whole number, and becomes a condition."""
    texts, conditions = [], []
    for text, is_open, relation in zip((low, high), are_open, "><", strict=True):
        end = None if _ENDLESS.fullmatch(text) else read_constant(text)
        if end is not None and (is_open or not isinstance(end, fmpq)):
            if captured := sorted(parse(text, names).variables):
                raise InputError(
                    f"in the end {brief(text)}, {captured[0]} may be the constant or the variable. For the variable, "
                    f'make that end infinite, and write where = "{name} {relation}= {brief(text)}". For the constant, '
                    f"which can end a range only if there is no other variable, write {_CONSTANTS[captured[0]]}"
                )
            conditions.append(f"{name} {relation}{'' if is_open else '='} ({text})")
        if end is not None and not isinstance(end, fmpq):
            with precision(64):
                below, above = ends(evaluate(end, {}))
            text = str(below.floor() if relation == ">" else above.ceil())
        texts.append(text)
    return f"real {texts[0]}..{texts[1]}", conditions


def read_finite_axis(entry: object) -> Axis:
    if not can_be_listed(axis := read_axis(entry)):
        raise InputError(f"expected a finite range, within the limit of {limits.POINTS:,} points, not {brief(entry)}")
    return axis
