"""A support with more variables than can be listed. Its law is checked atom by atom, from the formulas.

Each function is evaluated once for each tuple of values that its own variables take. That is only a shortcut.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from ... import work
from ...errors import CertificateError
from ..core.functions import Function, Term, as_term
from ..core.numbers import Point, Real, dot
from ..core.region import Axis, Region

_FEW = 4


def _distinct(values: Sequence[Any]) -> dict[int, Any]:
    """Give the distinct objects of a sequence, by their identities."""
    return dict(zip(map(id, values), values, strict=True))


@dataclass(frozen=True, eq=False)
class WideSupport(Region):
    def check_atoms(self, atoms: Sequence[Point]) -> None:
        work.spend(len(atoms) * len(self.axes) / 4)
        if any(len(atom) != len(self.axes) for atom in atoms):
            raise CertificateError("an atom has the wrong number of coordinates")
        texts = []
        for name, axis, column in zip(self.names, self.axes, zip(*atoms, strict=True), strict=True):
            if not all(map(Axis.contains, [axis] * len(values := _distinct(column)), values.values())):
                raise CertificateError(f"an atom is outside the support, by its value of {name}")
            texts.append(map({key: str(value) for key, value in values.items()}.__getitem__, map(id, column)))
        if isinstance(self.where, Term) and not all(self.meet_where(atoms)):
            raise CertificateError("an atom is outside the support, as it does not meet where")
        if len(set(zip(*texts, strict=True))) < len(atoms):
            raise CertificateError("the distribution lists a point twice")

    def values(self, functions: Sequence[Function], atoms: Sequence[Point]) -> list[Sequence[Real]]:
        work.hold(len(functions) * len(atoms) // 8)
        columns, rows = dict(zip(self.names, zip(*atoms, strict=True), strict=True)), list[Sequence[Real]]()
        for function in map(as_term, functions):
            if not 0 < len(names := tuple(function.node.variables)) <= _FEW:
                rows.append(function.values_of(function.node, atoms))
                continue
            work.spend(len(atoms) / 3)
            keys = list(zip(*(map(id, columns[name]) for name in names), strict=True))
            places = dict(zip(keys, range(len(keys)), strict=True))
            points = [tuple(columns[name][place] for name in names) for place in places.values()]
            values = replace(function, names=names).values_of(function.node, points)
            rows.append(list(map(dict(zip(places, values, strict=True)).__getitem__, keys)))
        return rows

    @staticmethod
    def means(rows: Sequence[Sequence[Any]], weights: Sequence[Any]) -> list[Real]:
        """The weights of the atoms at which a row has one and the same object are added first."""
        work.spend_on(work.common_bits(weights) / 20, len(rows) * len(weights) / 5)
        bottom, found = math.lcm(*(int(weight.q) for weight in weights)), []
        tops = [int((weight * bottom).p) for weight in weights]
        for row in rows:
            sums = dict.fromkeys(values := _distinct(row), 0)
            for key, top in zip(map(id, row), tops, strict=True):
                sums[key] += top
            found.append(dot(values.values(), [fmpq(top, bottom) for top in sums.values()]))
        return found
