"""Numbers that no law has. A statement shows each of them, so one that got past would be seen."""

from collections.abc import Mapping, Sequence

from flint import fmpq

from ..errors import InputError, brief

_NEAR = fmpq(1, 10**6)
"""A column whose first number is further than this from 1 does not start at order 0."""
ABOUT_A_LOGNORMAL = (
    "mu and sigma are the mean and the deviation of its logarithm. For a law with the mean m and the deviation s, "
    "give sigma = sqrt(log(1 + (s/m)^2)) and mu = log(m) - sigma^2/2, as decimals"
)
_OF_ANY_SIGN = (("normal", "mean"), ("lognormal", "mu"))


def wrong_parameters(law: str, wanted: Sequence[Sequence[str]]) -> InputError:
    form = f"write {law}({', '.join(' or '.join(keys) for keys in wanted)})"
    if law == "pareto":
        form += ", for P(x > t) = (minimum/t)^shape. Books differ: the law that starts at 0 is lomax(shape, scale)"
    if law == "lognormal":
        form += f", where {ABOUT_A_LOGNORMAL}"
    return InputError(form)


def check_parameters(law: str, given: Mapping[str, fmpq]) -> None:
    if law == "continuous_uniform":
        if given["low"] >= given["high"]:
            raise InputError("continuous_uniform(low, high) needs low < high")
    elif wrong := [key for key, value in given.items() if value <= 0 and (law, key) not in _OF_ANY_SIGN]:
        raise InputError(f"the {wrong[0]} of this law must be positive")
    if given.get("p", 1) > 1:
        raise InputError("p must lie between 0 and 1")


def check_counting_parameters(law: str, values: Sequence[fmpq]) -> None:
    *counts, rate = values
    if any(count.q != 1 or abs(count) > 10**15 for count in (values if law == "uniform" else counts)):
        raise InputError(f"{law} counts in whole numbers, up to 1e15")
    if law == "uniform" and rate < counts[0]:
        raise InputError("uniform(first, last) needs first <= last")
    if law == "poisson" and rate < 0:
        raise InputError("a Poisson rate cannot be negative")
    if law not in ("uniform", "poisson") and (not 0 <= rate <= 1 or (law == "geometric" and not rate)):
        raise InputError(f"p must lie between 0 and 1{', and above 0' if law == 'geometric' else ''}")
    if law == "binomial" and counts[0] < 0:
        raise InputError("n cannot be negative")


def check_moment_of_order_0(text: object, low: object, high: object) -> None:
    if not (isinstance(low, fmpq) and isinstance(high, fmpq) and low - _NEAR <= 1 <= high + _NEAR):
        raise InputError(f"the first number is the moment of order 0, which is 1, not {brief(text)}")
