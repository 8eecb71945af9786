"""Random piecewise linear functions of x, as text that Python can evaluate too. Nothing here uses the package."""

from fractions import Fraction


def line(rng):
    return rng.choice(["x", "x", f"(x - {rng.randint(-3, 6)})", f"({rng.randint(-3, 3)}*x + {rng.randint(-4, 4)})"])


def condition(rng, depth):
    if depth and rng.random() < 0.4:
        left, right = condition(rng, depth - 1), condition(rng, depth - 1)
        return rng.choice([f"({left} and {right})", f"({left} or {right})", f"(not {left})"])
    return f"({function(rng, depth - 1)} {rng.choice(['<', '<=', '>', '>=', '==', '!='])} {rng.randint(-2, 5)})"


def function(rng, depth=2):
    if depth <= 0:
        return line(rng)
    a, b, test = function(rng, depth - 1), function(rng, depth - 1), condition(rng, depth - 1)
    forms = [f"max({a}, {b})", f"min({a}, {b}, 3)", f"max({a}, 0)", f"abs({a})", f"sign({a})", f"({a} - {b})"]
    return rng.choice([*forms, test, f"({test}*{a})", f"({a} if {test} else {b})"])


def value(text, x):
    return Fraction(eval(text, {"x": Fraction(x), "sign": lambda y: (y > 0) - (y < 0)}))
