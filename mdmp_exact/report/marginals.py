"""The marginals that a dual function rests on."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from itertools import groupby

from flint import fmpq

from ..trusted.core.claims import Fact, real
from ..trusted.core.functions import as_term
from ..trusted.core.numbers import decimal_text, precision
from ..trusted.core.region import Region
from ..trusted.couplings.marginal import Marginal
from ..trusted.couplings.support import Couplings
from ..trusted.meaning.facts import mean_text
from ..trusted.real.evaluate import midpoint
from ..trusted.statement import BRIEF, names_text

_MOST_MEANS, _LONGEST_FUNCTION = 4, 32
_BITS, _DIGITS, _LONGEST_EXACT_BITS = 512, 10, 64


def is_from_a_marginal(support: Region, fact: Fact) -> bool:
    """Tell whether a fact is the mean of a function of one variable, which that variable's marginal gives."""
    return isinstance(support, Couplings) and bool(support.implied(fact.label))


def variables_used(support: Region, facts: Iterable[Fact]) -> list[str]:
    """List the variables whose marginals give some of the facts."""
    used = {x for fact in facts if is_from_a_marginal(support, fact) for x in as_term(fact.function).node.variables}
    return [name for name in support.names if name in used]


def runs_of_laws(support: Couplings, names: Collection[str]) -> list[tuple[list[str], Marginal]]:
    """Give the named laws of some variables. Neighbours with one law go together."""
    named = (name for name in support.names if name in names and name in support.laws)
    return [(list(run), law) for law, run in groupby(named, support.laws.__getitem__)]


def shown_means(support: Region, facts: Iterable[Fact]) -> list[tuple[Fact, fmpq | str]]:
    """Give the means that the marginals fix, or none if they are many or their functions are long."""
    given = [fact for fact in dict.fromkeys(facts) if is_from_a_marginal(support, fact)]
    is_short = len(given) <= _MOST_MEANS and all(len(fact.function.shown) <= _LONGEST_FUNCTION for fact in given)
    return [(fact, _shown_mean(fact)) for fact in given if is_short]


def _shown_mean(fact: Fact) -> fmpq | str:
    """Give a mean that a marginal fixes: exactly if it is a short fraction, and else as a rounded decimal."""
    assert fact.low is not None
    with precision(_BITS):
        value = real(fact.low)
    is_short = isinstance(value, fmpq) and value.height_bits() <= _LONGEST_EXACT_BITS
    return midpoint(value) if is_short else decimal_text(midpoint(value), _DIGITS)


def means_text(support: Region, facts: Iterable[Fact]) -> str:
    """List the means that the marginals give to some of the facts' functions, if those are few."""
    means = shown_means(support, facts)
    return "; ".join(f"{mean_text(fact.function)} = {'about ' * isinstance(x, str)}{x}" for fact, x in means)


def marginals_in(support: Region, facts: Iterable[Fact]) -> list[str]:
    """Name the marginals that give some of the facts."""
    if not isinstance(support, Couplings):
        return []
    used = variables_used(support, facts)
    named = [f"{names_text(names, BRIEF)} ~ {law}" for names, law in runs_of_laws(support, used)]
    return named + [f"the marginal of {name}" for name in used if name not in support.laws]
