"""The keys ``support``, ``variables`` and ``where`` of a problem. This is where the kind of support is chosen."""

from __future__ import annotations

from dataclasses import replace

from ...errors import InputError, located
from .. import limits
from ..expressions.constants import read_expression
from ..expressions.syntax import check_name
from .axis import read_axis
from .finite import FiniteSupport
from .line import Line
from .listed import read_listed
from .span import read_span
from .table import read_table


def read_support(entry: object, variables: object = None, where: object = None) -> FiniteSupport | Line:
    """Read a table of axes, or a list of points with the names of their ``variables``."""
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
    if where is None:
        return whole
    with located("where"):
        if isinstance(where, dict) and set(where) == {"values"}:
            table = read_table(where["values"], whole)
            return replace(table.support, where=bytes(value != 0 for value in table.values))
        if not isinstance(where, str):
            raise InputError('expected a condition such as "x + y <= 20"')
        return replace(whole, where=read_expression(where, whole.names))


def _read_grid(entry: dict[str, object]) -> FiniteSupport | Line:
    axes = []
    for name, values in entry.items():
        with located(f"[support] {name}"):
            if (span := read_span(values)) and len(entry) == 1:
                return Line((name,), span)
            if span:
                raise InputError(
                    f"an axis that is real, endless or past the limit of {limits.POINTS:,} points must be the only one"
                )
            axes.append(read_axis(values))
    return FiniteSupport(tuple(entry), tuple(axes))
