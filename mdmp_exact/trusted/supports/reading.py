"""The keys ``support``, ``variables``, ``where`` and ``define`` of a problem. The kind of support is chosen here."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TypeAlias

from ...errors import InputError, located
from .. import limits
from ..expressions.scope import Scope, read_scope
from ..expressions.syntax import check_name
from ..numbers import ONE, ZERO
from .axis import Axis, read_axis
from .finite import FiniteSupport
from .line import Line
from .listed import read_listed
from .space import Space
from .span import Span, read_span
from .table import read_table

Points: TypeAlias = FiniteSupport | Line | Space
"""A support whose atoms are points."""


def read_support(entry: object, variables: object = None, where: object = None, define: object = None) -> Points:
    return read_setting(entry, variables, where, define)[0]


def read_setting(entry: object, variables: object, where: object, define: object) -> tuple[Points, Scope]:
    """Read a table of axes, or a list of points with the names of their ``variables``; and `[define]`."""
    names = list(entry) if isinstance(entry, dict) else variables
    if not entry or not isinstance(entry, dict | list) or not isinstance(names, list) or not names:
        raise InputError('[support]: give each variable its values, as in x = "0..10"')
    with located("[support]"):
        if len(set(map(check_name, names))) < len(names):
            raise InputError("two variables have one name")
        if len(names) > limits.VARIABLES:
            raise InputError(f"past the limit of {limits.VARIABLES} variables")
    if isinstance(entry, dict) and variables is not None:
        raise InputError("variables: only a support that is a list of points takes this key")
    whole = _read_grid(entry) if isinstance(entry, dict) else read_listed(entry, tuple(names))
    events = [
        name
        for name, axis in zip(whole.names, whole.axes, strict=True)
        if isinstance(axis, Axis) and axis.size <= 2 and {axis[0], axis.last} <= {ZERO, ONE}
    ]
    is_listed = isinstance(whole, FiniteSupport) and (len(whole.axes) > 1 or whole.size <= limits.FACTS)
    scope = read_scope({} if define is None else define, whole.names, events, is_listed)
    if where is None:
        return whole, scope
    with located("where"):
        if isinstance(where, dict) and set(where) == {"values"}:
            table = read_table(where["values"], whole)
            return replace(table.support, where=bytes(value != 0 for value in table.values)), scope
        if not isinstance(where, str):
            raise InputError('expected a condition such as "x + y <= 20"')
        return replace(whole, where=scope.folded(scope.parse(where))), scope


def _read_grid(entry: dict[str, object]) -> Points:
    names, axes = tuple(entry), []
    for name, values in entry.items():
        with located(f"[support] {name}"):
            axes.append(read_span(values) or read_axis(values))
    finite = tuple(axis for axis in axes if isinstance(axis, Axis))
    if len(axes) == 1 and isinstance(axes[0], Span):
        return Line(names, axes[0])
    if len(finite) < len(axes) or math.prod(axis.size for axis in finite) > limits.POINTS:
        return Space(names, tuple(axes))
    return FiniteSupport(names, finite)
