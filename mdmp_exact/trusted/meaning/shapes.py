"""`[shape]`: the masses of one variable's values rise up to a peak, and fall after it."""

from __future__ import annotations

import re

from flint import fmpq

from ... import limits
from ...errors import InputError, brief, located, unknown
from ..core.numbers import short_text
from ..core.region import Region
from ..real.formulas import rational_constant
from ..shapes.mixtures import Mixtures
from ..shapes.rows import Shape
from .supports import can_be_listed, is_finite

LONG_SHAPE = limits.FACTS + 1
"""On a single range of more values than this, a shape is a mixture, and no list of facts."""


def read_shapes(entry: object, support: Region, is_list: bool) -> tuple[Region, tuple[Shape, ...]]:
    """Give the atoms of the problem's laws, and its shapes that are rows. One with too many rows is a mixture.

    ``is_list`` tells whether the support was written point by point.
    """
    if not isinstance(entry, dict):
        raise InputError('[shape]: expected a table of lines such as x = "decreasing"')
    for name in entry:
        if name not in support.names:
            with located(f"[shape] {brief(name)}"):
                raise unknown("variable", name, support.names)
    shapes, is_listed = [], is_finite(support)
    for name, text in entry.items():
        with located(f"[shape] {name}"):
            axis = support.axes[support.names.index(name)]
            is_open, is_long = (
                isinstance(text, str) and text.strip().lower() == "unimodal",
                not can_be_listed(axis) or axis.size > LONG_SHAPE,
            )
            if is_open and is_long:
                raise InputError(
                    f"a mode that is not known needs a finite axis of at most {LONG_SHAPE:,} values; if you know it, "
                    'write "unimodal at VALUE"'
                )
            if len(support.axes) == 1 and not is_listed:
                return _mixtures(support, text), ()
            if not can_be_listed(axis) or (not is_listed and support.where is not None):
                raise InputError(
                    "with several variables that cannot all be listed, a shape needs a short finite axis, and no where "
                    "or open end; leave it out for a bound that holds but may be loose"
                )
            if len(support.axes) == 1 and is_long and not (is_list or axis.listed or support.where):
                return _mixtures(support, text), ()
            if axis.size > limits.SHAPE_VALUES or (is_long and (len(entry) > 1 or not is_listed)):
                raise InputError(
                    f"past the limit of {limits.SHAPE_VALUES:,} values; or {LONG_SHAPE:,}, beside a second shape or an "
                    "axis that cannot be listed"
                )
            if is_open:
                shapes.append(Shape(support, name, axis, 0, axis.size - 1))
                continue
            mode = _mode(text, axis.low, axis.high, *(["unimodal"] if axis.size <= LONG_SHAPE else []))
            if (peak := axis.index(mode)) is None:
                raise InputError(f"the mode {short_text(mode)} is not a value of {name}")
        shapes.append(Shape(support, name, axis, peak, peak))
    return support, tuple(shapes)


def _mixtures(line: Region, text: object) -> Mixtures:
    if line.where is not None:
        raise InputError("on this axis, a shape cannot stand beside where or an open end; state the range in [support]")
    if not line.axes[0].contains(mode := _mode(text, *line.axes[0].ends)):
        raise InputError(f"the mode {short_text(mode)} is not a value of {line.names[0]}")
    return Mixtures(line.names, line.axes, mode=mode)


def _mode(text: object, low: fmpq | None, high: fmpq | None, *others: str) -> fmpq:
    """``others`` are further shapes that this axis takes, which an error lists."""
    shape = text.strip().lower() if isinstance(text, str) else ""
    if mode := re.fullmatch(r"unimodal\s+at\b(.*)", shape, re.DOTALL):
        return rational_constant(mode[1].strip())
    if shape not in ("decreasing", "increasing"):
        ends = (name for name, end in (("decreasing", low), ("increasing", high)) if end is not None)
        raise unknown("shape", text, (*ends, *others, "unimodal at VALUE"))
    if (end := low if shape == "decreasing" else high) is None:
        which = "least" if shape == "decreasing" else "greatest"
        raise InputError(f'no law is {shape} on an axis with no {which} value; for a peak, write "unimodal at VALUE"')
    return end
