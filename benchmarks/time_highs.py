"""Time one solve by HiGHS's dual simplex method, of a ready matrix: ``time_highs.py ROWS.npz SIDE SECONDS``."""

from __future__ import annotations

import json
import sys
import time

import highspy
import numpy as np


def main(path: str, side: str, limit: float) -> None:
    data, solver = np.load(path), highspy.Highs()
    costs, columns = data["costs"], len(data["costs"])
    options = {"output_flag": False, "solver": "simplex", "simplex_strategy": 1, "threads": 1, "time_limit": limit}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.addVars(columns, np.zeros(columns), np.full(columns, np.inf))
    solver.changeColsCost(columns, np.arange(columns), costs)
    solver.changeObjectiveSense(highspy.ObjSense.kMinimize if side == "lower" else highspy.ObjSense.kMaximize)
    low, values = data["low"], data["values"]
    solver.addRows(len(low), low, data["high"], len(values), data["starts"], data["columns"], values)
    start = time.perf_counter()
    solver.run()
    seconds = time.perf_counter() - start
    is_optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    print(json.dumps({"seconds": seconds, "value": solver.getObjectiveValue() if is_optimal else None}))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], float(sys.argv[3]))
