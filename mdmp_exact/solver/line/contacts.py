"""The atoms that a vertex stands for. Two columns with a negative slack between them are one atom."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from flint import arb, arb_mat, arb_poly, fmpq

from ...trusted.real.evaluate import midpoint
from ..columns.master import Column, Master
from .tracks import Place, Track


@dataclass
class Contact:
    """Some ``columns`` of the basis, with their weights. It ``is_tangent`` if the slack may curve upward there."""

    columns: list[tuple[Column, arb]]
    is_tangent: bool = False

    @property
    def weight(self) -> arb:
        return sum((weight for _, weight in self.columns), arb(0)).mid()

    @property
    def place(self) -> Place:
        """The place of the heaviest column."""
        found: Place = max(self.columns, key=lambda column: column[1])[0].source
        return found

    @property
    def is_on_track(self) -> bool:
        return isinstance(self.columns[0][0].source, Place)

    @property
    def points(self) -> list[fmpq]:
        return [column.source.x for column, _ in self.columns]

    @property
    def can_move(self) -> bool:
        """On steps, an atom moves only for as long as its columns are not neighbours."""
        if not self.is_tangent:
            return False
        step = self.place.track.step
        return step == 0 or len(self.columns) == 1 or self.points[-1] - self.points[0] > step

    @property
    def x(self) -> fmpq:
        """The mean of the columns' points."""
        first, track = self.points[0], self.place.track
        masses = [abs(weight) / track.weight(track.coordinate(column.source.x)) for column, weight in self.columns]
        shift = sum((mass * (x - first) for mass, x in zip(masses, self.points, strict=True)), arb(0))
        total = sum(masses, arb(0))
        return first + midpoint(shift / total) if len(masses) > 1 and total > 0 else first


def signed_row(master: Master) -> arb_mat:
    return arb_mat([[*(-value for value in master.multipliers), 1]])


def contacts_of(master: Master, noise: arb) -> list[Contact]:
    """Group the basis, the heaviest first. A slack of a size below ``noise`` is zero."""
    found, on_tracks = [], defaultdict[Track, list[tuple[Column, arb]]](list)
    for column, weight in zip(master.basis, master.weights, strict=True):
        if isinstance(column.source, Place) and column.source.x is not None:
            on_tracks[column.source.track].append((column, weight))
        else:
            found.append(Contact([(column, weight)]))
    signed = signed_row(master)
    for track, columns in on_tracks.items():
        coefficients = track.slack(signed)
        slack, is_curved = arb_poly(coefficients), any(abs(coefficient) > noise for coefficient in coefficients)
        groups: list[Contact] = []
        for column, weight in sorted(columns, key=lambda column: column[0].source.x):
            last = groups[-1].points[-1] if groups and is_curved else None
            if last is not None and slack(track.coordinate((last + column.source.x) / 2)).mid() < 0:
                groups[-1] = Contact([*groups[-1].columns, (column, weight)], is_tangent=True)
            else:
                groups.append(Contact([(column, weight)], is_curved and not column.source.end))
        found += groups
    return sorted(found, key=lambda contact: contact.weight, reverse=True)
