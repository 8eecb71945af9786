"""A formula is true as it is printed. The reader here shares nothing with the library, and knows only the text."""

import itertools
import json
import random
import re
from fractions import Fraction
from pathlib import Path

import pytest

import mdmp_exact as mdmp

FUNCTIONS = ["x", "y", "x*y", "x^2", "max(x - y, 0)", "x - 2*y"]
CONDITIONS = ["x >= 1", "y == 1", "x + y >= 2", "x == 0", "x == 2 or y == 0"]
SUPPORTS = {
    "grid": ({"x": "0..2", "y": "0..1"}, list(itertools.product(range(3), range(2)))),
    "line": ({"x": "0..inf"}, [(x, 1) for x in range(6)]),
}


def _python(text):
    return re.sub(r"[\d.]+", r"F('\g<0>')", re.sub(r"(?<![<>=!])=(?!=)", "==", text.replace("^", "**")))


def value_of(text, law):
    """Give the value of a sum of means, or the truth of a relation. ``law`` maps (x, y) to a weight."""

    def total(inside):
        code = compile(_python(inside), "", "eval")
        return sum(weight * eval(code, {"F": Fraction, "x": x, "y": y}) for (x, y), weight in law.items())

    means = []
    while start := re.search(r"\b[EP][(\[]", text):
        depths = itertools.accumulate((letter in "([") - (letter in ")]") for letter in text[start.end() - 1 :])
        end = start.end() + list(depths).index(0)
        inside, _, condition = text[start.end() : end - 1].partition(" | ")
        means.append(total(f"({inside})*({condition})") / total(condition) if condition else total(inside))
        text = f"{text[: start.start()]}{'m' * len(means)}{text[end:]}"
    names = {"m" * count: mean for count, mean in enumerate(means, 1)}
    return eval(_python(text), names | {"F": Fraction, "mass": sum(law.values())})


def meets(assumption, law):
    masses = [sum(weight for (x, _), weight in law.items() if x == k) for k in range(max(3, max(law)[0] + 1))]
    if shape := re.fullmatch(r"x (?:is|has masses that are) (?:decreasing|unimodal at (\d))", assumption):
        rising, falling = masses[: int(shape[1] or 0) + 1], masses[int(shape[1] or 0) :]
        return rising == sorted(rising) and falling == sorted(falling, reverse=True)
    try:
        return value_of(assumption, law)
    except ZeroDivisionError:
        return False


def random_law(rng, points, total):
    weights = [rng.choice([0, 0, 1, 1, 2, 4]) for _ in points]
    weights = sorted(weights, reverse=True) if rng.random() < 0.3 else weights
    weights[0] += not any(weights)
    return {point: Fraction(total) * weight / sum(weights) for point, weight in zip(points, weights, strict=True)}


def random_problem(rng, kinds):
    """Give the keys, the points on which laws are tried, and a law that fits."""
    support, points = SUPPORTS["line" if "line" in kinds else "grid"]
    total = rng.choice([10, Fraction(1, 2)]) if "total" in kinds else 1

    def some(texts):
        return rng.choice([text for text in texts if "y" in support or "y" not in text])

    def a_sum():
        first, second = f"E[{some(FUNCTIONS)}]", f"P({some(CONDITIONS)})"
        return rng.choice([f"{first} + {second}", f"3*{second} - {first}/2", f"5 - {second}", f"-({first} - 1)"])

    shape = rng.choice(["decreasing", "unimodal at 1"]) if "shape" in kinds else None
    facts = [a_sum(), rng.choice([a_sum(), "E[x^2]"]), "E[x]"][: rng.randint(1, 3)]
    facts += [rng.choice([f"P({some(CONDITIONS)} | x <= 1)", "E[x^2]/E[x + 1]", "E[x | x >= 1]"])] * ("ratio" in kinds)
    needs = [*(f"{fact} = {fact}" for fact in facts), *([f"x is {shape}"] if shape else [])]
    law = next(
        law for law in iter(lambda: random_law(rng, points, total), 0) if all(meets(need, law) for need in needs)
    )
    keys = {"support": support, "objective": rng.choice([a_sum(), f"P({some(CONDITIONS)})"]), "mass": total}
    keys |= {"moments": {fact: value_of(fact, law) for fact in facts}} | ({"shape": {"x": shape}} if shape else {})
    return keys | ({"tolerance": "0.1"} if "tolerance" in kinds else {}), points, law


