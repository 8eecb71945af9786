"""A probability lies from 0 to 1, and a correction may keep the total. Neither rule proves anything false."""

import copy
import itertools
import math
from fractions import Fraction

import pytest

import mdmp_exact as mdmp

SUPPORT = {"x": "0..3", "a": "0..1"}


def claiming(keys, side, bound):
    """Give a certificate with the proof that a probability takes: the dual 0 or 1, or a reduction with no case."""
    certificate = copy.deepcopy(mdmp.solve(mdmp.Problem(support=SUPPORT, **keys), side=side).certificate)
    proof = (
        {"reduction": {"cases": []}}
        if "reduction" in certificate[side]
        else {"dual": {"1": "1"} if side == "upper" else {}}
    )
    return certificate | {side: {"status": "valid", "bound": str(bound)} | proof}


def is_accepted(certificate):
    try:
        mdmp.verify(certificate)
    except mdmp.CertificateError:
        return False
    return True


PROBABILITIES = [
    "1 - P(a)",
    "x >= 1",
    "P(a)",
    "P(x = 1 | a)",
    "1 - (x > 2)",
    "a*(x > 1)",
    "a if x > 1 else x == 0",
    "max(a, x > 2)",
]
OTHERS = [
    "x",
    "2*a - 1",
    "a + (x > 1)",
    "E[x - 1 | a]",
    "P(x > 0)/P(a)",
    "1 - x",
    "x if a else -1",
    "var(x)",
    "a - (x > 1)",
    "3 - P(a)",
    "1 - E[x]",
    "1 - P(a) - P(x > 1)",
    "E[a*x]/E[a]",
    "E[a*(x - 2)]/E[x + 1]",
    "P(a) + P(x > 1)",
    "quantile(x - 1, 0.5)",
    "-a",
    "P(a)/P(a and x > 1)",
]


@pytest.mark.parametrize("objective", PROBABILITIES + OTHERS)
def test_a_bound_with_no_proof_is_accepted_only_if_it_is_true(objective):
    for mass, side in itertools.product([1, 3, [0, 2]], ["lower", "upper"]):
        keys = {"objective": objective, "mass": mass}
        try:
            truth = getattr(mdmp.solve(mdmp.Problem(support=SUPPORT, **keys), side=side), side).bound
        except mdmp.InputError:
            continue
        for bound in 0, 1, Fraction(1, 2):
            is_true = truth >= bound if side == "lower" else truth <= bound
            assert is_true or not is_accepted(claiming(keys, side, bound)), (mass, side, bound)
    for side, bound in [("lower", 0), ("upper", 1)] * (objective in PROBABILITIES):
        assert is_accepted(claiming({"objective": objective}, side, bound))


def test_the_range_of_a_probability_needs_no_look_at_its_condition():
    keys = {"support": {"x": "real", "y": "real"}, "objective": "P(x^7*y - y^6 >= x^3 + 1)", "moments": {"x": 0}}
    result = mdmp.verify(mdmp.solve(mdmp.Problem(**keys), time_limit=0).certificate)
    assert [side.bound for side in result.sides] == [0, 1]


def test_a_correction_keeps_a_total_that_is_an_interval():
    keys = {"objective": "x", "mass": [1, 3], "support": {"x": "0..5"}, "moments": {"sqrt(x)": [1, 2]}}
    result = mdmp.solve(mdmp.Problem(**keys))
    assert [float(side.bound) for side in result.sides] == pytest.approx([1, 2 * math.sqrt(5)], abs=1e-14)
    keys = {"objective": "x", "mass": [1, 3], "support": {"x": "0..5"}, "moments": {"x^2": "10*sqrt(2)"}}
    certificate = mdmp.solve(mdmp.Problem(**keys), side="upper").certificate
    assert "1" in certificate["upper"]["distribution"]["correction"]["facts"]
    with pytest.raises(mdmp.CertificateError):  # Its law has the total 3. The bound itself stays true.
        mdmp.verify(certificate | {"problem": certificate["problem"] | {"mass": ["1", "2.9"]}})


def test_a_function_needs_no_value_where_a_condition_leaves_the_line_out():
    keys = {"support": {"x": "real 0..2"}, "objective": "sqrt(2 - x^2)"}
    result = mdmp.solve(mdmp.Problem(**keys, where="x^2 <= 2"), side="lower")
    assert -1e-9 <= result.lower.bound <= 0
    with pytest.raises(mdmp.InputError, match="up to the edge"):
        mdmp.solve(mdmp.Problem(**keys, where="x <= sqrt(2) + 1/100"))


def test_solve_checks_the_text_of_its_certificate(monkeypatch):
    """Here the text states a weaker fact than the solver used."""
    from mdmp_exact.api import answering

    def encode(*arguments, honest=answering.encode):
        data = honest(*arguments)
        return data | {"problem": data["problem"] | {"moments": {"x": "2"}}}

    monkeypatch.setattr(answering, "encode", encode)
    with pytest.raises(mdmp.CertificateError):
        mdmp.solve(mdmp.Problem(support=SUPPORT, objective="P(x >= 3)", moments={"x": 1}))


def test_a_certificate_at_a_lower_order_is_accepted():
    keys = {"support": {"x": "0..3"}, "order": 2, "moments": {"var(x^2)": "12.25"}, "moments_from": {"law": "uniform"}}
    result = mdmp.verify(mdmp.solve(mdmp.Problem(**keys, objective="P(x >= 3)"), order=1).certificate)
    assert [side.exact for side in result.sides] == [0, Fraction(1, 2)]
