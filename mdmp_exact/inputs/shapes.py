"""A shape beside `where` is about the values that are left, as it would be if they were listed."""

from __future__ import annotations

import re

import numpy as np

from .. import limits
from ..errors import InputError, located
from ..traits import require_finite
from ..trusted.core.numbers import short_text
from ..trusted.core.region import Axis
from ..trusted.finite import FiniteSupport, Indices
from ..trusted.meaning.problem import MomentProblem
from ..trusted.meaning.supports import can_be_listed, is_finite, read_setting
from ..trusted.shapes import Shaped
from ..trusted.symmetry import Symmetry
from .reading import Keys


def on_what_is_left(document: Keys, is_listed: bool = False) -> Keys:
    """Cut each shaped axis to the values that `where` leaves. Unless it ``is_listed``, a finite support is left alone.

    In a certificate, a value that is left out has the mass 0, and forces that on all the values beyond it.
    """
    shapes, axes = document.get("shape"), document["support"]
    if not (isinstance(shapes, dict) and isinstance(axes, dict) and isinstance(document.get("where"), str)):
        return document
    if is_finite(support := read_setting(document)[0]) and not is_listed:
        return document
    from .projections import runs_left

    for name, axis in zip(support.names, support.axes, strict=True):
        if any(not text.startswith("symmetric") for text in _texts(shapes.get(name, []))):
            with located(f"[shape] {name}"):
                axes = axes | {name: _axis_left(name, axis, runs_left(support, name)) or axes[name]}
    return document | {"support": axes}


def _texts(entry: object) -> list[str]:
    return [str(text).strip().lower() for text in (entry if isinstance(entry, list) else [entry])]


def _axis_left(name: str, axis: Axis, runs: list[Axis] | None) -> str | list[str] | None:
    """Give None if the axis stays as it is."""
    if runs is None:
        raise InputError(
            f"the shape is about the values of {name} that where leaves, and their ends cannot be told exactly; "
            f"give {name} just that range in [support], with rational ends"
        )
    if axis.listed or (can_be_listed(axis) and axis.size <= limits.LONG_SHAPE):
        values = [str(value) for value in axis if any(run.contains(value) for run in runs)]
        return values if 0 < len(values) < axis.size else None
    if len(runs) > 1:
        gap = " and ".join(short_text(end) for end in (runs[0].high, runs[1].low) if end is not None)
        raise InputError(
            f"where leaves a gap between {gap}, and on a real or long axis a shape needs one unbroken range; "
            "without the shape, a bound holds but may be loose"
        )
    if not runs or runs == [axis]:
        return None
    low, high = (f"{sign}inf" if end is None else str(end) for sign, end in zip(("-", ""), runs[0].ends, strict=True))
    return f"{low}..{high} step {axis.step}" if axis.step else f"real {low}..{high}"


def without_gaps(document: Keys, problem: MomentProblem) -> Keys | None:
    """Do the same for a finite support. Give None if that would change nothing."""
    if "shape" not in document or problem.support.where is None or not is_finite(read_setting(document)[0]):
        return None
    if isinstance(problem.support, Shaped):
        return narrowed if (narrowed := on_what_is_left(document, True)) != document else None
    support = require_finite(problem.support, "a shape beside where")
    left, kept = _values_left(support), {}
    for shape in (shape for shape in problem.shapes if not isinstance(shape, Symmetry)):
        places = left[support.names.index(shape.variable)]
        if len(places) and not places[0] <= shape.peak <= places[-1] < places[0] + len(places):
            is_stated = any(re.match(r"unimodal\s+at", text) for text in _texts(document["shape"][shape.variable]))
            if is_stated and shape.peak not in places:
                raise InputError(f"[shape] {shape.variable}: where leaves out the mode")
            kept[shape.variable] = places
    return _narrowed(document, support, kept) if kept else None


def _values_left(support: FiniteSupport) -> list[Indices]:
    flags = [np.zeros(size, dtype=bool) if size <= 10**6 else None for size in support.shape]
    for ids in support.members():
        for flag, places in zip(flags, support.indices(ids), strict=True):
            if flag is not None:
                flag[places] = True
    return [np.flatnonzero([] if flag is None else flag) for flag in flags]


def _narrowed(document: Keys, support: FiniteSupport, kept: dict[str, Indices]) -> Keys:
    def stays() -> Indices:
        index = support.indices(np.arange(support.size, dtype=np.int64))
        flags = [np.isin(index[support.names.index(name)], places) for name, places in kept.items()]
        return np.flatnonzero(np.all(flags, axis=0))

    def of_table(entry: object) -> object:
        if not (isinstance(entry, dict) and "values" in entry):
            return entry
        return entry | {"values": [entry["values"][place] for place in stays().tolist()]}

    narrowed = document | {key: of_table(document[key]) for key in ("objective", "where") if key in document}
    if "moments" in document:
        narrowed["moments"] = {key: of_table(value) for key, value in document["moments"].items()}
    if support.listed is not None:
        return narrowed | {"support": [document["support"][place] for place in stays().tolist()]}
    axes = dict(zip(support.names, support.axes, strict=True))
    listed = {name: [str(axes[name][place]) for place in places.tolist()] for name, places in kept.items()}
    return narrowed | {"support": document["support"] | listed}