KINDS = ["shape", "total", "tolerance", "ratio", "line"]


@pytest.mark.parametrize("seed", range(64))
def test_a_printed_formula_holds_for_every_law_that_meets_its_assumptions(mdmp_command, seed):
    rng = random.Random(seed)
    keys, points, fitting = random_problem(rng, [kind for place, kind in enumerate(KINDS) if seed >> place & 1])
    Path("p.json").write_text(json.dumps(keys, default=str))
    status, out, errors = mdmp_command("solve", "p.json", "--formula")
    assert status in (0, 4) and not errors  # An infinite bound may stay unproved.
    formulas = re.findall(r"(?m)^The (\w+) bound as a formula:\n  (?!none)(.*)\n((?:  given that .*\n)*)", out)
    result = mdmp.solve(mdmp.load("p.json"))
    assert len(formulas) == sum(abs(side.bound) < float("inf") for side in result.sides) > 0
    totals = [1] if keys["mass"] == 1 else [keys["mass"], 3, 40]
    laws = [fitting, *({point: Fraction(total)} for point in points for total in totals)]
    laws += [random_law(rng, points, rng.choice(totals)) for _ in range(60)]
    for side, text, given in formulas:
        assumptions = re.findall(r"given that (.*)", given)
        assert all(meets(assumption, fitting) for assumption in assumptions)
        for law in laws:
            assert value_of(text, law) or not all(meets(assumption, law) for assumption in assumptions), (text, law)
        if "tolerance" not in keys:
            right = re.split(" [<>]= ", re.sub(r"(?<=[xy]) ([<>]=) ", r"\1", text))[1]
            assert value_of(right, fitting) == getattr(result, side).bound


@pytest.mark.parametrize(
    ("keys", "text", "given"),
    [
        ({"objective": "P(x + y >= 4)", "moments": {"E[x] + E[y]": 1}}, "P(x + y >= 4) <= 1/4*(E[x] + E[y])", ()),
        (
            {"support": {"x": "real 0..inf"}, "moments": {"x": 1}, "shape": {"x": "decreasing"}},
            "P(x >= 4) <= 1/8*E[x]",  # Gauss's form of Markov's inequality.
            ("x has a density that is decreasing, and perhaps an atom at 0",),
        ),
        (
            {"objective": "10 - P(x == 0)", "mass": 10, "moments": {"x": 4}},
            "10 - P(x == 0) <= E[x]",
            ("mass = 10",),
        ),
        (
            {"objective": "P(x and y)", "tolerance": 0.1, "moments": {"P(x > 0)": 0.5, "P(y > 0 | x > 0)": 0.5}},
            "P(x and y) <= 3/5*P(x > 0)",
            ("0.4 <= P(y > 0 | x > 0) <= 0.6",),
        ),
    ],
)
def test_a_formula_keeps_its_brackets_and_its_assumptions(keys, text, given):
    problem = mdmp.Problem(**{"support": {"x": "0..4", "y": "0..4"}, "objective": "P(x >= 4)"} | keys)
    formula = mdmp.solve(problem).formula("upper")
    assert (formula.to_dict()["inequality"], formula.given) == (text, given)


def test_a_formula_that_does_not_read_back_is_not_printed(monkeypatch):
    result = mdmp.solve(mdmp.Problem(support={"x": "0..4"}, objective="P(x >= 4)", moments={"E[x] + E[x^2]": 1}))
    monkeypatch.setattr("mdmp_exact.report.inequalities.Writer.sum_text", lambda *_: "1/20*E[x] + E[x^2]")
    with pytest.raises(mdmp.InputError, match="could be read as another inequality"):
        result.formula("upper")
