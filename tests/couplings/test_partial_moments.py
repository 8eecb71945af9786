"""Each law's balls hold mpmath's values, and agree with SciPy's, far into both tails."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, fmpq
from scipy import stats

import mdmp_exact as mdmp
from mdmp_exact.solver.couplings.quantiles import Smooth
from mdmp_exact.trusted.core.numbers import precision
from mdmp_exact.trusted.couplings.marginal import read_marginal

mp, Q = mpmath.mp, lambda text: mpmath.mpf(Fraction(text).numerator) / Fraction(text).denominator


def normal(mean, variance):
    return lambda x: mp.npdf(x, Q(mean), mp.sqrt(Q(variance)))


def gamma(a, scale):
    return lambda x: (x / Q(scale)) ** (Q(a) - 1) * mp.exp(-x / Q(scale)) / mp.gamma(Q(a)) / Q(scale)


def weibull(c, scale):
    return lambda x: Q(c) / x * (x / Q(scale)) ** Q(c) * mp.exp(-((x / Q(scale)) ** Q(c)))


def student(df, shift=0, scale=1):
    def density(x):
        size = mp.sqrt(Q(df)) * mp.beta(0.5, Q(df) / 2) * scale
        return (1 + ((x - shift) / scale) ** 2 / Q(df)) ** (-(Q(df) + 1) / 2) / size

    return density


def power(a, scale, start):
    return lambda x: Q(a) / Q(scale) * (1 + (x - Q(start)) / Q(scale)) ** (-Q(a) - 1)


def failures(n, p, first=0):
    return lambda k: mp.binomial(k - first + Q(n) - 1, k - first) * Q(p) ** Q(n) * (1 - Q(p)) ** (k - first)


CONTINUOUS = {
    "normal(1, 2)": (normal(1, 4), stats.norm(1, 2)),
    "normal(mean = -3, sd = 1/2)": (normal(-3, "1/4"), stats.norm(-3, 0.5)),
    "normal(0, variance = 2)": (normal(0, 2), stats.norm(0, math.sqrt(2))),
    "exponential(2)": (gamma(1, "1/2"), stats.expon(scale=0.5)),
    "exponential(rate = 1/3)": (gamma(1, 3), stats.expon(scale=3)),
    "exponential(mean = 3)": (gamma(1, 3), stats.expon(scale=3)),
    "exponential(scale = 3)": (gamma(1, 3), stats.expon(scale=3)),
    "gamma(5/2, 2)": (gamma("5/2", "1/2"), stats.gamma(2.5, scale=0.5)),
    "gamma(shape = 3, rate = 4)": (gamma(3, "1/4"), stats.gamma(3, scale=0.25)),
    "gamma(scale = 2, shape = 3/2)": (gamma("3/2", 2), stats.gamma(1.5, scale=2)),
    "beta(2, 7/2)": (lambda x: x * (1 - x) ** 2.5 / mp.beta(2, 3.5), stats.beta(2, 3.5)),
    "beta(b = 2, a = 3)": (lambda x: 12 * x**2 * (1 - x), stats.beta(3, 2)),
    "continuous_uniform(-1, 3)": (lambda x: 0.25, stats.uniform(-1, 4)),
    "continuous_uniform(low = 0, high = 2)": (lambda x: 0.5, stats.uniform(0, 2)),
    "lognormal(0, 1)": (lambda x: mp.npdf(mp.log(x)) / x, stats.lognorm(1)),
    "lognormal(mu = -1, sigma = 1/2)": (lambda x: mp.npdf(mp.log(x), -1, 0.5) / x, stats.lognorm(0.5, 0, 1 / math.e)),
    "weibull(3/2)": (weibull("3/2", 1), stats.weibull_min(1.5)),
    "weibull(2, 3)": (weibull(2, 3), stats.weibull_min(2, scale=3)),
    "weibull(shape = 3, scale = 1/2)": (weibull(3, "1/2"), stats.weibull_min(3, scale=0.5)),
    "student(5)": (student(5), stats.t(5)),
    "student(df = 2)": (student(2), stats.t(2)),
    "student(1)": (student(1), stats.cauchy()),
    "5 + 2*student(7/2)": (student("7/2", 5, 2), stats.t(3.5, 5, 2)),
    "lomax(2)": (power(2, 1, 0), stats.lomax(2)),
    "lomax(7/2, 2)": (power("7/2", 2, 0), stats.lomax(3.5, scale=2)),
    "lomax(shape = 1/2, scale = 3)": (power("1/2", 3, 0), stats.lomax(0.5, scale=3)),
    "pareto(3, 2)": (power(3, 2, 2), stats.pareto(3, scale=2)),
    "pareto(shape = 1, minimum = 1/2)": (power(1, "1/2", "1/2"), stats.pareto(1, scale=0.5)),
}
COUNTS = {
    "poisson(7/2)": (lambda k: mp.exp(-3.5) * mp.mpf(3.5) ** k / mp.factorial(k), stats.poisson(3.5)),
    "poisson(200)": (lambda k: mp.exp(-200) * mp.mpf(200) ** k / mp.factorial(k), stats.poisson(200)),
    "geometric(1/4)": (failures(1, "1/4", 1), stats.geom(0.25)),
    "negative_binomial(3, 2/5)": (failures(3, "2/5"), stats.nbinom(3, 0.4)),
    "negative_binomial(n = 5/2, p = 1/2)": (failures("5/2", "1/2"), stats.nbinom(2.5, 0.5)),
    "negative_binomial(2, mean = 6)": (failures(2, "1/4"), stats.nbinom(2, 0.25)),
}
TAILS = (1e-13, 1e-4, 0.3)


def exact(x):
    return fmpq(*float(x).as_integer_ratio())


def holds(ball, value, doubt):
    """mpmath's value is good to a share ``doubt``. The ball must meet it, and be narrower."""
    ball, value = arb(ball), arb(mp.nstr(value, 40))
    return ball.overlaps(value * arb(1, doubt)) and ball.rad() <= doubt * abs(value)


