"""What goes in and comes out, for several variables that cannot be listed."""

from fractions import Fraction

import pytest
import sympy

import mdmp_exact as mdmp
from mdmp_exact import limits

MIXED = {"x": "real 0..inf", "y": "0..inf"}
MARKOV = {"support": MIXED, "moments": {"x": 1, "y": 1}, "objective": "x + y >= 8"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"objective": "factorial(y)"}, "objective: factorial.* needs a support whose points can be listed"),
        ({"objective": lambda x, y: x + y}, "write it as text"),
        ({"moments_from": {"law": "uniform"}, "order": 2}, "two finite ends"),
        ({"where": "x + y < 0"}, "no point"),
        ({"where": "x^2 + y^2 < 1 and x + y > 2"}, "no point"),
        ({"moments_from": {"samples": [[1, 0.5]]}, "order": 1}, "outside the support"),
    ],
)
def test_a_refusal_names_the_cause(keys, message):
    with pytest.raises(mdmp.InputError, match=message):
        mdmp.solve(mdmp.Problem(**MARKOV | keys))


def test_too_many_pieces(monkeypatch):
    monkeypatch.setattr(limits, "PIECES", 30)
    with pytest.raises(mdmp.InputError, match="limit of 30 pieces"):
        mdmp.solve(mdmp.Problem(**MARKOV | {"moments": {f"{x} > {k}": 0 for x in "xy" for k in range(9)}}))


def test_sympy_sets_and_an_open_end():
    x, y = sympy.symbols("x y")
    support = {x: sympy.Interval.open(0, sympy.oo), y: sympy.S.Naturals0}
    upper = mdmp.solve(mdmp.Problem(support=support, moments={x: 1, y: 1}, objective=x + y >= 8), side="upper").upper
    assert upper.enclosure[0] <= Fraction(1, 4) == upper.bound
    assert all(point[0] > 0 for point in upper.distribution)


def test_samples_give_their_own_moments(tmp_path):
    (path := tmp_path / "data.csv").write_text("x,y\n0.5,1\n1.25,3\n2,0\n")
    keys = {"support": MIXED, "moments_from": {"samples": path}, "order": 2, "objective": "x*y"}
    assert mdmp.solve(mdmp.Problem(**keys)).upper.exact == Fraction(17, 12)


def test_a_shape_on_a_short_axis_beside_a_real_one():
    keys = {"support": {"x": "0..3", "y": "real 0..1"}, "shape": {"x": "decreasing"}, "objective": "(x == 3)*y"}
    assert mdmp.solve(mdmp.Problem(**keys)).upper.exact == Fraction(1, 4)


def test_claims_an_envelope_and_a_batch(tmp_path):
    problem = mdmp.Problem(**MARKOV, claims={"upper": "0.24"})
    assert mdmp.solve(problem).upper.claim == "refuted"
    assert mdmp.envelope(problem, "x + y", at=[4]).lower[0] == Fraction(1, 2)
    assert mdmp.solve_many([problem], jobs=1)[0].upper.exact == Fraction(1, 4)
    with pytest.raises(mdmp.InputError, match="choose the thresholds"):
        mdmp.envelope(problem, "x + y")
    with pytest.raises(mdmp.InputError, match="needs a finite support"):
        mdmp.export(problem, tmp_path / "model.lp")


@pytest.mark.parametrize("objective", ["x + y >= 8", "x*y", "x"])
def test_a_plot_shows_each_side(objective, tmp_path):
    figure = mdmp.solve(mdmp.Problem(**MARKOV | {"objective": objective})).plot(tmp_path / "proof.png")
    texts = [text.get_text() for axes in figure.axes for text in (axes.title, *axes.texts)]
    assert all(any(f"{side} bound" in text for text in texts) for side in ("lower", "upper"))


def test_an_infinite_bound_says_where_the_mass_goes():
    result = mdmp.solve(mdmp.Problem(**MARKOV | {"support": {"x": "0..3", "y": "0..inf"}, "objective": "y^2"}))
    assert ", inf)." in result.format()
    assert "at (" in result.proof()
