"""A problem with parameters: its keys as they were given, and the problem that they state at each value."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import InputError, located, unknown
from ..threads import cached
from ..trusted.language import expression_text, mean_of, parse
from ..trusted.meaning.notation import has_notation
from ..trusted.meaning.problem import MomentProblem
from ..trusted.quantities import Fit
from .categories import with_labels
from .counting import COUNT
from .decisions import decision_names
from .document import KEYS, read_problem, refuse_misplaced
from .events import KEYS as EVENT_KEYS
from .events import unused_key
from .name_ranges import with_single_names
from .notation.textbook import parse_textbook
from .parameters import (
    MOST_COMBINATIONS,
    Parameters,
    Values,
    as_table,
    as_text,
    combinations,
    filled,
    places_of,
    read_parameters,
    refuse_clashes,
    unused_doubts,
    values_text,
)
from .python_numbers import is_sympy
from .reading import Keys, Reading, fact_pairs, is_sequence, known_keys, name_of
from .scipy_laws import is_scipy
from .stated import StatedProblem


@dataclass(frozen=True, eq=False)
class Template:
    """``declared`` are the parameters as the keys give them, and ``parameters`` with those ``settled`` since."""

    keys: Mapping[str, Any]
    declared: Parameters
    parameters: Parameters
    folder: Path
    floats_read: bool
    settled: frozenset[str] = frozenset()

    @property
    def is_scan(self) -> bool:
        return any(len(values) > 1 for values in self.parameters.values())

    @cached
    def places(self) -> dict[str, set[str]]:
        return places_of(self.keys, self.parameters)

    @property
    def moves_only_the_objective(self) -> bool:
        moving = [key for key, names in self.places.items() if any(len(self.parameters[name]) > 1 for name in names)]
        return moving == ["objective"] and self.keys.keys().isdisjoint(("events", "decide"))

    def read(self, values: Values) -> tuple[StatedProblem, Reading]:
        reading = Reading(self.folder, floats_read=self.floats_read)
        keys = filled(self.keys, values) | {"parameters": {name: str(value) for name, value in values.items()}}
        if "claims" in keys and any(self.declared[name] != (value,) for name, value in values.items()):
            del keys["claims"]
            reading.notes.append("The claims were not judged: they need each parameter to keep its one given value.")
        for doubt in unused_doubts(self.places, self.parameters):
            reading.doubt(doubt)
        with located(f"with {values_text(values)}" if self.places else None, ", "):
            return read_problem(keys, reading), reading

    def read_beside(self, values: Values, other: StatedProblem, seen: Reading) -> tuple[StatedProblem, Reading]:
        """Read the objective alone. ``other`` is the problem at other values, with what was ``seen`` in it."""
        kept = [note for note in seen.notes if not note.startswith("objective")]
        reading = replace(seen, notes=kept, doubts=[])
        with located(f"with {values_text(values)}", ", "):
            text = filled({"objective": self.keys["objective"]}, values)["objective"]
            return other.asking(text, values, reading), reading

    def read_any(self) -> tuple[StatedProblem, Reading]:
        """Read the problem at its first values. Those may be an edge that fails, so try others before giving up."""
        everything, errors = list(combinations(self.parameters)), []
        for place in sorted({0, len(everything) // 2, len(everything) - 1}):
            try:
                return self.read(everything[place])
            except InputError as error:
                errors.append(error)
        raise errors[0]

    def asked(self, example: MomentProblem) -> str:
        """Write the objective with its parameters, given the problem at some of their values."""
        events = known_keys(self.keys.get("events", {}), EVENT_KEYS)
        for key, relation in (("at_least", ">="), ("exactly", "==")):
            if isinstance(events.get(key), str):
                return f"P({COUNT} {relation} {expression_text(parse(events[key], self.parameters))})"
        if "objective" not in self.places:
            return "" if isinstance(example.quantity, Fit) else example.asked
        assert example.scope
        tree = parse_textbook(
            self.keys["objective"],
            [*example.scope.all_names, *self.parameters, COUNT, *map(name_of, as_table(self.keys.get("define")))],
        )
        return expression_text(tree if has_notation(tree) else mean_of(tree))

    def to_json(self, example: Keys, tables: Keys) -> Keys:
        """Give the keys as JSON data. Data that no parameter touches are inlined, as in the ``example``.

        That holds its ``tables`` only as facts.
        """
        example = (
            example | {"marginals": example.get("marginals", {}) | {x: write() for x, write in tables.items()}}
            if tables
            else example
        )
        inlined = [key for key in ("moments_from", "marginals") if not {key, "support"} & self.places.keys()]
        keys = {**self.keys, **{key: example[key] for key in inlined if key in example}}
        if "moments" in keys:
            facts: dict[str, Any] = {}
            for key, value in fact_pairs(keys["moments"]):
                facts[unused_key(_key_text(key), facts)] = value
            keys["moments"] = facts
        keys["parameters"] = {name: list(map(str, values)) for name, values in self.parameters.items()}
        return dict(_plain(keys))


def read_template(given: Mapping[str, Any], folder: Path, settings: Mapping[str, Any]) -> Template | None:
    """Give None for a problem with no parameters."""
    keys, reading = known_keys(given, KEYS), Reading()
    if "parameters" not in keys:
        return set_to(None, settings) if settings else None
    refuse_misplaced(keys)
    declared = read_parameters(keys.pop("parameters"), reading)
    refuse_clashes(with_single_names(keys), declared)
    keys = with_labels(keys, [*declared, *decision_names(keys)])
    return set_to(Template(as_text(keys, declared), declared, declared, folder, reading.floats_read), settings)


def set_to(template: Template | None, settings: Mapping[str, Any]) -> Template:
    """Give some parameters other values than the problem does."""
    if template is None:
        raise InputError("the problem has no [parameters] to set")
    for name in settings:
        if name not in template.declared:
            raise unknown("parameter", name, template.declared)
    reading = Reading(floats_read=template.floats_read)
    parameters = template.parameters | read_parameters(settings, reading, "the parameter")
    if math.prod(map(len, parameters.values())) > MOST_COMBINATIONS:
        raise InputError(f"[parameters]: past the limit of {MOST_COMBINATIONS:,} combinations")
    return replace(
        template, parameters=parameters, floats_read=reading.floats_read, settled=template.settled.union(settings)
    )


def _plain(entry: Any) -> Any:
    if isinstance(entry, str | bool | int) or entry is None:
        return entry
    if is_sympy(entry) and getattr(entry, "free_symbols", None):
        return Reading().expression(entry, tuple(map(str, entry.free_symbols)))
    if callable(entry) or is_scipy(entry):
        kind = "one of SciPy's laws" if is_scipy(entry) else "a Python function"
        raise InputError(f"a problem that has both parameters and {kind} cannot be saved; fix them with at()")
    if isinstance(entry, Mapping):
        return {_key_text(key): _plain(value) for key, value in entry.items()}
    return list(map(_plain, entry)) if is_sequence(entry) else Reading().number(entry)


def _key_text(key: Any) -> str:
    if isinstance(key, tuple) and key and all(isinstance(part, str) for part in key):
        return ", ".join(key)
    if not (isinstance(key, str) or is_sympy(key) or callable(key)):
        raise InputError("to save a problem with parameters, write each of its keys as text")
    return str(_plain(key))
