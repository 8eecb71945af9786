import json
from fractions import Fraction
from pathlib import Path

import pytest
from brute_force import mean, vertices

import mdmp_exact as mdmp

THIRDS = {"support": {"x": "0..1"}, "moments": {"x": ["1/3", "2/3"]}, "objective": "x"}


@pytest.mark.parametrize(
    ("side", "figure", "verdict"),
    [
        ("lower", "1/3", "agrees"),
        ("lower", "0.333", "agrees"),
        ("lower", "0." + "3" * 40, "agrees"),
        ("lower", "0.332", "loose"),
        ("lower", "0.3330", "loose"),
        ("lower", "0", "loose"),
        ("lower", "0.334", "refuted"),
        ("lower", "1000001/3000000", "refuted"),
        ("upper", "0.667", "agrees"),
        ("upper", "0.668", "loose"),
        ("upper", "0.666", "refuted"),
    ],
)
def test_verdicts(side, figure, verdict):
    assert getattr(mdmp.solve(mdmp.Problem(**THIRDS, claims={side: figure})), side).claim == verdict


@pytest.mark.parametrize(
    ("side", "figure", "holds"),
    [("lower", "0.667", False), ("lower", "0.666", True), ("lower", "2/3", True), ("upper", "0.833", False)],
)
def test_a_figure_that_is_rounded_inward_agrees_but_is_no_bound(side, figure, holds):
    result = mdmp.solve(mdmp.Problem(**THIRDS | {"moments": {"x": ["2/3", "5/6"]}}, claims={side: figure}))
    line = result.to_dict()[side]
    assert (line["claim"], line["is_bound"], getattr(result, side).is_bound) == ("agrees", holds, holds)
    assert ("rounded inward" in result.format()) is not holds


def test_a_figure_that_the_proof_cannot_settle():
    result = mdmp.solve(mdmp.Problem(**THIRDS, claims={"lower": "0.333", "upper": "1.5"}), time_limit=0)
    assert (result.lower.claim, result.upper.claim) == ("undecided", "loose")
    assert (result.lower.is_bound, result.upper.is_bound) == (None, True)


def test_a_refutation_comes_with_its_distribution(mdmp_command):
    Path("p.json").write_text(json.dumps(THIRDS | {"claims": {"lower": 0.34}}))
    status, out, _ = mdmp_command("solve", "p.json")
    assert status == 1
    assert "P(x = 0) = 2/3; P(x = 1) = 1/3" in out
    side = json.loads(mdmp_command("solve", "p.json", "--json")[1])["lower"]
    assert side["distribution"] == {"points": [["0"], ["1"]], "weights": ["2/3", "1/3"]}


POINTS = [(x, y) for x in range(4) for y in range(2)]
FACTS = [(lambda x, y: x, 1, 1), (lambda x, y: x * x, 2, 2), (lambda x, y: y, Fraction(1, 4), Fraction(1, 4))]
KEYS = {"support": {"x": "0..3", "y": "0..1"}, "moments": {"x": 1, "x^2": 2, "y": "1/4"}, "objective": "x"}


def test_an_envelope_and_its_quantiles_agree_with_enumeration():
    laws, values = list(vertices(POINTS, FACTS)), sorted({x + Fraction(y, 2) for x, y in POINTS})
    curves = [[mean(lambda x, y, t=t: x + Fraction(y, 2) <= t, law) for t in values] for law in laws]
    found = mdmp.envelope(mdmp.Problem(**KEYS), "x + y/2")
    assert list(found.thresholds) == values
    assert list(found.lower) == [min(column) for column in zip(*curves, strict=True)]
    assert list(found.upper) == [max(column) for column in zip(*curves, strict=True)]
    assert all(mdmp.verify(result).status == "sharp" for result in found.results)
    some = mdmp.envelope(mdmp.Problem(**KEYS), "x + y/2", at=["0.7", 2])
    for level in (Fraction(k, 12) for k in range(1, 13)):
        quantiles = [next(t for t, share in zip(values, curve, strict=True) if share >= level) for curve in curves]
        assert found.quantile(level) == (min(quantiles), max(quantiles))
        low, high = some.quantile(level)
        assert low is None or low <= min(quantiles)
        assert high is None or high >= max(quantiles)


def test_the_envelope_command(mdmp_command):
    Path("p.json").write_text(json.dumps({"support": {"x": "0..99"}, "moments": {"x": 1}}))
    arguments = (
        "--of",
        "x",
        "--at",
        "0..19",
        "--levels",
        "0.9",
        "--certificates",
        "proofs",
        "--plot",
        "e.svg",
        "--json",
    )
    status, out, _ = mdmp_command("envelope", "p.json", *arguments)
    *lines, quantile = map(json.loads, out.splitlines())
    assert [Fraction(line["lower"]["exact"]) for line in lines] == [1 - Fraction(1, t + 1) for t in range(20)]  # Markov
    assert (status, quantile["at_most"]) == (0, "9")
    assert "20 of 20 certificates accepted" in mdmp_command("verify", "proofs")[1]
    assert Path("e.svg").stat().st_size
