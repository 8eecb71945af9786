"""A law with named marginals, as a user reads it: its boxes, its samples, and what is said of it."""

import json
import math
import pickle
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy import stats

import mdmp_exact as mdmp

UNIFORM, EXPONENTIAL = "continuous_uniform(0, 1)", "exponential(rate = 1)"
MAKAROV = f'objective = "P(x + y >= 1.8)"\nmarginals = {{ x = "{UNIFORM}", y = "{UNIFORM}" }}\n'


@cache
def worst_risk():
    problem = mdmp.Problem(objective="VaR(x + y + z, 0.9)", marginals=dict.fromkeys("xyz", "lomax(shape = 2)"))
    return mdmp.solve(problem, side="upper", digits=2)


def mass_below(coupling, name, level):
    ranges = ((box.weight, *box.levels[name]) for box in coupling)
    return sum(weight * min(max((level - low) / (high - low), 0), 1) for weight, low, high in ranges)


def test_slices_are_never_shown_as_values():
    side = worst_risk().upper
    assert side.distribution is side.mixture is side.scenarios is worst_risk().coupling is None
    assert mdmp.solve(mdmp.example("two-moments")).upper.coupling is None


def test_boxes_have_uniform_levels_and_the_values_of_those():
    coupling = worst_risk().upper.coupling
    assert all(mass_below(coupling, x, u) == u for x in "xyz" for u in (Fraction(1, 3), Fraction(19, 20), 1))
    for box in coupling:
        for name, levels in box.levels.items():
            (low, high), (first, last) = box.values[name], stats.lomax(2).isf([float(1 - level) for level in levels])
            assert low - 1e-9 <= first <= last <= high + 1e-9
    assert len({box.values["x"] for box in coupling}) > 10
    assert coupling[-2:] == list(coupling)[-2:]


def test_samples_have_the_marginals_and_the_worst_value_at_risk():
    losses = stats.lomax(2).ppf(worst_risk().upper.coupling.sample_levels(20_000, seed=1))
    assert all(stats.kstest(column, stats.lomax(2).cdf).pvalue > 1e-3 for column in losses.T)
    worst = 2 * math.sqrt(3 * 2 / 0.1) - 3  # Embrechts, Puccetti and Rueschendorf.
    assert np.mean(losses.sum(axis=1) > 0.95 * worst) == pytest.approx(0.1, abs=0.01)
    with pytest.raises(mdmp.InputError, match="count"):
        worst_risk().upper.coupling.sample_levels(-1)


def test_groups_of_different_sizes_are_shifted_together():
    """Two boxes, whose slices are the halves of the levels for a and b, and the thirds for c, d and e."""
    marginals = dict.fromkeys("abcde", UNIFORM)
    data = mdmp.solve(mdmp.Problem(marginals=marginals)).certificate
    halves = {"variables": [0, 1], "lows": "0 0.49", "highs": "0.51 1"}
    thirds = {"variables": [2, 3, 4], "lows": "0 0.33 0.66", "highs": "0.34 0.67 1"}
    law = {"points": ["0 1 0 1 2", "1 0 0 2 1"], "weights": ["1/4", "3/4"], "slices": [halves, thirds]}
    coupling = mdmp.verify(data | {"feasible": {"distribution": law}}).coupling
    assert all(mass_below(coupling, x, Fraction(k, 7)) == Fraction(k, 7) for x in marginals for k in range(8))


def test_a_listed_marginal_has_levels_too():
    problem = mdmp.Problem(objective="P(x + k >= 2)", marginals={"x": EXPONENTIAL, "k": "bernoulli(1/4)"})
    found = {(box.values["k"], box.levels["k"]) for box in mdmp.solve(problem, side="upper", digits=2).upper.coupling}
    assert found == {((0, 0), (0, Fraction(3, 4))), ((1, 1), (Fraction(3, 4), 1))}


def test_a_coupling_survives_pickling_and_verifying():
    result = worst_risk()
    for other in (pickle.loads(pickle.dumps(result)), mdmp.verify(result)):
        assert list(other.upper.coupling) == list(result.upper.coupling)
    assert pickle.loads(pickle.dumps(result.upper.coupling))[0] == result.upper.coupling[0]
    assert hash(result) == hash(pickle.loads(pickle.dumps(result)))
    assert len(repr(result.upper.coupling)) < 50


