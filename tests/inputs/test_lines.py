"""Real and endless axes: how they are written, what they refuse, and everything around a solve."""

import json
import math
import pickle
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
import sympy
from known import CASES, case
from sympy import Interval, Range, S, oo

import mdmp_exact as mdmp
from mdmp_exact.api.problem import meaning_of
from mdmp_exact.trusted.statement import support_text


def problem(axis, objective="x >= 2", **keys):
    return mdmp.Problem(support={"x": axis}, objective=objective, **keys)


@pytest.mark.parametrize(
    ("axis", "read"),
    [
        ("real", "real -inf..inf"),
        (" Real \u2212inf .. 1/2 ", "real -inf..0.5"),
        ("real 0..\u221e", "real 0..inf"),
        ("real 0..pi", "real 0..4, where x <= pi"),
        ("-inf..5", "the whole numbers -inf..5"),
        ("1/2..+inf", "0.5..inf step 1"),
        ("0..inf step 1/2", "0..inf step 0.5"),
        (range(10**12 + 1), "the whole numbers 0..1000000000000"),
        (S.Reals, "real -inf..inf"),
        (S.Integers, "the whole numbers -inf..inf"),
        (S.Naturals0, "the whole numbers 0..inf"),
        (S.Naturals, "the whole numbers 1..inf"),
        (Range(1, oo, 2), "1..inf step 2"),
        (Range(3), "0..2"),
        (Interval(0, oo), "real 0..inf"),
        (Interval.Lopen(0, S.Half), "real 0..0.5, where x > 0"),
        (Interval.Ropen(-sympy.sqrt(2), 3), "real -2..3, where x >= -1*2^0.5 and x < 3"),
    ],
)
def test_each_way_to_write_an_axis(axis, read):
    stated = problem(axis)
    assert support_text(meaning_of(stated).support, 9) == f"x in {read}"
    assert mdmp.Problem(**stated.to_dict()) == stated == pickle.loads(pickle.dumps(stated))


def test_an_open_end_joins_the_user_s_condition():
    result = mdmp.solve(problem(Interval.open(0, 9), "x", where="x < 1 or x > 20"))
    assert [(side.bound, side.is_attained) for side in result.sides] == [(0, False), (1, False)]


def test_a_variable_may_be_called_real_or_order():
    for name in ("real", "order"):
        stated = mdmp.Problem(support={name: "real 0..4"}, objective=f"{name} >= 2", moments={name: 1})
        assert mdmp.solve(stated).upper.exact == Fraction(1, 2)


@pytest.mark.parametrize(
    ("axis", "keys", "message"),
    [
        ("real 0..5 step 1", {}, "no step"),
        ("real 5", {}, "real 0..5"),
        ("real 5..0", {}, "least value to its greatest"),
        ("0..-inf", {}, "least value to its greatest"),
        ([0, math.inf], {}, "0..inf"),
        (Interval(0, 1) | Interval(2, 3), {}, "no single range"),
        ("0..inf", {"where": "(-1)^x > 0"}, "where: .* needs a support whose points can be listed.*; write"),
        ("0..inf", {"objective": "binomial(9, x)"}, "objective: .* needs a support whose points can be listed"),
        ("real 0..2", {"objective": "tan(x)"}, "cannot be proved to have a value near x = .*1.57"),
        ("real", {"objective": "1/(x^2 - 2)"}, "objective: at x = about -1.41.*division by zero"),
        ("real -1..1", {"objective": "sqrt(x)"}, "negative number"),
        ("real", {"objective": lambda x: x}, "Python function.*as text"),
        (Interval.open(0, 9), {"where": "x < 1) or (x > 20"}, "where: unexpected"),
        ("real", {"where": "x^2 < 0"}, "no point"),
        ("0..inf", {"where": "1 < x < 2"}, "no point"),
        ("real", {"shape": {"x": "decreasing"}}, "no least value"),
        ("0..inf", {"shape": {"x": "unimodal at 1/2"}}, "not a value of x"),
        ("real 0..9", {"shape": {"x": "decreasing"}, "where": "x < 1 or x > 2"}, "a gap between 1 and 2"),
        ("real 0..inf", {"moments_from": {"law": "uniform"}, "order": 1}, "two finite ends"),
        ("0..inf", {"moments_from": {"samples": [1, 2.5]}, "order": 1}, "outside the support"),
    ],
)
def test_what_is_refused_names_the_cause_and_the_way_out(axis, keys, message):
    with pytest.raises(mdmp.InputError, match=message):
        mdmp.solve(problem(axis, **keys))


def test_a_function_with_no_limit_is_taken_where_the_support_is_bounded():
    upper = mdmp.solve(problem("0..inf", "2^x", where="x <= 3", moments={"x": 1}), side="upper").upper
    assert upper.enclosure[0] <= Fraction(10, 3) <= upper.enclosure[1]


