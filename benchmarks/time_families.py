"""Time each problem of the closed-form families in a warm process, from its keys to both checked bounds."""

from __future__ import annotations

import json
import statistics
import sys
import time
from pathlib import Path

import mdmp_exact as mdmp

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from families import FAMILIES


def seconds(keys: dict[str, object]) -> float:
    start = time.perf_counter()
    if mdmp.solve(mdmp.Problem(**keys)).status != "sharp":
        raise SystemExit(f"not sharp: {keys}")
    return time.perf_counter() - start


def main() -> None:
    figures = {}
    for name, family in FAMILIES.items():
        times = [statistics.median(seconds(keys) for _ in range(3)) for keys, *_ in family()]
        figures[name] = [len(times), statistics.median(times), max(times)]
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
