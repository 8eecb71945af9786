"""SciPy's own moments and masses, in doubles, judge what is read from its frozen laws."""

import subprocess
import sys
from fractions import Fraction

import pytest
from scipy import stats

import mdmp_exact as mdmp

LATENT = [
    *(stats.poisson(2.5), stats.poisson(mu=1, loc=3), stats.binom(7, 0.3), stats.bernoulli(0.25), stats.geom(0.4)),
    *(stats.randint(-2, 5), stats.nbinom(3, 0.6), stats.beta(2, 3, loc=1, scale=4), stats.expon(scale=2)),
    *(stats.expon(1, 3), stats.gamma(2.5, scale=3), stats.erlang(3, 1, 2), stats.chi2(5), stats.norm(1, 2)),
    *(stats.norm(), stats.uniform(1, 3)),
]
MARGINALS = [
    *(stats.binom(4, 0.3), stats.binom(3, 0.5, loc=2), stats.bernoulli(0.2), stats.randint(1, 4)),
    *(stats.hypergeom(12, 5, 4), stats.hypergeom(8, 6, 5), stats.betabinom(5, 2, 0.5)),
    stats.rv_discrete(values=([0, 2, 5], [0.5, 0.3, 0.2])),
]


@pytest.mark.parametrize("law", LATENT, ids=lambda law: law.dist.name)
def test_a_latent_law_has_scipys_moments(law):
    source = {"latent": {"z": law}, "values": {"x": "z"}}
    problem = mdmp.Problem(support={"x": "real"}, moments_from=source, order=4, objective="x^3 + 10*x^2 + 100*x")
    expected = law.moment(3) + 10 * law.moment(2) + 100 * law.mean()
    assert float(mdmp.solve(problem, side="upper").upper.bound) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("law", MARGINALS)
def test_a_marginal_has_scipys_masses(law):
    result = mdmp.solve(mdmp.Problem(support={"x": "0..6"}, marginals={"x": law}))
    assert [float(result.distribution.get((k,), 0)) for k in range(7)] == pytest.approx(law.pmf(range(7)))


def test_a_parameter_is_read_as_its_decimal_and_the_proof_needs_no_scipy():
    problem = mdmp.Problem(support={"x": "0..2"}, marginals={"x": stats.binom(2, 0.1)}, objective="x == 2")
    result = mdmp.solve(problem)
    assert mdmp.verify(result.certificate).upper.exact == Fraction(1, 100)
    assert result.floats_read


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        (stats.gumbel_r(), "gumbel_r are not known"),
        (stats.poisson, "frozen with its parameters"),
        (stats.norm(0, -1), "scale of a law must be positive"),
        (stats.poisson([1, 2]), "number"),
    ],
)
def test_a_law_that_cannot_be_read_exactly_is_refused(law, cause):
    with pytest.raises(mdmp.InputError, match=f"latent.*{cause}"):
        mdmp.Problem(support={"x": "real"}, moments_from={"latent": {"z": law}, "values": {"x": "z"}}, order=2)


@pytest.mark.parametrize("law", [stats.poisson(2), stats.norm(), stats.binom(9, 0.5)])
def test_a_marginal_is_never_cut_to_its_axis(law):
    with pytest.raises(mdmp.InputError, match="marginals"):
        mdmp.Problem(support={"x": "0..6"}, marginals={"x": law})


def test_a_solve_imports_neither_scipy_nor_pandas():
    code = "import sys, mdmp_exact as m; m.solve(m.example('makarov')); print({'scipy', 'pandas'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
