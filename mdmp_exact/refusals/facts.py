"""Lines in the notation of probability that have no reading, each with its way out."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from graphlib import CycleError
from typing import Any

from flint import fmpq

from ..errors import InputError, brief, listing


class NotLinearError(InputError):
    """An expression needs a mean as a constant. Facts that are read later may still fix it."""


def not_fixed(means: Iterable[str]) -> InputError:
    """Name the ``means`` of which one is needed. A quantile or a shortfall among them is never a constant."""
    names = list(dict.fromkeys(means))
    for name in names:
        if name.startswith(("quantile(", "shortfall(")):
            return InputError(f"{brief(name)} must stand alone")
    how = "as a single value, within the order, and with no tolerance or rounding"
    named = brief(listing(names, "or"), 200)
    return NotLinearError(f"this is not linear in the law, unless other facts fix {named}; give that {how}")


def means_in(nodes: Iterable[Any], statistics: Collection[str], written: Callable[[Any], str]) -> Iterator[str]:
    """Name the outermost means of some parsed expressions. For a conditional, name the probability of its condition."""
    for node in nodes:
        if node.op in ("E", "P") and node.args[1:]:
            yield written(replace(node, op="P", args=node.args[1:]))
        elif node.op in ("E", "P", *statistics):
            yield written(node)
        else:
            yield from means_in(node.args, statistics, written)


@contextmanager
def no_circle() -> Iterator[None]:
    """Explain why a block cannot put the names of `[define]` in order."""
    try:
        yield
    except CycleError as error:
        raise InputError(f"[define]: these names go in a circle: {brief(', '.join(error.args[1]), 200)}") from None


def check_divisor(sign: int, text: str) -> None:
    if not sign:
        raise InputError(f"it divides by {brief(text, 100)}, which the other facts make 0")


def check_variances(signs: Iterable[int]) -> None:
    if any(sign <= 0 for sign in signs):
        raise InputError("a correlation needs positive variances")


def check_deviations(signs: Iterable[int]) -> None:
    if any(sign < 0 for sign in signs):
        raise InputError("a standard deviation cannot be negative")


def check_marginal(name: str, masses: Collection[fmpq], count: int, strangers: Iterable[str]) -> None:
    """Check the ``masses`` of distinct values, of which ``count`` were listed. The ``strangers`` are off the axis."""
    if len(masses) < count:
        raise InputError("a value is listed twice")
    for value in strangers:
        raise InputError(f"{value} is not a value of {name}")
    if not any(masses) or min(masses) < 0:
        raise InputError("the masses must be 0 or more, and not all 0")


def check_level(op: str, level: fmpq | None) -> fmpq:
    """Give the level of a quantile or a shortfall. None is one that is no rational number."""
    if level is None or not 0 < level <= 1 or (op == "shortfall" and level == 1):
        top = "at most 1" if op == "quantile" else "below 1"
        raise InputError(f"the level is a rational number above 0 and {top}, as in {op}(x, 0.99)")
    return level


def check_line(op: str, outside: Iterable[str], each: Collection[str], unlisted: Iterable[str]) -> None:
    """Check a line about ``op``, at ``each`` value of some variables. Its value has variables ``outside`` any mean.

    The ``op`` of a conditional is "given".
    """
    if op == "shortfall":
        raise InputError("a shortfall can be bounded, but not given; state a probability or a mean")
    for name in unlisted:
        raise InputError(f"this is one fact for each value of {name}, and {name} has too many values to list")
    for name in sorted(set(outside).difference(each)):
        if each:
            raise InputError(f"its value may use only the variables after the bar, and {name} is not one of them")
        if op == "given":
            raise InputError(f"its value can use {name} only if that variable stands alone after the bar")
        raise InputError(f"in its value, {name} stands outside E[...]; for its mean, write E[{name}]")
