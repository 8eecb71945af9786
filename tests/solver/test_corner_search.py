"""The LP on the corners agrees with the search on a line, with HiGHS, and with closed forms."""

import math
import os
import random
from fractions import Fraction

import numpy as np
import pytest
from broken_lines import condition, function, value
from known import functions_run
from scipy.optimize import linprog

import mdmp_exact as mdmp
from mdmp_exact.solver import searches

SEEDS = range(int(os.environ.get("MDMP_SEEDS", 30)))


def outcome(keys):
    (result,) = mdmp.sweep(mdmp.Problem(**keys), [None])
    assert mdmp.verify(result.certificate).status == result.status
    return result.status, [(side.bound, side.is_attained) for side in result.sides]


def on_corners(keys):
    """Solve, and require that no other search had to take over."""
    found, calls = functions_run(lambda: outcome(keys))
    assert found[0] == "infeasible" or not any(code.co_name in ("driven", "_attempt") for code in calls)
    return found


@pytest.mark.parametrize("seed", SEEDS)
def test_random_problems_agree_with_the_search_on_a_line(monkeypatch, seed):
    rng = random.Random(seed)
    axis = rng.choice(["real", "real 0..inf", "real -inf..4", "real 0..4", "0..inf", "-inf..inf step 1/2", "-300..300"])
    atoms, moments = rng.choices(range(5), k=rng.randint(1, 4)), {}
    for text in (function(rng, rng.randint(0, 2)) for _ in range(rng.randint(1, 4))):
        mean = sum(value(text, x) for x in atoms) / len(atoms) + rng.choice([0] * 9 + [1])
        moments[text] = rng.choice([mean, mean, [mean - Fraction(1, 3), mean], [mean, None]])
    keys = {"support": {"x": axis}, "objective": function(rng), "moments": moments}
    keys |= rng.choice([{}, {}, {"where": f"{condition(rng, 1)} or x == 0"}])
    monkeypatch.setattr(searches, "MANY_KINKS", math.inf)
    status, expected = outcome(keys)
    monkeypatch.setattr(searches, "MANY_KINKS", 0)
    monkeypatch.setattr(searches, "spikes_of", lambda _: None)
    found = on_corners(keys)
    assert found[0] == status
    for (bound, is_attained), (other, is_also_attained) in zip(found[1], expected, strict=True):
        assert float(bound) == pytest.approx(float(other), 1e-14, 1e-25)
        assert is_also_attained in (is_attained, None)


def call_price(strike):
    """Black and Scholes's formula, for the forward 100 and the volatility 0.2."""
    upper = math.log(100 / strike) / 0.2 + 0.1
    return 50 * math.erfc(-upper / math.sqrt(2)) - strike * math.erfc((0.2 - upper) / math.sqrt(2)) / 2


@pytest.mark.parametrize("spread", [0.0, 0.05])
def test_a_chain_of_quotes_agrees_with_highs(spread):
    strikes, corners = range(40, 260, 5), np.array([0, 103, *range(40, 260, 5), 1000.0])
    quotes = {f"max(s - {k}, 0)": [call_price(k) - spread, call_price(k) + spread] for k in strikes}
    keys = {"support": {"s": "real 0..1000"}, "objective": "abs(s - 103)", "moments": quotes | {"s": 100}}
    rows, (lows, highs) = np.maximum(corners - np.array(strikes)[:, None], 0), np.array([*quotes.values()]).T
    constraints = np.vstack([rows, -rows]), [*highs, *-lows], [corners**0, corners], [1, 100]
    expected = [sign * linprog(sign * abs(corners - 103), *constraints).fun for sign in (1, -1)]
    status, sides = on_corners(keys)
    assert (status, [float(bound) for bound, _ in sides]) == ("sharp", pytest.approx(expected, 1e-6))


PUTS = {f"max({k} - s, 0)": [Fraction(k * k, 400) - Fraction(1, 2), Fraction(k * k, 400)] for k in range(10, 140, 10)}


def test_puts_alone_leave_the_mean_with_no_upper_bound():
    status, (_, (upper, _)) = on_corners({"support": {"s": "real 0..inf"}, "objective": "s", "moments": PUTS})
    assert (status, upper) == ("sharp", math.inf)


def test_quotes_with_an_arbitrage_are_infeasible():
    """A put cannot be worth more than the mean of its two neighbours."""
    keys = {"support": {"s": "real 0..inf"}, "objective": "s", "moments": PUTS | {"max(55 - s, 0)": [7.7, 8]}}
    with pytest.raises(mdmp.InfeasibleError) as error:
        mdmp.solve(mdmp.Problem(**keys))
    assert len(error.value.result.infeasibility.conflict) == 3


def test_a_limit_of_laws_is_no_law():
    """A mean of 1 with all the mass above 1 fits only in the limit."""
    hinges = " + ".join(f"max(x - {k}, 0)" for k in range(20))
    keys = {"support": {"x": "real 0..30"}, "objective": hinges, "moments": {"x": 1, "x > 1": 1}}
    assert outcome(keys) == ("infeasible", [])


def test_a_quantile_from_quotes():
    """The puts are those of a law on 10, 30, ..., 190. Their differences fix the mass up to each strike."""
    puts = {f"max({k} - s, 0)": Fraction(sum(max(k - s, 0) for s in range(10, 200, 20)), 10) for k in range(0, 200, 5)}
    result = mdmp.solve(mdmp.Problem(support={"s": "real 0..200"}, objective="quantile(s, 0.45)", moments=puts))
    assert (result.status, result.lower.bound, result.upper.bound) == ("sharp", 90, 90)
