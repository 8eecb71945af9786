"""The opening LP of a plain solve takes its matrix from the SymPy basis, through flint."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from known import bounds

import mdmp_exact as mdmp
from mdmp_exact.solver.finite import float_lp


def test_cvxopt_gets_the_values_that_flint_gave(monkeypatch):
    asked, given = [], []
    matrix, simplex = mdmp.Basis.matrix, float_lp.simplex
    monkeypatch.setattr(mdmp.Basis, "matrix", lambda basis, points: asked.append(points) or matrix(basis, points))
    monkeypatch.setattr(
        float_lp, "simplex", lambda rows, *rest, **keys: given.append(rows) or simplex(rows, *rest, **keys)
    )
    assert bounds(support={"x": "0..8"}, moments={"x": 4, "x^2": 20}, objective="x >= 8") == (0, Fraction(1, 5))

    truth = np.array(
        [[float(sympy.chebyshevu(k, sympy.Rational(int(x) - 4, 4))) for (x,) in asked[0]] for k in range(3)]
    )
    assert given[0] == pytest.approx(truth / np.linalg.norm(truth, axis=0))
