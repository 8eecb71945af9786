"""Each classical inequality that is bundled, and each example of a field, against an answer from outside."""

import math
from fractions import Fraction as F

import numpy as np
import pytest
from known import ROOT, bounds
from scipy.optimize import linprog

import mdmp_exact as mdmp


def dawson_sankoff(s1, s2):
    k = 1 + 2 * s2 // s1
    return 2 * s1 / (k + 1) - 2 * s2 / (k * (k + 1)), min(1, s1 - 2 * s2 / 10)


GALLERY = {
    "markov": (lambda t: (0, 1 / t), {"t": 7}),
    "chebyshev": (lambda t: (0, 1 / t**2), {"t": 3}),
    "cantelli": (lambda t: (0, 1 / (1 + t**2)), {"t": F(1, 2)}),
    "selberg": (lambda a, b: (4 * (a * b - 1) / (a + b) ** 2, 1), {"a": F(3, 2), "b": F(5, 2)}),
    "gauss": (lambda t: (0, 4 / (9 * t**2)), {"t": F(3, 2)}),
    "vysochanskij-petunin": (lambda t: (0, 4 / (9 * t**2)), {"t": 2}),
    "chernoff": (lambda m, t: (0, float(m) / math.exp(t)), {"m": 3, "t": 5}),
    "paley-zygmund": (lambda t: ((1 - t) ** 2 / (1 + (1 - t) ** 2), 1), {"t": F(1, 4)}),
    "scarf": (lambda t: (0, (math.hypot(1, t - 1) - (t - 1)) / 2), {"t": 5}),
    "pearson": (lambda s: (1 + s**2, math.inf), {"s": -2}),
    "bhatia-davis": (lambda m: (0, m * (1 - m)), {"m": F(2, 3)}),
    "jensen": (lambda m: (math.exp(m), 1 - m + m * math.e), {"m": F(1, 5)}),
    "marshall-olkin": (lambda t: (0, 1 / (1 + 2 * t**2)), {"t": 2}),
    "frechet": (lambda p, q: (max(0, p + q - 1), min(p, q)), {"p": F(1, 5), "q": F(1, 3)}),
    "dawson-sankoff": (dawson_sankoff, {"s1": 2, "s2": F(9, 5)}),
    "makarov": (lambda t: (max(0, (8 - t) / 6), min(1, (13 - t) / 6)), {"t": 5}),
    "chsh": (lambda: (-2, 2), {}),
}


@pytest.mark.parametrize("name", GALLERY)
def test_the_bounds_are_the_classical_ones(name):
    closed_form, other_values = GALLERY[name]
    bundled = mdmp.example(name)
    for problem in [bundled, bundled.at(**other_values)] if other_values else [bundled]:
        result = mdmp.solve(problem)
        assert result.status == "sharp"
        for side, truth in zip(result.sides, closed_form(**result.parameters), strict=True):
            if isinstance(truth, float) or side.exact is None:
                assert float(side.bound) == pytest.approx(float(truth), rel=10 ** (1 - result.digits))
            else:
                assert side.exact == truth


def test_the_fault_tree_has_the_bounds_of_boole_and_frechet():
    causes = F(4, 100), F(3, 100), F(1, 100)  # Both pumps, the valve, and a fire at its likeliest.
    assert bounds(mdmp.example("fault-tree")) == (max(causes), sum(causes))


def test_the_value_at_risk_has_its_closed_form():
    result = mdmp.solve(mdmp.example("value-at-risk"))
    assert result.status == "sharp"
    assert 8.98 < result.lower.bound <= 9  # One loss alone has the quantile 9.
    assert 0 <= result.upper.bound - (20 * math.sqrt(56) - 8) < 1


@pytest.mark.parametrize("strike", [85, 95, 105])
def test_the_option_prices_agree_with_highs(strike):
    prices, strikes = np.arange(301), np.array([90, 100, 110, 120])
    calls, bids = np.maximum(prices - strikes[:, None], 0), np.array([12.9, 6.4, 2.7, 0.9])
    facts = np.vstack([calls, -calls]), [*(bids + 0.2), *-bids], [prices**0, prices], [1, 100]
    payoff = np.maximum(prices - strike, 0)
    expected = linprog(payoff, *facts).fun, -linprog(-payoff, *facts).fun
    assert bounds(mdmp.example("option-prices").at(strike=strike)) == pytest.approx(expected)


def test_the_treatment_effect_has_the_bounds_of_balke_and_pearl():
    # With no one treated in the control arm, they are those of the unseen outcomes all 0, or all 1.
    treated, refusers, untreated = F(9663, 12094), F(34 + 2385, 12094), F(11514, 11588)
    assert bounds(mdmp.example("treatment-effect")) == (treated - untreated, treated + refusers - untreated)


def test_the_hidden_cell_has_the_bounds_of_frechet():
    row, column, block = 54 - 40, 28 - 12, 174 - 84 - 40 - 31  # The sums of the hidden cells.
    assert bounds(mdmp.example("hidden-cells")) == (row + column - block, min(row, column))


def test_the_newsvendor_follows_the_rule_of_scarf():
    result = mdmp.solve(mdmp.example("newsvendor"))
    assert result.status == "sharp"
    assert 0 <= 6 * 100 - 30 * math.sqrt(6 * 4) - result.lower.bound < 0.02
    assert result.decision["q"] == pytest.approx(100 + 30 / 2 * (1.5**0.5 - 1.5**-0.5), abs=0.2)


def test_the_bell_test_fails_just_past_the_chsh_bound():
    bundled = mdmp.example("bell-test")
    assert mdmp.solve(bundled.at(r=F(2, 4))).status == "feasible"
    for problem in bundled, bundled.at(r=F(2001, 4000)):
        with pytest.raises(mdmp.InfeasibleError):
            mdmp.solve(problem)


FIELDS = ["fault-tree", "value-at-risk", "option-prices", "treatment-effect", "hidden-cells", "newsvendor", "bell-test"]


def test_the_command_and_the_pages_list_the_same_examples(mdmp_command):
    listed = {line.split()[0] for line in mdmp_command("examples")[1].splitlines()}
    assert {name for name in listed if not name.startswith(("paper", "two-moments"))} == {*GALLERY, *FIELDS}
    for page, names in (("docs/examples.md", GALLERY), ("README.md", FIELDS)):
        text = (ROOT / page).read_text(encoding="utf-8")
        assert [name for name in names if f"| `{name}` |" not in text] == []
