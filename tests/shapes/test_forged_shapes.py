"""The checker rejects a cover with a gap, a law without its shape, and a function whose mean may be negative."""

import copy
import itertools
import random
from functools import cache

import pytest
from flint import fmpq

import mdmp_exact as mdmp
from mdmp_exact.trusted.core.region import Axis
from mdmp_exact.trusted.unknowns import is_covered

STANDARD, FLAGGED = {"E[x]": 0, "var(x)": 1}, {"x": "real 0..inf", "flag": "0..1"}
PROBLEMS = {
    "mode": ("P(x >= 3)", {"x": "real"}, STANDARD, {"x": "unimodal"}),
    "mirror": ("P(x >= 3)", {"x": "real"}, STANDARD, {"x": "symmetric about 0"}),
    "flag": ("P(x >= 4 or flag)", FLAGGED, {"E[x]": 1, "P(flag)": "1/10"}, {"x": "decreasing"}),
    "any falling": ("0*x*flag", FLAGGED, {}, {"x": "decreasing"}),
    "any even": ("0*x*flag", {"x": "real", "flag": "0..1"}, {}, {"x": "symmetric about 0"}),
}


@cache
def _honest(name):
    keys = dict(zip(("objective", "support", "moments", "shape"), PROBLEMS[name], strict=True))
    return mdmp.solve(mdmp.Problem(**keys), side="upper", digits=2).certificate


def honest(name):
    return copy.deepcopy(_honest(name))


def assert_rejected(certificate, match=None):
    with pytest.raises(mdmp.CertificateError, match=match):
        mdmp.verify(certificate)


@pytest.mark.parametrize("step", [0, 1])
@pytest.mark.parametrize("low", [None, fmpq(0)])
def test_a_cover_against_a_visit(step, low):
    draw, axis = random.Random(step), Axis(low, fmpq(4), fmpq(step))
    values = list(filter(axis.contains, (fmpq(k, 2) for k in range(-4, 9))))
    for _ in range(300):
        ends = (sorted(draw.choices([-9, -9, 0, 1, 2, 3, 4, 4], k=2)) for _ in itertools.count())
        ranges = ((low if first < 0 else fmpq(first), fmpq(max(last, 0))) for first, last in ends)
        boxes = [(next(ranges), next(ranges)) for _ in range(draw.randint(0, 12))]
        holds = lambda box, point: all(Axis(*side).contains(x) for side, x in zip(box, point, strict=True))  # noqa: E731
        is_whole = all(any(holds(box, point) for box in boxes) for point in itertools.product(values, values))
        assert is_covered([axis, axis], boxes) == is_whole


def test_no_case_of_a_mode_can_be_left_out():
    cases = _honest("mode")["upper"]["reduction"]["cases"]
    assert cases[0]["ranges"][0][0] == "-inf" and cases[-1]["ranges"][0][1] == "inf"
    assert any(one["ranges"] == other["ranges"] for one, other in itertools.pairwise(cases))
    for place in range(len(cases)):
        del (forged := honest("mode"))["upper"]["reduction"]["cases"][place]
        assert_rejected(forged, "leave out a mode")


def test_a_case_cannot_be_widened_or_turned():
    forged = honest("mode")
    first = forged["upper"]["reduction"]["cases"][0]
    forged["upper"]["reduction"]["cases"] = [first | {"ranges": [["-inf", "inf"]], "pivots": ["0"]}]
    assert_rejected(forged)
    forged["upper"]["reduction"]["cases"] = [first | {"ranges": [["-inf", "inf"]], "pivots": ["1/7"]}]
    assert_rejected(forged, "pivots")


def test_a_law_must_have_the_mode_that_it_names():
    forged = honest("mode")
    forged["upper"]["reduction"]["unknowns"] = ["3"]
    assert_rejected(forged, "outside the support")


@pytest.mark.parametrize(
    ("name", "shape"), [("mirror", "unimodal at 0"), ("mirror", "symmetric about 1/10"), ("flag", "unimodal at 4")]
)
def test_a_proof_for_another_shape(name, shape):
    forged = honest(name)
    forged["problem"]["shape"]["x"] = shape
    assert_rejected(forged)


@pytest.mark.parametrize(
    ("name", "atom", "fits"),
    [
        ("any falling", "2/3 0 0 1 0  1/3 1 1 2 1", True),
        ("any falling", "1/3 0 0 1 0  2/3 1 1 2 1", False),
        ("any falling", "1 1 0 2 0", False),
        ("any falling", "1 1 0 1 0", False),
        ("any falling", "2 0 0 1 0  -1 0 0 2 0", False),
        ("any falling", "1/2 0 0 1 0", False),
        ("any falling", "1 0 0 1 1", False),
        ("any falling", "1 0 2 1 2", False),
        ("any falling", "1 0 0 1", False),
        ("any even", "1/2 -2 0 -2 0  1/2 2 1 2 1", True),
        ("any even", "1/3 -2 0 -2 0  2/3 2 1 2 1", False),
        ("any even", "1/2 -2 0 -1 0  1/2 2 1 1 1", True),
        ("any even", "1 -1 0 2 0", False),
    ],
)
def test_an_atom_must_have_the_shape(name, atom, fits):
    forged = honest(name)
    forged["upper"]["distribution"] = {"points": [atom.split()], "weights": ["1"]}
    assert mdmp.verify(forged) if fits else assert_rejected(forged) is None


def subtraction(certificate):
    return certificate["upper"]["tree"]["steps"][0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"functions": ["-1"]}, "step 1"),
        ({"functions": ["-(x > 0)"]}, "step 1"),
        ({"functions": ["flag"]}, "one variable"),
        ({"factors": ["-1"]}, "positive factor"),
        ({"factors": ["2"]}, "slice"),
    ],
)
def test_a_function_that_may_not_be_subtracted(change, cause):
    subtraction(forged := honest("flag")).update(change)
    assert_rejected(forged, cause)


def test_only_the_first_function_may_have_no_lower_end():
    step = subtraction(forged := honest("flag"))
    step |= {"functions": [*step["functions"], "x"], "factors": ["1", "1"], "trees": 2 * step["trees"]}
    assert_rejected(forged, "bounded below")


def test_only_the_first_step_may_subtract():
    (forged := honest("flag"))["upper"]["tree"]["steps"].insert(0, {"rule": "resolve"})
    assert_rejected(forged, "must come first")


def test_no_slice_can_be_left_out():
    del (forged := honest("flag"))["upper"]["tree"]["steps"][1]["trees"][1]
    assert_rejected(forged, "needs 2 trees")
