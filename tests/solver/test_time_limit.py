"""The clock is replaced by a counter, so that the search is cut at each of its stages in turn."""

import itertools
import json
from fractions import Fraction
from types import SimpleNamespace

import pytest
from known import case, paper_optimum

import mdmp_exact as mdmp
from mdmp_exact.api import deadlines
from mdmp_exact.solver import budget


def test_a_search_cut_at_any_point_gives_a_checked_valid_bound(monkeypatch):
    low, high = (Fraction(paper_optimum("paper-4.4", 5, side)) for side in ("lower", "upper"))
    results = []
    for ticks in (0, 8, 16, 24, 32, 48, 64, 96, 10**5):
        monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=itertools.count().__next__))
        results.append(mdmp.verify(mdmp.solve(case("paper-4.4"), order=5, time_limit=ticks)))
        assert 0 <= results[-1].lower.bound <= low + Fraction(1, 10**27)
        assert 1 >= results[-1].upper.bound >= high - Fraction(1, 10**27)
    assert (results[0].status, results[-1].status) == ("valid", "sharp")
    assert any(result.lower.status == "valid" and result.lower.bound > 0 for result in results)


def test_a_bound_that_is_not_sharp_is_marked_everywhere(mdmp_command):
    arguments = ("solve", "--example", "paper-4.4", "--time-limit", 0)
    status, out, _ = mdmp_command(*arguments, "--json")
    assert status == 4
    reason = "the time limit was reached"
    assert json.loads(out)["lower"] == {
        "status": "valid",
        "bound": "0",
        "exact": None,
        "enclosure": None,
        "reason": reason,
    }
    for style, mark in (("text", "0 *"), ("markdown", r"0 \*"), ("latex", r"\textsuperscript"), ("csv", "0,valid")):
        assert mark in mdmp_command(*arguments, "--format", style)[1]


@pytest.mark.parametrize("objective", ["x % 7 == 3", "var(x % 7)"])
def test_preparing_and_checking_are_cut_too(monkeypatch, objective):
    keys = {"support": {"x": "0..3000", "y": "0..99"}, "objective": objective, "moments": {"x": 3, "sqrt(y)": 2}}
    found = []
    for ticks in (0, 1, 2, 4, 8, 10**6):
        monkeypatch.setattr(deadlines, "time", SimpleNamespace(monotonic=itertools.count(0, 100).__next__))
        found.append(mdmp.solve(mdmp.Problem(**keys), time_limit=100 * ticks + 60))
    monkeypatch.undo()
    assert found[-1].status == "sharp"
    cut = [result for result in found if result.status != "sharp"]
    assert cut
    for result in cut:
        assert deadlines.NOTHING_PROVED in result.format()
        for side in mdmp.verify(result).sides if result.sides else ():
            assert (
                (side.bound <= found[-1].lower.bound) if side.side == "lower" else (side.bound >= found[-1].upper.bound)
            )


def test_a_long_check_reports_its_progress(monkeypatch):
    monkeypatch.setattr(deadlines, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    reports = []
    mdmp.solve(case("paper-4.4"), progress=reports.append)
    assert {text.rpartition(", ")[0] for text in reports if text.endswith(" s")} == {"order 8, checking the proof"}
