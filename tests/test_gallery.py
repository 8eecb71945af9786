"""Each classical inequality that is bundled, against its closed form."""

import math
from fractions import Fraction as F

import pytest
from known import ROOT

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


def test_the_command_and_the_page_list_the_same_gallery(mdmp_command):
    listed = {line.split()[0] for line in mdmp_command("examples")[1].splitlines()}
    assert {name for name in listed if not name.startswith(("paper", "two-moments"))} == set(GALLERY)
    page = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    assert all(f"| `{name}` |" in page for name in GALLERY)
