"""The bases against their textbook definitions, and the condition numbers of the paper's section 2."""

import itertools
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import fmpq, fmpq_mat
from known import assert_optimum, case, paper_optimum

import mdmp_exact as mdmp
from mdmp_exact.bases.names import NAMES

x, y = sympy.symbols("x y")
BOX = {"x": (2, 10), "y": (-1, "1/2")}
POINTS = [(Fraction(a), Fraction(b, 6)) for a, b in itertools.product((2, 3, 7, 10, 11), (-6, -1, 0, 2, 3))]
ORTHOGONAL = {"legendre": sympy.legendre, "chebyshev-t": sympy.chebyshevt, "chebyshev-u": sympy.chebyshevu}


def textbook(name, i, j, order):
    u, v = (x - 2) / 8, (y + 1) * 2 / 3
    if name in ORTHOGONAL:
        return ORTHOGONAL[name](i, 2 * u - 1) * ORTHOGONAL[name](j, 2 * v - 1)
    if name == "monomial":
        return x**i * y**j
    u, v = (u, v) if name == "bernstein" else (u / 2, v / 2)
    return math.comb(order, i) * math.comb(order - i, j) * u**i * v**j * (1 - u - v) ** (order - i - j)


def exact_matrix(rows):
    return fmpq_mat([[fmpq(int(value.numerator), int(value.denominator)) for value in row] for row in rows])


@pytest.mark.parametrize("name", NAMES)
def test_t_times_the_monomial_matrix_is_the_basis_matrix(name):
    basis = mdmp.Basis(name, BOX, 4)
    assert basis.exponents == [(i, j) for j in range(5) for i in range(5 - j)]
    expected = [sympy.Poly(textbook(name, i, j, 4), x, y) for i, j in basis.exponents]
    assert [sympy.Poly(member, x, y, domain="QQ") for member in basis.polynomials] == [p.to_field() for p in expected]
    monomials = exact_matrix([[a**i * b**j for a, b in POINTS] for i, j in basis.exponents])
    values = exact_matrix([[member(*point) for point in POINTS] for member in expected])
    assert basis.transform * monomials == basis.matrix(POINTS) == values
    assert basis.inverse_transform * values == monomials
    balls = zip(basis.ball_matrix(POINTS, bits=20).entries(), values.entries(), strict=True)
    assert all(ball.overlaps(value) and ball.rad() <= abs(value) / 2**18 for ball, value in balls)


def test_moments_convert_between_any_two_bases():
    bases = {name: mdmp.Basis(name, BOX, 3) for name in NAMES}
    means = {
        name: [sum(textbook(name, i, j, 3).subs({x: a, y: b}) for a, b in POINTS[:4]) / 4 for i, j in basis.exponents]
        for name, basis in bases.items()
    }
    for source, target in itertools.permutations(NAMES, 2):
        assert bases[source].convert(means[source], bases[target]) == means[target]


HERMITE = mdmp.Family.from_recurrence("hermite", 2, 0, lambda j: 2 * j, interval=(-3, 3))
USER_FAMILIES = [
    HERMITE,
    mdmp.Family.from_polynomials("laguerre", [sympy.laguerre(k, x) for k in range(4)], interval=(0, 8)),
    mdmp.Family.from_polynomials("rotated", [(x + y) ** i * (x - y) ** j for i in range(3) for j in range(3 - i)]),
]


def test_a_recurrence_gives_its_polynomials():
    assert mdmp.Basis(HERMITE, {"x": (-3, 3)}, 5).polynomials == [sympy.hermite(k, x) for k in range(6)]


@pytest.mark.parametrize("family", USER_FAMILIES, ids=lambda family: family.name)
def test_a_users_family_serves_solve_and_compare(family):
    truth = paper_optimum("paper-4.5", 2, "upper")
    assert_optimum(mdmp.solve(case("paper-4.5"), order=2, basis=family).upper, truth)
    (trial,) = mdmp.compare(case("paper-4.5"), [family], orders=2, side="upper").trials
    assert (trial.basis, trial.verdict) == (family.name, "optimal")
    assert abs(trial.value - Fraction(truth)) < 1e-25


