"""`[decide]` as a document holds it. The objective alone may use the decisions, directly or through definitions."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ..errors import ExpressionError, InputError, brief, listing, located
from ..trusted.core.numbers import number_text
from ..trusted.language import NAME, RANGE_OF_NAMES, check_name, names_in_range, parse
from ..trusted.meaning.supports import can_be_listed, read_axis
from .name_ranges import spread_out
from .notation.textbook import parse_textbook
from .parameters import as_table, replaced, used_names
from .python_numbers import is_sympy
from .ranges import as_range
from .reading import Keys, Reading, is_sequence, name_of

_GOALS = {"max": "maximize", "min": "minimize"}
_NO_DECISIONS = ("goal", "where")


def decision_names(keys: Mapping[str, Any]) -> list[str]:
    with located("[decide]"):
        return [name for name in map(name_of, spread_out(as_table(keys.get("decide")))) if name not in _NO_DECISIONS]


def with_decisions_in_the_objective(keys: Mapping[str, Any], reading: Reading) -> dict[str, Any]:
    """Write out in the objective each definition that uses a decision."""
    reading.decisions = decision_names(keys)
    if "decide" not in keys:
        return {key: value for key, value in keys.items() if key != "decision"}
    if "claims" in keys:
        raise InputError("[claims]: a figure cannot be judged beside [decide]; fix the decision under [parameters]")

    def text_of(entry: Any) -> Any:
        return reading.expression(entry, tuple(map(str, entry.free_symbols))) if is_sympy(entry) else entry

    if not isinstance(objective := text_of(keys.get("objective")), str):
        raise InputError("[decide]: it needs an objective that is an expression in the variables and the decisions")
    kept = {name_of(name): entry for name, entry in as_table(keys.get("define")).items()}
    uses = {name: used_names(text) for name, entry in kept.items() if isinstance(text := text_of(entry), str)}
    moved: dict[str, str] = {}
    while ready := [name for name in uses if name in kept and not uses[name].isdisjoint([*reading.decisions, *moved])]:
        moved |= {name: text_of(kept.pop(name)) for name in ready}
    if shared := [name for name in (*moved, *kept) if name in reading.decisions]:
        raise InputError(f"[define] {brief(shared[0])}: a decision has this name")

    def one_by_one(match: re.Match[str]) -> str:
        return match[0] if moved.keys().isdisjoint(names := names_in_range(match)) else ", ".join(names)

    bracketed = {name: f"({text})" for name, text in moved.items()}
    for _ in moved:
        if len(objective := replaced(RANGE_OF_NAMES.sub(one_by_one, objective), bracketed)) > 10**6:
            raise InputError("[define]: the definitions with a decision are too long when they are written out")
    if circular := sorted(used_names(objective) & moved.keys()):
        raise InputError(f"[define]: these names go in a circle: {brief(listing(circular), 200)}")
    if unused := [name for name in reading.decisions if name not in used_names(objective)]:
        reading.doubt(f"[decide]: the objective does not use {brief(listing(unused), 200)}.")
    reading.deciding = {name: name for name in reading.decisions} | moved
    rest = {key: value for key, value in keys.items() if key not in ("define", "decision")}
    return rest | {"objective": objective} | ({"define": kept} if kept else {})


def objective_with_decisions(text: str, names: Collection[str], reading: Reading) -> str:
    """Check each definition that was written out in it: on its own, and against the ``names`` of all else."""
    for name, definition in reading.deciding.items():
        with located(f"[define] {brief(name)}"):
            if name not in reading.decisions:
                if check_name(name) in names:
                    raise InputError("a variable has this name")
                parse_textbook(definition, [*names, *reading.deciding])
    with located("objective"):
        return reading.expression(text, [*names, *reading.decisions])


@contextmanager
def refusing_decisions(reading: Reading) -> Iterator[None]:
    """Explain an unknown name that is a decision."""
    try:
        yield
    except ExpressionError as error:
        word = re.match(NAME, error.text[error.column :])
        if not (word and word[0] in reading.deciding and "unknown variable" in str(error)):
            raise
        kind = "is a decision" if word[0] in reading.decisions else "depends on a decision"
        place = str(error).partition("unknown variable")[0]
        raise InputError(
            f"{place}{word[0]} {kind}, which can stand only in the objective: the facts and the support must be the "
            "same for every decision"
        ) from None


def decide_entries(entry: Any, reading: Reading) -> Keys:
    """Give the keys ``decide`` and ``decision``. The latter has the middle of each axis, until one is chosen."""
    if not isinstance(entry, Mapping) or not reading.decisions:
        raise InputError('[decide]: expected a goal, and an axis for each decision, as in q = "real 0..300"')
    entry, names = {name_of(key): value for key, value in spread_out(entry).items()}, reading.decisions
    goal = re.fullmatch(r"(max|min)(imi[sz]e)?", brief(entry.get("goal")).strip().lower())
    if not goal:
        raise InputError(
            '[decide] goal: write "maximize" for the decision whose lower bound is greatest, or "minimize" for the one '
            "whose upper bound is least"
        )
    decide, middle, conditions = dict[str, Any](goal=_GOALS[goal[1]]), [], []
    for name in names:
        with located(f"[decide] {brief(name)}"):
            values, ends = as_range(name, entry[name], names, reading)
            if isinstance(values, range) and values and values.step > 0:
                values = f"{values[0]}..{values[-1]} step {values.step}"
            decide[name] = list(map(reading.number, values)) if is_sequence(values) else values
            if (axis := read_axis(decide[name])).low is None or axis.high is None:
                raise InputError('a decision needs a range with two ends, such as "real 0..300"')
            if isinstance(decide[name], list) and axis.size == 2 and axis.high - axis.low > 1:
                reading.doubt(
                    f'[decide] {name}: it has two values only. For a range, write "real {axis.low}..{axis.high}".'
                )
        conditions += ends
        value = axis[axis.size // 2] if can_be_listed(axis) else axis.floor((axis.low + axis.high) / 2)
        middle.append([name, number_text(value)])
    if "where" in entry:
        with located("[decide] where"):
            parse(text := Reading().expression(entry["where"], names, "[decide]"), names, "[decide]")
            conditions.append(f"({text})" if conditions else text)
    return {"decide": decide | ({"where": " and ".join(conditions)} if conditions else {}), "decision": middle}
