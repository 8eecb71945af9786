"""The exchange: an LP on some points, to which each round adds those where the slack is lowest."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from flint import arb, arb_mat

from ...trusted.core.numbers import Point, Real
from ...trusted.real.evaluate import midpoint
from ..budget import Budget
from ..columns.exchange import FIRST_PENALTY, BaseExchange, slack_columns
from ..columns.master import Column, Master, inverted, product
from ..columns.numerics import Accuracy
from .corners import lowest_corner
from .descent import Descent, normalised
from .margins import margin_of
from .patches import holds
from .piecewise import CandidatePoint, Patch, PiecewiseProblem
from .proving import Prover
from .samples import far_points, samples_of
from .settling import settled

_SAMPLES_FOR_A_ROW = 6
_KEPT_ROUNDS = 3
"""A column stays in the LP for so many rounds after it was found, or was last in the basis."""
_KEPT_IN_A_STALL = 12
"""The same, if the gap has not halved for longer than that. The LP may be going round in a circle."""
_STARTS = 3
"""So many of a patch's lowest samples start a descent."""
_NOISE = 1e-20
TOO_MANY_FACTS = "in several variables, a search with so many facts would fill the memory"


def bits_of_samples(rows: int, accuracy: Accuracy) -> int:
    return _SAMPLES_FOR_A_ROW * rows**2 * accuracy.bits