def test_with_no_other_fact_independence_fits():
    result = mdmp.solve(mdmp.Problem(marginals={"x": EXPONENTIAL, "y": UNIFORM}))
    assert list(result.coupling) == [(1, {"x": (0, 1), "y": (0, 1)}, {"x": (0, math.inf), "y": (0, 1)})]
    assert result.distribution is None
    assert result.to_dict()["coupling"] == {"boxes": 1, "has_shifts": False}
    assert "independent" in result.format()


def test_a_conflict_names_only_the_marginals_that_take_part():
    problem = mdmp.Problem(objective="E[x + y]", marginals={"x": EXPONENTIAL, "y": UNIFORM}, moments={"E[x]": 2})
    (result,) = mdmp.sweep(problem, [None])
    assert result.infeasibility.conflict == ("E[x] = 2", "x ~ exponential(rate = 1)")
    assert all("The marginals give E[x] = 1" in text for text in (result.format(), result.proof()))


def test_the_gamma_function_of_a_weibull_mean_reaches_sympy():
    problem = mdmp.Problem(objective="P(x > 1)", marginals={"x": "weibull(2)"}, moments={"E[(x - E[x])^2]": [5, 6]})
    (result,) = mdmp.sweep(problem, [None], digits=2)
    assert result.infeasibility.dual.has(sympy.sqrt(sympy.pi))  # The mean is sqrt(pi)/2.
    assert result.to_dict()["infeasibility"]["function"]


def test_verify_gives_the_constants_of_a_correlation(mdmp_command):
    problem = mdmp.Problem(objective="corr(x, y)", marginals={"x": "normal(0, sd = 1)", "y": UNIFORM})
    mdmp.solve(problem, side="upper", digits=1).save("proof.json")
    status, text, _ = mdmp_command("verify", "proof.json")
    assert status == 0
    assert f"that mean times about {math.sqrt(12):.9f}" in text


def test_a_refuted_claim_cites_its_coupling(mdmp_command):
    Path("p.toml").write_text(MAKAROV + "claims = { upper = 0.1 }")
    status, text, _ = mdmp_command("solve", "p.toml", "--side=upper", "--digits=2", "--json")
    side = json.loads(text)["upper"]
    assert (status, side["status"], side["claim"]) == (1, "sharp", "refuted")
    assert "distribution" not in side
    assert side["coupling"]["boxes"] > 1


def test_an_envelope_has_the_bounds_of_makarov():
    problem = mdmp.Problem(marginals=dict.fromkeys("xy", UNIFORM))
    low, high = mdmp.envelope(problem, "x + y", at=["0.5", "1.5"], digits=2).results
    assert (float(low.upper.bound), float(high.lower.bound)) == pytest.approx((0.5, 0.5), abs=0.01)


@pytest.mark.parametrize(
    "arguments",
    [
        "solve --formula",
        "compare",
        "envelope --of x+y",
        *(f"export --out out.txt --to {kind}" for kind in ("lp", "vipr", "python")),
    ],
)
def test_what_needs_finite_marginals_says_so(mdmp_command, arguments):
    Path("p.toml").write_text(MAKAROV)
    status, _, error = mdmp_command(*arguments.split(), "p.toml")
    assert status == 2
    assert "continuous" in error


def test_a_count_whose_first_values_are_too_rare_to_list():
    problem = mdmp.Problem(objective="E[x*y]", marginals={"x": "poisson(30)", "y": "poisson(4)"})
    levels = (np.arange(400_000) + 0.5) / 400_000
    steps = [np.searchsorted(stats.poisson(mean).cdf(np.arange(100)), levels) for mean in (30, 4)]
    found = mdmp.solve(problem, side="lower", digits=3).lower
    assert float(found.bound) == pytest.approx(np.mean(steps[0] * steps[1][::-1]), rel=2e-3)


def test_a_conditional_mean_of_a_law_with_two_endless_tails():
    problem = mdmp.Problem(objective="E[x | y > 0.5]", marginals={"x": "normal(0, sd = 1)", "y": UNIFORM})
    found = mdmp.solve(problem, side="upper", digits=2).upper
    assert found.attained <= math.sqrt(2 / math.pi) <= found.bound < 0.82
