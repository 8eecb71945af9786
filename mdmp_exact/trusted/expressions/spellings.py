"""The names of the functions, and the other spellings of names and signs. Plain ASCII signs stay as they are."""

from __future__ import annotations

_OF_ONE_ARGUMENT = (
    *("abs", "sign", "floor", "ceil", "sqrt", "exp", "log", "log2", "log10", "factorial"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)
ARITIES: dict[str, int | None] = {"min": None, "max": None, "binomial": 2, **dict.fromkeys(_OF_ONE_ARGUMENT, 1)}
SYNONYMS = {
    "ln": "log",
    "sgn": "sign",
    "ceiling": "ceil",
    **dict.fromkeys(("choose", "nchoosek", "comb", "binom"), "binomial"),
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"ar{name}": f"a{name}" for name in ("sinh", "cosh", "tanh")},
}
TYPOGRAPHY = str.maketrans(
    {
        "\u2212": "-",
        "\u2013": "-",
        "\u00d7": "*",
        "\u00b7": "*",
        "\u22c5": "*",
        "\u00f7": "/",
        "\u2026": "..",
        "\u2264": "<=",
        "\u2a7d": "<=",
        "\u2265": ">=",
        "\u2a7e": ">=",
        "\u2260": "!=",
        "\u2223": "|",
        "\u2227": " and ",
        "\u2228": " or ",
        "\u00ac": " not ",
        "\u2295": " xor ",
        "\u22bb": " xor ",
        "\u2192": " implies ",
        "\u21d2": " implies ",
        "\u2194": " iff ",
        "\u21d4": " iff ",
    }
)
