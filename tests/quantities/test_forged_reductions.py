"""The checker rejects a false claim about a quantity, wherever the reduction is bent."""

import copy
import math
from fractions import Fraction
from functools import cache

import pytest
from known import EXPECTED, case

import mdmp_exact as mdmp

TINY = Fraction(1, 10**40)
SIGNS = {"lower": 1, "upper": -1}
EXACT = [
    f"quantity-{name}" for name in ("conditional", "risk-ratio", "quantile", "shortfall", "variance", "unknown-mode")
]
COINS = {"a": "0..1", "b": "0..1"}
WRITTEN = {
    "rare": {"objective": "P(b | a)", "support": COINS, "moments": {"P(a)": [0, 0.5]}},
    "tie": {"objective": "quantile(x, 0.5)", "support": {"x": "0..2"}, "marginals": {"x": [1, 0, 1]}},
    "hull": {
        "objective": "sd(x)",
        "support": {"x": "0..9"},
        "moments": {"x^2": [20, 40], "P(x <= 1)": 0.3, "x > 6": 0.2},
    },
    "no mode": {"support": {"x": "0..10"}, "moments": {"x": 5, "var(x)": 20}, "shape": {"x": "unimodal"}},
    "fits": {"support": {"x": "0..10"}, "moments": {"x": 5, "var(x)": 2}, "shape": {"x": "unimodal"}},
    "two modes": {
        "objective": "P(x + y >= 12)",
        "support": {"x": "0..8", "y": "0..8"},
        "moments": {"x": 3, "y": 4, "var(x)": 2, "var(y)": 3},
        "shape": {"x": "unimodal", "y": "unimodal"},
    },
    "pole": {"objective": "P(b) / P(a)", "support": COINS, "moments": {"P(b)": 0.5}},
    "vanishing": {"objective": "E[x | x >= 3]", "support": {"x": "real"}, "moments": {"x": 0, "x^2": 1}},
    "guarded": {"objective": "E[x^2] / E[x]", "support": {"x": "real 0..inf"}, "moments": {"x": [1, 2]}},
    "growth": {"objective": "P(x == 0)", "support": {"x": "0..3"}, "moments": {"x": 5}, "mass": [0, math.inf]},
}


@cache
def _honest(name):
    return next(mdmp.sweep(mdmp.Problem(**WRITTEN[name]) if name in WRITTEN else case(name), [None])).certificate


def honest(name):
    certificate = copy.deepcopy(_honest(name))
    mdmp.verify(certificate)
    return certificate


def assert_rejected(certificate, match=None):
    with pytest.raises(mdmp.CertificateError, match=match):
        mdmp.verify(certificate)


def moved(text, amount):
    return str(Fraction(text) + amount)


def cases_of(certificate, side):
    return certificate[side]["reduction"]["cases"]


@pytest.mark.parametrize("side", SIGNS)
@pytest.mark.parametrize("name", EXACT)
def test_a_bound_or_a_value_that_is_a_hair_too_good(name, side):
    forged = honest(name)
    assert forged[side]["bound"] == forged[side]["attained"] == EXPECTED[name][side]
    forged[side]["bound"] = moved(forged[side]["bound"], SIGNS[side] * TINY)
    assert_rejected(forged, "a case proves only")
    for part in cases_of(forged, side):
        part.update({"bound": forged[side]["bound"]} if "bound" in part else {})
    assert_rejected(forged, "need")
    forged = honest(name)
    forged[side]["attained"] = moved(forged[side]["attained"], -SIGNS[side] * TINY)
    assert_rejected(forged, "the distribution's mean")


@pytest.mark.parametrize(
    ("name", "side"), [("quantity-unknown-mode", "upper"), ("two modes", "upper"), ("no mode", None)]
)
def test_a_gap_in_a_cover_of_modes(name, side):
    def cases(certificate):
        return cases_of(certificate, side) if side else certificate["refuted"]

    assert len(cases(honest(name))) > 1
    for place in range(len(cases(honest(name)))):
        forged = honest(name)
        del cases(forged)[place]
        assert_rejected(forged, "leave out a mode")
        forged = honest(name)
        cases(forged)[place]["modes"][0][0] += 1
        assert_rejected(forged, "mode")


def test_a_case_may_not_use_the_rows_of_a_narrower_range():
    forged = honest("quantity-unknown-mode")
    first = cases_of(forged, "upper")[0]
    forged["upper"]["reduction"]["cases"] = [first | {"modes": [[0, 30]]}]
    assert_rejected(forged, "no fact of the problem")


def test_a_law_must_have_the_shape_at_its_modes():
    for name, entry in (
        ("quantity-unknown-mode", lambda data: data["upper"]["reduction"]),
        ("fits", lambda data: data["feasible"]),
    ):
        for modes in ([10], [], [-1], [1, 1]):
            forged = honest(name)
            entry(forged)["modes"] = modes
            assert_rejected(forged, "too low" if modes == [10] else "modes")


def test_a_gap_in_a_cover_of_thresholds():
    whole = cases_of(honest("quantity-shortfall"), "lower")[0]
    assert len(whole["at"]) > 3
    for place in range(len(whole["at"])):
        if Fraction(whole["at"][place]) <= 19:  # The thresholds past the bound are spare.
            forged = honest("quantity-shortfall")
            case = cases_of(forged, "lower")[0]
            del case["at"][place], case["steps"][place + 1]
            assert_rejected(forged, "need")
    forged = honest("quantity-shortfall")
    case = cases_of(forged, "lower")[0]
    case["at"], case["steps"] = case["at"][:3], case["steps"][:4]
    assert_rejected(forged, "needs 5 step")


