"""Supports and goals from text, for the tests of rules and of the search for trees."""

from flint import fmpq

from mdmp_exact.trusted.core.functions import combination
from mdmp_exact.trusted.core.region import Goal, Region
from mdmp_exact.trusted.meaning.reading import parse_problem
from mdmp_exact.trusted.real.formulas import read_formula


def support_of(axes, where=None, doubles=True):
    return parse_problem({"support": axes} | ({"where": where} if where else {}), doubles).support


def region_of(axes, where=None):
    """Give the same points as `support_of`, but not numbered."""
    support = support_of(axes, where)
    return Region(support.names, support.axes, support.where)


def term_of(region, text):
    return combination([(fmpq(1), read_formula(text, region.names, "f"))], len(region.names))


def goal_of(axes, text, where=None):
    return Goal(region := region_of(axes, where), term_of(region, text))
