"""The short scripts on SciPy's HiGHS that we compete with: ``time_scripts.py NAME FILE``. They prove nothing."""

from __future__ import annotations

import json
import math
import re
import sys
import time
import tomllib
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

LIMIT = 60
Program = tuple[Any, dict[str, Any]]
"""The costs, and the constraints as `linprog` takes them."""


def _keys(path: Path) -> dict[str, Any]:
    return (json if path.suffix == ".json" else tomllib).loads(path.read_text())


def _margins(first: Any, second: Any) -> tuple[Any, Any]:
    m, n = len(first), len(second)
    rows = sparse.vstack([sparse.kron(sparse.eye(m), np.ones(n)), sparse.kron(np.ones(m), sparse.eye(n))])
    return rows, np.concatenate([np.array(side, dtype=float) / sum(side) for side in (first, second)])


def option_chain(path: Path) -> Program:
    quotes = _keys(path)["moments"]
    strikes = np.array([int(re.findall("[0-9]+", key)[0]) for key in quotes])
    prices, (bids, asks) = np.unique([0, 231, 231.000001, *strikes, 1e5]), np.array(list(quotes.values())).T
    rows = np.maximum([[1 if key.startswith("max(s") else -1] for key in quotes] * (prices - strikes[:, None]), 0)
    return prices <= 231, {"A_ub": np.vstack([rows, -rows]), "b_ub": [*asks, *-bids], "A_eq": [prices**0], "b_eq": [1]}


def many_hinges(_path: Path) -> Program:
    x = np.array([*range(300), 400.0])
    return np.maximum(x - np.arange(300)[:, None], 0).sum(axis=0), {"A_eq": [x**0, x], "b_eq": [1, 120]}


def martingale(path: Path) -> Program:
    rows, masses = _margins(_keys(path)["marginals"]["x"], [math.comb(60, k) for k in range(61)])
    moves = np.arange(61) - np.arange(10, 51)[:, None]
    rows = sparse.vstack([rows, sparse.block_diag(moves[:, None, :])])
    return abs(moves).ravel(), {"A_eq": rows, "b_eq": [*masses, *[0] * 41]}


def transport(path: Path) -> Program:
    rows, masses = _margins(*_keys(path)["marginals"].values())
    return abs(np.arange(1000) - np.arange(1000)[:, None]).ravel(), {"A_eq": rows, "b_eq": masses}


def hidden_cells(path: Path) -> Program:
    keys = _keys(path)
    rows, masses = _margins(*keys["marginals"].values())
    size = len(masses) // 2
    bounds = [(0.0, 1.0)] * size**2
    for key, share in keys["moments"].items():
        row, column = map(int, re.findall("[0-9]+", key))
        bounds[row * size + column] = (float(Fraction(share)),) * 2
    return (np.arange(size)[:, None] < np.arange(size)).ravel(), {"A_eq": rows, "b_eq": masses, "bounds": bounds}


def samples(path: Path) -> Program:
    """The real axis becomes a grid."""
    data, x = np.loadtxt(path.with_suffix(".csv"), skiprows=1), np.linspace(0, 100, 2001)
    return x >= 70, {"A_eq": [(x / 100) ** k for k in range(5)], "b_eq": [np.mean((data / 100) ** k) for k in range(5)]}


def main(name: str, path: str) -> None:
    start = time.perf_counter()
    costs, constraints = globals()[name](Path(path))
    values = []
    for sign in (1, -1):
        found = linprog(sign * costs.astype(float), **constraints, options={"time_limit": LIMIT})
        values.append(sign * found.fun if found.success else None)
        if not found.success:
            break
    print(json.dumps({"seconds": time.perf_counter() - start, "values": values}))


if __name__ == "__main__":
    main(*sys.argv[1:])