def latent(law, value="z", order=4):
    return problem("real", moments_from={"latent": {"z": law}, "values": {"x": value}}, order=order)


def gamma_density(shape, scale):
    return lambda x: x ** (shape - 1) * mpmath.exp(-x / scale) / (mpmath.gamma(shape) * scale**shape)


@pytest.mark.parametrize(
    ("law", "density", "ends"),
    [
        ("normal(-1, 3)", lambda x: mpmath.npdf(x, -1, 3), (-mpmath.inf, mpmath.inf)),
        ("normal(variance = 2, mean = 1)", lambda x: mpmath.npdf(x, 1, mpmath.sqrt(2)), (-mpmath.inf, mpmath.inf)),
        ("exponential(2)", gamma_density(1, 0.5), (0, mpmath.inf)),
        ("exponential(mean = 2)", gamma_density(1, 2), (0, mpmath.inf)),
        ("gamma(5/2, 4)", gamma_density(2.5, 0.25), (0, mpmath.inf)),
        ("gamma(3, scale = 4)", gamma_density(3, 4), (0, mpmath.inf)),
        ("beta(2, 7/2)", lambda x: x * (1 - x) ** 2.5 / mpmath.beta(2, 3.5), (0, 1)),
        ("continuous_uniform(-1, 3)", lambda x: 0.25, (-1, 3)),
        ("negative_binomial(5/2, 1/4)", lambda k: mpmath.binomial(k + 1.5, k) * 0.25**2.5 * 0.75**k, None),
        ("negative_binomial(3, mean = 1)", lambda k: mpmath.binomial(k + 2, k) * 0.75**3 * 0.25**k, None),
    ],
)
def test_the_moments_of_each_law_against_its_density(law, density, ends):
    for power, fact in enumerate(meaning_of(latent(law, "2*z - 1")).facts):

        def term(z, power=power):
            return (2 * z - 1) ** power * density(z)

        value = mpmath.quad(term, ends) if ends else sum(map(term, range(400)))
        assert float(fact.low) == pytest.approx(float(value), rel=1e-8, abs=1e-8)


def test_a_parameter_that_books_differ_on_gets_a_note():
    assert "sd = 4" in latent("normal(0, 4)").notes[0]
    assert "mean = ..." in latent("exponential(2)").notes[0]
    assert "continuous_uniform" in latent("uniform(0, 1)").notes[0]
    assert latent("normal(0, sd = 4)").notes == latent("normal(3, 1)").notes == ()
    for law, message in (("normal(0, -1)", "positive"), ("gamma(2)", "write gamma"), ("normal(0, rate = 1)", "write")):
        with pytest.raises(mdmp.InputError, match=message):
            latent(law)
    with pytest.raises(mdmp.InputError, match="polynomial"):
        latent("normal(0, 1)", "abs(z)")


def test_samples_and_the_uniform_law_on_a_real_axis():
    from_samples = problem("real", "x >= 3.5", moments_from={"samples": ["0.5", "2.5"]}, order=2)
    assert mdmp.solve(from_samples).upper.exact == Fraction(1, 5)
    uniform = problem("real 0..3", "x^2", moments_from={"law": "uniform"}, order=2)
    assert mdmp.solve(uniform).upper.exact == 3


def test_limits_are_said_in_plain_words(mdmp_command):
    def said(name, *more):
        return mdmp_command("solve", CASES / f"line-{name}.toml", *more)[1]

    assert "No law attains the upper bound" in said("escaping-mass")
    assert "escapes toward infinity" in said("escaping-mass")
    assert "mass just below x = 1/2" in mdmp.solve(problem("real 0..1", "x", where="x < 1/2")).format().replace(
        "0.5", "1/2"
    )
    assert "There is no finite upper bound" in said("no-upper-bound", "--certificate", "proof.json")
    assert "has no finite upper bound" in mdmp_command("verify", "proof.json")[1]
    assert "Add the mass e at t." in said("no-upper-bound", "--proof")
    assert "has all its mass where that is 0" in said("infeasible-at-the-edge")
    assert "has all its mass where that is 0" in said("one-law-finite", "--proof", "--format", "latex")
    upper = json.loads(said("no-upper-bound", "--json"))["upper"]
    assert (upper["status"], upper["bound"], upper["exact"]) == ("sharp", "inf", None)
    assert ",inf,sharp," in said("no-upper-bound", "--format", "csv")