def test_a_gap_in_a_cover_of_means():
    count = len(cases_of(honest("hull"), "lower")[0]["steps"]) - 2
    assert count > 1
    for ends, steps in ((slice(2, None), slice(2, 3)), (slice(None, -2), slice(-1, None))):
        forged = honest("hull")
        case = cases_of(forged, "lower")[0]
        case["at"] = case["at"][ends]
        del case["steps"][steps]
        assert_rejected(forged, "its bound on x")
    forged = honest("hull")
    cases_of(forged, "lower")[0].update(at=[], steps=[])
    assert_rejected(forged, "expected means")


def test_a_witness_that_gives_the_condition_no_mass():
    forged = honest("rare")
    forged["upper"]["distribution"] = {"points": [["0", "1"]], "weights": ["1"]}
    assert_rejected(forged, "mean of a is 0, not proved above 0")
    forged = honest("rare")
    cases_of(forged, "upper")[0].update(at=["0"], bound="0", steps=[{"bound": "1/2", "dual": {"P(a)": "1"}}])
    assert_rejected(forged, "not proved at or below 0")


def test_a_ratio_gets_no_margin():
    forged = honest("rare")
    cases_of(forged, "lower")[0]["steps"] = [{"bound": str(-TINY), "dual": {"1": str(-TINY)}}]
    assert_rejected(forged, "not proved at or above 0")


def test_a_level_that_is_met_exactly_counts_as_reached():
    forged = honest("tie")
    assert forged["lower"]["bound"] == forged["upper"]["bound"] == "0"
    step = {"bound": "1/2", "dual": {"x == 0": "1", "x == 1": "1"}}
    forged["lower"] = {"status": "valid", "bound": "2", "reduction": {"cases": [{"bound": "2", "steps": [step]}]}}
    assert_rejected(forged, "not proved below 1/2")


@pytest.mark.parametrize("name", EXACT)
def test_an_inner_proof_about_another_problem(name):
    problem = case(name).to_dict()
    used = [
        label
        for side in SIGNS
        for case in cases_of(honest(name), side)
        for step in case.get("steps", ())
        for label in step["dual"]
    ]
    label, value = next(
        (label, value) for label, value in problem["moments"].items() if label in used and type(value) is str
    )
    for change in (
        {"moments": problem["moments"] | {label: moved(value, Fraction(-1, 1000))}},
        {"moments": {key: value for key, value in problem["moments"].items() if key != label}},
        {"objective": problem["objective"].replace("(x", "(x + 1 + x").replace("y1", "2*y1").replace("b |", "not b |")},
    ):
        forged = honest(name)
        forged["problem"] |= change
        assert_rejected(forged)
    forged = honest(name)
    cases_of(forged, "lower")[0]["steps"][0]["problem"] = problem
    assert_rejected(forged, "unknown")
    forged = honest(name)
    cases_of(forged, "upper")[0]["steps"] = cases_of(forged, "lower")[0]["steps"][-1:]
    assert_rejected(forged, "need")


@pytest.mark.parametrize("name", ["quantity-variance", "quantity-unknown-mode", "rare"])
def test_a_plain_dual_proves_nothing_of_a_quantity(name):
    forged = honest(name)
    forged["lower"] = {"status": "valid", "bound": "0", "dual": {}}
    assert_rejected(forged, "reduction")
    assert_rejected(honest(name) | {"format": "mdmp-certificate/3"}, "unknown in the format 3")


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("pole", {"objective": "P(b and a) / P(a)"}, None),
        ("pole", {"objective": "var(b)"}, None),
        (
            "vanishing",
            {"objective": "E[x | x >= 3]", "moments": {"x": "0", "x^2": "1", "P(x > 99)": "0"}},
            "absorb|high",
        ),
        ("guarded", {"objective": "E[x^2] / E[x]", "moments": {"x": ["1", "2"], "x^3": ["0", "1e99"]}}, "outgrow"),
        ("growth", {"mass": ["0", "1e9"]}, "bounded"),
        ("growth", {"moments": {"x": "5", "x == 0": ["0", "1e9"]}}, "too high"),
    ],
)
def test_an_infinite_bound_that_is_finite(name, change, cause):
    forged = honest(name)
    del forged["lower"]
    assert (forged["upper"]["status"], forged["upper"]["bound"]) == ("sharp", "inf")
    assert name == "growth" or forged["upper"]["reduction"]["escape"]["kind"] == name
    forged["problem"] |= change
    assert_rejected(forged, cause)


def test_a_guard_must_keep_the_denominator_positive():
    forged = honest("guarded")
    forged["upper"]["reduction"]["escape"]["at"][0] = "0"
    assert_rejected(forged, "positive")


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("quantity-quantile", {"objective": "quantile(x, 0.98)"}),
        ("quantity-quantile", {"objective": "shortfall(x, 0.99)"}),
        ("quantity-quantile", {"objective": "x"}),
        ("quantity-variance", {"objective": "sd(x)"}),
        ("quantity-risk-ratio", {"objective": "E[y1] / E[x0]"}),
        ("quantity-unknown-mode", {"shape": None}),
        ("quantity-counts", {"mass": [468, 469]}),
    ],
)
def test_a_certificate_is_not_about_a_neighbouring_problem(name, change):
    with pytest.raises(mdmp.CertificateError, match="another problem"):
        mdmp.verify(honest(name), mdmp.Problem(**case(name).to_dict() | change))


def test_a_law_for_fewer_facts_does_not_show_that_all_fit():
    problem = mdmp.Problem(support={"x": "0..3"}, moments={"x": 1, "x^2": 9})
    with pytest.raises(mdmp.CertificateError, match="only up to order 1"):
        mdmp.verify(mdmp.solve(problem, order=1), problem)
