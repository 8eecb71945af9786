"""Time the worst value at risk of a sum in a warm process: ``time_risks.py KIND COUNT [ROWS]``.

With ROWS it is the `rearrangement-algorithm` package that is timed, and else this library.
"""

from __future__ import annotations

import json
import sys
import time

import numpy as np
from scipy import stats

LEVEL = 0.99


def laws(kind: str, count: int) -> list[object]:
    if kind == "alike":
        return [stats.lomax(2)] * count
    return [stats.lognorm((40 + k) / 64) if k % 2 else stats.lomax(2 + k / 32) for k in range(count)]


def ours(frozen: list[object]) -> dict[str, object]:
    import mdmp_exact as mdmp

    mdmp.solve(mdmp.example("paper-4.4"))
    start, marginals = time.perf_counter(), {f"x{k}": law for k, law in enumerate(frozen, 1)}
    problem = mdmp.Problem(objective=f"VaR(sum(x1..x{len(frozen)}), {LEVEL})", marginals=marginals)
    result = mdmp.solve(problem, side="upper")
    seconds, ends = time.perf_counter() - start, [float(result.upper.attained), float(result.upper.bound)]
    return {"seconds": seconds, "ends": ends, "megabytes": len(json.dumps(result.certificate, indent=1)) / 1e6}


def theirs(frozen: list[object], rows: int) -> dict[str, object]:
    from rearrangement_algorithm import bounds_VaR

    np.random.seed(0)
    start = time.perf_counter()
    (low, _), (high, _) = bounds_VaR(LEVEL, [law.ppf for law in frozen], num_steps=rows, method="upper")
    return {"seconds": time.perf_counter() - start, "ends": [low, high]}


if __name__ == "__main__":
    given = laws(sys.argv[1], int(sys.argv[2]))
    print(json.dumps(theirs(given, int(sys.argv[3])) if sys.argv[3:] else ours(given)))
