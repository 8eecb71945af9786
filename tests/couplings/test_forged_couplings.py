"""The checker accepts certificates that were written by hand, and rejects each false change to them."""

import copy
import itertools
import random
from fractions import Fraction

import pytest
from flint import fmpq

import mdmp_exact as mdmp
from mdmp_exact.trusted.core.functions import combination
from mdmp_exact.trusted.core.region import Axis, Goal, Region
from mdmp_exact.trusted.many.clip import Clip

UNIFORM = {
    "support": {"x": "real 0..1", "y": "real 0..1"},
    "marginals": dict.fromkeys("xy", "continuous_uniform(0, 1)"),
}
HEAVY = {"support": {"x": "real 0..inf", "y": "real 0..inf"}, "marginals": dict.fromkeys("xy", "lomax(2)")}
HALVES = {"lows": "-inf 0.4999", "highs": "0.5001 inf"}


def certificate(problem, objective, side, **keys):
    problem = problem | {"objective": objective}
    whole = {"format": "mdmp-certificate/5", "problem": problem, "variables": list(problem["support"])}
    return copy.deepcopy(whole | {"digits": 3, "precision": 128, side: {"status": "valid"} | keys})


def with_law(problem, objective, attained, points, weights, slices=None):
    """Claim only that a law reaches a value or more."""
    slices = slices or [{"variables": [k]} | HALVES for k in (0, 1)]
    law = {"points": points, "weights": weights, "slices": slices}
    return certificate(problem, objective, "upper", bound="inf", attained=attained, distribution=law)


def rejected(data, cause):
    with pytest.raises(mdmp.CertificateError, match=cause):
        mdmp.verify(data)


def test_boxes_have_the_mean_of_independent_slices():
    def law(attained):
        return with_law(UNIFORM, "x*y", attained, ["0 0", "1 1"], ["1/2", "1/2"])

    assert mdmp.verify(law("0.31249")).upper.attained == Fraction("0.31249")  # It is (1/16 + 9/16)/2.
    rejected(law("0.31251"), "misses the attained value")


@pytest.mark.parametrize(
    ("points", "weights", "cause"),
    [
        (["0 0", "1 1"], ["0.4", "0.6"], "miss the ends of slice 1"),
        (["0 0", "1 1"], ["0.6", "0.4"], "miss the ends of slice 0"),
        (["1 0", "1 1"], ["1/2", "1/2"], "needs some weight"),
        (["0 0", "1 1"], ["1/2", "1/4"], "add up to 1"),
        (["0 0", "1 1", "0 1", "1 0"], ["1", "1", "-1/2", "-1/2"], "weight 3 is negative"),
        (["0 0", "1 2"], ["1/2", "1/2"], "not there"),
        (["0 0", "1 1/2"], ["1/2", "1/2"], "not there"),
        (["0 0", "1 -1"], ["1/2", "1/2"], "not there"),
        (["0 0", "1"], ["1/2", "1/2"], "a number for each variable"),
    ],
)
def test_weights_that_miss_a_slice(points, weights, cause):
    rejected(with_law(UNIFORM, "x*y", "0", points, weights), cause)


def test_a_named_marginal_needs_slices_of_its_own_law():
    data = with_law(UNIFORM, "x*y", "1", [["1", "1"]], ["1"])
    del data["upper"]["distribution"]["slices"]
    rejected(data, "needs slices")
    rejected(
        with_law(UNIFORM, "x*y", "0", ["0 1", "1 1"], ["1/2", "1/2"], [{"variables": [0]} | HALVES]), "needs slices"
    )
    unlike = UNIFORM | {"marginals": {"x": "continuous_uniform(0, 1)", "y": "beta(2, 1)"}}
    rejected(with_law(unlike, "x*y", "0", ["0 1"], ["1"], [{"variables": [0, 1]} | HALVES]), "with one law")


