"""The items of a batch: problems gathered from files, folders and JSON Lines, each with its data inlined."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from ..api.deadlines import BEFORE_CHECKING, READING, Deadline
from ..api.options import Options
from ..api.problem import Problem, ProblemState, from_keys, instances, is_scan, meaning_of
from ..errors import InputError, MdmpError, brief, located
from ..inputs.files import PathLike, files_under, read_text
from ..inputs.labels import read_name
from ..inputs.parameters import values_text
from ..inputs.problem_file import read_keys
from ..inputs.saved_results import RESULT_FORMAT
from ..inputs.stated import with_listed_samples
from ..trusted.certificate import parse_json


@dataclass(frozen=True)
class Failure:
    """An item of a batch that has no result, and the cause."""

    source: str | None
    error: str
    status: Literal["error"] = "error"
    name: str | None = None

    def to_dict(self) -> dict[str, Any]:
        named = {"name": self.name} if self.name else {}
        return {"format": RESULT_FORMAT, "status": self.status} | named | {"error": self.error}


def cause(error: Exception) -> str:
    """Word an error for a `Failure`. Ours speak for themselves; any other is named."""
    return str(error) if isinstance(error, MdmpError) else f"{type(error).__name__}: {brief(error, 300)}"


@dataclass(frozen=True)
class Job:
    """All that a worker needs, so that it reads no file."""

    state: ProblemState
    options: Options
    order: int | None = None

    @property
    def source(self) -> str | None:
        return self.state[1]

    def failure(self, error: str) -> Failure:
        return Failure(self.source, error, name=read_name(json.loads(self.state[0])))

    @property
    def fingerprint(self) -> str:
        """Changes whenever the problem, its data, or what is asked of it does."""
        asked = [with_listed_samples(json.loads(self.state[0])), self.options.sides, self.options.digits, self.order]
        return hashlib.sha256(json.dumps(asked, default=repr).encode()).hexdigest()[:32]


def gather(
    sources: Iterable[Problem | PathLike], options: Options, order: int | None, skip: Collection[PathLike] = ()
) -> Iterator[Job | Failure]:
    """Read each problem once. The files and folders in ``skip`` are outputs, and a folder's listing leaves them out."""
    seen, outputs = set(), [Path(path).resolve() for path in skip]
    for source in sources:
        if isinstance(source, Problem):
            yield from _jobs(source, options, order)
            continue
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"expected problems or paths, not {brief(source)}")
        is_folder = os.path.isdir(source)
        for path in files_under(source, (".toml", ".json", ".jsonl")):
            real = Path(os.path.realpath(path))
            if real not in seen and not (is_folder and real in outputs):
                seen.add(real)
                for found in _read(path, is_folder, options):
                    yield from [found] if isinstance(found, Failure) else _jobs(found, options, order)


def _jobs(problem: Problem, options: Options, order: int | None) -> Iterator[Job | Failure]:
    """Make a job for each value of the parameters. The default digits are settled here, for the fingerprint."""
    for values, instance in instances(problem, partial(_within_time, options)):
        source = f"{problem.source} [{values_text(values)}]" if problem.source and is_scan(problem) else problem.source
        if isinstance(instance, Problem):
            state = instance.__getstate__()
            digits = options.digits_on(meaning_of(instance))
            yield Job((state[0], source, *state[2:]), replace(options, digits=digits), order)
        else:
            yield Failure(source, str(instance), name=problem.name)


def _within_time(options: Options) -> AbstractContextManager[None]:
    return Deadline(options.time_limit).watching(READING, BEFORE_CHECKING)


def _read(path: Path, skip_outputs: bool, options: Options) -> Iterator[Problem | Failure]:
    entries: list[tuple[str, str | None]] = [(str(path), None)]
    if path.suffix.lower() == ".jsonl":
        try:
            entries = [
                (f"{path}:{number}", line) for number, line in enumerate(read_text(path).split("\n"), 1) if line.strip()
            ]
        except InputError as error:
            yield Failure(str(path), f"{brief(path, 200)}: {error}")
            return
    for name, line in entries:
        keys: Any = None
        try:
            with located(brief(name, 200)):
                keys = read_keys(path) if line is None else parse_json(line)
            if not (skip_outputs and isinstance(keys, dict) and str(keys.get("format")).startswith("mdmp-")):
                with _within_time(options):
                    problem = from_keys(keys, name, path.parent)
                yield problem
        except Exception as error:  # Whatever one file does, the others must run.
            yield Failure(name, cause(error), name=_name_in(keys))


def _name_in(keys: Any) -> str | None:
    """Give the name of a problem that cannot be read, if that is not the fault."""
    with suppress(InputError):
        return read_name(keys) if isinstance(keys, dict) else None
    return None
