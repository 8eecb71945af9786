"""What is printed is what was proved: whole, from the parsed problem, and with no digit that means nothing."""

import json
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest

import mdmp_exact as mdmp

MARKOV = {
    "format": "mdmp-certificate/1",
    "problem": {"objective": "x >= 4", "support": {"x": "0..9"}, "moments": {"x": "1"}},
    "variables": ["x"],
    "digits": 15,
    "precision": 64,
    "upper": {
        "status": "sharp",
        "bound": "1/4",
        "dual": {"x": "1/4"},
        "attained": "1/4",
        "distribution": {"points": [["0"], ["4"]], "weights": ["3/4", "1/4"]},
    },
}


def forged(problem=(), law=(), **upper):
    side = MARKOV["upper"] | upper | {"distribution": MARKOV["upper"]["distribution"] | dict(law)}
    return MARKOV | {"problem": MARKOV["problem"] | dict(problem), "upper": side}


@pytest.fixture
def verify(mdmp_command):
    def run(certificate, *arguments):
        Path("c.json").write_text(json.dumps(certificate))
        return mdmp_command("verify", "c.json", *arguments)

    return run


def test_solve_says_what_it_read(mdmp_command):
    keys = {"objective": "x>=8", "support": {"x": "0 .. 20", "y": [0, 1, "2.5"]}, "where": "y<x", "rounded": True}
    source = {"latent": {"a": "geometric(1/3)"}, "values": {"x": "a", "y": "1"}}
    more = {"moments": {"x ==1": "0.33"}, "moments_from": source, "order": 1, "shape": {"y": "unimodal at 1"}}
    Path("p.json").write_text(json.dumps(keys | more))
    assert mdmp_command("solve", "p.json")[1].splitlines()[:5] == [
        "p.json: bounds on P(x >= 8)",
        "  support: x in 0..20, y in {0, 1, 2.5}, where y < x",
        "  facts: 0.325 <= P(x == 1) <= 0.335",
        "  facts: the moments up to order 1 of x = a, y = 1, for independent a ~ geometric(1/3) from 1",
        "  shape: y is unimodal at 1 on its whole axis; a value that where leaves out has mass 0",
    ]


@pytest.mark.parametrize("padding", [" " * 500, "\r\x0b", " + 0" * 200])
def test_padding_hides_nothing(verify, padding):
    facts = {f"x + {k}": str(k + 1) for k in range(150)} | {"x": f"1{padding}", f"x{padding} == 9": "0"}
    problem = {"objective": f"((x >= 4){padding}) / 100", "moments": facts, "where": f"x{padding} != 7"}
    status, out, _ = verify(forged(problem, bound="1/400", attained="1/400", dual={"x": "1/400"}))
    assert status == 0
    assert all(text in out for text in (" != 7\n", " == 9) = 0\n", ")/100] <= 0.0025"))
    assert out.replace("\n", "").isprintable()


def test_a_proof_of_infeasibility_prints_no_raw_text(verify):
    label = "abs(x)\r\x0b+ 0"
    certificate = {key: MARKOV[key] for key in ("format", "variables", "digits", "precision")}
    certificate |= {"problem": MARKOV["problem"] | {"moments": {label: "-1"}}, "infeasible": {"dual": {label: "1"}}}
    assert "(abs(x) + 0) >= 0 at every point" in verify(certificate)[1]


@pytest.mark.parametrize("weights", [["-5", "17"], ["1/2", "1/2"], ["0.75000001", "0.25"]])
def test_the_law_that_is_shown_must_be_the_one_that_is_checked(weights):
    with pytest.raises(mdmp.CertificateError, match="correction moves"):
        mdmp.verify(forged(law={"weights": weights, "correction": {"facts": ["1", "x"], "atoms": [0, 1]}}))


def test_a_tiny_weight_is_shown_as_it_was_checked():
    problem = {"moments": {"x": "4e-30"}}
    law = {"weights": ["1", "1e-40"], "correction": {"facts": ["1", "x"], "atoms": [0, 1]}}
    certificate = forged(problem, law, bound="1e-30", attained="0.999999e-30") | {"digits": 3}
    assert float(mdmp.verify(certificate).upper.distribution[4,]) == pytest.approx(1e-30, rel=1e-9, abs=0)


