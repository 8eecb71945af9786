"""Files that a release wrote open in every later one. Never regenerate those in saved/; add new ones beside them."""

import csv
import json
import pickle
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
from known import case

import mdmp_exact as mdmp

SAVED = Path(__file__).parent / "saved"
BATCHES = [SAVED / name for name in ("", "certificate-2", "certificate-3", "certificate-4", "named", "choices")]
BATCHES += [SAVED / "certificate-5" / name for name in ("", "many", "facts", "shapes", "smooth", "couplings")]
BATCHES += [SAVED / "certificate-5" / name for name in ("tables", "decisions", "corners")]


def lines_of(folder):
    return [json.loads(line) for line in (folder / "results.jsonl").read_text().splitlines()]


@pytest.mark.parametrize(("folder", "line"), [(folder, line) for folder in BATCHES for line in lines_of(folder)])
def test_a_saved_certificate_proves_its_saved_result_about_its_saved_problem(folder, line):
    problem = json.loads((folder / "problems.jsonl").read_text().splitlines()[int(line["file"].split(":")[1]) - 1])
    result = mdmp.verify(folder / "proofs" / line["certificate"], mdmp.Problem(**problem))
    assert (result.status, result.name) == (line["status"], line.get("name"))
    for side in result.sides:
        saved = line[side.side]
        low, high = (
            float(end) if "inf" in end else Fraction(end) for end in saved["enclosure"] or [saved["bound"]] * 2
        )
        assert low <= side.bound <= high


@pytest.mark.parametrize("folder", BATCHES)
def test_a_saved_batch_is_continued_with_nothing_to_do(mdmp_command, folder):
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    saved_with = ("--digits", "2") if folder.name == "couplings" else ()
    out = mdmp_command("batch", "problems.jsonl", "--out", "results.jsonl", "--certificates", "proofs", *saved_with)[1]
    assert f"{len(lines_of(folder))} of them from an earlier run" in out
    assert Path("results.jsonl").read_text() == (folder / "results.jsonl").read_text()


@pytest.mark.parametrize("folder", BATCHES)
def test_a_saved_batch_is_read_whole_into_a_table_and_a_frame(mdmp_command, folder):
    statuses = [line["status"] for line in lines_of(folder)]
    table = mdmp_command("table", folder / "results.jsonl", "--format", "csv")[1]
    assert [row["status"] for row in csv.DictReader(table.splitlines())] == statuses
    assert list(mdmp.to_frame(folder / "results.jsonl")["status"]) == statuses


def test_a_certificate_survives_a_tool_that_sorts_its_keys():
    keys = case("paper-4.4").to_dict()
    problem = mdmp.Problem(**keys | {"support": {"y": "0..40", "x": "0..50"}, "order": 2})
    result = mdmp.solve(problem)
    checked = mdmp.verify(json.loads(json.dumps(result.certificate, sort_keys=True)), problem)
    assert (checked.variables, checked.to_dict()["lower"]) == (("y", "x"), result.to_dict()["lower"])


def test_a_saved_certificate_keeps_the_meaning_that_it_had(mdmp_command):
    # The value 5 had the mass 0, which a decreasing shape forced on all above it.
    path = SAVED / "b1a166e" / "shape-beside-where.json"
    assert mdmp.verify(path).upper.exact == 0
    assert "a value that where leaves out has mass 0" in mdmp_command("verify", path)[1]
    with pytest.raises(mdmp.CertificateError, match="another problem"):
        mdmp.verify(path, mdmp.Problem(**json.loads(path.read_text())["problem"]))
    out = mdmp_command("verify", SAVED / "b1a166e" / "doubtful-reading.json")[1]
    assert "E[x] = 2.5" in out
    assert "P(x == 4 or 5) >= 1 " in out


def test_objects_that_the_release_pickled():
    saved = pickle.loads((SAVED / "b1a166e" / "objects.pickle").read_bytes())
    result = saved["result"]
    assert (result.upper.exact, result.upper.claim) == (Fraction(2, 15), "agrees")
    assert mdmp.verify(result, saved["problem"]).to_dict()["upper"] == result.to_dict()["upper"]
    assert "E[x >= 8]" in result.format()
    assert "(x - 2)*(x - 3)" in result.proof()
    assert mdmp.solve(saved["problem"]).upper.exact == Fraction(2, 15)
    assert "(x - 3)*(x - 4) >= 0" in str(saved["error"]) == str(saved["infeasible"].infeasibility)
    assert "P(x <= t)" in saved["envelope"].format()
    assert saved["failure"].status == "error"
