"""A result shows all the variables of its problem, also those that its proof leaves out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from ..conversions import to_fraction
from ..errors import listing
from ..results.records import Atom, BoundRecord, ResultRecord
from ..trusted.core.region import Region

AnyResult = TypeVar("AnyResult", bound=ResultRecord)


def unused_note(names: Sequence[str]) -> str:
    return f"No formula or fact names {listing(names)}, so the proof is about the other variables."


def with_unused(result: AnyResult, whole: Region, used: Region) -> AnyResult:
    """Give each variable that the proof leaves out the first value of its axis. None of those has categories."""
    if not (unused := [name for name in whole.names if name not in used.names]):
        return result
    starts = {name: to_fraction(axis.start) for name, axis in zip(whole.names, whole.axes, strict=True)}
    return replace(_in_variables(result, whole.names, starts), notes=(*result.notes, unused_note(unused)))


def as_proved(result: AnyResult) -> AnyResult:
    """Give a result in the variables of its certificate."""
    proved = tuple(result._certificate.get("variables", result.variables))
    return _in_variables(result, proved, {}) if set(proved) < set(result.variables) else result


def _in_variables(result: AnyResult, names: tuple[str, ...], values: dict[str, Fraction]) -> AnyResult:
    def mover(others: dict[str, Fraction]) -> Callable[[Atom], Atom]:
        def moved(atom: Atom) -> Atom:
            """The atom of a mixture is two points."""
            size = len(result.variables)
            points = (dict(zip(result.variables, atom[k : k + size], strict=True)) for k in range(0, len(atom), size))
            return tuple((others | point)[name] for point in points for name in names)

        return moved

    def changed(side: BoundRecord | None) -> BoundRecord | None:
        if side is None:
            return None
        point, rate = mover(values), mover(dict.fromkeys(values, Fraction(0)))
        atoms = tuple((point(atom), weight) for atom, weight in side._atoms)
        ray = tuple(((point(start), rate(speed), power), weight) for (start, speed, power), weight in side._ray)
        return replace(side, _variables=names, _atoms=atoms, _ray=ray)

    sides = {key: changed(getattr(result, key)) for key in ("lower", "upper", "_law")}
    return replace(result, variables=names, **sides)  # type: ignore[arg-type]
