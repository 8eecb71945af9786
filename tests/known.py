"""The problems in cases/, and their answers."""

import csv
import inspect
import json
import os
import shutil
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import mdmp_exact as mdmp

ROOT = Path(__file__).parent.parent
CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
PAPER = list(csv.DictReader((CASES / "paper-optima.csv").read_text().splitlines()))


def needs(program):
    """CI installs the program, so there a test fails without it."""
    return pytest.mark.skipif(not (shutil.which(program) or os.environ.get("CI")), reason=f"needs {program}")


def case(name):
    return mdmp.example(name) if name.startswith("paper") else mdmp.load(CASES / f"{name}.toml")


def paper_optimum(name, order, side):
    row = next(row for row in PAPER if (row["case"], int(row["order"]), row["side"]) == (name, order, side))
    return row["exact"] or row["optimum"]


def assert_optimum(side, text, digits=15, good_to=27):
    """A fraction must be met exactly. A decimal, which is good to so many digits, must be enclosed tightly.

    A fraction after "~" need only be enclosed.
    """
    assert side.status == "sharp"
    if "inf" in text:
        assert side.bound == float(text)
        return
    truth = Fraction(text.lstrip("~"))
    if "." not in text and (not text.startswith("~") or side.exact is not None):
        assert side.exact == side.bound == truth
        return
    low, high = side.enclosure
    doubt = abs(truth) / 10**good_to if "." in text else 0
    assert low - doubt <= truth <= high + doubt
    assert high - low <= (abs(truth) / 10**digits or Fraction(2, 100**digits))
    assert side.bound == (low if side.side == "lower" else high)


def bounds(problem=None, **keys):
    result = mdmp.solve(problem or mdmp.Problem(**keys))
    assert result.status == "sharp"
    return result.lower.exact, result.upper.exact


def functions_run(job):
    """Run a job, and give its result with the code of each function that it called, in order."""
    called = []
    sys.setprofile(lambda frame, event, _: called.append(frame.f_code) if event == "call" else None)
    try:
        return job(), called
    finally:
        sys.setprofile(None)


def trusted_files_run(job):
    (result, called), trusted = functions_run(job), Path(mdmp.__file__).parent / "trusted"
    paths = {Path(code.co_filename) for code in set(called) if code.co_flags & inspect.CO_OPTIMIZED}
    return result, {path.relative_to(trusted).as_posix() for path in paths if path.is_relative_to(trusted)}
