"""`Problem`, and the ways to get one."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from .. import examples, limits, work
from ..conversions import to_fraction
from ..errors import InputError, TimeLimitError, brief, listing, located, warn
from ..inputs.counting import COUNT, COUNTED_ABOVE
from ..inputs.document import read_problem
from ..inputs.files import PathLike
from ..inputs.parameters import Values, combinations
from ..inputs.problem_file import read_keys
from ..inputs.reading import Reading
from ..inputs.review import dropped_facts
from ..inputs.stated import StatedProblem, parse_stated
from ..inputs.template import Template, read_template, set_to
from ..results.records import AlikeEvents
from ..trusted.meaning.problem import MomentProblem
from ..trusted.meaning.sources import Computed
from ..trusted.quantities import Fit
from ..trusted.statement import BRIEF, names_text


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
        mass: Any = None,
        marginals: Mapping[Any, Any] | None = None,
        define: Mapping[Any, Any] | None = None,
        parameters: Mapping[Any, Any] | None = None,
        name: str | None = None,
        network: Mapping[Any, Any] | None = None,
        decide: Mapping[Any, Any] | None = None,
        independent: Mapping[Any, Any] | None = None,
        **unknown_keys: Any,
    ) -> None:
        keys = {"support": support, "objective": objective, "moments": moments, "moments_from": moments_from}
        keys |= {"order": order, "where": where, "rounded": rounded, "shape": shape, "claims": claims}
        keys |= {"events": events, "variables": variables, "tolerance": tolerance, "name": name}
        keys |= {"independent": independent, "decide": decide}
        keys |= {"mass": mass, "marginals": marginals, "define": define, "parameters": parameters, "network": network}
        self._read({key: value for key, value in keys.items() if value is not None} | unknown_keys, None, Path(), {})

    def _read(self, keys: Mapping[str, Any], source: str | None, folder: Path, settings: Mapping[str, Any]) -> None:
        with naming(source):
            template, reading = read_template(keys, folder, settings), Reading(folder)
            stated, reading = template.read_any() if template else (read_problem(keys, reading), reading)
        self._keep(stated, reading, source, template)

    def _keep(self, stated: StatedProblem, reading: Reading, source: str | None, template: Template | None) -> None:
        """``stated`` is the problem at some one value of each parameter."""
        self._stated, self._template, self._alike, self._tables = stated, template, reading.alike, reading.tables
        self._fact_names = tuple(reading.fact_names.items())
        self._counted = reading.counted and partial(from_keys, reading.counted, source, reading.folder)
        self.source, self.floats_read, self.notes = source, reading.floats_read, tuple(dict.fromkeys(reading.notes))
        for doubt in dict.fromkeys(reading.doubts):
            warn(doubt)

    def __getstate__(self) -> ProblemState:
        return (
            json.dumps(self.to_dict()) if is_scan(self) else self._stated.text,
            self.source,
            self.floats_read,
            self.notes,
            self._alike,
            self._fact_names,
        )

    def __setstate__(self, state: ProblemState) -> None:
        text, source = state[:2]
        document = json.loads(text) if isinstance(text, str) else text  # The first release pickled the data.
        if any(isinstance(values, list) for values in document.get("parameters", {}).values()):
            self._read(document, source, Path(), {})
        else:
            with naming(source):
                self._stated, self._template = parse_stated(document), None
        self.source, self.floats_read, self.notes = state[1:4]
        self._alike, self._fact_names, self._counted = (*state, None)[4], (*state, (), ())[5], None

    @property
    def name(self) -> str | None:
        """The problem's own label, which is copied to its results."""
        return self._stated.name

    @property
    def variables(self) -> tuple[str, ...]:
        return (COUNT,) if self._stated.shows_count else self._stated.meaning.support.names

    @property
    def order(self) -> int | None:
        """The order as stated, or None."""
        return self._stated.meaning.asked_order

    @property
    def parameters(self) -> dict[str, tuple[Fraction, ...]]:
        """The values of each parameter."""
        found = self._template.parameters if self._template else {k: (v,) for k, v in self._stated.parameters.items()}
        return {name: tuple(map(to_fraction, values)) for name, values in found.items()}

    def at(self, /, **parameters: Any) -> Problem:
        """Give the problem with other values for some parameters: a number for each, or a list or a range."""
        problem = Problem.__new__(Problem)
        with naming(self.source):
            template = set_to(self._template, parameters)
            problem._keep(*template.read_any(), self.source, template)
        return problem

    def to_dict(self) -> dict[str, Any]:
        """Give the keys as JSON data, with every number as text and data files inlined."""
        document = {key: value for key, value in self._stated.to_json().items() if key != "decision"}
        return self._template.to_json(document, self._tables) if self._template and self._template.is_scan else document

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and (self.variables, self.to_dict()) == (other.variables, other.to_dict())

    def __hash__(self) -> int:
        return hash((self.variables, self._stated.meaning.objective.shown))

    def __repr__(self) -> str:
        meaning = self._stated.meaning
        asked = "whether a law fits" if isinstance(meaning.quantity, Fit) else meaning.asked
        asked = f"a scan over {listing(self.parameters)}" if is_scan(self) else asked
        names = names_text(self.variables, BRIEF) if len(self.variables) > BRIEF else ", ".join(self.variables)
        return f"<Problem: {asked} in {names}>"