def test_a_box_stands_for_its_shifts_only_if_each_function_is_symmetric():
    shared = [{"variables": [0, 1]} | HALVES]
    assert mdmp.verify(with_law(UNIFORM, "y*x", "0.187", ["0 1"], ["1"], shared)).status == "valid"
    rejected(with_law(UNIFORM, "y - x", "0.4", ["0 1"], ["1"], shared), "changes when they are shifted")
    rejected(with_law(UNIFORM | {"where": "y >= x - 0.1"}, "x*y", "0", ["0 1"], ["1"], shared), "shifted")
    rejected(with_law(UNIFORM | {"moments": {"y - x": ["0.4", "1"]}}, "x*y", "0", ["0 1"], ["1"], shared), "shifted")


def test_a_box_outside_where():
    def law(where, *points):
        return with_law(UNIFORM | {"where": where}, "x + y", "0.99", list(points), ["1/2", "1/2"])

    assert mdmp.verify(law("abs(x - y) <= 0.6", "0 0", "1 1")).status == "valid"
    rejected(law("abs(x - y) <= 0.6", "0 1", "1 0"), "within the axes and where")
    rejected(law("abs(x - y) <= 0.4", "0 0", "1 1"), "within the axes and where")


def test_boxes_must_fit_the_other_facts():
    problem = UNIFORM | {"moments": {"x*y": ["0", "1/4"]}}
    assert mdmp.verify(with_law(problem, "x", "0", ["0 1", "1 0"], ["1/2", "1/2"])).status == "valid"
    rejected(with_law(problem, "x", "0", ["0 0", "1 1"], ["1/2", "1/2"]), "too high")


def test_an_atom_cannot_be_cut_off_its_slice():
    def law(lows, highs):
        problem = {"support": {"x": "1..inf"}, "marginals": {"x": "geometric(1/2)"}}
        slices = [{"variables": [0], "lows": lows, "highs": highs}]
        return with_law(problem, "x >= 2", "0.39", ["0", "1"], ["0.6", "0.4"], slices)

    assert mdmp.verify(law("1 2", "2 inf")).status == "valid"
    rejected(law("1 2", "1 inf"), "miss the ends of slice 0")
    rejected(law("1 2.5", "2 inf"), "miss the ends of slice 1")


def test_an_endless_slice_is_never_capped():
    slices = [{"variables": [k], "lows": "-inf 0.414", "highs": "0.415 1e30"} for k in (0, 1)]
    rejected(with_law(HEAVY, "-x - y", "-3", ["0 0", "1 1"], ["1/2", "1/2"], slices), "miss the ends of slice 1")
    slices = [part | {"highs": "0.415 inf"} for part in slices]
    assert mdmp.verify(with_law(HEAVY, "-max(x, y)", "-2.1", ["0 0", "1 1"], ["1/2", "1/2"], slices)).status == "valid"
    rejected(with_law(HEAVY, "-max(x, y)", "-0.99", ["0 0", "1 1"], ["1/2", "1/2"], slices), "attained value")
    rejected(with_law(HEAVY, "-x^2", "-1e50", ["0 0", "1 1"], ["1/2", "1/2"], slices), "attained value")


def test_a_small_certificate_cannot_ask_for_endless_work():
    problem = UNIFORM | {"marginals": dict.fromkeys("xy", "beta(1/3, 1/3)")}
    with pytest.raises(mdmp.WorkLimitError):
        mdmp.verify(with_law(problem, "x", "0", ["0 0", "1 1"], ["1/2", "1/2"]) | {"precision": 131072})


def stop_loss(bound, width=None, problem=HEAVY, cuts="1"):
    """E[max(x + y - 2, 0)] is at most 2 E[max(x - 1, 0)], which is 1."""
    ramp = "max({} - 1, 0)" if width is None else f"min(max({{}} - 1, 0), {width})"
    dual = {f"marginal at {cuts}: {ramp.format(name)}": "1" for name in "xy"}
    clip = {"rule": "clip", "parts": ["x - 1", "y - 1"], "summed": 2, "factor": "1"} | (
        {"width": width} if width else {}
    )
    leaf = [{"rule": "resolve"}, {"rule": "separate"}]
    steps = [clip, {"rule": "split", "polynomials": ["1*x0 + 1*x1 + -2", "0"]}, *leaf, *leaf]
    return certificate(problem, "max(x + y - 2, 0)", "upper", bound=bound, dual=dual, tree={"steps": steps})