def test_the_words_say_no_more_than_was_proved():
    def said(axis, objective, moments, side="upper"):
        return mdmp.solve(problem(axis, objective, moments=moments), side=side).format()

    assert "escapes" not in said("real 0..inf", "max(x - 1e12, 0)", {"x": 1, "x^2": 2})
    assert "escapes" not in said("real 0..inf", "x > 1e12", {"x": 1})
    assert "escapes" not in said("0..1e12", "0.5^x", {"x": 1, "x^2": "3/2"}, "lower")

    data = mdmp.solve(problem("real 0..inf", "x > 2", moments={"x": 1}), side="upper").certificate
    data["upper"] = {key: data["upper"][key] for key in ("bound", "dual", "tree", "unattained")} | {"status": "valid"}
    assert mdmp.verify(data).format().endswith("No law attains the upper bound.")

    loose = problem("real", "x^2 == 2", moments={"x^2": 1}, claims={"upper": "1/2"})
    assert mdmp.solve(loose, side="upper").upper.claim == "undecided"

    with pytest.raises(mdmp.InfeasibleError, match="mixes only those under which the mean is 0"):
        mdmp.solve(problem("real 0..inf", moments={"x": 0, "x^2": 1}, shape={"x": "decreasing"}))


def test_a_confining_function_that_is_too_long_is_cited():
    mean = Fraction(10**300 + 1, 3**700)
    proof = mdmp.solve(problem("real", "x^3", moments={"x": mean, "x^2": mean**2}), side="upper").proof()
    assert "A function that the certificate gives is nonnegative" in proof


def test_a_valid_side_gives_the_best_law_found():
    result = mdmp.solve(problem("real", "x^2 == 2", moments={"x^2": 1}), side="upper")
    assert result.to_dict()["upper"]["attained"] == mdmp.verify(result).to_dict()["upper"]["attained"] == "0"
    assert "a law that fits reaches 0" in result.format()


@pytest.mark.parametrize("name", ["scarf", "gauss", "no-upper-bound", "counts-putnam", "escaping-mass", "exp"])
def test_a_plot_shows_the_objective_on_a_range_near_the_mass(name):
    top, _ = mdmp.solve(case(f"line-{name}")).plot().axes
    low, high = top.get_xlim()
    assert -50 < low < high < 50
    assert len(top.lines[0].get_xdata()) > 3


def test_claims():
    def verdicts(name, **claims):
        result = mdmp.solve(mdmp.Problem(**case(name).to_dict(), claims=claims))
        assert json.dumps(result.to_dict())
        assert "Claimed" in result.format()
        return [side.claim for side in result.sides]

    assert verdicts("line-scarf", lower="-0.1", upper="0.2072") == ["loose", "agrees"]
    assert verdicts("line-gauss", lower="0", upper="0.1") == ["agrees", "agrees"]
    assert verdicts("line-gauss", upper="1/10") == [None, "refuted"]
    assert verdicts("line-no-upper-bound", lower="4", upper="1e9") == ["agrees", "refuted"]


def test_a_sweep_a_batch_and_an_envelope(mdmp_command):
    normal = latent("normal(0, 1)", order=None)
    uppers = [result.upper.bound for result in mdmp.sweep(normal, [1, 2, 3, 4])]
    assert uppers == [1, Fraction(1, 5), Fraction(1, 5), Fraction(2, 19)]
    assert mdmp_command("solve", CASES / "line-no-upper-bound.toml", "--order", "1..2", "--plot", "sweep.png")[0] == 0

    files = [CASES / f"line-{name}.toml" for name in ("no-upper-bound", "gauss")]
    arguments = ("batch", *files, "--out", "out.jsonl", "--certificates", "proofs", "--jobs", 1)
    assert mdmp_command(*arguments)[0] == 0
    assert {json.loads(line)["upper"]["bound"][:3] for line in Path("out.jsonl").read_text().splitlines()} == {
        "inf",
        "0.1",
    }
    assert "2 of them from an earlier run" in mdmp_command(*arguments)[1]

    found = mdmp.envelope(normal, "x", at=[-2, 0, 3], order=2)
    assert (found.lower, found.upper) == ((0, 0, Fraction(9, 10)), (Fraction(1, 5), 1, 1))
    assert found.quantile("0.9") == (-2, 3)


@pytest.mark.parametrize(
    ("command", "way_out"),
    [
        (["envelope", "--of", "x"], "--at"),
        (["export", "--to", "lp", "--side", "upper", "--out", "x.lp"], "share the certificate"),
        (["export", "--to", "vipr", "--side", "upper", "--out", "x.vipr"], "share the certificate"),
        (["compare"], "this study of the LP"),
    ],
)
def test_a_command_that_needs_a_grid_says_so(mdmp_command, command, way_out):
    status, _, errors = mdmp_command(command[0], CASES / "line-scarf.toml", *command[1:])
    assert status == 2
    assert "needs a finite support" in errors
    assert way_out in errors
