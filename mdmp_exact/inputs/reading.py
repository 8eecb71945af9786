"""The state of reading one problem: where its paths start, and what the user should be told about it."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from flint import fmpq

from ..errors import InputError, brief, unknown
from ..results.records import AlikeEvents
from ..trusted.core.numbers import ZERO
from ..trusted.core.terms import KEYWORDS
from ..trusted.language import ARITIES, NAME, SYNONYMS, TOKEN
from ..trusted.meaning.categories import Categories
from .notation.categories import QUOTED, LabelCheck, Labels, Role, matched, quoted
from .notation.textbook import plain_notation
from .python_numbers import is_float, is_sympy, number_text

Keys: TypeAlias = dict[str, Any]
"""A problem's keys as JSON data, a *document*. It stays inside the reader: `StatedProblem` is what leaves."""

SYMPY_EQUALITY = "In SymPy, x == 0 and x != 0 are at once False and True; write Eq(x, 0) or Ne(x, 0)"


@dataclass
class Reading:
    folder: Path = field(default_factory=Path)
    floats_read: bool = False
    has_events: bool = False
    tolerance: fmpq = ZERO
    rounded_values: list[str] = field(default_factory=list)
    """The values that ``rounded`` is about, if the document holds only their sums."""
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    typed: dict[str, str] = field(default_factory=dict)
    """What the user typed, for each expression that a document holds in other words. Doubts are about that."""
    fact_names: dict[str, str] = field(default_factory=dict)
    """The user's name for each key of `[moments]` that a document holds in other words."""
    alike: AlikeEvents | None = None
    """The events, if they were counted with no loss."""
    counted: Keys | None = None
    """The same keys with the events counted, where a release counted them by default."""
    labels: dict[str, Labels] = field(default_factory=dict)
    """Those of each variable and each definition that has any, in the order in which they were given."""
    categories: Categories = field(default_factory=Categories)
    names: Collection[str] = ()
    """The variables and the definitions."""
    decisions: list[str] = field(default_factory=list)
    deciding: dict[str, str] = field(default_factory=dict)
    """The decisions, and the definitions that use any, each with its text."""
    unsorted: set[str] = field(default_factory=set)
    """The variables whose values were listed out of their order."""
    tables: dict[str, Callable[[], Any]] = field(default_factory=dict)
    """The lines of `[marginals]` that a document holds only as facts, each with a way to write out its data."""
    margins: list[tuple[str, Any]] = field(default_factory=list)
    """Facts that follow from those tables: the law of each of their variables."""

    def doubt(self, note: str) -> None:
        """Add a note that names another reading. In Python it is a warning too."""
        self.notes.append(note)
        self.doubts.append(note)

    def as_typed(self, text: str) -> str:
        return self.typed.get(text, text)

    def number(self, value: Any) -> str:
        if not isinstance(value, str | int):
            self.floats_read |= (is_float(value) and abs(value) != float("inf")) or _has_sympy_floats(value)
        return number_text(value)

    def label(self, name: str, text: str) -> str:
        """Give the label of a variable or a definition that some text spells."""
        if not text.strip():
            raise InputError(f"the label of {name} is missing")
        return matched(quoted(text.strip()), self.labels[name], name, self.notes.append)

    def place_on_axis(self, name: str, text: str) -> fmpq:
        """Give the number that stands for a label of a variable."""
        label = self.label(name, text)
        return next(value for value, other in self.categories[name].items() if other == label)

    def level(self, value: Any) -> str | list[str]:
        """Read a moment's value: a number, or an interval whose open ends are None or infinite."""
        if isinstance(value, bool):
            raise InputError(f"expected a number, not {str(value).lower()}")
        if not is_sequence(value):
            return self._value(value)
        ends = list(value)
        if len(ends) != 2:
            raise InputError(f"an interval is [low, high], not {len(ends)} values")
        return [far if end is None else self._value(end) for end, far in zip(ends, ("-inf", "inf"), strict=True)]

    def fact_value(self, value: Any, write: Callable[[Any], Any]) -> str | list[str]:
        """Read a value of `[moments]`. An end may be an expression in means or variables, to ``write`` as a key is."""

        def end(given: Any) -> Any:
            is_symbolic = is_sympy(given) and getattr(given, "free_symbols", None)
            return write(given) if is_symbolic or (isinstance(given, str) and names_something(given)) else given

        return self.level(list(map(end, value)) if is_sequence(value) else end(value))

    def _value(self, value: Any) -> str:
        text = self.number(value)
        return f"{share[1]}e-2" if (share := re.fullmatch(r"([+-]?[0-9]+(?:\.[0-9]*)?) ?%", text)) else text

    def expression(self, value: Any, names: Collection[str], owner: str = "the support", role: Role = "number") -> str:
        """Give an expression as text in the plain notation. Its ``names`` belong to the ``owner``."""
        if isinstance(value, bool):
            raise InputError(f"it is Python's {value}, and no condition. {SYMPY_EQUALITY}")
        if isinstance(value, str):
            labels = LabelCheck(self.labels, self.notes.append)
            check = partial(labels.in_role, role)
            needs_it = bool(self.labels or re.search(QUOTED, value))
            if (plain := plain_notation(value, names, owner, check if needs_it else None)) != value:
                self.typed[plain] = value
            return plain
        if not is_sympy(value):
            return self.number(value)
        from .sympy_text import expression_text

        self.floats_read |= _has_sympy_floats(value)
        if names and not getattr(value, "free_symbols", True):
            self.doubt(f"A SymPy expression is the constant {brief(value)}. {SYMPY_EQUALITY}.")
        text = expression_text(value, tuple(names))
        return self.expression(text, names, owner, role) if self.labels else text


def is_for_each(value: Any) -> bool:
    """Tell whether a fact's value is marked as that at each value of the variables after the bar."""
    return isinstance(value, Mapping) and set(value) == {"each"}


def names_something(value: str) -> bool:
    """Tell whether a fact's value has a name that is no number's and no function's, such as that of a variable."""
    words = {token.lower() for token in TOKEN.findall(value) if re.fullmatch(NAME, token)}
    return bool(words.difference(ARITIES, SYNONYMS, KEYWORDS, ("e", "pi", "inf", "nan")))


def _has_sympy_floats(value: Any) -> bool:
    if not is_sympy(value):
        return False
    from .sympy_text import has_floats

    return has_floats(value)


def is_sequence(value: object) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0
    )


def listed(value: Any) -> list[Any]:
    return list(value) if is_sequence(value) else [value]


def fact_pairs(entry: Any) -> list[tuple[Any, Any]]:
    """Give each function of `[moments]` with its value, from a table, a Series or a list of pairs."""
    pairs = list(entry.items()) if hasattr(entry, "items") and not hasattr(entry, "columns") else listed(entry)
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise InputError(
            '[moments]: expected a table of entries such as "x^2" = 12.5; in Python, a dict or a list of pairs'
        )
    return [(key, value) for key, value in pairs]


def name_of(key: Any) -> str:
    return key if isinstance(key, str) else brief(key, 1000)


def by_name(table: Any, convert: Callable[[Any], Any]) -> Any:
    """Convert the values of a table whose keys are names or symbols. Anything else is left for the parser to refuse."""
    return {name_of(key): convert(value) for key, value in table.items()} if isinstance(table, Mapping) else table


def whole_number(value: Any) -> Any:
    """Turn a whole number in any form into an `int`. Anything else is left for the parser to refuse."""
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
