"""The keys that say where a law lives: ``support``, ``variables``, ``where``, ``define``, ``network`` and ``shape``."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpq

from ... import limits
from ...errors import InputError, located
from ...refusals import forms, supports
from ...refusals.sizes import check_shape_rows
from ..core.numbers import ONE, ZERO, Point, short_text
from ..core.region import Axis, Region
from ..doubles.fast_pass import FastSupport
from ..finite import FiniteSupport, Indices, read_values
from ..language import TYPOGRAPHY, check_name
from ..many.support import WideSupport
from ..marginals import Marginals
from ..networks import CONNECTED
from ..real.formulas import rational_constant, read_constants
from ..shapes import Mixtures, Shape, Shaped
from ..symmetry import Mirrored, Symmetry
from .categories import numbered, read_labels
from .notation import Scope, with_definitions

INFINITY = r"(?i:inf|infinity|oo|\u221e)"


def read_setting(data: Mapping[str, Any], finite: type[FiniteSupport] = FastSupport) -> tuple[Region, Scope]:
    """Read a table of axes, or a list of points with the names of their ``variables``; and `[define]`."""
    forms.check_setting(data)
    entry, where, listed = data["support"], data.get("where"), None
    (labels, categories), defined = read_labels(data), data.get("define") or {}
    with located("[support]"):
        names = tuple(map(check_name, entry if isinstance(entry, dict) else data["variables"]))
        if len(set(names)) < len(names):
            raise InputError("two variables have one name")
    if isinstance(entry, dict):
        axes = tuple(_named_axis(name, numbered(values, labels)) for name, values in entry.items())
    else:
        axes, listed = _read_listed(numbered(entry, labels), len(names))
    whole = (WideSupport if len(names) > limits.FEW_VARIABLES else Region)(names, axes)
    whole = finite(names, axes, None, listed) if (is_numbered := listed is not None or is_finite(whole)) else whole
    short = ((name, axis) for name, axis in zip(names, axes, strict=True) if can_be_listed(axis) and axis.size <= 2)
    events = [name for name, axis in short if set(axis) <= {ZERO, ONE}]
    is_visited = is_numbered and (len(axes) > 1 or axes[0].size <= limits.DENSE_FACTS)
    is_swept = isinstance(whole, WideSupport) and all(map(can_be_listed, axes))
    forms.check_network(links := data.get("network", {}), events)
    network = {name: links[name] for name in names if name in links}
    known = dict.fromkeys((*names, *defined, *[CONNECTED] * bool(network), *labels))
    scope = Scope(names, set(events), known, network, categories, labels)
    scope = with_definitions(scope, defined, is_visited or is_swept)
    if where is None:
        return whole, scope
    with located("where"):
        if isinstance(where, str):
            return replace(whole, where=scope.formula(scope.parse(where), "where", where)), scope
        return replace(whole, where=bytes(value != 0 for value in read_values(where["values"], whole).values)), scope


def _named_axis(name: str, entry: object) -> Axis:
    with located(f"[support] {name}"):
        return read_axis(entry)


def can_be_listed(axis: Axis) -> bool:
    return bool(axis.listed or axis.step) and 0 < axis.size <= limits.POINTS


def is_finite(support: Region) -> bool:
    """Tell whether the points of a support are few enough to be visited."""
    is_grid = all(map(can_be_listed, support.axes)) and math.prod(axis.size for axis in support.axes) <= limits.POINTS
    return isinstance(support, FiniteSupport) or (is_grid and type(support) is Region)


def axis_of(values: Sequence[fmpq]) -> Axis:
    """Make the axis of some distinct values, in any order."""
    ordered = sorted(values)
    gaps = [after - before for before, after in pairwise(ordered)]
    if ZERO in gaps:
        raise InputError(f"the value {short_text(ordered[gaps.index(ZERO)])} is listed twice")
    return Axis(ordered[0], ordered[-1], gaps[0] if gaps else ONE) if len(set(gaps)) < 2 else Axis.of(ordered)


def range_parts(text: str) -> tuple[str, str, str | None] | None:
    """Split ``"a..b"`` or ``"a..b step c"``. Give None for any other text."""
    start, dots, rest = text.partition("..")
    if not dots or rest.startswith(".") or ".." in rest:
        return None
    end, *steps = re.split(r"(?i)\bstep\b", rest, maxsplit=1)
    return start.strip(), end.strip(), steps[0].strip() if steps else None


def read_axis(entry: object) -> Axis:
    """Read ``"a..b"``, ``"a..b step c"``, ``"real"``, ``"real a..b"`` or a list of values."""
    if isinstance(entry, list) and entry and all(isinstance(value, str) for value in entry):
        return axis_of([rational_constant(value) for value in entry])
    text = entry.translate(TYPOGRAPHY).strip() if isinstance(entry, str) else ""
    is_real = bool(re.match(r"(?i)real\b", text))
    if (parts := range_parts(text[4:].strip() or "-inf..inf" if is_real else text)) is None:
        raise supports.no_range(entry, is_real)
    supports.check_step(parts[2], is_real)
    low, high = _end(parts[0], is_low=True), _end(parts[1], is_low=False)
    step = ZERO if is_real else ONE if parts[2] is None else rational_constant(parts[2])
    if (step <= 0 and not is_real) or (low is not None and high is not None and high < low):
        raise InputError(f"{supports.RISING}, with a positive step")
    if high is not None and (last := Axis(low, high, step).floor(high)) != high:
        reached = f"the last value they reach is {short_text(last)}"
        raise InputError(f"steps of {short_text(step)} miss the end of the range; {reached}")
    return Axis(low, high, step)


def _end(text: str, is_low: bool) -> fmpq | None:
    if not re.fullmatch(INFINITY, text.lstrip("+-").strip()):
        return rational_constant(text)
    supports.check_endless_end(text, is_low)
    return None


def _read_listed(entry: list[object], dimension: int) -> tuple[tuple[Axis, ...], Indices]:
    """Read a support that is a list of points. Each variable's axis has the values that occur."""
    points: dict[Point, int] = {}
    for place, row in enumerate(entry, 1):
        with located(f"[support] point {place}"):
            if (first := points.setdefault(read_constants(row, dimension), place)) != place:
                raise InputError(f"it repeats point {first}")
    columns = list(zip(*points, strict=True))
    axes = tuple(axis_of(list(set(column))) for column in columns)
    ranks = [list(map(axis.rank, column)) for axis, column in zip(axes, columns, strict=True)]
    return axes, np.array(ranks, dtype=np.int64)


