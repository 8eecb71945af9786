"""The checker gives the same answers without its pass in doubles, and then runs none of that code."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from known import ROOT, case, trusted_files_run

import mdmp_exact as mdmp
from mdmp_exact.trusted.doubles.arrays import Enclosure
from mdmp_exact.trusted.doubles.fast_pass import FastSupport

SAVED = sorted((ROOT / "tests" / "saved").rglob("*.json"))


def without_doubles(certificate, problem=None):
    result, files = trusted_files_run(lambda: mdmp.verify(certificate, problem, doubles=False))
    assert not [file for file in files if file.startswith("doubles/")]
    return result


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.name)
def test_saved_certificates(path):
    assert without_doubles(path) == mdmp.verify(path)


def test_latent_moments_and_a_given_problem():
    problem = mdmp.Problem(**case("paper-4.4").to_dict() | {"order": 2, "support": {"x": "0..20", "y": "0..20"}})
    result = mdmp.solve(problem)
    assert without_doubles(result, problem).sides == result.sides


def test_the_uniform_law_under_a_condition():
    keys = {"support": {"x": "0..60", "y": "0..40"}, "where": "x + 2*y < 70", "moments_from": {"law": "uniform"}}
    values = [x * y for x in range(61) for y in range(41) if x + 2 * y < 70]
    checked = without_doubles(mdmp.solve(mdmp.Problem(**keys, objective="x*y", order=2)))
    assert checked.lower.exact == checked.upper.exact == Fraction(sum(values), len(values))


@pytest.mark.parametrize(
    "objective", ["abs(sin(pi*x/4))", "max(log(x + 1) - log(2) - log(3), 0)", "abs(sqrt(2*x) - sqrt(2)*sqrt(x))"]
)
def test_a_tie_that_doubles_see_to_be_nonnegative(objective):
    problem = {"objective": objective, "support": {"x": "0..9"}}
    head = {"format": "mdmp-certificate/1", "problem": problem, "variables": ["x"], "digits": 15, "precision": 64}
    certificate = head | {"lower": {"status": "valid", "bound": "0", "dual": {}}}
    assert without_doubles(certificate) == mdmp.verify(certificate)
    with pytest.raises(mdmp.CertificateError, match="crosses"):
        without_doubles(head | {"lower": {"status": "valid", "bound": "1e-999", "dual": {"1": "1e-999"}}})


def test_the_flag_keeps_a_fault_in_doubles_from_proving_a_false_bound(mdmp_command, monkeypatch):
    problem = {"objective": "x >= 4", "support": {"x": "0..9"}, "moments": {"x": "1"}}
    head = {"format": "mdmp-certificate/1", "problem": problem, "variables": ["x"], "digits": 15, "precision": 64}
    Path("c.json").write_text(json.dumps(head | {"upper": {"status": "valid", "bound": "1/5", "dual": {"x": "1/5"}}}))
    monkeypatch.setattr(FastSupport, "enclose_sum", lambda _self, function, _block: _broken(function))
    assert mdmp_command("verify", "c.json")[0] == 0
    status, _, err = mdmp_command("verify", "c.json", "--no-doubles")
    assert status == 1
    assert "at x = 4, by 1/5" in err


def _broken(function):
    """Call every function positive but the constant -1, by which the checker finds that there are points."""
    value = np.array(-1.0 if function.polynomial == -1 else 1.0)
    return Enclosure(value, value)
