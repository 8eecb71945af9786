"""A shape beside `where` is about the values that are left, as it would be if they were listed."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..trusted.finite import FiniteSupport, Indices, require_finite
from ..trusted.meaning.problem import MomentProblem
from .reading import Keys


def without_gaps(document: Keys, problem: MomentProblem) -> Keys | None:
    """Take off each shaped axis the values that `where` leaves out. None if that would change nothing.

    In a certificate, such a value has the mass 0, and forces that on all the values beyond it.
    """
    if not problem.shapes or problem.support.where is None:
        return None
    support = require_finite(problem.support, "a shape beside where")
    left, kept = _values_left(support), {}
    for shape in problem.shapes:
        places = left[support.names.index(shape.variable)]
        if len(places) and not places[0] <= shape.peak <= places[-1] < places[0] + len(places):
            text = document["shape"][shape.variable].strip().lower()
            if text.startswith("unimodal") and not shape.is_open and shape.peak not in places:
                raise InputError(f"[shape] {shape.variable}: where leaves out the mode")
            kept[shape.variable] = places
    return _narrowed(document, support, kept) if kept else None


def _values_left(support: FiniteSupport) -> list[Indices]:
    flags = [np.zeros(size, dtype=bool) if size <= 10**6 else None for size in support.shape]
    for ids in support.members():
        for flag, places in zip(flags, support.indices(ids), strict=True):
            if flag is not None:
                flag[places] = True
    return [np.flatnonzero([] if flag is None else flag) for flag in flags]


def _narrowed(document: Keys, support: FiniteSupport, kept: dict[str, Indices]) -> Keys:
    def stays() -> Indices:
        index = support.indices(np.arange(support.size, dtype=np.int64))
        flags = [np.isin(index[support.names.index(name)], places) for name, places in kept.items()]
        return np.flatnonzero(np.all(flags, axis=0))

    def of_table(entry: object) -> object:
        if not isinstance(entry, dict):
            return entry
        return entry | {"values": [entry["values"][place] for place in stays().tolist()]}

    narrowed = document | {key: of_table(document[key]) for key in ("objective", "where") if key in document}
    if "moments" in document:
        narrowed["moments"] = {key: of_table(value) for key, value in document["moments"].items()}
    if support.listed is not None:
        return narrowed | {"support": [document["support"][place] for place in stays().tolist()]}
    axes = dict(zip(support.names, support.axes, strict=True))
    listed = {name: [str(axes[name][place]) for place in places.tolist()] for name, places in kept.items()}
    return narrowed | {"support": document["support"] | listed}