@pytest.mark.parametrize("members", [[1, x + y, 2 * x + 2 * y], [1], [1, x, sympy.sin(y)], [1, x, sympy.Symbol("w")]])
def test_a_family_that_is_no_basis_is_refused(members):
    with pytest.raises(mdmp.InputError, match="basis mine"):
        mdmp.solve(case("paper-4.5"), order=1, basis=mdmp.Family.from_polynomials("mine", members))


def test_condition_numbers_are_right_beyond_1e24():
    size = 18
    hilbert = [[Fraction(1, i + j + 1) for j in range(size)] for i in range(size)]
    inverse = [
        [
            (i + j + 1)
            * math.comb(size + i, size - j - 1)
            * math.comb(size + j, size - i - 1)
            * math.comb(i + j, i) ** 2
            for j in range(size)
        ]
        for i in range(size)
    ]
    by_rows = math.prod(max(map(sum, matrix)) for matrix in (hilbert, inverse))
    squared = math.prod(sum(value**2 for row in matrix for value in row) for matrix in (hilbert, inverse))
    assert by_rows > 1e24
    assert mdmp.condition_number(hilbert) == pytest.approx(float(by_rows), rel=1e-14)
    assert mdmp.condition_number(sympy.Matrix(hilbert), "frobenius") == pytest.approx(math.sqrt(squared), rel=1e-14)
    assert mdmp.condition_number(np.array([[1.0, 2.0], [2.0, 4.0]])) == math.inf


@pytest.mark.parametrize(
    ("name", "rule", "norm"),
    [
        ("legendre", "legendre", lambda j: mpmath.mpf(2) / (2 * j + 1)),
        ("chebyshev-t", "chebyshev1", lambda j: mpmath.pi / (2 if j else 1)),
        ("chebyshev-u", "chebyshev2", lambda j: mpmath.pi / 2),
    ],
)
@pytest.mark.parametrize("size", [3, 9])
def test_theorem_2_2_on_christoffel_numbers(name, rule, norm, size):
    with mpmath.workdps(40):
        nodes, christoffel = mpmath.gauss_quadrature(size, rule)
        rows = mdmp.Basis(name, {"x": (-1, 1)}, size - 1).matrix(list(nodes)).tolist()
        orthonormal = mpmath.matrix(
            [
                [mpmath.mpf(int(entry.p)) / int(entry.q) / mpmath.sqrt(norm(j)) for entry in row]
                for j, row in enumerate(rows)
            ]
        )
        formula = mpmath.sqrt(sum(christoffel) * sum(1 / number for number in christoffel))
        assert mdmp.condition_number(orthonormal, "frobenius") == pytest.approx(float(formula), rel=1e-13)


def test_skeel_numbers():
    monomials, grid = mdmp.Basis("monomial", {"x": (-1, 1)}, 4), [Fraction(k, 4) for k in range(-4, 5)]
    chebyshev_4 = [1, 0, -8, 0, 8]
    at_a_half = mdmp.skeel_condition(monomials, chebyshev_4, at="1/2", on=grid)
    assert (at_a_half.value, at_a_half.is_estimate) == (1 + 8 / 4 + 8 / 16, False)
    on_the_grid, on_the_box = (mdmp.skeel_condition(monomials, chebyshev_4, on=on) for on in (grid, None))
    assert (on_the_grid.value, on_the_grid.is_estimate, on_the_box.value, on_the_box.is_estimate) == (
        17,
        False,
        17,
        True,
    )
    worst = mdmp.skeel_condition(monomials)
    assert worst.is_estimate
    assert worst.value >= 17
    # Bernstein's polynomials are nonnegative on the interval, so positive coefficients cancel nowhere.
    assert mdmp.skeel_condition(mdmp.Basis("bernstein", {"x": (0, 1)}, 3), [1, 5, 2, 3]).value == 1
