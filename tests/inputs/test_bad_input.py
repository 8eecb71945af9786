"""Bad input gets one message that names the place and the cause, and exit status 2."""

from pathlib import Path

import pytest

SUPPORT = '\n[support]\nx = "0..10"\n'
GOOD = 'objective = "x >= 3"' + SUPPORT


def objective(text):
    return f'objective = "{text}"{SUPPORT}'


def axis(text):
    return f'objective = "x"\n[support]\nx = {text}\n'


def latent(law, value="a"):
    return f'order = 2\n{GOOD}[moments_from]\nlatent = {{ a = "{law}" }}\nvalues = {{ x = "{value}" }}'


MALFORMED = {
    "empty": ("", "[support]"),
    "claims with no objective": (SUPPORT + "[claims]\nlower = 0", "objective"),
    "not TOML": ("objective = x >= 3", "line 1"),
    "not JSON": ('{"objective": ', "not valid JSON"),
    "misspelled key": ('objectve = "x"' + SUPPORT, "did you mean objective?"),
    "key below a table": (GOOD + "order = 2", "belongs at the top"),
    "unknown variable": (GOOD + '[moments]\n"x^2*w" = 1', '[moments] "x^2*w": unknown variable w (the support has x)'),
    "unknown function": (objective("sinn(x)"), "did you mean sin?"),
    "code": (objective("__import__('os').mkdir('ran')"), "unknown function"),
    "constant as a truth value": (objective("(x > 1 and e) or x < 1"), "unknown variable e"),
    "expectation sign": (GOOD + '[moments]\n"e[x]" = 3', "write E[...]"),
    "probability sign": (objective("p(x >= 8)"), "write P(...)"),
    "endless range": (axis('"inf..0"'), "least value to its greatest"),
    "attribute": (objective("x.real"), "unexpected"),
    "single equals": (objective("max(x, x = 1)"), "write =="),
    "missing star": (objective("2x"), "is a * missing?"),
    "pole": (objective("1/(x - 4)"), "objective: at x = 4: division by zero"),
    "irrational pole": (objective("tan(pi*x/2)"), "x = 1: tan has a pole"),
    "logarithm": (objective("log(x)"), "at x = 0"),
    "root": (GOOD + '[moments]\n"sqrt(x - 1)" = 1', '"sqrt(x - 1)": at x = 0'),
    "not a number": (GOOD + "[moments]\nx = nan", "nan"),
    "a date": (GOOD + "[moments]\nx = 2020-01-01", "a duration or a date"),
    "reversed interval": (GOOD + "[moments]\nx = [2, 1]", "low end"),
    "reversed range": (axis('"5..0"'), "[support] x"),
    "step misses the end": (axis('"0..1 step 0.3"'), "9/10"),
    "repeated value": (axis("[1, 2, 1.0]"), "twice"),
    "empty support": ('where = "x < 0"\n' + GOOD, "no point"),
    "no order": (GOOD + '[moments_from]\nlaw = "uniform"', "add order"),
    "unknown law": (latent("poison(1)"), "did you mean poisson?"),
    "bad parameter": (latent("binomial(3, 2)"), "between 0 and 1"),
    "unbounded tail": (latent("poisson(1)", "2^a"), "cap it with min"),
    "unknown shape": (GOOD + '[shape]\nx = "decresing"', "did you mean decreasing?"),
    "missing data": (GOOD + '[moments_from]\nsamples = "gone.csv"', "gone.csv"),
    "bad claim": (GOOD + '[claims]\nlower = "small"', "[claims]"),
}
PAST_A_LIMIT = {
    "grid": objective("factorial(x*y*z)") + 'y = "0..99999"\nz = "0..99999"',
    "variables": GOOD + "".join(f"y{k} = [0]\n" for k in range(2000)),
    "order": f'order = 10000000\n{GOOD}[moments_from]\nlaw = "uniform"',
    "moments": f'order = 500\n{GOOD}y = "0..999"\n[moments_from]\nlaw = "uniform"',
    "shape": axis(str([k * k for k in range(6000)])) + '[shape]\nx = "unimodal"',
    "nesting": objective("(" * 5000 + "x" + ")" * 5000),
    "signs": objective("-" * 5000 + "x"),
    "operations": objective("(0 or 1 and 0 < 3 - 1/" * 49 + "x" + "^1)" * 49),
    "chains": objective("(0 <= " * 30 + "x" + " <= 2)" * 30),
    "latent degree": latent("poisson(1)", "a^1500"),
    "length": objective("x+" * 200_000 + "x"),
    "tower": objective("9^9^9^9"),
    "power": objective("x^(10^12)"),
    "factorial": objective("factorial(10^9*x)"),
    "exponential": objective("exp(exp(100*x))"),
    "number": GOOD + "[moments]\nx = 1e999999999",
    "law": latent("poisson(1e12)", "min(a, 10)"),
}


def refusal(mdmp_command, text):
    Path("risk.toml").write_text(text)
    status, out, err = mdmp_command("solve", "risk.toml")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("error: risk.toml")
    assert not Path("ran").exists()
    return err


@pytest.mark.parametrize("name", MALFORMED)
def test_a_malformed_problem(mdmp_command, name):
    text, cause = MALFORMED[name]
    assert cause in refusal(mdmp_command, text)


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_a_problem_past_a_limit(mdmp_command, name):
    assert "limit" in refusal(mdmp_command, PAST_A_LIMIT[name])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve gone.toml", "gone.toml: cannot be read"),
        ("solve .", "cannot be read"),
        ("solve --example paper-4.9", "did you mean"),
        ("solve p.toml --order 3..1", "--order"),
        ("solve p.toml --digits 0", "digits"),
        ("solve p.toml --time-limit nan", "time limit"),
        ("solve p.toml --basis chebychev-u", "did you mean chebyshev-u?"),
        ("solve p.toml --order 1..2 --certificate proof.json", "{order}"),
        ("solve p.toml --certificate p.toml", "the problem file itself"),
        ("solve p.toml --plot figure.doc", ".png"),
        ("verify gone.json", "gone.json"),
        ("envelope p.toml --of w", "unknown variable w"),
        ("envelope p.toml --of x --levels 95", "level"),
        ("export p.toml --to lp --out p.toml", "the problem file itself"),
        ("batch p.toml --out p.toml", "left as it is"),
        ("batch p.toml --out r.jsonl --jobs 0", "jobs"),
        ("conditioning --samples 0", "samples"),
    ],
)
def test_a_bad_argument_loses_nothing(mdmp_command, arguments, cause):
    Path("p.toml").write_text(GOOD)
    status, out, err = mdmp_command(*arguments.split())
    assert (status, out) == (2, "")
    assert cause in err
    assert Path("p.toml").read_text() == GOOD
