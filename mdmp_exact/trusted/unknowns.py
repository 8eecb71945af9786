"""Numbers of a law that are not known, such as a mode or a mean. Given a range for each, all facts are linear."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol, TypeAlias

from flint import fmpq

from .. import work
from .core.claims import Fact, WrittenFact
from .core.functions import Function
from .core.region import Axis

Range: TypeAlias = tuple[fmpq | None, fmpq | None]
"""Both ends belong to it. None is an endless end."""
REAL = Axis(None, None)


@dataclass(frozen=True)
class Unknown:
    """Each law that fits has such a number on the ``axis``. With a ``function``, it is the mean of that."""

    text: str
    axis: Axis = REAL
    function: Function | None = None

    def allows(self, ends: Range) -> bool:
        stated = [end for end in ends if end is not None]
        is_as_endless = all(end is not None or limit is None for end, limit in zip(ends, self.axis.ends, strict=True))
        return is_as_endless and stated == sorted(stated) and all(map(self.axis.contains, stated))


class Nonlinear(Protocol):
    """A ``written`` line about some ``functions`` that is not linear in the law."""

    @property
    def written(self) -> WrittenFact: ...
    @property
    def functions(self) -> Sequence[Function]: ...
    def facts(self, ranges: Mapping[Unknown, Range]) -> Iterable[Fact]:
        """List facts that the line implies if the unknowns lie in these ranges. At single points, they imply it too."""


def is_covered(axes: Sequence[Axis], boxes: Sequence[Sequence[Range]]) -> bool:
    """Tell whether some boxes hold each point of the axes.

    The ends of the first axis and of the boxes cut it into parts, each wholly in or out of each box. One value of each
    part is tried.
    """
    work.spend(len(boxes))
    if not (axes and boxes):
        return bool(boxes)
    ranges = (axes[0].ends, *(box[0] for box in boxes))
    cuts = sorted({end for ends in ranges for end in ends if end is not None} | {axes[0].start})
    step = axes[0].step or min([fmpq(1), *((b - a) / 2 for a, b in pairwise(cuts))])
    tried = filter(axes[0].contains, {cut + way * step for cut in cuts for way in (-1, 0, 1)})
    work.spend(len(boxes) * len(cuts))
    sides = [Axis(*box[0]) for box in boxes]
    parts = {tuple(k for k, side in enumerate(sides) if side.contains(value)) for value in tried}
    return all(is_covered(axes[1:], [boxes[k][1:] for k in part]) for part in parts)