def integral(function, low, high):
    """Integrate in the logarithm of the distance from each finite end, which tames the tails."""
    if low == -math.inf:
        return integral(lambda x: function(-x), -high, math.inf)
    if high == math.inf:
        return mp.quad(lambda t: function(low + mp.exp(t)) * mp.exp(t), [-70, -10, -3, 0, 2, 5, 10, 30, 70, 130, 220])
    return mp.quad(function, mp.linspace(low, high, 7))


@pytest.mark.parametrize("text", CONTINUOUS)
def test_both_tails_of_a_continuous_law(text):
    law, (density, frozen) = read_marginal(text), CONTINUOUS[text]
    low, high = frozen.support()
    with precision(400), mp.workdps(25):
        for tail in (*TAILS, 1e-40):
            for x, share, way in ((frozen.ppf(tail), frozen.cdf, -1), (frozen.isf(tail), frozen.sf, 1)):
                if low < x < high and (abs(x) < 1e-20 or min(x - low, high - x) > 1e-9 * abs(x)):
                    ball = 1 - law.up_to(0, exact(x)) if way > 0 else law.up_to(0, exact(x))
                    assert float(ball) == pytest.approx(share(x), rel=1e-6, abs=0)
        for tail in TAILS[::2]:
            for x, ends, way in ((frozen.ppf(tail), (low,), -1), (frozen.isf(tail), (high,), 1)):
                value = integral(lambda t, tail=tail: density(t) / tail, *sorted((mp.mpf(x), *ends))) * tail
                assert holds(1 - law.up_to(0, exact(x)) if way > 0 else law.up_to(0, exact(x)), value, 1e-9)


@pytest.mark.parametrize("text", CONTINUOUS)
def test_partial_moments_of_a_continuous_law(text):
    law, (density, frozen) = read_marginal(text), CONTINUOUS[text]
    low, high = frozen.ppf(0.2), frozen.ppf(0.9)
    with precision(200), mp.workdps(25), np.errstate(all="ignore"):
        for k in (1, 2, 3):
            inner = integral(lambda x, k=k: x**k * density(x), mp.mpf(low), mp.mpf(high))
            assert holds(law.up_to(k, exact(high)) - law.up_to(k, exact(low)), inner, 1e-9)
            whole = arb(law.up_to(k, None) - law.up_to(k, None, True))
            tail_index = frozen.args[0] if frozen.dist.name in ("t", "lomax", "pareto") else 1 if "(1)" in text else 9
            assert whole.is_finite() == (k < tail_index)
            if whole.is_finite():
                assert float(whole) == pytest.approx(frozen.moment(k), rel=1e-7, abs=1e-12)
                upper = frozen.expect(lambda x, k=k: x**k, lb=high)
                assert float(law.up_to(k, None) - law.up_to(k, exact(high))) == pytest.approx(upper, rel=1e-5)


