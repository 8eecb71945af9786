"""Logic, finance and lab notation is read as its author meant it, or noted, or refused. No hint misleads."""

import itertools
import random
import warnings
from fractions import Fraction

import mpmath
import pytest
from flint import fmpq
from known import CASES, bounds

import mdmp_exact as mdmp
from mdmp_exact.trusted.core.numbers import precision
from mdmp_exact.trusted.language import expression_text, parse
from mdmp_exact.trusted.real.evaluate import evaluate
from mdmp_exact.trusted.real.formulas import fold

GRID = {"x": "0..9", "y": "0..9", "a": [0, 1], "b": [0, 1], "c": [0, 1], "s": [-1, 1], "t": "0..1 step 1/3"}


def problem(objective="x", **keys):
    return mdmp.Problem(**{"support": GRID, "objective": objective} | keys)


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("a xor b", lambda a, b, c: a != b),
        ("a xor b xor c", lambda a, b, c: (a + b + c) % 2),
        ("a and b implies c or not a", lambda a, b, c: not (a and b) or c),
        ("a iff (b xor c)", lambda a, b, c: a == (b != c)),
        ("\u00aca \u2227 b \u2228 c \u2192 a", lambda a, b, c: a or not (b or c)),
    ],
)
def test_truth_tables(text, rule):
    for point in itertools.product((0, 1), repeat=3):
        assert bounds(support=[point], variables=["a", "b", "c"], objective=text) == (rule(*point),) * 2


@pytest.mark.parametrize("name", ["asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "atanh", "log10", "ln"])
def test_each_function_against_mpmath(name):
    result = mdmp.solve(mdmp.Problem(support={"x": "0.1..0.9 step 0.05"}, objective=f"{name}(x)"))
    ends = sorted(float(getattr(mpmath, name)(x)) for x in (0.1, 0.9))
    assert [float(side.bound) for side in result.sides] == pytest.approx(ends, rel=1e-14)


@pytest.mark.parametrize("text", ["asin(x)", "acos(-x)", "atanh(x/2)", "acosh(3 - 2*x)", "log2(2 - x)"])
def test_a_function_outside_its_domain_names_the_point(text):
    with pytest.raises(mdmp.InputError, match="at x = 2"):
        bounds(support={"x": "0..2"}, objective=text)


def test_variables_named_like_the_new_words_keep_their_meaning():
    support = {"ln": [2], "sign": [3], "xor": [5], "implies": [7]}
    assert bounds(support=support, objective="ln*sign + xor*implies + sign(-ln)") == (40, 40)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("max(x - 1,000, 0)", "thousands"),
        ("min(x, 2,500)", "thousands"),
        ("max(x-0,05,0)", "decimal point"),
        ("x == 4 or 5", "as in x == 5"),
        ("x == 0 or 1", "as in x == 1"),
        ("x != 2 and 3", "as in x != 3"),
        ("(y > 1 and 2.5) * x", "no condition"),
        ("a or -b or c", "write not"),
        ("-(x > 3) and a", "write not"),
        ("(x > 1) ^ (y > 1)", "xor"),
        ("max(3% - t, 0)", "0.03"),
        ("x*2.5 % + 1", "per cent"),
        ("(x - 5)^+ - 1", r"max\("),
    ],
)
def test_a_reading_that_nobody_means_is_refused(text, cause):
    for keys in ({"objective": text}, {"where": text}, {"moments": {text: 1}}):
        with pytest.raises(mdmp.InputError, match=cause):
            problem(**keys)


@pytest.mark.parametrize(
    ("keys", "same", "note"),
    [
        ({"objective": "max(x)"}, {"objective": "x"}, "change the support"),
        ({"objective": "min(x,1,500)"}, {"objective": "min(x, 1)"}, "two arguments"),
        ({"objective": "(x - 3)+ - (x - 5)+ - 1"}, {"objective": "1"}, r"max\("),
        ({"objective": "a == 1 - b == 1"}, {"objective": "a and not b"}, "brackets"),
        ({"objective": "x >= 3 + y >= 3"}, {"objective": "x >= 3 + y"}, "brackets"),
        ({"objective": "x != y != 3"}, {"objective": "x != y and y != 3"}, "chain"),
        ({"objective": "x or y >= 3"}, {"objective": "x > 0 or y >= 3"}, "comparison of its own"),
        ({"objective": "s and a"}, {"objective": "a"}, "not 0"),
        ({"objective": "not a * b"}, {"objective": "1 - a*b"}, "brackets"),
        ({"objective": "a^b"}, {"objective": "b implies a"}, "xor"),
        ({"objective": "x^1/2"}, {"objective": "x/2"}, "root"),
        ({"objective": "t == 0.333"}, {"objective": "0"}, "1/3"),
        ({"where": "x - 3"}, {"where": "x != 3"}, "not 0"),
        ({"moments": {"x": "3 +- 0.5"}}, {"moments": {"x": "5/2"}}, "interval"),
        ({"moments": {"s": "0.2-0.3"}}, {"moments": {"s": "-0.1"}}, "interval"),
        ({"support": {"x": [0, 20]}}, {"support": {"x": "0..20 step 20"}}, r"0\.\.20"),
        ({"support": {"x": (0, 1, "0.1")}}, {"support": {"x": [0, "0.1", 1]}}, r"0\.\.1 step 0\.1"),
    ],
)
def test_a_reading_that_someone_may_mean_is_kept_with_a_note(keys, same, note):
    with pytest.warns(mdmp.ReadingWarning, match=note) as caught:
        result = mdmp.solve(problem(**keys))
    assert caught[0].filename == __file__
    assert str(caught[0].message) in result.to_dict()["notes"]
    assert str(caught[0].message) in result.format()
    assert (result.lower.exact, result.upper.exact) == bounds(problem(**same))


