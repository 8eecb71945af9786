"""One input gives one certificate: whatever the clock says, the seed of Python's hashes, and what was solved before."""

import itertools
import json
import os
import subprocess
import sys
import time
from contextlib import suppress

import pytest

import mdmp_exact as mdmp
from mdmp_exact.solver.budget import Budget, OutOfTimeError
from mdmp_exact.solver.infeasibility import conflicts

LARGE_GRID = {
    "support": {"x": "0..2000", "y": "0..2000"},
    "objective": "x + y >= 12",
    "moments": {"x": 3, "y": 2, "x^2": 12, "y^2": 7, "x*y": 7},
}
CONFLICT = {"support": {"x": "0..9"}, "objective": "x > 4", "moments": {"x": 3, "x^2": 8, "x^3": 50, "x > 6": "1/9"}}
NAMES = {
    "support": dict.fromkeys("abcdef", "0..1"),
    "define": {"left": "a and b or c", "right": "c and d or e and f"},
    "objective": "left and right",
    "moments": dict.fromkeys("abcdef", "1/3") | {"a*f": "1/9"},
}
COUPLED = {"marginals": dict.fromkeys("uv", "exponential(1)"), "objective": "u + v > 4"}
SOLVE = """import json, sys, mdmp_exact as mdmp
print(json.dumps([mdmp.solve(mdmp.Problem(**keys)).certificate for keys in json.load(sys.stdin)]))"""


def solved(keys):
    try:
        return mdmp.solve(mdmp.Problem(**keys))
    except mdmp.InfeasibleError as error:
        return error.result


@pytest.mark.parametrize("keys", [LARGE_GRID, CONFLICT])
def test_a_clock_that_leaps_changes_nothing(monkeypatch, keys):
    calm = solved(keys)
    monkeypatch.setattr(time, "monotonic", itertools.count(0, 10**4).__next__)
    busy = solved(keys)
    assert (busy.certificate, busy.format()) == (calm.certificate, calm.format())


def test_the_count_of_steps_ends_the_help_with_a_conflict(monkeypatch):
    assert solved(CONFLICT).infeasibility.is_minimal
    monkeypatch.setattr(conflicts, "STEPS", 3_000)
    cut = solved(CONFLICT)
    assert (cut.infeasibility.is_minimal, cut.infeasibility.widening) == (False, None)
    assert mdmp.verify(cut).status == "infeasible"


def test_the_parts_of_a_budget_spend_its_steps():
    def checks(budget):
        count = 0
        with suppress(OutOfTimeError):
            while True:
                budget.check()
                count += 1
        return count

    whole = (endless := Budget()).within(10**5)
    assert (checks(whole.share(1 / 4)), checks(whole.within(10**9)), checks(whole)) == (24, 74, 0)
    assert endless.seconds_left == float("inf") and not whole.is_limited


def test_other_hashes_and_another_order_change_nothing():
    problems = [NAMES, LARGE_GRID, COUPLED]
    seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    run = subprocess.run(
        [sys.executable, "-c", SOLVE],
        input=json.dumps(problems[::-1]),
        env=os.environ | {"PYTHONHASHSEED": seed},
        capture_output=True,
        text=True,
        check=True,
    )
    assert json.dumps(json.loads(run.stdout)[::-1]) == json.dumps([solved(keys).certificate for keys in problems])
