"""Write a problem for the other solvers: ``write_peer_inputs.py FILE FOLDER``. This is not timed.

The exact solvers get the plain LP, with irrational data to 40 digits. ``mdmp export`` would give them an interval for
each irrational moment, which is rigorous but larger. HiGHS gets a sparse matrix, in which a whole order of moments is
written in Chebyshev U, and any other row is divided by its size.
"""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from flint import fmpq

import mdmp_exact as mdmp
from mdmp_exact.api.problem import meaning_of
from mdmp_exact.bases.basis import Basis
from mdmp_exact.solver.finite.row_transform import row_transform
from mdmp_exact.solver.finite.scaled_form import to_floats
from mdmp_exact.solver.finite.standard_form import as_column, nearby, searched_support
from mdmp_exact.trusted.core.claims import Fact, real
from mdmp_exact.trusted.core.functions import Function
from mdmp_exact.trusted.core.numbers import Point, precision
from mdmp_exact.trusted.doubles.arrays import to_float
from mdmp_exact.trusted.finite import SparseRow
from mdmp_exact.trusted.meaning.problem import MomentProblem

BITS = 133
Entries = dict[int, fmpq]


def rows_of(problem: MomentProblem, functions: list[Function], points: list[Point]) -> Iterator[Entries]:
    for row in problem.support.values(functions, points):
        yield (
            row.entries
            if isinstance(row, SparseRow)
            else {k: entry for k, entry in enumerate(map(nearby, row)) if entry}
        )


def linear_form(entries: Entries) -> str:
    return "\n".join(f" {'-' if value < 0 else '+'} {abs(value)} p{k}" for k, value in entries.items())


def senses(fact: Fact) -> Iterable[tuple[str, fmpq]]:
    ends = [("=", fact.value)] if fact.value is not None else [(">=", fact.low), ("<=", fact.high)]
    return [(sense, nearby(real(end))) for sense, end in ends if end is not None]


def float_rows(problem: MomentProblem, points: list[Point], rows: list[Entries]) -> Iterator[tuple]:
    """Give each row's columns, values and two ends."""
    support, facts = searched_support(problem), problem.facts
    moments = [k for k, fact in enumerate(facts) if fact.function.polynomial is not None and fact.value is not None]
    order = max(facts[k].function.degree for k in moments)
    if not (order and len(moments) == math.comb(order + len(support.names), order) and order < min(support.shape)):
        moments = []
    if moments:
        basis = Basis(
            "chebyshev-u", {x: (axis[0], axis[-1]) for x, axis in zip(support.names, support.axes, strict=True)}, order
        )
        transform = row_transform([facts[k].function.polynomial for k in moments], basis)[0]
        with precision(4 * BITS):
            levels = to_floats(transform * as_column(nearby(real(facts[k].value)) for k in moments))[:, 0]
        table = np.hstack([to_floats(basis.matrix(points[at : at + 2048])) for at in range(0, len(points), 2048)])
        yield from ((np.arange(len(points)), line, level, level) for line, level in zip(table, levels, strict=True))
    for k in sorted(set(range(len(facts))) - set(moments)):
        size = max(map(abs, rows[k].values()), default=1)
        low, high = (to_float(real(end) / size) if end is not None else None for end in (facts[k].low, facts[k].high))
        ends = -np.inf if low is None else low, np.inf if high is None else high
        yield list(rows[k]), [to_float(value / size) for value in rows[k].values()], *ends


def main(path: str, folder: Path) -> None:
    problem = meaning_of(mdmp.load(path))
    support = searched_support(problem)
    points = support.coordinates(np.sort(np.concatenate(list(support.members()))))
    with precision(BITS):
        costs, *rows = rows_of(problem, [problem.objective, *(fact.function for fact in problem.facts)], points)
        lines = [
            f" r{k}_{j}:{linear_form(row)} {sense} {level}\n"
            for k, (fact, row) in enumerate(zip(problem.facts, rows, strict=True))
            for j, (sense, level) in enumerate(senses(fact))
        ]
        columns, values, low, high = zip(*float_rows(problem, points, rows), strict=True)
    for side, sense in (("lower", "Minimize"), ("upper", "Maximize")):
        with open(folder / f"{side}.lp", "w") as file:
            file.writelines([f"{sense}\n mean:{linear_form(costs)}\nSubject To\n", *lines, "End\n"])
    matrix = {
        "starts": np.cumsum([0, *map(len, columns)])[:-1],
        "columns": np.hstack(columns),
        "values": np.hstack(values),
    }
    np.savez(
        folder / "rows.npz",
        **matrix,
        low=low,
        high=high,
        costs=[to_float(costs.get(k, fmpq())) for k in range(len(points))],
    )
    print(json.dumps({"points": len(points), "rows": len(rows)}))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
