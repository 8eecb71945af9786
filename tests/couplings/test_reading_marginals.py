"""How a named marginal is read."""

import pytest
from scipy import stats

import mdmp_exact as mdmp


def problem(law, **keys):
    return mdmp.Problem(**{"marginals": {"x": law}, "objective": "P(x > 1)"} | keys)


@pytest.mark.parametrize(
    ("law", "axis", "held"),
    [
        ("lomax(shape = 2)", "real 0..inf", "lomax(shape = 2)"),
        ("pareto(2, minimum = 3)", "real 3..inf", "pareto(2, minimum = 3)"),
        ("Student(4)*2 + 5", "real -inf..inf", "5 + 2*Student(4)"),
        ("3 - 2 + beta(2, 2)/4", "real 1..5/4", "1 + 1/4*beta(2, 2)"),
        ("geometric(0.5) - 1", "0..inf", "-1 + geometric(0.5)"),
        ("100*poisson(3)", "0..inf step 100", "100*poisson(3)"),
        (stats.lognorm(0.5, scale=2), "real 0..inf", "2*lognormal(mu = 0, sigma = 0.5)"),
        ("2*bernoulli(1/4)", "0..2 step 2", {"0": "3/4", "2": "1/4"}),
        (stats.randint(1, 3), "1..2", {"1": "1/2", "2": "1/2"}),
        (stats.hypergeom(4, 2, 2), "0..2", {"0": "1/6", "1": "2/3", "2": "1/6"}),
    ],
)
def test_a_law_gives_its_axis(law, axis, held):
    keys = problem(law).to_dict()
    assert (keys["support"], keys["marginals"]) == ({"x": axis}, {"x": held})
    assert mdmp.Problem(**keys).to_dict() == keys


@pytest.mark.parametrize(
    ("law", "axis"), [("exponential(1)", "real"), ("poisson(1)", "real 0..inf"), ("geometric(1/2)", "0..inf")]
)
def test_a_wider_axis_changes_nothing(law, axis):
    assert problem(law, support={"x": axis}).to_dict() == problem(law).to_dict()


@pytest.mark.parametrize(
    ("law", "keys", "cause"),
    [
        ("exponential(1)", {"support": {"x": "real 0..100"}}, "never cut short"),
        ("exponential(1)", {"support": {"x": "0..inf"}}, "never cut short"),
        ("poisson(1)", {"support": {"x": "0..inf step 2"}}, "never cut short"),
        ("poisson(1)", {"support": {"x": [0, 1, 2]}}, "never cut short"),
        ("beta(2, 2)", {"support": {"x": "real 0..pi/4"}}, "never cut short"),
        ("poisson(1)", {"support": [[0], [1]]}, "no list of points"),
        ("pareto(2)", {}, "Books differ"),
        ("uniform(0, 1)", {}, "continuous_uniform"),
        ("uniform(0, 1)", {"support": {"x": "real 0..1"}}, "continuous_uniform"),
        ("10*uniform(0, 1)", {"support": {"x": "real 0..10"}}, "continuous_uniform"),
        ("lomax(2)", {"support": {"X": "real"}, "objective": "X"}, 'unknown variable "x"'),
        ("binomial(4, 1/2)", {"support": {"X": "0..4"}, "objective": "X"}, 'unknown variable "x"'),
        ("beta(2, 2)", {"moments_from": {"law": "uniform"}, "order": 1}, "no one meaning"),
        ("3 - 2*lomax(2)", {}, "positive scale"),
        ("lomax(2) + lomax(3)", {}, "positive scale"),
        ("lomax(2)^2", {}, "positive scale"),
        ("lognormal(0, -1)", {}, "sigma of this law must be positive"),
        ("t(4)", {}, "written student"),
        (stats.gumbel_r(), {}, "cannot be a marginal"),
        ("lomax(2)", {"mass": 5}, "mass: the marginal of x"),
        ("lomax(2)", {"tolerance": 0.01}, "tolerance: the marginal of x"),
        ("lomax(2)", {"shape": {"x": "decreasing"}}, "gives its shape"),
        ("lomax(2)", {"support": {"y": "real 0..1"}, "shape": {"y": "decreasing"}}, "can have a shape"),
    ],
)
def test_what_would_be_another_problem_is_refused(law, keys, cause):
    with pytest.raises(mdmp.InputError, match=cause):
        problem(law, **keys)


def test_a_parameter_that_books_differ_on_gets_one_note():
    (note,) = mdmp.Problem(marginals={"x1..x5": "exponential(2)"}, objective="x1").notes
    assert note.startswith("[marginals] x1: it was read as exponential(rate = 2)")
    assert problem("exponential(rate = 2)").notes == ()


def test_a_parameter_may_have_the_name_of_an_argument():
    scan = problem("s + lomax(shape = shape)", parameters={"shape": [2, 3], "s": 0.5})
    upper = mdmp.solve(scan.at(shape=3), digits=2).upper
    assert float(upper.bound) == pytest.approx(1.5**-3)


@pytest.mark.parametrize(
    "law", ["weibull(shape = 0.005, scale = 1)", "normal(mean = 1e400, sd = 1)", "exponential(rate = 1e-320)"]
)
def test_a_law_that_doubles_cannot_hold_is_refused(law):
    marginals = {"x": law, "y": "exponential(rate = 1)"}
    with pytest.raises(mdmp.InputError, match="too narrow or too wide to search in"):
        mdmp.solve(mdmp.Problem(marginals=marginals, objective="E[max(x + y - 5, 0)]"))