ProblemState = tuple[str, str | None, bool, tuple[str, ...], AlikeEvents | None, tuple[tuple[str, str], ...]]
"""What a problem pickles as: its JSON text, source, ``floats_read``, notes, any counted events, and facts' names."""


def naming(source: str | None) -> AbstractContextManager[None]:
    """Name a problem's file in the errors of a block."""
    return located(source and brief(source, 200), ", ")


def from_keys(
    keys: Mapping[str, Any], source: str | None, folder: Path, settings: Mapping[str, Any] | None = None
) -> Problem:
    problem = Problem.__new__(Problem)
    problem._read(keys, source, folder, settings or {})
    return problem


def from_file(path: PathLike, settings: Mapping[str, Any] | None = None, first: Sequence[int | None] = ()) -> Problem:
    """``first`` holds the first order that will be solved, if that is known. None stands for the file's own."""
    with work.allowance(limits.STEPS_FOR_A_FILE, "it is past the limit on work for a file of its size", scale=1):
        with located(brief(path, 200)):
            keys = read_keys(path)
        with naming(str(path)):
            for order in first if "moments_from" in keys else ():
                from ..inputs.data import refuse_too_many_moments

                refuse_too_many_moments(keys, keys.get("order") if order is None else order)
        return from_keys(keys, str(path), Path(path).parent, settings)


def is_scan(problem: Problem) -> bool:
    return bool(problem._template and problem._template.is_scan)


def instances(
    problem: Problem, watching: Callable[[], AbstractContextManager[None]]
) -> Iterator[tuple[Values, Problem | InputError | TimeLimitError]]:
    """Give the problem at each combination of its parameters' values, or the error that reading it there raises.

    ``watching`` holds each reading to its time limit.
    """
    template, first = problem._template, None
    if not (template and template.is_scan):
        yield problem._stated.parameters, problem
        return
    for values in combinations(template.parameters):
        instance = Problem.__new__(Problem)
        try:
            with naming(problem.source), watching():
                read = template.read_beside(values, *first) if first else template.read(values)
        except (InputError, TimeLimitError) as error:
            yield values, error
            continue
        first = first or (read if template.moves_only_the_objective else None)
        instance._keep(*read, problem.source, None)
        yield values, instance


def notes_at(problem: Problem, meaning: MomentProblem) -> tuple[str, ...]:
    """Give a problem's notes at some order, which may drop other facts than its own does."""
    before, dropped = dropped_facts(problem._stated.meaning), dropped_facts(meaning)
    for doubt in dropped if dropped != before else ():
        warn(doubt)
    outdated = [*before, *[COUNTED_ABOVE] * ((meaning.asked_order or 0) <= (problem.order or 0))]
    notes = [*(note for note in problem.notes if note not in outdated), *dropped]
    if meaning.asked_order and not isinstance(meaning.source, Computed):
        highest = max(fact.function.degree or 0 for fact in meaning.facts)
        notes += [f"No moment of an order above {highest} is given."] * (highest < meaning.order)
    return tuple(notes)


def from_state(state: ProblemState) -> Problem:
    problem = Problem.__new__(Problem)
    problem.__setstate__(state)
    return problem


def stated_of(problem: Problem, order: int | None = None) -> StatedProblem:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {brief(problem)}; read a file with load(path)")
    if is_scan(problem):
        moving = [name for name, values in problem.parameters.items() if len(values) > 1]
        with naming(problem.source):
            raise InputError(
                f"[parameters]: {listing(moving)} must have one value here; give it by --set {moving[0]}=VALUE. From "
                f"Python, use problem.at({moving[0]}=VALUE), or scan(problem) for all the values"
            )
    return problem._stated.at_order(order)


def meaning_of(problem: Problem, order: int | None = None) -> MomentProblem:
    return stated_of(problem, order).meaning


def refuse_decisions(meaning: MomentProblem, job: str) -> None:
    if meaning.decisions:
        raise InputError(f"[decide]: {job} is for one decision; give it under [parameters] instead")


def one_expectation(problem: Problem, order: int | None, job: str) -> MomentProblem:
    """Give the meaning to a ``job`` that takes a single linear program."""
    refuse_decisions(meaning := meaning_of(problem, order), job)
    if meaning.quantity:
        with naming(problem.source):
            raise InputError(
                f"{job} needs one linear program: an objective that is an expectation or a probability, and no unknown "
                "mode or mean. Any other problem is proved by solve, with a certificate"
            )
    return meaning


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
    fault_tree: PathLike | None = None,
    **keys: Any,
) -> Problem:
    """State a problem about events. The named arguments are the keys of ``[events]``; ``keys`` go to `Problem`."""
    events = {"probabilities": probabilities, "pairs": pairs, "names": names, "at_least": at_least, "exactly": exactly}
    return Problem(events=events | {"method": method, "groups": groups, "fault_tree": fault_tree}, **keys)
