"""No small file can hang the checker or fill the memory. Work is counted, not timed, so these tests repeat exactly."""

import math
import subprocess
import sys
from fractions import Fraction
from functools import reduce

import mpmath
import pytest
from flint import fmpq

import mdmp_exact as mdmp
from mdmp_exact import limits, work
from mdmp_exact.api.verifying import verified
from mdmp_exact.trusted.finite import monomial_values


def claim(objective="x", support=None, precision=64, **keys):
    problem = {"objective": objective, "support": support or {"x": "0..1"}, **keys}
    head = {"format": "mdmp-certificate/1", "variables": list(problem["support"]), "digits": 15, "precision": precision}
    return head | {"problem": problem, "lower": {"status": "valid", "bound": "0", "dual": {}}}


def latent(law, value, order=1):
    return claim(order=order, moments_from={"latent": {"a": law}, "values": {"x": value}})


HEAVY = {
    "huge powers": claim("x^1000*y^1000", {name: ["1/3", "1e99999"] for name in "xy"}),
    "a huge rate": latent("poisson(1e99999)", "a", 2000),
    "a high order": latent("binomial(1e15, 1/3)", "a", 2000),
    "a huge denominator": latent("poisson(1)", "((min(a, 1)/3)^2000)^2000"),
    "many long numbers": claim(support={"x": [f"{k * k}e99990" for k in range(1, 2000)]}),
    "a tie at each of 1e9 points": claim("floor(x/7^30) + abs(x/7^30) - x/7^30", {"x": "0..99999", "y": "0..9999"}),
    "a long sum at each of 1e9 points": claim(" + ".join(f"sqrt(x + {k})" for k in range(500)), {"x": "0..999999999"}),
    "roots of a high degree": claim("(x^2000 - 2*(10^40*x - 1)^2)^2", {"x": "real"}),
    "many waves": claim("1 + " + " + ".join(f"cos({k}*x) - cos(x*{k})" for k in range(99)), {"x": "real 0..1e9"}),
    "a huge power on a line": claim("((x + 3^200000)^2000)^2000", {"x": "real"}),
    "a long sum beside a shape": claim("exp(-x)", {"x": "0..inf"}, limits.PRECISION_BITS, shape={"x": "decreasing"}),
    "waves beside a power of zero": claim(
        "(x - x)^1000000 + sin(1000*x)^2 + cos(1000*x)^2 - 1 + 10^-300", {"x": "real 0..100"}, 4000
    ),
    "high powers of waves": claim("sin(1000*x)^2000 + cos(1000*x)^2000 - exp(-700)", {"x": "real 0..100"}, 2400),
    "nested binomials on a line": claim("binomial(" * 40 + "x" + ", 2)" * 40, {"x": "real"}),
    "the greatest precision": claim("exp(-x - 1000)", {"x": "0..99999"}, precision=limits.PRECISION_BITS),
    "a large matrix of long numbers": claim(
        support={"x": "99986000..99999999"}, where="x > 0", order=240, moments_from={"law": "uniform"}
    ),
    "xor in 47 brackets": claim("(" * 47 + "sqrt(x)" + "<1 xor x implies x)" * 47),
    "uniform moments": claim(
        support={"x": "1e-9999..9e-9999 step 1e-9999"}, order=2000, moments_from={"law": "uniform"}
    ),
}


@pytest.mark.parametrize("name", HEAVY)
def test_a_small_certificate_that_asks_for_much_is_refused(name):
    with pytest.raises(mdmp.CertificateError, match="limit"):
        mdmp.verify(HEAVY[name], effort=0.1)


@pytest.mark.parametrize(
    "pattern", ["floor({} + exp(-60))", "ceil({} - exp(-70))", "floor(sqrt({})^2)", "({} + sin(pi)) % 9"]
)
def test_nested_near_ties_take_work_in_proportion_to_their_depth(pattern):
    text = "x"
    for _ in range(20):
        text = pattern.format(text)
    certificate = claim(where=f"{text} == 2", support={"x": ["1", "2", "3"]})
    proof = {"status": "valid", "bound": "2", "dual": {"1": "2"}}
    assert mdmp.verify(certificate | {"lower": proof}, effort=0.5).lower.bound == 2


def test_a_matrix_that_would_fill_the_memory_is_refused_whatever_work_is_left():
    with work.allowance(math.inf, "the limit", scale=1), pytest.raises(mdmp.WorkLimitError):
        monomial_values([(k,) for k in range(241)], [(fmpq(10**8 - k),) for k in range(14000)])


def test_data_that_are_nested_too_deeply_and_a_degree_too_long_to_print():
    with pytest.raises(mdmp.CertificateError, match="nested"):
        mdmp.verify(claim(where=reduce(lambda inner, _: [inner], range(2000), [])))
    assert "E[x] >= 0" in verified(claim(moments={"x^1e5000": "1/2"}), None, 1, True)[1][-1]
    assert "valid" in str(mdmp.verify(claim(moments={"x^1e5000": "1/2"})))


