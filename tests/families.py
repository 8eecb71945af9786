"""Classical inequalities in one variable: problems over a range of parameters, each with the bound in closed form.

Each item is a problem's keys, a side, the bound, and whether a law with rational atoms attains it (None: not stated).
A bound is a Fraction, or an mpmath number if it may be irrational. The benchmark times the same problems.
"""

from fractions import Fraction as F

import mpmath


def _keys(axis, objective, *moments):
    return {"support": {"x": axis}, "objective": objective, "moments": dict(enumerate(moments, 1))}


def _real(value):
    return mpmath.mpf(value.numerator) / value.denominator


def markov():
    mean = F(3, 2)
    for t in (F(1, 2), F(149, 100), mean, F(151, 100), F(7), F(10**12)):
        yield _keys("real 0..inf", f"x >= {t}", mean), "upper", min(F(1), mean / t), True
        yield _keys("real 0..inf", f"x > {t}", mean), "upper", min(F(1), mean / t), t < mean
    for t in (1, 2, 9):
        yield _keys("0..inf", f"x >= {t}", mean), "upper", min(F(1), mean / t), True


def cantelli():
    for mean, variance in ((F(0), F(1)), (F("1.234567"), F("0.7654321")), (F(10**9), F(1, 1000))):
        for gap in (F(-2), F(0), F(1, 1000), F("3.21"), F(10**6)):
            keys = _keys("real", f"x >= {mean + gap}", mean, variance + mean**2)
            yield keys, "upper", variance / (variance + gap**2) if gap > 0 else F(1), None if gap < 0 else gap > 0


def selberg():
    """The greatest P(x <= -a or x >= b), for mean 0, variance 1 and a <= b."""
    ends = {"1/2": ("1", "2", "3", "9/2", "5"), "1": ("1",), "3/2": ("2",), "2": ("2", "3", "3.1", "50")}
    for a, b in ((F(left), F(right)) for left in ends for right in ends[left]):
        middle = (4 + (b - a) ** 2) / (a + b) ** 2
        bound = F(1) if a * b <= 1 else 1 / (1 + a * a) if a * (b - a) >= 2 else middle
        yield _keys("real", f"x <= -{a} or x >= {b}", 0, 1), "upper", bound, True


def paley_zygmund():
    """In its sharp form: the least P(x > theta E[x]), for x >= 0. From theta = 1 on, nothing is left of it."""
    for second in (F(11, 10), F(2), F(40)):
        for theta in (F(0), F(1, 2), F(99, 100), F(1), F(3, 2)):
            bound = (1 - theta) ** 2 / (second - 1 + (1 - theta) ** 2) if theta < 1 else F(0)
            keys = _keys("real 0..inf", f"x > {theta}", 1, second)
            yield keys, "lower", bound, True if theta < 1 else second <= theta


def scarf():
    """The greatest E[max(x - k, 0)], for x >= 0. The formula changes at k = E[x^2] / (2 E[x])."""
    mean, variance = F(2), F(9)
    second = variance + mean**2
    for k in (F(0), F(1), F(32, 10), F(13, 4), F(33, 10), F(6), F(7), F(14), F(1000)):
        with mpmath.workdps(60):
            far = (mpmath.sqrt(_real(variance + (k - mean) ** 2)) - _real(k - mean)) / 2
        bound = mean - k * mean**2 / second if k <= second / (2 * mean) else F(1, 2) if k == 6 else far
        yield _keys("real 0..inf", f"max(x - {k}, 0)", mean, second), "upper", bound, isinstance(bound, F) or None


def zelen():
    """The greatest P(x >= t), for a standardised x with skewness s and kurtosis k, in Zelen's four ranges of t.

    The extremal law has an atom at t, whose weight is Christoffel's function there. Its other two atoms are the roots
    of the kernel polynomial, and the bound is the weight of those atoms that are at least t.
    """
    for s, k in ((F(0), F(3)), (F(1, 2), F(2)), (F(-3, 2), F(9))):
        for t in map(F, ("-4", "-2.01", "-1.99", "-1.01", "-0.99", "-0.3", "0.01", "0.49", "0.51", "0.99", "1.3", "5")):
            spread, g = k - s * s - 1, t * t - s * t - 1
            with mpmath.workdps(60):
                kernel = [g / spread, t - s * g / spread, 1 - g / spread]
                atoms = [_real(t), *mpmath.polyroots(list(map(_real, kernel)), maxsteps=200, extraprec=200)]
                weights = [1 / (1 + x * x + (x * x - _real(s) * x - 1) ** 2 / _real(spread)) for x in atoms]
                bound = sum(weight for x, weight in zip(atoms, weights, strict=True) if x >= atoms[0])
            if g > 0 and t > 0:
                bound = 1 / (1 + t * t + g * g / spread)
            yield _keys("real", f"x >= {t}", 0, 1, s, k), "upper", bound, None


FAMILIES = {family.__name__: family for family in (markov, cantelli, selberg, paley_zygmund, scarf, zelen)}
