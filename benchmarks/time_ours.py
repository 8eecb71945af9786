"""Time this library in a warm process, from the problem file to the checked result: ``time_ours.py FILE [sweep]``."""

from __future__ import annotations

import json
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import mdmp_exact as mdmp
from mdmp_exact.conversions import to_fmpq

MOST_RUNS, SECONDS = 15, 6.0


def medians(jobs: dict[str, Callable[[], object]]) -> dict[str, float]:
    """Take turns, so that a slow spell of the machine falls on all the jobs alike."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(MOST_RUNS):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            times[name].append(time.perf_counter() - start)
        if sum(map(sum, times.values())) > SECONDS:
            break
    return {name: statistics.median(runs) for name, runs in times.items()}


def main(path: str, with_sweep: bool) -> None:
    mdmp.solve(mdmp.example("paper-4.4"))
    with tempfile.TemporaryDirectory() as folder:
        certificate, results = Path(folder, "proof.json"), []
        jobs: dict[str, Callable[[], object]] = {
            "solve": lambda: results.append(mdmp.solve(mdmp.load(path))),
            "save": lambda: results[-1].save(certificate),
            "verify": lambda: mdmp.verify(certificate),
        }
        if with_sweep:
            jobs["sweep"] = lambda: list(mdmp.sweep(mdmp.load(path), range(1, results[-1].order + 1)))
        times = medians(jobs)
    print(
        json.dumps(
            times
            | {
                "status": results[-1].status,
                "bounds": {side.side: str(to_fmpq(side.bound)) for side in results[-1].sides},
            }
        )
    )


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:] == ["sweep"])