def test_a_dual_takes_its_means_from_the_marginals():
    assert mdmp.verify(stop_loss("1.0001")).upper.bound == Fraction("1.0001")
    rejected(stop_loss("0.9999"), "passes the dual's expectation")
    rejected(stop_loss("1.0001", cuts="2"), "not one polynomial")
    rejected(stop_loss("5", problem=HEAVY | {"marginals": {"x": "lomax(2)"}}), "which has a marginal")


def test_a_dual_that_ignores_an_endless_tail():
    rejected(stop_loss("1.0001", "1000000000", cuts="1 1000000001"), "step 4")
    rejected(stop_loss("1e100", problem=HEAVY | {"marginals": dict.fromkeys("xy", "lomax(1)")}), "no finite mean")
    data = stop_loss("1.0001")
    data["upper"]["tree"]["steps"][1:] = [{"rule": "visit"}]
    rejected(data, "no finite box")


def test_the_axis_of_a_named_marginal_is_that_of_its_law():
    for axis in ("real 0..1000", "0..inf", "real 1..inf"):
        rejected(stop_loss("1.0001", problem=HEAVY | {"support": {"x": axis, "y": "real 0..inf"}}), "axis must be")


def test_a_mean_of_two_variables_is_no_fact():
    rejected(certificate(UNIFORM, "x*y", "upper", bound="1/4", dual={"marginal: x*y": "1"}), "about one variable")


def test_no_ray_leaves_a_named_marginal():
    slices = [{"variables": [k], "lows": "-inf", "highs": "inf"} for k in (0, 1)]
    data = with_law(HEAVY, "x", "0", ["0 0"], ["1"], slices)
    data["upper"] |= {"status": "sharp", "ray": [{"start": ["0", "0"], "rate": ["1", "0"], "power": 1, "weight": "1"}]}
    rejected(data, "would change a named marginal")


def test_a_correlation_follows_from_its_level():
    problem = mdmp.Problem(objective="corr(x, y)", marginals={"x": "bernoulli(1/2)", "y": "exponential(1)"})
    data = mdmp.solve(mdmp.Problem(**problem.to_dict() | {"objective": "corr(x, y)*sqrt(2)"}), digits=2).certificate
    (case,) = data["upper"]["reduction"]["cases"]
    data["upper"]["bound"] = case["bound"] = str(Fraction(case["bound"]) - Fraction(1, 10**6))
    rejected(data, "does not give the bound")


def test_a_certificate_is_about_its_own_marginals():
    data = stop_loss("1.0001")
    assert mdmp.verify(data, mdmp.Problem(**data["problem"])).status == "valid"
    with pytest.raises(mdmp.CertificateError, match="marginals differ"):
        mdmp.verify(data, mdmp.Problem(**data["problem"] | {"marginals": {"x": "lomax(2)", "y": "lomax(3)"}}))


@pytest.mark.parametrize("seed", range(20))
def test_clip_only_lowers_a_term(seed):
    draw, region = random.Random(seed), Region(("x", "y", "z"), (Axis(fmpq(-3), fmpq(3), fmpq(1)),) * 3)
    parts = tuple(f"{draw.randint(-2, 2)}*{name} + {draw.randint(-2, 2)}/2" for name in draw.choices("xyz", k=4))
    rule = Clip(parts, draw.randint(0, 5), fmpq(draw.randint(1, 4), 2), draw.choice([None, fmpq(1, 2), fmpq(3)]))
    (goal,) = rule.apply(Goal(region, combination([], 3)))
    assert max(goal.term.at(list(itertools.product(*region.axes)))) <= 0


@pytest.mark.parametrize("change", [{"factor": "-1"}, {"width": "-1"}, {"parts": ["1/x", "y"]}])
def test_clip_needs_positive_numbers_and_parts_with_values(change):
    data = stop_loss("1.0001")
    data["upper"]["tree"]["steps"][0] |= change
    rejected(data, "positive factor and width")
