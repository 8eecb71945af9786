"""Means and covariances on the whole space, with an objective in one linear form, against closed forms."""

import math
from fractions import Fraction

import numpy as np
import pytest

import mdmp_exact as mdmp
from mdmp_exact.solver.space.search import SpaceSearch


def portfolio(count, objective, rank=9):
    """Give the problem, and the mean and the standard deviation of its loss."""
    random = np.random.default_rng(count)
    factors, means, weights = (random.integers(-9, 10, shape) for shape in ((count, rank), count, count))
    names, covariance = [f"x{k}" for k in range(count)], factors @ factors.T
    loss = " + ".join(f"({weight}/10)*{name}" for weight, name in zip(weights, names, strict=True))
    problem = mdmp.Problem(
        support=dict.fromkeys(names, "real"),
        define={"loss": loss},
        objective=objective,
        moments_from={"mean": means, "covariance": covariance},
    )
    return problem, weights @ means / 10, math.sqrt(weights @ covariance @ weights) / 10


@pytest.mark.parametrize(
    ("count", "rank", "objective", "expected"),
    [
        (6, 9, "shortfall(loss, 0.95)", lambda m, s: (m, m + s * math.sqrt(19))),
        (4, 2, "quantile(3 - 2*loss, 0.8)", lambda m, s: (3 - 2 * m - s, 3 - 2 * m + 4 * s)),
        (9, 9, "P(loss >= 90)", lambda m, s: (0, s**2 / (s**2 + (90 - m) ** 2))),
        (3, 1, "E[max(loss, 1)]", lambda m, s: (max(m, 1), (m + 1 + math.hypot(s, m - 1)) / 2)),
    ],
)
def test_the_line_of_the_form_gives_the_closed_forms(monkeypatch, count, rank, objective, expected):
    monkeypatch.delattr(SpaceSearch, "_prove")
    problem, mean, deviation = portfolio(count, objective, rank)
    result = mdmp.verify(mdmp.solve(problem), problem)
    assert result.status == "sharp"
    assert [float(side.bound) for side in result.sides] == pytest.approx(expected(mean, deviation), rel=1e-7)


def test_other_problems_take_the_general_search():
    keys = {"support": {"x": "real", "y": "real"}, "moments": {"x": 0, "y": 0, "x^2": 1, "y^2": 1, "x*y": "1/2"}}
    assert mdmp.solve(mdmp.Problem(**keys, objective="x*y + x")).upper.exact == Fraction(1, 2)
    assert mdmp.solve(mdmp.Problem(**keys, objective="(x + y)^4"), side="upper").upper.bound == math.inf
    with pytest.raises(mdmp.InfeasibleError):
        mdmp.solve(mdmp.Problem(**keys | {"moments": keys["moments"] | {"x*y": 2}}, objective="x + y > 1"))
