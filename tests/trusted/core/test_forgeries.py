"""Each false claim must be rejected, however small the lie."""

import copy
import json
from fractions import Fraction
from functools import cache, reduce
from operator import getitem

import pytest
from known import case

import mdmp_exact as mdmp

TINY = Fraction(1, 10**60)
RATIONAL = (
    "putnam-2014-a4",
    "conditional-facts",
    "interval-moments",
    "one-sided-moment",
    "decreasing-pmf",
    "triangle-support",
    "rounded-moments",
    "listed",
    "table",
    "samples",
    "events",
)
IRRATIONAL = ("paper-4.3", "paper-4.4", "paper-4.5", "square-root")
SIGNS = {"lower": 1, "upper": -1}
WRITTEN = {
    "listed": {"support": [(0, 0), (1, 2), (3, 1), (4, 4)], "moments": {"x": 2}, "objective": "x*y"},
    "table": {"support": {"x": range(4)}, "moments": {"x": "3/2"}, "objective": [3, 1, 4, 2]},
    "samples": {"support": {"x": range(9)}, "moments_from": {"samples": [1, 2, 5]}, "order": 2, "objective": "x >= 4"},
    "events": {"events": {"probabilities": {"a": "0.3", "b": "0.4", "c": "0.2", "a & b": "0.1"}, "at_least": 1}},
    "square-root": {"support": {"x": range(9)}, "moments": {"sqrt(x)": "3/2", "x": 3}, "objective": "x >= 4"},
}


@cache
def _honest(name):
    problem = mdmp.Problem(**WRITTEN[name]) if name in WRITTEN else case(name)
    return next(mdmp.sweep(problem, [2 if name.startswith("paper") else None], digits=70)).certificate


def honest(name):
    return copy.deepcopy(_honest(name))


def changed(certificate, path, change):
    forged = copy.deepcopy(certificate)
    parent = reduce(getitem, path[:-1], forged)
    parent[path[-1]] = change(parent[path[-1]]) if callable(change) else change
    return forged


def plus(amount):
    return lambda text: str(Fraction(text) + amount)


def assert_rejected(certificate, match=None):
    with pytest.raises(mdmp.CertificateError, match=match):
        mdmp.verify(certificate)


@pytest.mark.parametrize("side", SIGNS)
@pytest.mark.parametrize("name", RATIONAL + IRRATIONAL)
def test_a_better_bound_or_attained_value(name, side):
    certificate = honest(name)
    assert mdmp.verify(certificate).status == "sharp"
    assert_rejected(changed(certificate, (side, "bound"), plus(SIGNS[side] * TINY)), "passes the dual")
    assert_rejected(changed(certificate, (side, "attained"), plus(-SIGNS[side] * TINY)), "misses the attained")
    assert_rejected(changed(certificate, (side, "bound"), plus(-SIGNS[side] * TINY)), "called sharp")


@pytest.mark.parametrize("side", SIGNS)
@pytest.mark.parametrize("name", RATIONAL + IRRATIONAL)
def test_a_better_bound_with_a_dual_to_match(name, side):
    certificate, step = honest(name), plus(SIGNS[side] * TINY)
    proof = certificate[side]
    dual = proof["dual"] | {"1": step(proof["dual"].get("1", "0"))}
    certificate[side] = {"status": "valid", "bound": step(proof["bound"]), "dual": dual}
    assert_rejected(certificate, "crosses the objective at")
    for label in proof["dual"]:
        for amount in (TINY, -TINY):
            certificate[side]["dual"] = proof["dual"] | {label: plus(amount)(proof["dual"][label])}
            assert_rejected(certificate)


@pytest.mark.parametrize("name", RATIONAL)
def test_each_weight_and_coordinate(name):
    certificate = honest(name)
    for side in SIGNS:
        for atom, point in enumerate(certificate[side]["distribution"]["points"]):
            for amount in (TINY, -TINY):
                assert_rejected(changed(certificate, (side, "distribution", "weights", atom), plus(amount)), "mean of")
            for axis in range(len(point)):
                path = (side, "distribution", "points", atom, axis)
                assert_rejected(changed(certificate, path, plus(TINY)), "outside the support")


@pytest.mark.parametrize("name", ["putnam-2014-a4", "conditional-facts", "listed", "events"])
def test_each_moment_of_the_problem(name):
    certificate = honest(name)
    for label in certificate["problem"]["moments"]:
        for amount in (TINY, -TINY):
            assert_rejected(changed(certificate, ("problem", "moments", label), plus(amount)))