class Exchange(BaseExchange):
    """``members`` has a point of each patch that is known to have one."""

    def __init__(
        self, piecewise: PiecewiseProblem, sign: int, accuracy: Accuracy, prover: Prover, budget: Budget
    ) -> None:
        self.piecewise, self.sign, self.accuracy, self.rounds = piecewise, sign, accuracy, 0
        self.rhs = [arb(level).mid() for level in piecewise.levels]
        self.members: dict[Patch, Point] = {}
        self._columns: dict[tuple[Patch, Point], Column] = {}
        self._samples: dict[Patch, list[Column]] = {}
        self._floats: dict[Patch, np.typing.NDArray[np.float64]] = {}
        self._descents: dict[Patch, Descent] = {}
        self._recent: dict[Column, int] = {}
        self._last_gain = 0, arb.pos_inf()
        rng, dimension = random.Random(0), len(piecewise.space.names)
        share = _SAMPLES_FOR_A_ROW * len(piecewise.rows) // len(piecewise.patches)
        for patch in piecewise.patches:
            budget.check("sampling the pieces")
            count = max(share, 2 + (dimension if patch.is_linear else len(piecewise.monomials.exponents)))
            count = 1 if patch.is_linear and not share else count  # So many patches give the rows their rank.
            if points := samples_of(patch, count, prover, rng):
                self._add_patch(patch, [*points, *far_points(patch.piece, points[0], count // 4, piecewise.frame, rng)])

    def _add_patch(self, patch: Patch, points: Sequence[Point]) -> None:
        self.members[patch] = points[0]
        self._samples[patch] = [self._column(patch, point) for point in points]
        candidates = (column.source for column in self._samples[patch])
        self._floats[patch] = np.array(
            [[float(value * arb(candidate.scale)) for value in candidate.monomials] for candidate in candidates]
        )

    def _column(self, patch: Patch, point: Point) -> Column:
        if (column := self._columns.get((patch, point))) is None:
            column = self._columns[patch, point] = self.piecewise.column(
                self.piecewise.candidate(patch, point), self.sign
            )
        return column

    @property
    def samples(self) -> list[Column]:
        return [column for sample in self._samples.values() for column in sample]

    def start(self) -> None:
        """Set up the LP on the samples, and on the columns that have been found since."""
        everything, rows = [*self.samples, *self._recent], self.piecewise.rows
        self.near = [column for column in everything if not self.piecewise.is_far(column.source)] or everything
        units = self._units_of_rows()
        self.slacks = slack_columns(rows, units)
        self.master, self.margin = Master(self.near, self.slacks, self.accuracy), margin_of(self.piecewise, everything)
        self.size = self._size_of_objective()
        self._relations = _relations(self.master, units)
        self.master.start(self.rhs, FIRST_PENALTY * max(self.size, *(abs(column.cost).mid() for column in everything)))

    def _size_of_objective(self) -> arb:
        """The samples of a remote patch may all lie on its edge, where the objective is 0. Then look beside them."""
        size = max(abs(column.cost).mid() for column in self.near)
        if size > _NOISE:
            return size
        spread = self.piecewise.frame.spread
        beside = (
            self.piecewise.candidate(patch, tuple(x + step * (k == axis) for k, x in enumerate(point)))
            for patch, point in self.members.items()
            for axis, step in enumerate(spread)
        )
        larger = max(abs(self.piecewise.column(candidate, self.sign).cost).mid() for candidate in beside)
        return larger if size < _NOISE * larger else size if size > 0 else arb(1)

    @property
    def basis(self) -> list[CandidatePoint]:
        return [column.source for column in self.master.basis if isinstance(column.source, CandidatePoint)]

    @property
    def known(self) -> list[Column]:
        return [*self._recent, *self.samples]

    def candidates(self, near: bool = False) -> list[CandidatePoint]:
        """List the points of the last rounds, and enough samples for the full rank."""
        found = [
            column.source
            for column in [*self._recent, *self.master.sample]
            if isinstance(column.source, CandidatePoint)
        ]
        return [candidate for candidate in found if not (near and self.piecewise.is_far(candidate))]

    def add(self, candidates: Iterable[tuple[Patch, Point]]) -> list[Column]:
        """Put some points in the LP. If one shows that the rows have a higher rank than it seemed, start again."""
        columns = []
        for patch, point in candidates:
            if patch not in self.members:
                self._add_patch(patch, [point])
            columns.append(self._column(patch, point))
        self._recent |= dict.fromkeys(columns, self.rounds)
        if self._relations is not None and columns:
            misses = product(arb_mat([column.values for column in columns]), self._relations).tolist()
            if odd := [
                column
                for column, line in zip(columns, misses, strict=True)
                if max(map(abs, line)) > self.accuracy.small(4)
            ]:
                for place in odd:
                    self._add_patch(
                        place.source.patch,
                        [*(each.source.point for each in self._samples[place.source.patch]), place.source.point],
                    )
                self.start()
        return columns

    def round(self, budget: Budget) -> arb:
        master, self.rounds = self.master, self.rounds + 1
        master.optimise(
            [*self._recent, *self.slacks.values(), *(self.samples if self.rounds == 1 else ())], self._noise(5), budget
        )
        self._recent |= {column: self.rounds for column in master.basis if isinstance(column.source, CandidatePoint)}
        kept = _KEPT_ROUNDS if self.rounds - self._last_gain[0] <= _KEPT_ROUNDS + 1 else _KEPT_IN_A_STALL
        self._recent = {column: seen for column, seen in self._recent.items() if seen > self.rounds - kept}
        needs = self._needs(self.dips(master.multipliers, self.basis, budget))
        self.add((column.source.patch, column.source.point) for column in needs)
        need = max([*needs.values(), arb(0) if master is self.master else arb.pos_inf()])
        self._last_gain = (self.rounds, need) if 0 < 2 * need < self._last_gain[1] else self._last_gain
        return need

    def dips(
        self, multipliers: Sequence[Real], starts: Sequence[CandidatePoint], budget: Budget, objective: int = 1
    ) -> list[Column]:
        """List points at which the slack is low: the best samples and corners, and the ends of descents."""
        line = arb_mat([[*(-multiplier for multiplier in multipliers), objective * self.sign]])
        by_patch, found = defaultdict(list), []
        for candidate in starts:
            by_patch[candidate.patch].append(candidate)
        for patch, columns in self._samples.items():
            budget.check()
            slack, piece = product(line, patch.table).entries(), patch.piece
            if patch.is_linear:
                slopes = [
                    midpoint(slope) / spread
                    for slope, spread in zip(slack[1:], self.piecewise.frame.spread, strict=False)
                ]
                corner = lowest_corner(piece, slopes, self.piecewise.frame)
                if corner and (point := settled(piece, corner)):
                    found.append(self._column(patch, point))
                    if point == corner:
                        continue
                    by_patch[patch].append(found[-1].source)
            heights = self._floats[patch] @ np.array(normalised(slack))
            lowest = [columns[k] for k in np.argsort(heights)[:_STARTS].tolist()]
            candidates = list(dict.fromkeys([*by_patch[patch], *(column.source for column in lowest)]))
            points = self._descent(patch).lower(slack, candidates, len(by_patch[patch]))
            found += [*lowest, *(self._column(patch, point) for point in points)]
        return list(dict.fromkeys(found))

    def _descent(self, patch: Patch) -> Descent:
        if patch not in self._descents:
            self._descents[patch] = Descent(self.piecewise, patch, 10.0 ** -min(self.accuracy.digits // 2 + 4, 70))
        return self._descents[patch]

    def near_points(self, points: Iterable[Point]) -> list[Column]:
        """Add the nearest points of each patch to some that a failed proof has named."""
        candidates = []
        for point in points:
            for patch in self.piecewise.patches:
                ends = self.piecewise.frame.ends(patch.piece)
                inner = tuple(min(max(x, low), high) for x, (low, high) in zip(point, ends, strict=True))
                is_near = all(
                    x == moved or self.piecewise.frame.size(inner) * 4 > self.piecewise.frame.far
                    for x, moved in zip(point, inner, strict=True)
                )
                if (
                    is_near
                    and (found := settled(patch.piece, inner))
                    and (patch in self.members or holds(patch.piece, found))
                ):
                    candidates.append((patch, found))
        return self.add(candidates)


def _relations(master: Master, units: Sequence[arb]) -> arb_mat | None:
    """Give a column for each row that depends on the others in the sample: the multipliers of that relation."""
    others = [row for row in range(master.size) if row not in master.rows]
    if not others:
        return None
    inverse = inverted(master.matrix(master.sample))
    shares = product(arb_mat([[column.values[row] for column in master.sample] for row in others]), inverse).tolist()
    lines = []
    for row, line in zip(others, shares, strict=True):
        found = dict(zip(master.rows, (-entry for entry in line), strict=True)) | {row: arb(1)}
        lines.append([found.get(k, arb(0)) / units[row] for k in range(master.size)])
    return arb_mat(lines).transpose()