@pytest.mark.parametrize("text", COUNTS)
def test_partial_moments_of_a_count(text):
    law, (mass, frozen) = read_marginal(text), COUNTS[text]
    first = int(frozen.support()[0])
    with precision(400), mp.workdps(60):
        for count in {first, *(int(end(tail)) for tail in TAILS for end in (frozen.ppf, frozen.isf))}:
            assert float(law.up_to(0, fmpq(count))) == pytest.approx(frozen.cdf(count), rel=1e-9, abs=0)
            assert float(1 - law.up_to(0, fmpq(count))) == pytest.approx(frozen.sf(count), rel=1e-9, abs=0)
            for k in range(4):
                total = mp.fsum(j**k * mass(j) for j in range(first, count + 1))
                balls = (
                    law.up_to(k, count + fmpq(1, 2)),
                    law.up_to(k, fmpq(count + 1), True),
                    law.up_to(k, fmpq(count)),
                )
                assert all(holds(ball, total, 1e-30) for ball in balls)
        assert law.up_to(0, fmpq(first), True) == 0


@pytest.mark.parametrize("text", CONTINUOUS)
def test_the_quantiles_of_the_search_are_scipys(text):
    odds, frozen = np.array([-25, -3.3, 0.1, 2, 17.5]), CONTINUOUS[text][1]
    tails = 1 / (1 + np.exp(abs(odds)))
    wanted = np.where(odds < 0, frozen.ppf(tails), frozen.isf(tails))
    assert Smooth(read_marginal(text)).at(odds) == pytest.approx(wanted, rel=1e-6, abs=1e-15)


@pytest.mark.parametrize(
    "frozen",
    [
        *(stats.lognorm(0.5, 1, 2), stats.weibull_min(1.5, -1, 2), stats.t(4, 1, 3), stats.lomax(3, 1, 2)),
        *(stats.pareto(3, -1, 2), stats.norm(1, 2), stats.expon(1, 2), stats.gamma(2, 1, 3), stats.beta(2, 3, 1, 4)),
        *(stats.uniform(1, 2), stats.chi2(3), stats.poisson(2, 5), stats.geom(0.25, -1), stats.nbinom(2, 0.5, 1)),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_a_frozen_law_keeps_its_shift_and_its_scale(frozen):
    threshold = round(float(frozen.ppf(0.7)), 2)
    result = mdmp.solve(mdmp.Problem(marginals={"x": frozen}, objective=f"P(x > {threshold})"), digits=2)
    assert float(result.lower.bound) == pytest.approx(frozen.sf(threshold), rel=1e-6)
    latent = {"latent": {"z": frozen}, "values": {"x": "z"}}
    moments = mdmp.solve(
        mdmp.Problem(support={"x": "real"}, moments_from=latent, order=2, objective="x^2"), side="upper"
    )
    assert float(moments.upper.bound) == pytest.approx(frozen.moment(2))


def test_a_latent_law_needs_the_moments_that_are_asked_for():
    def cantelli(law, order):
        latent = {"latent": {"z": law}, "values": {"x": "z"}}
        problem = mdmp.Problem(support={"x": "real"}, moments_from=latent, order=order, objective="P(x >= 5)")
        return float(mdmp.solve(problem, side="upper").upper.bound)

    assert cantelli("lomax(3)", 2) == pytest.approx(0.75 / (0.75 + 4.5**2))
    mean, variance = stats.weibull_min(1.5).stats()
    assert cantelli("weibull(3/2)", 2) == pytest.approx(variance / (variance + (5 - mean) ** 2))
    with pytest.raises(mdmp.InputError, match=r"latent.*lomax\(shape = 3, scale = 1\) has no finite moment of order 3"):
        cantelli("lomax(3)", 3)