@pytest.mark.parametrize(
    ("name", "path", "change"),
    [
        ("putnam-2014-a4", ("objective",), "(x == 0) + 1e-60"),
        ("putnam-2014-a4", ("objective",), "(x == 0) - 1e-60*(x == 20)"),
        ("putnam-2014-a4", ("support", "x"), "0..21"),
        ("putnam-2014-a4", ("order",), 2),
        ("interval-moments", ("moments", "x^2"), lambda ends: [plus(-TINY)(ends[0]), plus(TINY)(ends[1])]),
        ("interval-moments", ("moments", "x^2"), lambda ends: [plus(TINY)(ends[0]), plus(-TINY)(ends[1])]),
        ("interval-moments", ("moments", "x^2"), ["-inf", "inf"]),
        ("rounded-moments", ("rounded",), False),
        ("rounded-moments", ("moments", "x^2"), "2.6"),
        ("decreasing-pmf", ("shape",), {}),
        ("decreasing-pmf", ("shape", "x"), "unimodal at 1"),
        ("triangle-support", ("where",), "1"),
        ("triangle-support", ("where",), "x + y <= 1"),
        ("listed", ("support", 3, 1), plus(TINY)),
        ("table", ("objective", "values", 1), plus(-TINY)),
        ("samples", ("moments_from", "samples", "weights", 0), plus(TINY)),
        ("square-root", ("moments", "sqrt(x)"), plus(TINY)),
        ("paper-4.4", ("moments_from", "latent", "c"), "poisson(1 + 1e-60)"),
        ("paper-4.4", ("moments_from", "values", "x"), "min(c + a, 50)"),
        ("paper-4.4", ("order",), 3),
        ("paper-4.3", ("objective",), "sin(x + y + z + 1e-60)"),
    ],
)
def test_another_problem_under_the_same_proof(name, path, change):
    certificate = honest(name)
    certificate["problem"].setdefault(path[0], None)
    assert_rejected(changed(certificate, ("problem", *path), change))


def test_a_multiplier_on_the_open_side_of_a_fact():
    # E[x] >= 3 says nothing of how large the mean is, but the dual q = x would "prove" E[x] <= 3.
    certificate = mdmp.solve(mdmp.Problem(support={"x": "0..9"}, moments={"x": [3, None]}, objective="x")).certificate
    certificate["upper"] = {"status": "valid", "bound": "3", "dual": {"x": "1"}}
    assert_rejected(certificate, "wrong sign")


def test_a_signed_measure_is_no_distribution():
    certificate = mdmp.solve(mdmp.Problem(support={"x": "0..2"}, moments={"x": 1}, objective="x^2")).certificate
    law = {"points": [["0"], ["1"], ["2"]], "weights": [str(-TINY), str(1 + 2 * TINY), str(-TINY)]}
    assert_rejected(changed(certificate, ("lower", "distribution"), law), "weight 1 is negative")


def test_the_correction_for_irrational_moments():
    certificate, law = honest("paper-4.4"), ("lower", "distribution")
    for key, change in [
        ("facts", lambda facts: facts[:-1]),
        ("facts", lambda facts: [facts[0], *facts[:-1]]),
        ("facts", lambda facts: ["x^9", *facts[1:]]),
        ("atoms", lambda atoms: [atoms[0], *atoms[:-1]]),
        ("atoms", lambda atoms: [-1, *atoms[1:]]),
        ("atoms", lambda atoms: [99, *atoms[1:]]),
    ]:
        assert_rejected(changed(certificate, (*law, "correction", key), change), "correction|atoms: expected")
    assert_rejected(changed(certificate, (*law, "correction"), {"facts": [], "atoms": []}))
    assert_rejected(changed(certificate, (*law, "points", 0), ["99", "98"]))


def test_false_infeasibility():
    certificate = honest("edge-barely-infeasible")
    assert mdmp.verify(certificate).status == "infeasible"
    assert_rejected(changed(certificate, ("problem", "support", "x"), "0..10 step 1/2"), "Combine")
    certificate = changed(certificate, ("infeasible", "tree"), {"steps": [{"rule": "visit"}]})
    assert_rejected(changed(certificate, ("problem", "moments", "x^2"), "25/2"), "not proved negative")
    assert_rejected(changed(certificate, ("problem", "support", "x"), "0..10 step 1/2"), "negative at x = 7/2")
    assert_rejected(changed(certificate, ("infeasible", "dual", "1"), plus(-TINY)), "negative at x = 3")
    assert_rejected(changed(certificate, ("infeasible", "dual"), {}), "not proved negative")
    assert_rejected(changed(certificate, ("infeasible", "dual"), {"1": "-1"}), "negative at")


