"""The format 5 is checked with no search and no printer. The older ones are translated."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from known import case

import mdmp_exact as mdmp
from mdmp_exact.api.verifying import verified
from mdmp_exact.exports.certificate import encode
from mdmp_exact.inputs.certificates import accepted_certificate, open_certificate
from mdmp_exact.trusted import language
from mdmp_exact.trusted.rules import ALL_RULES

SAVED = Path(__file__).parents[1] / "saved"
NEW = sorted((SAVED / "certificate-5").rglob("*.json"))
OLD = sorted(set(SAVED.glob("**/proofs/*.json")) - set(NEW))


def modules_after_verifying(paths):
    script = "import sys; from mdmp_exact.cli.main import main; assert not main(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script, "verify", *paths], capture_output=True, text=True, check=True)
    return {".".join(name.split(".")[:2]) for name in done.stdout.splitlines()[-1].split()}


def test_the_format_5_needs_neither_a_solver_nor_the_search_for_trees():
    assert NEW
    assert modules_after_verifying(NEW).isdisjoint({"mdmp_exact.elaborate", "mdmp_exact.solver", "cvxopt", "sympy"})


def test_an_old_format_needs_no_solver():
    loaded = modules_after_verifying(OLD)
    assert "mdmp_exact.elaborate" in loaded
    assert loaded.isdisjoint({"mdmp_exact.solver", "cvxopt", "sympy"})


def test_the_saved_certificates_use_every_rule():
    text = "".join(path.read_text() for path in NEW)
    assert all(f'"rule": "{name}"' in text for name in ALL_RULES)
    assert all(f'"{key}"' in text for key in ("defined", "confined", "unattained", "cuts", "level", "ray", "reduction"))


@pytest.mark.parametrize("path", [*NEW, *OLD], ids=lambda path: f"{path.parents[1].name}-{path.stem}")
def test_another_printer_invalidates_no_certificate(path, monkeypatch):
    data, printer = json.loads(path.read_text()), language._written

    def another(node):  # It reverses the order of most texts.
        text, strength = printer(node)
        return text.translate(str.maketrans("xyam<>0123", "yxzc><3210")), strength

    monkeypatch.setattr(language, "_written", another)
    assert set(accepted_certificate(data, True).proof.sides) == data.keys() & {"lower", "upper"}


@pytest.mark.parametrize("path", OLD, ids=lambda path: f"{path.parents[1].name}-{path.stem}")
def test_a_translation_is_a_certificate_with_the_same_statement(path):
    data = json.loads(path.read_text())
    problem, proof = open_certificate(data)
    translated = encode(data["problem"], problem.support.names, proof)
    assert translated["format"] == "mdmp-certificate/5"
    assert verified(translated, None, 1, True)[1] == verified(data, None, 1, True)[1]


def test_each_old_certificate_keeps_the_statement_that_it_had_before_there_were_trees():
    statements = json.loads(Path(__file__).with_name("statements.json").read_text())
    assert {name: verified(SAVED / name, None, 1, True)[1] for name in statements} == statements


def test_an_old_format_takes_no_tree_and_the_new_one_no_cover():
    certificate = mdmp.solve(case("space-berge"), side="upper").certificate
    with pytest.raises(mdmp.CertificateError, match='"tree" is unknown in the format 4'):
        mdmp.verify(certificate | {"format": "mdmp-certificate/4"})
    certificate["upper"]["cover"] = []
    with pytest.raises(mdmp.CertificateError, match='"cover" is unknown'):
        mdmp.verify(certificate)


def test_the_appendix_prints_the_argument_of_the_certificate():
    result = mdmp.solve(
        mdmp.Problem(support={"x": "0..20"}, moments={"x": 3, "x^2": 13}, objective="x >= 8"), side="upper"
    )
    certificate = result.certificate
    assert "factor" in {step["rule"] for step in certificate["upper"]["tree"]["steps"]}
    assert "No point of S has 2 < x < 3" in result.proof()
    certificate["upper"]["tree"] = {"steps": [{"rule": "visit"}]}
    visited = mdmp.verify(certificate).proof()
    assert "at each of the 21 points" in visited
    assert "2 < x < 3" not in visited
