"""`Problem`, and the ways to get one."""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from .. import examples
from ..errors import InputError, brief, located, warn
from ..inputs.document import read_problem
from ..inputs.files import PathLike
from ..inputs.problem_file import read_keys
from ..inputs.reading import Reading
from ..inputs.review import dropped_facts
from ..inputs.stated import StatedProblem, parse_stated
from ..trusted import limits, work
from ..trusted.problem.computed import Computed
from ..trusted.problem.problem import MomentProblem


class Problem:
    """A support, facts ``low <= E[g(X)] <= high``, and an objective. It takes the keys of a problem file.

    ``source`` is the file that it came from, if any. ``floats_read`` is True if some number was a float, and so was
    read as its shortest decimal. ``notes`` say what else the reader should know of how the input was taken.
    """

    source: str | None
    floats_read: bool
    notes: tuple[str, ...]

    def __init__(
        self,
        *,
        support: Any = None,
        objective: Any = None,
        moments: Any = None,
        moments_from: Mapping[str, Any] | None = None,
        order: int | None = None,
        where: Any = None,
        rounded: bool | None = None,
        shape: Mapping[Any, str] | None = None,
        claims: Mapping[str, Any] | None = None,
        events: Mapping[str, Any] | None = None,
        variables: Any = None,
        tolerance: Any = None,
        **unknown_keys: Any,
    ) -> None:
        keys = {"support": support, "objective": objective, "moments": moments, "moments_from": moments_from}
        keys |= {"order": order, "where": where, "rounded": rounded, "shape": shape, "claims": claims}
        keys |= {"events": events, "variables": variables, "tolerance": tolerance}
        self._read({key: value for key, value in keys.items() if value is not None} | unknown_keys, None, Reading())

    def _read(self, keys: Mapping[str, Any], source: str | None, reading: Reading) -> None:
        with naming(source):
            self._stated = read_problem(keys, reading)
        self.source, self.floats_read, self.notes = source, reading.floats_read, tuple(dict.fromkeys(reading.notes))
        for doubt in dict.fromkeys(reading.doubts):
            warn(doubt)

    def __getstate__(self) -> ProblemState:
        return self._stated.text, self.source, self.floats_read, self.notes

    def __setstate__(self, state: ProblemState) -> None:
        text, self.source, self.floats_read, self.notes = state
        with naming(self.source):  # The first release pickled the data, and not their text.
            self._stated = parse_stated(json.loads(text) if isinstance(text, str) else text)

    @property
    def variables(self) -> tuple[str, ...]:
        return self._stated.meaning.support.names

    @property
    def order(self) -> int | None:
        """The order as stated, or None."""
        return self._stated.meaning.asked_order

    def to_dict(self) -> dict[str, Any]:
        """Give the keys as JSON data, with every number as text and data files inlined."""
        return dict(self._stated.to_json())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and (self.variables, self.to_dict()) == (other.variables, other.to_dict())

    def __hash__(self) -> int:
        return hash((self.variables, self._stated.meaning.objective.shown))

    def __repr__(self) -> str:
        return f"<Problem: E[{self._stated.meaning.objective.shown}] in {', '.join(self.variables)}>"


ProblemState = tuple[str, str | None, bool, tuple[str, ...]]
"""What a problem pickles as: its JSON text, source, ``floats_read`` and notes."""


def naming(source: str | None) -> AbstractContextManager[None]:
    """Name a problem's file in the errors of a block."""
    return located(source and brief(source, 200), ", ")


def from_keys(keys: Mapping[str, Any], source: str | None, folder: Path, needs_objective: bool = True) -> Problem:
    problem = Problem.__new__(Problem)
    problem._read(keys, source, Reading(folder, needs_objective))
    return problem


def from_file(path: PathLike, needs_objective: bool = True) -> Problem:
    with work.allowance(limits.STEPS_FOR_A_FILE, "it is past the limit on work for a file of its size", scale=1):
        with located(brief(path, 200)):
            keys = read_keys(path)
        return from_keys(keys, str(path), Path(path).parent, needs_objective)


def notes_at(problem: Problem, meaning: MomentProblem) -> tuple[str, ...]:
    """Give a problem's notes at some order, which may drop other facts than its own does."""
    own, dropped = dropped_facts(meaning_of(problem)), dropped_facts(meaning)
    for doubt in dropped if dropped != own else ():
        warn(doubt)
    notes = [*(note for note in problem.notes if note not in own), *dropped]
    highest = max(fact.function.degree or 0 for fact in meaning.facts)
    if highest < meaning.order and not isinstance(meaning.source, Computed):
        notes.append(f"No moment of an order above {highest} is given.")
    return tuple(notes)


def from_state(state: ProblemState) -> Problem:
    problem = Problem.__new__(Problem)
    problem.__setstate__(state)
    return problem


def stated_of(problem: Problem, order: int | None = None) -> StatedProblem:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {brief(problem)}; read a file with load(path)")
    return problem._stated.at_order(order)


def meaning_of(problem: Problem, order: int | None = None) -> MomentProblem:
    return stated_of(problem, order).meaning


def load(path: PathLike) -> Problem:
    """Read a problem file, TOML or JSON. Paths in it are relative to the file."""
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        raise InputError(f"expected a file name, not {brief(path)}")
    return from_file(path)


def example(name: str) -> Problem:
    """Give a bundled problem, such as ``"paper-4.4"``."""
    path = examples.path(name)
    return from_keys(read_keys(path), name, path.parent)


def events_problem(
    probabilities: Any = None,
    *,
    pairs: Any = None,
    names: Any = None,
    at_least: int | None = None,
    exactly: int | None = None,
    method: str | None = None,
    groups: Any = None,
    **keys: Any,
) -> Problem:
    """State a problem about events. The named arguments are the keys of ``[events]``; ``keys`` go to `Problem`."""
    events = {"probabilities": probabilities, "pairs": pairs, "names": names, "at_least": at_least, "exactly": exactly}
    return Problem(events=events | {"method": method, "groups": groups}, **keys)
