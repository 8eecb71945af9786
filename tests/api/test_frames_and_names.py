import csv
import json
import math
from fractions import Fraction
from pathlib import Path

import pytest

import mdmp_exact as mdmp

MARKOV = {"support": {"x": "0..9"}, "moments": {"x": 1}, "objective": "x >= 3"}
PROBLEMS = [
    MARKOV | {"name": "=first & 50%"},
    MARKOV | {"name": "no law", "moments": {"x": 10}},
    MARKOV | {"name": "broken", "objective": "y"},
    MARKOV | {"objective": "x >= t", "parameters": {"t": [4, 5]}},
]


@pytest.fixture
def batch(mdmp_command):
    Path("all.jsonl").write_text("\n".join(map(json.dumps, PROBLEMS)))
    return mdmp_command("batch", "all.jsonl", "--out", "results.jsonl", "--jobs", "1", "--format", "csv")


def test_a_name_is_copied_to_the_result_and_is_no_part_of_the_meaning():
    result = mdmp.solve(mdmp.Problem(**MARKOV, name="Markov"))
    assert result.name == result.to_dict()["name"] == mdmp.verify(result).name == "Markov"
    assert result.format().startswith("Markov: ")
    assert mdmp.verify(result, mdmp.Problem(**MARKOV)).status == "sharp"
    assert "name" not in mdmp.solve(mdmp.Problem(**MARKOV)).to_dict()


def test_a_scan_as_a_frame_has_cantellis_bound():
    frame = mdmp.scan(mdmp.example("cantelli").at(t=range(1, 5))).to_frame()
    assert list(frame["t"]) == [1, 2, 3, 4]
    assert list(frame["upper_exact"]) == [Fraction(1, 1 + t * t) for t in range(1, 5)]


def test_the_floats_of_a_frame_are_bounds_too():
    thirds = mdmp.Problem(support={"x": "0..1"}, moments={"x": ["1/10", "1/3"]}, objective="x")
    (row,) = mdmp.to_frame([mdmp.solve(thirds, digits=40)]).to_dict("records")
    assert Fraction(row["lower"]) < Fraction(1, 10) < Fraction(math.nextafter(row["lower"], 1))
    assert Fraction(row["upper"]) > Fraction(1, 3) > Fraction(math.nextafter(row["upper"], 0))
    huge = mdmp.Problem(support={"x": "1..2"}, objective="1e400*x")
    (row,) = mdmp.to_frame([mdmp.solve(huge)]).to_dict("records")
    assert (math.isfinite(row["lower"]), row["upper"]) == (True, math.inf)


def test_a_sweep_and_an_envelope_as_frames():
    problem = mdmp.Problem(**MARKOV)
    frame = mdmp.to_frame(mdmp.sweep(problem, [0, 1]))
    assert (list(frame["order"]), list(frame["upper_exact"])) == ([0, 1], [1, Fraction(1, 3)])
    frame = mdmp.to_frame(mdmp.envelope(problem, "x", at=[1, 3]))
    assert (list(frame["threshold"]), list(frame["lower_exact"])) == ([1, 3], [Fraction(1, 2), Fraction(3, 4)])


def test_a_batch_as_a_frame_keeps_every_item(batch):
    frame = mdmp.to_frame("results.jsonl")
    assert list(frame["status"]) == ["sharp", "infeasible", "error", "sharp", "sharp"]
    assert list(frame["name"][:3]) == ["=first & 50%", "no law", "broken"]
    assert list(frame["upper_exact"][3:]) == [Fraction(1, 4), Fraction(1, 5)]
    many = mdmp.to_frame(mdmp.solve_many([mdmp.Problem(**problem) for problem in PROBLEMS[:2]], jobs=1))
    assert list(many["name"]) == ["=first & 50%", "no law"]


def test_a_batch_as_a_table_keeps_names_as_text(mdmp_command, batch):
    status, out, _ = mdmp_command("table", "results.jsonl", "--format", "csv")
    assert (status, batch[0], batch[1]) == (0, 1, out)
    rows = list(csv.DictReader(out.splitlines()))
    assert [(row["name"], row["upper_exact"]) for row in rows[:2]] == [("'=first & 50%", "1/3"), ("no law", "")]
    assert r"=first \& 50\%" in mdmp_command("table", "results.jsonl", "--format", "latex")[1]
    assert "0.333333333333334" in mdmp_command("table", "results.jsonl")[1]


@pytest.mark.parametrize(
    ("text", "cause"), [("", "no result"), ("{", "line 1 is no JSON"), ("\n[]", "line 2 is no res")]
)
def test_a_file_that_holds_no_results_is_refused(mdmp_command, text, cause):
    Path("other.jsonl").write_text(text)
    status, _, error = mdmp_command("table", "other.jsonl")
    assert (status, cause in error, "other.jsonl" in error) == (2, True, True)
