"""The time against the number of events, beside HiGHS on the LP that lists every outcome."""

from __future__ import annotations

import sys
from fractions import Fraction
from pathlib import Path

import problems
from measure import measured, print_table, script

_FAMILIES = {
    "A chain of events": (problems.chain, (12, 16, 18, 20, 22, 100, 300, 1000)),
    "All the pairs of some events": (problems.all_pairs, (12, 16, 18, 20, 22, 25)),
}
_MOST_LISTED = 22


def _highs(path: Path, bounds: dict[str, str], limit: float) -> str:
    """Give the seconds for both sides, and the error if it is over 1e-7."""
    measured(sys.executable, Path(__file__).with_name("write_event_lp.py"), path, rows := path.with_name("rows.npz"))
    seconds, error = 0.0, 0.0
    for side, bound in bounds.items():
        found, _ = script("time_highs.py", rows, side, limit)
        if found["value"] is None:
            return "out of time"
        seconds, error = seconds + found["seconds"], max(error, abs(found["value"] - float(Fraction(bound))))
    return f"{seconds:.3g}" + f", off by {error:.0e}" * (error > 1e-7)


def compare(folder: Path, limit: float) -> None:
    for title, (family, counts) in _FAMILIES.items():
        rows: list[list[object]] = []
        highs = ""
        for count in counts:
            found, run = script("time_ours.py", path := problems.saved(family(count), folder))
            is_in_reach = count <= _MOST_LISTED and highs not in ("out of time", "not run")
            highs = _highs(path, found["bounds"], limit) if is_in_reach else "not run"
            rows.append([count, found["status"], found["solve"], found["verify"], round(run.megabytes), highs])
        print_table(title, "events | status | our seconds | verify | MB | HiGHS", rows)
