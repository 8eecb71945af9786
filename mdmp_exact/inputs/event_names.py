"""Doubts about the names of events: two that are run together, one that is misspelt, or a number in their place."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from difflib import get_close_matches

from ..errors import InputError
from ..trusted.core.terms import CONNECTIVES, Node


def name_doubts(names: Sequence[str], known: Sequence[tuple[str, ...]], meant: Collection[str]) -> Iterator[str]:
    """``known`` lists the intersections that have a probability. The names in ``meant`` are used elsewhere too."""
    alone = {events[0] for events in known if len(events) == 1}
    everyone = set(names)
    for name in names:
        if name not in meant and (parts := _parts(name, everyone)):
            yield f'{name} was read as an event of its own. For the intersection, write "{" & ".join(parts)}".'
        elif alone and name not in alone and name not in meant:
            near = get_close_matches(name.lower(), sorted(alone), n=1)
            yield (
                f"{name} occurs only in an intersection, and was read as one more event. "
                + (f"Is it {near[0]}? " if near else "")
                + "If it is meant, give it the probability [0, 1]."
            )


def _parts(name: str, names: Collection[str]) -> list[str] | None:
    """Split a name such as A1A2, pump_valve or A12 into others. In a full numbering, A12 is just the one after A11."""
    numbered = re.fullmatch(r"(\D+)([0-9]{2,6})", name)
    if numbered and len(set(numbered[2])) == len(numbered[2]):
        stem, digits = numbered.groups()
        parts = [stem + digit for digit in digits]
        if all(part in names for part in parts) and f"{stem}9" not in names:
            return parts
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, min(len(name), 100) + 1):
        for start, before in list(splits.items()):
            part = (
                re.sub(r"^(_?and_?|_)", "", name[start:end])
                if before and name[start:end] not in names
                else name[start:end]
            )
            if part in names and part != name and part not in before:
                splits.setdefault(end, [*before, part])
    return splits.get(len(name))


def refuse_numbers_for_events(tree: Node, names: Collection[str]) -> None:
    """Refuse ``1 or (2 and 3)`` about the events A1, A2 and A3: in an expression, those are constants."""
    pending, numbers, is_logical = [tree], [], False
    while pending:
        node = pending.pop()
        pending += node.args
        numbers += [node] if node.op == "number" else []
        if node.op in CONNECTIVES:
            is_logical |= any(arg.op == "number" and f"A{arg.value}" in names for arg in node.args)
    events = [f"A{node.value}" for node in reversed(numbers) if f"A{node.value}" in names]
    if events not in ([], ["A1"]) and (is_logical or not tree.variables):  # A lone 1 may be meant as it stands.
        raise InputError(f"a number here is a constant; for the event {events[0][1:]}, write {events[0]}")