@pytest.mark.parametrize(
    "text",
    [
        *("min(x+1,100)", "max(x-3,0)", "max(x,y,0)", "0 <= x - y <= 3", "1 < 9 - x < y", "a == b == c", "x % 3 == 1"),
        *(
            "x%2 and y > 1",
            "x and y",
            "not x",
            "a*b or 1 - c",
            "x + -3*y",
            "(x + 1) + -2",
            "2^a * x^b",
            "a**b",
            "x^2/2",
        ),
        *("(x == 1) - (y == 1)", "x > 1 and 1", "t == 1/3", "x == 4.5", "-a + b"),
    ],
)
def test_ordinary_text_gets_no_note(text):
    with warnings.catch_warnings(action="error"):
        assert mdmp.solve(problem(text)).notes == ()


def test_no_known_case_gets_a_note():
    notes = [note for path in CASES.glob("*.toml") for note in mdmp.load(path).notes]
    assert [note for note in notes if "divided by their sum" not in note and "share an end" not in note] == []


@pytest.mark.parametrize(
    ("text", "said", "never"),
    [
        ("b | a", "given", "; write or"),
        ("P(b | a | b)", "given", "; write or"),
        ("E[x]^2", "not linear in the law", "implied"),
        ("E[x*y] - E[x]*E[y]", "not linear in the law", "implied"),
        ("a => b", "implies", "write =="),
        ("x =< 3", "<=", "write =="),
        ("a <=> b", "iff", "write =="),
        ("a -> b", "implies", "missing"),
        ("a nand b", "unexpected", "missing"),
        ("x mod 2", "%", "missing"),
        ("x >= 1 000", "thousands", "missing"),
        ("x >= 1,000", "thousands", "missing"),
        ("x > 5%", "per cent", "missing"),
        ("(x - 5)+", "max(", "missing"),
        ("a xor b and c", "brackets", "missing"),
        ("mode(x)", "the functions are", "did you mean"),
        ("sinc(x)", "the functions are", "did you mean"),
        ("log1p(x)", "the functions are", "did you mean"),
        ("lg(x)", "log2 or log10", "did you mean"),
        ("log(x, 2)", "log(x)/log(b)", "did you mean"),
        ("sqtr(x)", "did you mean sqrt?", "the functions are"),
    ],
)
def test_hints(text, said, never):
    with pytest.raises(mdmp.InputError) as caught:
        problem(text)
    assert said in str(caught.value)
    assert never not in str(caught.value)


@pytest.mark.parametrize("law", ["hypergeometric(1, 2, 3)", "nbinomial(3, 1/2)", "multinomial(3, 1/2)"])
def test_another_law_is_not_offered_as_a_spelling(law):
    with pytest.raises(mdmp.InputError, match="use poisson, binomial"):
        mdmp.Problem(support={"x": "0..5"}, objective="x", moments_from={"latent": {"a": law}, "values": {"x": "a"}})


def test_a_value_in_per_cent_and_a_shape_by_its_other_name():
    keys = {"support": {"x": "0..3"}, "objective": "x == 1"}
    assert bounds(**keys, moments={"x == 1": "12.5%"}) == (Fraction(1, 8),) * 2
    assert bounds(**keys, shape={"x": "non-increasing"}) == (0, Fraction(1, 2))


@pytest.mark.parametrize("labels", [["low", "mid", "high"], ["very good", "bad"]])
def test_labels_are_told_from_numbers(labels):
    with pytest.raises(mdmp.InputError, match="grade has the categories"):
        mdmp.Problem(support={"grade": labels}, objective="grade")


@pytest.mark.parametrize(
    ("axis", "law", "value", "is_doubted"),
    [
        ("0..1 step 0.01", "uniform(0, 1)", "u", True),
        ("0..10", "uniform(0, 1)", "10*u", True),
        ("0..5 step 1/2", "uniform(1, 4)", "u + 1/2", True),
        ("0..1 step 0.01", "uniform(0, 100)", "u/100", False),
        ("0..20", "uniform(1, 6)", "2*u", False),
    ],
)
def test_a_uniform_law_that_may_be_meant_as_continuous(axis, law, value, is_doubted):
    source = {"latent": {"u": law}, "values": {"x": value}}
    notes = mdmp.Problem(support={"x": axis}, moments_from=source, order=2, objective="x").notes
    assert ["whole numbers" in note for note in notes] == [True] * is_doubted


_FORMS = (
    *(f"{{0}} {op} {{1}}" for op in ("+", "-", "*", "/", "%", "<", ">=", "==", "and", "or", "xor", "implies", "iff")),
    *("-{0}", "not {0}", "({0})", "({0})^2", "2^{0}", "({0})^-1", "min({0}, {1})", "{0} < {1} <= 2", "{0}\u00b2"),
)


def _text(rng, depth):
    if not depth:
        return rng.choice(["x", "y", "2", "0.25", "(1/3)", "1e-3"])
    return rng.choice(_FORMS).format(_text(rng, depth - 1), _text(rng, rng.randrange(depth)))


def test_a_printed_expression_is_the_same_function():
    rng, compared = random.Random(0), 0
    for _ in range(3000):
        point = {"x": fmpq(rng.randint(-3, 3)), "y": fmpq(rng.randint(-5, 5), 2)}
        try:
            tree = parse(_text(rng, 4), point)
            with precision(64):
                value = evaluate(folded := fold(tree), point)
        except mdmp.InputError:
            continue
        for node in (tree, folded) if isinstance(value, fmpq) else ():
            with precision(64):
                assert evaluate(fold(parse(expression_text(node), point)), point) == value, expression_text(node)
            compared += 1
    assert compared > 2000
