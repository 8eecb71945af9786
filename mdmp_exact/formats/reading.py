"""The state of reading one problem: where its paths start, and what the user should be told about it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError, brief, unknown
from ..python_numbers import is_float, is_sympy, number_text


@dataclass
class Reading:
    folder: Path = field(default_factory=Path)
    needs_objective: bool = True
    floats_read: bool = False
    notes: list[str] = field(default_factory=list)

    def number(self, value: Any) -> str:
        if not isinstance(value, str | int):
            self.floats_read |= (is_float(value) and abs(value) != float("inf")) or _has_sympy_floats(value)
        return number_text(value)

    def level(self, value: Any) -> str | list[str]:
        """Read a moment's value: a number, or an interval whose open ends are None or infinite."""
        if isinstance(value, bool):
            raise InputError(f"expected a number, not {str(value).lower()}")
        if not is_sequence(value):
            return self.number(value)
        ends = list(value)
        if len(ends) != 2:
            raise InputError(f"an interval is [low, high], not {len(ends)} values")
        return [far if end is None else self.number(end) for end, far in zip(ends, ("-inf", "inf"), strict=True)]

    def expression(self, value: Any, names: tuple[str, ...]) -> str:
        if not is_sympy(value):
            return value if isinstance(value, str) else self.number(value)
        from ..sympy_text import expression_text

        self.floats_read |= _has_sympy_floats(value)
        return expression_text(value, names)


def _has_sympy_floats(value: Any) -> bool:
    if not is_sympy(value):
        return False
    from ..sympy_text import has_floats

    return has_floats(value)


def is_sequence(value: object) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0
    )


def whole_number(value: Any) -> Any:
    """Turn a whole number in any form into an `int`. Anything else is left for the model to refuse."""
    try:
        text = number_text(value).removesuffix(".0")
    except InputError:
        return value
    return int(text) if text.isascii() and text.isdigit() and len(text) < 20 and not isinstance(value, bool) else value


def known_keys(table: Any, known: Collection[str]) -> dict[str, Any]:
    """Spell a table's keys as the ``known`` ones, whatever their letter case, and drop those that are None."""
    if not isinstance(table, Mapping):
        raise InputError(f"expected a table with keys such as {next(iter(known))}, not {brief(table)}")
    found: dict[str, Any] = {}
    for key, value in table.items():
        name = key.strip().lower() if isinstance(key, str) else key
        if name not in known:
            raise unknown("key", key, known)
        if name in found:
            raise InputError(f"the key {name} appears twice")
        if value is not None:
            found[name] = value
    return found
