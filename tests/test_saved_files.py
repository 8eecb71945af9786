"""Files that a release wrote open in every later one. Never regenerate those in saved/; add new ones beside them."""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
from known import case

import mdmp_exact as mdmp

SAVED = Path(__file__).parent / "saved"
LINES = [json.loads(line) for line in (SAVED / "results.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("line", LINES, ids=lambda line: line["file"])
def test_a_saved_certificate_proves_its_saved_result_about_its_saved_problem(line):
    problem = json.loads((SAVED / "problems.jsonl").read_text().splitlines()[int(line["file"].split(":")[1]) - 1])
    result = mdmp.verify(SAVED / "proofs" / line["certificate"], mdmp.Problem(**problem))
    assert result.status == line["status"]
    for side in result.sides:
        low, high = map(Fraction, line[side.side]["enclosure"])
        assert low <= side.bound <= high


def test_a_saved_batch_is_continued_with_nothing_to_do(mdmp_command):
    shutil.copytree(SAVED, ".", dirs_exist_ok=True)
    out = mdmp_command("batch", "problems.jsonl", "--out", "results.jsonl", "--certificates", "proofs")[1]
    assert f"{len(LINES)} of them from an earlier run" in out
    assert Path("results.jsonl").read_text() == (SAVED / "results.jsonl").read_text()


def test_a_certificate_survives_a_tool_that_sorts_its_keys():
    keys = case("paper-4.4").to_dict()
    problem = mdmp.Problem(**keys | {"support": {"y": "0..40", "x": "0..50"}, "order": 2})
    result = mdmp.solve(problem)
    checked = mdmp.verify(json.loads(json.dumps(result.certificate, sort_keys=True)), problem)
    assert (checked.variables, checked.to_dict()["lower"]) == (("y", "x"), result.to_dict()["lower"])
