"""`[marginals]`: the whole law of one variable, as a fact for each of its values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TypeAlias

from flint import fmpq

from ...errors import InputError, brief, located, unknown
from ..core.claims import Fact, WrittenFact
from ..core.numbers import ZERO, number_text, short_text
from ..core.region import Region
from ..core.terms import Node, number, variable
from ..real.formulas import Formula, rational_constant
from .facts import check_fact_count

Marginals: TypeAlias = Mapping[str, Mapping[fmpq, fmpq]]
"""For some variables, the mass of each value. The masses of a variable add up to the total."""


def read_marginals(entry: object, support: Region, total: fmpq) -> Marginals:
    if not isinstance(entry, dict):
        raise InputError("[marginals]: expected a table of lines such as x = [30, 25, 20, 25]")
    marginals = {}
    for name, table in entry.items():
        with located(f"[marginals] {brief(name)}"):
            if name not in support.names:
                raise unknown("variable", name, support.names)
            if not isinstance(table, dict) or not all(isinstance(own, str) for own in [*table, *table.values()]):
                raise InputError("expected a mass for each value")
            check_fact_count(len(table))
            masses = {rational_constant(value): rational_constant(mass) for value, mass in table.items()}
            if len(masses) < len(table):
                raise InputError("a value is listed twice")
            for value in masses:
                if not support.axes[support.names.index(name)].contains(value):
                    raise InputError(f"{short_text(value)} is not a value of {name}")
            if (given := sum(masses.values(), ZERO)) <= 0 or min(masses.values()) < 0:
                raise InputError("the masses must be 0 or more, and not all 0")
            marginals[name] = {value: total * masses[value] / given for value in sorted(masses)}
    return marginals


def marginal_facts(marginals: Marginals, names: tuple[str, ...]) -> Iterator[Fact]:
    for name, masses in marginals.items():
        for value, mass in masses.items():
            label, written = f"{name} == {value}", WrittenFact(f"P({name} == {number_text(value)})", mass, mass)
            function = Formula(names, Node("==", (variable(name), number(value))), label, f"[marginals] {name}")
            yield Fact(label, function, mass, mass, written=written)
