"""The paper's Example 4.1: condition numbers of each basis's matrix at random points of the unit cube."""

from __future__ import annotations

import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import arb_mat, fmpq, fmpq_mat

from .. import limits
from ..api.options import read_orders
from ..api.solving import Progress
from ..bases.basis import Basis
from ..bases.condition import condition_number
from ..bases.families import Family
from ..bases.names import NAMES
from ..errors import InputError, brief
from ..inputs.files import PathLike
from ..inputs.reading import listed
from ..report.cells import Cell, Number
from ..report.drawing.figures import MARKERS, PAGE, drawing, label
from ..report.tables import Formatted, Table
from ..trusted.core.numbers import precision
from ..trusted.finite import monomial_values
from .comparison import size_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = "mdmp-conditioning/1"
STATISTICS = ("mean", "median")
_DOUBLES_SUFFICE = 1e10


@dataclass(frozen=True, repr=False)
class Conditioning(Formatted):
    """``numbers[order, basis]`` holds the infinity-norm condition number of each sample."""

    dimension: int
    numbers: dict[tuple[int, str], tuple[float, ...]]

    @property
    def orders(self) -> list[int]:
        return list(dict.fromkeys(order for order, _ in self.numbers))

    @property
    def bases(self) -> list[str]:
        return list(dict.fromkeys(basis for _, basis in self.numbers))

    def mean(self, order: int, basis: str) -> float:
        return statistics.fmean(self.numbers[order, basis])

    def median(self, order: int, basis: str) -> float:
        return statistics.median(self.numbers[order, basis])

    def to_dicts(self) -> list[dict[str, Any]]:
        return [
            {"format": FORMAT, "dimension": self.dimension, "order": order, "basis": basis, "samples": len(found)}
            | {name: f"{getattr(self, name)(order, basis):.6g}" for name in STATISTICS}
            for (order, basis), found in self.numbers.items()
        ]

    def format(self, style: str = "text") -> str:
        if style == "csv":
            keys = ("dimension", "order", "basis", "samples", *STATISTICS)
            rows = [
                [line[key] if key == "basis" else Number(str(line[key])) for key in keys] for line in self.to_dicts()
            ]
            return Table(keys, rows).render(style)
        return "\n\n".join(self._table(name).render(style) for name in STATISTICS)

    def _table(self, name: str) -> Table:
        rows: list[list[Cell]] = [
            [Number(str(order)), *(Number(size_text(getattr(self, name)(order, basis), 1)) for basis in self.bases)]
            for order in self.orders
        ]
        count = len(next(iter(self.numbers.values())))
        return Table(
            ["m", *self.bases],
            rows,
            f"{name.title()} condition number of {count} samples, {self.dimension} variable(s)",
        )

    def plot(self, path: PathLike | None = None) -> Figure:
        with drawing(path, 3, PAGE) as figure:
            for axes, name in zip(figure.subplots(1, 2, sharey=True), STATISTICS, strict=True):
                for place, basis in enumerate(self.bases):
                    values = [getattr(self, name)(order, basis) for order in self.orders]
                    axes.semilogy(
                        self.orders, values, marker=MARKERS[place % len(MARKERS)], markersize=4, label=label(basis)
                    )
                axes.locator_params(axis="x", integer=True)
                axes.set(xlabel="order", title=f"{name}, {self.dimension} variable(s)")
            figure.axes[0].set_ylabel("condition number (infinity norm)")
            figure.axes[0].legend()
        return figure


def conditioning(
    dimension: int = 2,
    orders: Iterable[int] | int = range(1, 9),
    *,
    samples: int = 100,
    seed: int = 0,
    bases: Iterable[str | Family] = NAMES,
    progress: Progress | None = None,
) -> Conditioning:
    """Draw ``samples`` regular sets of points for each order; every basis is measured on the same sets."""
    for name, value, least, most in (
        ("dimension", dimension, 1, limits.FEW_VARIABLES),
        ("samples", samples, 1, 10**6),
        ("seed", seed, 0, 2**63),
    ):
        if not isinstance(value, int) or not least <= value <= most:
            raise InputError(f"{name}: expected a whole number from {least} to {most:,}, not {brief(value)}")
    box, chosen = {f"z{k + 1}": (0, 1) for k in range(dimension)}, listed(bases)
    by_order = {order or 0: [Basis(family, box, order or 0) for family in chosen] for order in read_orders(orders)}
    if not all(len(basis) for bases in by_order.values() for basis in bases) or not chosen:
        raise InputError("give one or more bases")
    numbers: dict[tuple[int, str], list[float]] = {}
    for order, of_order in by_order.items():
        random, count = np.random.default_rng([seed, dimension, order]), 0
        with precision(128 + 4 * order):
            transforms = [arb_mat(basis.transform) for basis in of_order]
            while count < samples:
                if progress:
                    progress(f"order {order}, sample {count + 1} of {samples}")
                draws = random.integers(2**53, size=(len(of_order[0]), dimension)).tolist()
                monomials = fmpq_mat(
                    monomial_values(of_order[0].exponents, [[fmpq(k, 2**53) for k in draw] for draw in draws])
                )
                balls = arb_mat(monomials)
                found = [
                    _approx_condition(transform * balls) or condition_number(basis.transform * monomials)
                    for basis, transform in zip(of_order, transforms, strict=True)
                ]
                if np.isfinite(found).all() or monomials.rank() == monomials.nrows():
                    count += 1
                    for basis, number in zip(of_order, found, strict=True):
                        numbers.setdefault((order, basis.family.name), []).append(number)
    return Conditioning(dimension, {key: tuple(found) for key, found in numbers.items()})


def _approx_condition(matrix: arb_mat) -> float | None:
    """Use doubles if the number is small enough for them to get several digits right."""
    values = np.fromiter(map(float, matrix.entries()), dtype=float).reshape(matrix.nrows(), -1)
    found = float(np.linalg.cond(values, np.inf))
    return found if found < _DOUBLES_SUFFICE else None