def read_shapes(
    entry: Mapping[str, str | list[str]], support: Region, is_list: bool
) -> tuple[Region, tuple[Shape, ...]]:
    """Give the atoms of the problem's laws, and its shapes that are rows.

    ``is_list`` tells whether the support was written point by point.
    """
    shapes, lines, is_alone = list[Shape](), list[Shaped](), len(entry) == 1 and is_finite(support)
    for name, texts in entry.items():
        with located(f"[shape] {name}"):
            axis = support.axes[support.names.index(name)]
            centre, mode, is_open = read_shape([texts] if isinstance(texts, str) else texts, name, axis)
            size, needs_rows = axis.size * can_be_listed(axis), is_list or axis.listed or type(support.where) is bytes
            is_sparse = is_alone and bool(support.names[1:] or support.where) and centre is None and not is_open
            if needs_rows or 0 < size <= (limits.SHAPE_VALUES if is_sparse else limits.LONG_SHAPE):
                check_shape_rows(size, is_open, is_alone)
                peaks = [(0, size - 1)] * is_open if mode is None else [(axis.rank(mode),) * 2]
                shapes += [Shape(support, name, axis, first, last) for first, last in peaks]
                shapes += [] if centre is None else [Symmetry(support, name, axis, 0, 0, centre=centre)]
                continue
            points = Region((name,), (axis,), None if support.names[1:] else support.where)
            line = Mixtures(points.names, points.axes, points.where, axis.start if mode is None else mode)
            line = line.around(line.mode, axis.ends) if is_open else line
            lines.append(line if centre is None else Mirrored.of(points, centre, mode))
    if lines and support.names[1:]:
        lines.sort(key=lambda line: support.names.index(line.names[0]))
        return Marginals(support.names, support.axes, support.where, whole=support, shaped=tuple(lines)), tuple(shapes)
    return lines[0] if lines else support, tuple(shapes)


def read_shape(texts: list[str], name: str, axis: Axis) -> tuple[fmpq | None, fmpq | None, bool]:
    """Give the centre of symmetry and the mode, where there are such; and tell whether a mode is not known.

    A law that is symmetric and unimodal has a mode at the value that is nearest to its centre.
    """
    found = [(text, re.fullmatch(r"(?is)symmetric\s+about\b(.*)", text.strip())) for text in texts]
    centres = {rational_constant(match[1].strip()) for _, match in found if match}
    modes = {_mode(text, name, axis) for text, match in found if not match}
    supports.check_shape_list(len(centres), len(modes - {None}))
    stated = next((mode for mode in modes if mode is not None), None)
    if not centres:
        return None, stated, stated is None
    (centre,), step = centres, axis.step
    near = axis.listed or [x for x in (axis.floor(centre), axis.floor(centre) + step) if axis.contains(x)]
    if not any(axis.contains(2 * centre - value) for value in near):
        raise InputError(f"no value of {name} has its mirror image about {short_text(centre)} on the axis")
    nearest = min(near, key=lambda value: (abs(value - centre), -value))
    supports.check_symmetric_mode(stated, centre, nearest)
    return centre, nearest if modes else None, False


def _mode(text: str, name: str, axis: Axis) -> fmpq | None:
    shape, ends = text.strip().lower(), {"decreasing": axis.low, "increasing": axis.high}
    if given := re.fullmatch(r"unimodal\s+at\b(.*)", shape, re.DOTALL):
        if not axis.contains(mode := rational_constant(given[1].strip())):
            raise InputError(f"the mode {short_text(mode)} is not a value of {name}")
        return mode
    supports.check_shape(text, shape, ends)
    return ends.get(shape)