def test_a_certificate_that_claims_nothing_or_too_much():
    certificate = honest("putnam-2014-a4")
    assert_rejected({key: value for key, value in certificate.items() if key not in SIGNS}, "claims nothing")
    assert_rejected(certificate | {"infeasible": {"dual": {}}}, "two answers")
    assert_rejected(certificate | {"proved": "everything"}, "unknown")
    assert_rejected(changed(certificate, ("lower",), lambda side: side | {"exact": "1/2"}), "unknown")
    assert_rejected(changed(certificate, ("format",), "mdmp-certificate/99"), "mdmp-certificate/99")
    assert_rejected(changed(certificate, ("variables",), ["y"]), "variables")
    assert_rejected(changed(certificate, ("problem", "claims"), {"proved": "everything"}), "claims")
    assert_rejected(changed(certificate, ("problem", "moments"), {1: "1"}), "moments")
    assert_rejected(changed(honest("paper-4.5"), ("digits",), 1000), "called sharp")
    assert_rejected(changed(certificate, ("problem", "shape"), {"x": 10**5000}), "unknown shape")
    assert_rejected(certificate | {"defined": {"steps": [], "cuts": ["1"]}}, '"cuts" is unknown')
    undefined = changed(certificate, ("problem", "objective"), "(x == 0) + 0/(x - 9)")
    assert_rejected(undefined, "must have a value")
    assert_rejected(undefined | {"defined": {"steps": [{"rule": "visit"}]}}, "x = 9")


def _paths(data, path=()):
    items = data.items() if isinstance(data, dict) else list(enumerate(data))[:2] if isinstance(data, list) else ()
    for key, value in items:
        yield (*path, key)
        yield from _paths(value, (*path, key))


@pytest.mark.parametrize("name", ["square-root", "samples", "listed", "paper-4.4"])
def test_junk_in_any_field_is_rejected_without_a_crash(name):
    certificate = honest(name)
    for path in _paths(certificate):
        for junk in ("junk", 1.5, True, [[None]], {"a": []}, "1/0", "1e999999999"):
            assert_rejected(changed(certificate, path, junk))


def test_a_repeated_key_cannot_show_one_claim_and_prove_another(tmp_path):
    path = tmp_path / "proof.json"
    path.write_text(json.dumps(honest("putnam-2014-a4")).replace('"bound":', '"bound": "0.4", "bound":', 1))
    assert_rejected(path, "twice")


def test_a_true_proof_of_another_problem():
    keys = {"support": {"x": "0..9"}, "moments": {"x": 3, "x^2": 12}, "objective": "x >= 5"}
    certificate = mdmp.solve(mdmp.Problem(**keys)).certificate
    respelled = {"support": {"x": range(10)}, "moments": {"x*x": "24/2", "x": "3.0"}, "objective": "x>=5"}
    assert mdmp.verify(certificate, mdmp.Problem(**respelled)).status == "sharp"
    for change in (
        {"objective": "x > 5"},
        {"support": {"x": "0..10"}},
        {"moments": {"x": 3}},
        {"moments": {"x": 3, "x^2": 12 + TINY}},
        {"order": 1},
        {"where": "x != 4"},
        {"shape": {"x": "decreasing"}},
    ):
        with pytest.raises(mdmp.CertificateError, match=r"another problem|order"):
            mdmp.verify(certificate, mdmp.Problem(**keys | change))


@pytest.mark.parametrize(
    "keys",
    [
        {"moments": {"x": 2, "x^2": 5}},
        {"moments_from": {"table": {1: 2, 2: 5}}},
        {"moments_from": {"column": [1, 2, 5]}},
        {"moments_from": {"law": "uniform"}, "order": 2},
    ],
)
def test_a_proof_at_a_lower_order_is_not_passed_off_as_one_of_the_whole(keys):
    problem = mdmp.Problem(support={"x": "0..10"}, objective="x >= 3", **keys)
    assert "cut to order 1" in mdmp.verify(mdmp.solve(problem, order=1), problem).notes[0]
    assert mdmp.verify(mdmp.solve(problem, order=2), problem).notes == ("It is about the given problem.",)


def test_a_problem_that_leaves_its_order_open():
    keys = {"support": {"x": "0..10"}, "objective": "x >= 8", "moments_from": {"law": "uniform"}}
    problem = mdmp.Problem(**keys, moments={"x^2": 35})
    assert "cut to order 1" in mdmp.verify(mdmp.solve(problem, order=1), problem).notes[0]
    assert mdmp.verify(mdmp.solve(problem, order=2), problem).notes == ("It is about the given problem, at order 2.",)
