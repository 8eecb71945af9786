"""Time Balke and Pearl's bounds on 100 resampled tables, by this library and by SciPy's HiGHS, in turns."""

from __future__ import annotations

import itertools
import json
import time
from typing import Any

import numpy as np
from scipy.optimize import linprog

import mdmp_exact as mdmp

COUNTS = np.array([[400, 100, 60, 40], [100, 50, 150, 300]])
"""A made-up trial. Each arm z has a count for each treatment d and outcome y."""
CELLS, TYPES = list(itertools.product((0, 1), repeat=3)), list(itertools.product((0, 1), repeat=4))
ROWS = np.array([[kind[z] == d and kind[2 + d] == y for kind in TYPES] for z, d, y in CELLS], dtype=float)
EFFECTS = np.array([y1 - y0 for _, _, y0, y1 in TYPES], dtype=float)


def ours(table: Any) -> list[float]:
    shares = {f"P(d{z} == {d} and y{d} == {y})": f"{table[z, 2 * d + y]}/600" for z, d, y in CELLS}
    support = dict.fromkeys(("d0", "d1", "y0", "y1"), "0..1")
    result = mdmp.solve(mdmp.Problem(support=support, objective="y1 - y0", moments=shares))
    return [float(side.exact) for side in result.sides]


def highs(table: Any) -> list[float]:
    return [sign * linprog(sign * EFFECTS, A_eq=ROWS, b_eq=table.ravel() / 600).fun for sign in (1, -1)]


def main() -> None:
    rng, seconds = np.random.default_rng(0), {"ours": 0.0, "highs": 0.0}
    tables = [np.array([rng.multinomial(600, arm / 600) for arm in COUNTS]) for _ in range(100)]
    np.testing.assert_allclose(ours(COUNTS), highs(COUNTS), atol=1e-9)
    for first, solver in itertools.product(range(0, 100, 20), (ours, highs)):
        start = time.perf_counter()
        for table in tables[first : first + 20]:
            solver(table)
        seconds[solver.__name__] += time.perf_counter() - start
    print(json.dumps(seconds))


if __name__ == "__main__":
    main()