def test_a_latent_law_with_many_outcomes_needs_no_extra_effort():
    source = {
        "latent": {"a": "uniform(0, 499)", "b": "uniform(0, 499)"},
        "values": {"x": "max(a, b)", "y": "min(a, b)"},
    }
    certificate = claim("x + y", {"x": "0..499", "y": "0..499"}, order=4, moments_from=source)
    proof = {"status": "valid", "bound": "499", "dual": {"x": "1", "y": "1"}}  # E[max + min] = E[a + b].
    assert mdmp.verify(certificate | {"lower": proof}).lower.bound == 499
    with pytest.raises(mdmp.CertificateError, match="by 1/1000"):
        mdmp.verify(certificate | {"lower": proof | {"bound": "499.001"}})


def test_a_refusal_is_no_rejection_and_more_effort_lifts_it(mdmp_command):
    result = mdmp.solve(mdmp.example("paper-4.3"), order=3)
    result.save("c.json")
    status, _, err = mdmp_command("verify", "c.json", "--effort", "1e-5")
    assert (status, "REJECTED" in err, "--effort" in err) == (2, False, True)
    assert mdmp_command("verify", "c.json", "--effort", "inf")[0] == 0
    assert mdmp.verify(result, effort=0.1).status == "sharp"


def test_a_long_product_is_not_expanded():
    names = [f"r{i}" for i in range(24)]
    points = [[Fraction(90 + (7 * i + 5 * k) % 21, 100) for i in range(24)] for k in range(5)]
    keys = {"support": points, "variables": names}
    result = mdmp.solve(mdmp.Problem(**keys, objective="*".join(names)))
    assert mdmp.verify(result, effort=0.1).upper.exact == max(map(math.prod, points))
    least = min(map(math.prod, points))
    assert mdmp.solve(mdmp.Problem(**keys, moments={"*".join(names): least}, objective="r0")).status == "sharp"


@pytest.mark.parametrize(
    ("objective", "last", "function"),
    [
        ("0.999^x", 40000, lambda x: mpmath.mpf("0.999") ** x),
        ("(1 + 0.05/365)^x", 50000, lambda x: (1 + mpmath.mpf("0.05") / 365) ** x),
        ("exp(-x/1000) + 2^x/factorial(x + 40000)", 1001, lambda x: mpmath.exp(-x / 1000)),
    ],
)
def test_a_ball_stands_in_for_a_value_that_is_too_long(objective, last, function):
    problem = mdmp.Problem(support={"x": f"0..{last}"}, moments={"x": 1000}, objective=objective)
    with mpmath.workdps(30):
        ends = [function(mpmath.mpf(1000)), function(0) + (function(mpmath.mpf(last)) - function(0)) * 1000 / last]
    assert [float(side.bound) for side in mdmp.solve(problem).sides] == pytest.approx(list(map(float, ends)), rel=1e-14)


def test_threads_do_not_deadlock():
    script = (
        "import sys, mdmp_exact as m; from concurrent.futures import ThreadPoolExecutor as Pool\n"
        "sys.setswitchinterval(1e-5); names = ['paper-4.3', 'paper-4.4', 'paper-4.5'] * 2\n"
        "print({r.status for r in Pool(6).map(lambda name: m.verify(m.solve(m.example(name), order=3)), names)})"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=300)
    assert run.stdout == "{'sharp'}\n"


def test_a_latent_value_that_is_always_zero_costs_no_negative_work():
    source = {"latent": {"a": "poisson(2)"}, "values": {"x": "0"}}
    result = mdmp.solve(mdmp.Problem(support={"x": "0..9"}, objective="x + 3", order=2, moments_from=source))
    assert mdmp.verify(result).upper.exact == 3


def _with_trees(problem, defined=None, **lower):
    head = {"format": "mdmp-certificate/5", "variables": list(problem["support"]), "digits": 15, "precision": 64}
    side = {"status": "valid", "bound": "0" if lower else "-inf"} | lower
    return head | {"problem": problem, "lower": side} | ({"defined": {"steps": defined}} if defined else {})


_RESOLVE, _NESTED = {"rule": "resolve"}, "binomial(binomial(binomial(sin(x)*(x >= {}), 150), 150), 150)".format
_DENSE = "*".join(f"({x}^400 - 1)/({x} - 1)" for x in "abcd")


@pytest.mark.parametrize(
    "certificate",
    [
        _with_trees(
            {"objective": _DENSE, "support": dict.fromkeys("abcd", "real 2..3")},
            [_RESOLVE, {"rule": "combine", "weights": "1*g0"}],
        ),
        _with_trees(
            {"objective": _NESTED(0), "support": {"x": "real 0..1"}, "moments": {_NESTED(-1): "0"}},
            dual={_NESTED(-1): "1"},
            tree={"steps": [_RESOLVE]},
        ),
        _with_trees(
            {"objective": "-1 + 1/(" * 45 + "x" + ")" * 45, "support": {"x": "real 2..2"}},
            [_RESOLVE, _RESOLVE, {"rule": "visit"}],
        ),
    ],
    ids=["cancelling makes it dense", "resolving shares its parts", "resolving makes it deep"],
)
def test_a_small_tree_that_asks_for_much_is_refused(certificate):
    with pytest.raises(mdmp.WorkLimitError):
        mdmp.verify(certificate)


def test_a_long_list_of_variables_is_rejected_before_it_costs_anything():
    split = {"rule": "split", "polynomials": ["1*x0^4000"] * 20}
    certificate = _with_trees({"objective": "x", "support": {"x": "0..1"}}, dual={}, tree={"steps": [split]})
    with pytest.raises(mdmp.CertificateError, match="its variables"):
        mdmp.verify(certificate | {"variables": [0] * 50_000})