@pytest.mark.parametrize("mean", [100, 300])
def test_a_tiny_optimum_gets_its_own_digits(mean):
    problem = mdmp.Problem(support={"x": f"0..{2 * mean}"}, moments={"x": mean}, objective="log(1 + exp(-x))")
    side = mdmp.solve(problem, side="lower").to_dict()["lower"]
    assert mpmath.almosteq(mpmath.mpf(side["bound"]) / mpmath.exp(-mean), 1, 1e-13)  # Jensen's inequality.
    assert "zero_within" not in side


def test_an_optimum_that_no_precision_tells_from_zero():
    result = mdmp.solve(mdmp.Problem(support={"x": "0..4"}, moments={"x": 3}, objective="(x - 3)^2 + sin(pi*x)"))
    assert 0 < result.lower.zero_within < Fraction(1, 10**100)
    assert all(end == "0" or end.lstrip("-").startswith("1e-") for end in result.to_dict()["lower"]["enclosure"])
    assert "The lower optimum is zero to within 1e-" in result.format()
    assert "The lower bound cannot be raised above 1e-" in result.proof()


def test_a_proof_near_zero_claims_no_digits(verify):
    law = {"points": [["0"], ["1"]], "weights": ["0.999999999", "1e-9"]}
    certificate = forged({"moments": {"x": "1e-9"}}, law, bound="1e-6", dual={"x": "1000"}, attained="0")
    assert "<= 0.000001 (the optimum is zero to within 0.000001)" in verify(certificate | {"digits": 3})[1]


@pytest.mark.parametrize(("figure", "verdict"), [("0.01", "refuted"), ("0.9", "loose"), ("1/4", "agrees")])
def test_claims_inside_a_certificate_are_judged(verify, figure, verdict):
    status, out, _ = verify(forged({"claims": {"upper": figure}}))
    assert status == 0
    assert f"Claimed upper bound {figure} at order 1: {verdict}." in out


@pytest.mark.parametrize(
    "keys",
    [
        {"moments": {"x": 3, "x^2": 13, "x^3": 66}},
        {"moments_from": {"column": [1, 3, 13, 66]}},
        {"moments_from": {"samples": [1, 2, 3, 6]}, "order": 3},
    ],
)
def test_a_claim_is_judged_on_the_facts_that_it_is_about(keys):
    keys = keys | {"support": {"x": "0..20"}, "objective": "x >= 8"}
    problem = mdmp.Problem(**keys, claims={"upper": mdmp.solve(mdmp.Problem(**keys)).upper.exact})
    assert [result.upper.claim for result in mdmp.sweep(problem, [1, 2, 3])] == [None, None, "agrees"]
    for result in (*mdmp.sweep(problem, [1, 2]), mdmp.solve(problem, order=2)):
        assert result.upper.claim is mdmp.verify(result).upper.claim is None
        assert result.notes == ("The claims are about order 3, so they were not judged.",)


@pytest.mark.parametrize(
    "arguments", [("verify", "c.json", "--problem", ""), ("verify", ""), ("solve", "p.toml", "--certificate", "")]
)
def test_an_empty_argument_is_no_missing_one(mdmp_command, verify, arguments):
    assert verify(MARKOV)[0] == 0
    status, _, err = mdmp_command(*arguments)
    assert (status, "is empty" in err) == (2, True)


@pytest.mark.parametrize("kind", ["lp", "vipr"])
def test_an_export_carries_the_notes(mdmp_command, kind):
    Path("p.toml").write_text('[events]\nprobabilities = [0.9, 0.1]\nat_least = 2\nmethod = "count"\n')
    assert "sharp only for their sums" in mdmp_command("export", "p.toml", "--to", kind, "--out", "out")[2]
    assert "sharp only for their sums" in Path("out").read_text()
