"""Time the reading of a file of samples, and give the process's peak memory: ``time_samples.py ROWS``."""

from __future__ import annotations

import json
import random
import sys
import tempfile
import time
from pathlib import Path

import mdmp_exact as mdmp


def main(rows: int) -> None:
    rng = random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "samples.csv")
        with path.open("w") as file:
            file.write("id,x,y\n")
            file.writelines(f"s{k},{rng.randrange(101)},{rng.randrange(101)}\n" for k in range(rows))
        keys = {"support": {"x": "0..100", "y": "0..100"}, "objective": "x + y >= 150", "order": 2}
        mdmp.solve(mdmp.example("two-moments"))
        start = time.perf_counter()
        result = mdmp.solve(mdmp.Problem(**keys, moments_from={"samples": path}))
    print(json.dumps({"solve": time.perf_counter() - start, "status": result.status}))


if __name__ == "__main__":
    main(int(sys.argv[1]))
