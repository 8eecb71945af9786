"""What the exchanges in several variables share: an LP on some points, and the slack of its dual at others."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from flint import arb, arb_mat

from ...trusted.core.numbers import Real
from ..budget import Budget
from .master import Column, Master, product
from .numerics import Accuracy, power_of_two
from .rows import Row, Vector

FIRST_PENALTY = 10**6


class BaseExchange(ABC):
    """``size`` is that of the objective on the ``near`` samples. A dual is lowered by multiples of the ``margin``."""

    accuracy: Accuracy
    rounds: int
    rhs: list[arb]
    near: list[Column]
    master: Master
    size: arb
    margin: Vector

    @property
    @abstractmethod
    def known(self) -> list[Column]: ...

    @abstractmethod
    def round(self, budget: Budget) -> arb:
        """Solve the LP, and look for better points. Give the multiple of the margin by which the dual passes them."""

    @property
    def fits(self) -> bool:
        return self.master.artificial not in self.master.basis

    def value_of(self, vector: Sequence[Real]) -> arb:
        return sum((multiplier * level for multiplier, level in zip(vector, self.rhs, strict=True)), arb(0)).mid()

    def slack_at(self, multipliers: Sequence[Real], columns: Sequence[Column], objective: int = 1) -> list[arb]:
        if not columns:
            return []
        line = arb_mat([[-multiplier] for multiplier in multipliers] + [[objective]])
        return list(product(arb_mat([[*column.values, column.cost] for column in columns]), line).entries())

    def margin_at(self, columns: Sequence[Column]) -> list[arb]:
        return self.slack_at([-part for part in self.margin], columns, 0)

    def _noise(self, smallness: int) -> arb:
        return (self.size + abs(self.master.value)).mid() * self.accuracy.small(smallness)

    def _needs(self, columns: Sequence[Column]) -> dict[Column, arb]:
        """Give the columns that the LP's dual passes, each with the multiple of the margin by which it does."""
        noise, slacks = self._noise(4), self.slack_at(self.master.multipliers, columns)
        found = zip(columns, slacks, self.margin_at(columns), strict=True)
        return {column: (-slack / max(margin, noise)).mid() for column, slack, margin in found if slack < -noise}

    def _units_of_rows(self) -> list[arb]:
        sizes = (max(abs(column.values[place]).mid() for column in self.near) for place in range(len(self.rhs)))
        return [arb(power_of_two(size)) if size > 0 else arb(1) for size in sizes]


def slack_columns(rows: Sequence[Row], units: Sequence[arb]) -> dict[int, Column]:
    return {
        place: Column([-row.sense * (k == place) * unit for k, unit in enumerate(units)], arb(0), place)
        for place, row in enumerate(rows)
        if row.sense
    }
