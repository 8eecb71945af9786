"""`Problem`, and the ways to get one."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from .. import examples
from ..errors import InputError, brief, located
from ..formats.document import to_document
from ..formats.files import PathLike
from ..formats.problem_file import read_keys
from ..formats.reading import Reading
from ..model.model import Document, Model


class Problem:
    """A finite support, facts ``low <= E[g(X)] <= high``, and an objective. It takes the keys of a problem file.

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
        moments: Mapping[Any, Any] | None = None,
        moments_from: Mapping[str, Any] | None = None,
        order: int | None = None,
        where: Any = None,
        rounded: bool | None = None,
        shape: Mapping[Any, str] | None = None,
        claims: Mapping[str, Any] | None = None,
        events: Mapping[str, Any] | None = None,
        variables: Any = None,
        **unknown_keys: Any,
    ) -> None:
        keys = {"support": support, "objective": objective, "moments": moments, "moments_from": moments_from}
        keys |= {"order": order, "where": where, "rounded": rounded, "shape": shape, "claims": claims}
        keys |= {"events": events, "variables": variables}
        reading = Reading()
        document = to_document({key: value for key, value in keys.items() if value is not None} | unknown_keys, reading)
        self.__setstate__((document, None, reading.floats_read, tuple(reading.notes)))

    def __getstate__(self) -> ProblemState:
        return self._model.document, self.source, self.floats_read, self.notes

    def __setstate__(self, state: ProblemState) -> None:
        document, self.source, self.floats_read, self.notes = state
        with naming(self.source):
            self._model = Model(document)

    @property
    def variables(self) -> tuple[str, ...]:
        return self._model.support.names

    @property
    def order(self) -> int | None:
        """The order as stated, or None."""
        return self._model.document.get("order")

    def to_dict(self) -> dict[str, Any]:
        """Give the keys as JSON data, with every number as text and data files inlined."""
        return copy.deepcopy(self._model.document)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and (self.variables, self._model.document) == (
            other.variables,
            other._model.document,
        )

    def __hash__(self) -> int:
        return hash((self.variables, self._model.objective.text))

    def __repr__(self) -> str:
        return f"<Problem: E[{brief(self._model.objective.text)}] in {', '.join(self.variables)}>"


ProblemState = tuple[Document, str | None, bool, tuple[str, ...]]
"""What a problem pickles as: its document, source, ``floats_read`` and notes."""


def naming(source: str | None) -> AbstractContextManager[None]:
    """Name a problem's file in the errors of a block."""
    return located(source and brief(source, 200), ", ")


def read_state(keys: Mapping[str, Any], source: str | None, folder: Path, needs_objective: bool = True) -> ProblemState:
    reading = Reading(folder, needs_objective)
    with naming(source):
        return to_document(keys, reading), source, reading.floats_read, tuple(reading.notes)


def read_file_state(path: PathLike, needs_objective: bool = True) -> ProblemState:
    with located(brief(path, 200)):
        keys = read_keys(path)
    return read_state(keys, str(path), Path(path).parent, needs_objective)


def from_state(state: ProblemState) -> Problem:
    problem = Problem.__new__(Problem)
    problem.__setstate__(state)
    return problem


def model_of(problem: Problem, order: int | None = None) -> Model:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {brief(problem)}; read a file with load(path)")
    return problem._model.at_order(order)


def load(path: PathLike) -> Problem:
    """Read a problem file, TOML or JSON. Paths in it are relative to the file."""
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        raise InputError(f"expected a file name, not {brief(path)}")
    return from_state(read_file_state(path))


def example(name: str) -> Problem:
    """Give a bundled problem, such as ``"paper-4.4"``."""
    path = examples.path(name)
    return from_state(read_state(read_keys(path), name, path.parent))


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
