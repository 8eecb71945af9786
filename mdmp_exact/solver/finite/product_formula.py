"""In one variable and with all the moments up to an order, the Lagrange form is a product, and needs no matrix."""

from __future__ import annotations

import numpy as np

from ...trusted.doubles.arrays import Floats, to_float
from ...trusted.finite import Indices
from .standard_form import StandardForm


def is_interpolation(program: StandardForm) -> bool:
    """Tell whether the rows span the polynomials of one variable up to some degree. They are independent."""
    is_low = all(
        function.polynomial is not None and (function.degree or 0) < program.size for function in program.functions
    )
    return len(program.support.axes) == 1 and not len(program.slacks) and is_low


def approx_lagrange(program: StandardForm, nodes: Indices, columns: Indices, scales: tuple[Floats, Floats]) -> Floats:
    """Give each node's Lagrange polynomial at each column, times the node's scale and over the column's.

    No step cancels, so each entry is good to nearly all its digits, however large or small it is.
    """
    axis, (at_nodes, at_columns) = (
        program.support.axes[0],
        (program.support.indices(ids)[0] for ids in (nodes, columns)),
    )

    def gaps(places: Indices) -> Floats:
        if not axis.listed:
            return np.asarray(places[None, :] - at_nodes[:, None], dtype=float)
        return np.array([[to_float(axis[k] - axis[node]) for k in places.tolist()] for node in at_nodes.tolist()])

    def products(table: Floats) -> tuple[Floats, Floats, Floats]:
        """Give the logarithm of each gap, and those of each column's product with its sign. A gap of 0 is left out."""
        logs = np.log(np.abs(np.where(table == 0, 1, table)))
        return logs, logs.sum(axis=0), np.prod(np.where(table < 0, -1.0, 1.0), axis=0)

    _, below, below_signs = products(gaps(at_nodes))
    logs, above, signs = products(table := gaps(at_columns))
    sizes = np.exp(above - logs + (np.log(scales[0]) - below)[:, None] - np.log(scales[1]))
    found = sizes * signs * np.where(table < 0, -1, 1) * below_signs[:, None]
    return np.where((table == 0).any(axis=0) & (table != 0), 0.0, found)
