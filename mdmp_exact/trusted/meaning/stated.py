"""The facts that are stated one by one, under `[marginals]` and `[moments]`.

With the means known, a fact about ``var``, ``sd``, ``cov`` or ``corr`` is one about ``E[f*g]``.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import filterfalse
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq, fmpq_mat

from ... import work
from ...errors import InputError, brief, located
from ..core.claims import Fact, Irrational, Level, WrittenFact
from ..core.numbers import ONE, ZERO, number_text, precision, short_text
from ..core.polynomials import as_polynomial, terms
from ..core.region import Region
from ..core.terms import Node, difference, monomial, number, product, variable
from ..finite import TABLE_LABEL, read_values
from ..language import expression_text
from ..real.evaluate import sign
from ..real.formulas import Formula, formula_of, rational_constant
from .facts import Total, level_node, level_of, order_of, read_range, single_total, total_mass
from .notation import STATISTICS, Scope, form_of, has_notation, parse_notation

Marginals: TypeAlias = Mapping[str, Mapping[fmpq, fmpq]]
"""For some variables, the mass of each value. The masses of a variable add up to the total."""
Terms: TypeAlias = dict[Node, fmpq]
"""A sum of multiples of monomials, and of other expressions."""


def read_marginals(entry: Mapping[str, Any], support: Region, mass: Total) -> Marginals:
    marginals, total = {}, single_total(mass, "[marginals]")
    for name, table in entry.items():
        with located(f"[marginals] {brief(name)}"):
            masses = {rational_constant(value): rational_constant(share) for value, share in table.items()}
            if len(masses) < len(table):
                raise InputError("a value is listed twice")
            for value in filterfalse(support.axes[support.names.index(name)].contains, masses):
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


class Spread(NamedTuple):
    """A line about ``var``, ``sd``, ``cov`` or ``corr``. It becomes a fact once the other facts are known."""

    label: str
    place: str
    tree: Node
    low: Level | None
    high: Level | None


def stated_lines(data: Any, support: Region, scope: Scope, tolerance: fmpq, mass: Total) -> Iterator[Fact | Spread]:
    """Read a problem's `[moments]`."""
    rounded = data.get("rounded", False)
    for key, value in data.get("moments", {}).items():
        lines: list[Fact | Spread]
        with located(place := f'[moments] "{brief(key)}"'):
            if re.fullmatch(TABLE_LABEL, key) and isinstance(value, dict) and set(value) == {"values", "mean"}:
                lines = [Fact(key, read_values(value["values"], support, key), *read_range(value["mean"], rounded))]
            elif not has_notation(tree := parse_notation(key, scope.all_names)):
                lines = [Fact(key, scope.formula(tree, place, key), *read_range(value, rounded))]
            elif tree.op in ("quantile", "shortfall"):
                raise InputError(f"a {tree.op} can be bounded, but not given; state a probability or a mean")
            elif tree.op in STATISTICS:
                lines = [Spread(key, place, tree, *read_range(value, rounded))]
            else:
                top, bottom, *_ = form_of(tree, scope, mass)
                written = WrittenFact(expression_text(tree), *read_range(value, rounded), denominator=bottom)
                if bottom is None:
                    lines = [Fact(key, scope.formula(top, place), written.low, written.high, written=written)]
                else:
                    ends = list(_of_a_ratio(key, place, top, written, scope, tolerance))
                    written = replace(written, order=max((end.function.degree or 0 for end in ends), default=0))
                    lines = [replace(end, written=written) for end in ends]  # So an order keeps both ends, or neither.
        yield from lines


def _of_a_ratio(key: str, place: str, top: Node, written: WrittenFact, scope: Scope, tolerance: fmpq) -> Iterator[Fact]:
    """Write ``a*E[g] <= E[f] <= b*E[g]`` as facts with the value 0. The tolerance is about the ratio."""

    def fact(label: str, end: Level, shift: fmpq, low: fmpq | None, high: fmpq | None) -> Fact:
        assert written.denominator
        ratio = Node("add", (level_node(end), number(shift))) if shift else level_node(end)
        function = scope.formula(difference(top, product(ratio, written.denominator)), place)
        return Fact(label, function, low, high, is_data=False, written=written)

    if written.low is not None and written.low == written.high and not tolerance:
        yield fact(key, written.low, ZERO, ZERO, ZERO)
        return
    if written.low is not None:
        yield fact(f"{key} (low)", written.low, -tolerance, ZERO, None)
    if written.high is not None:
        yield fact(f"{key} (high)", written.high, tolerance, None, ZERO)


class Means:
    """The means that follow from equalities by linearity. ``order`` is the highest degree of those that were used."""

    def __init__(self, facts: Sequence[Fact], marginals: Marginals, scope: Scope, total: fmpq) -> None:
        self.marginals, self.scope, self.total, self.order = marginals, scope, total, 0
        self.known: list[tuple[Terms, Node, int]] = []
        for fact in (total_mass(scope.names, (total, total)), *facts):
            self.learn(fact)

    def learn(self, fact: Fact) -> None:
        value, function = fact.value, fact.function
        is_stated = not isinstance(value, Irrational) or isinstance(value.definition, Node)
        if value is not None and is_stated and isinstance(function, Formula):
            self.known.append((self._terms(function.node), level_node(value), order_of(fact)))

    def of(self, tree: Node, about: Node) -> Node:
        """Give the mean of an expression, which is the function ``about`` or its square."""
        wanted: Terms = {number(1): ZERO}
        wanted |= self._terms(self.scope.folded(tree))
        work.spend(len(self.known))
        usable = [*self._from_marginals(wanted), *(fact for fact in self.known if fact[0].keys() <= wanted.keys())]
        rows = [[*(fact[0].get(term, ZERO) for fact in usable), value] for term, value in wanted.items()]
        work.spend_on(max(map(work.size_in_bits, rows)) * min(len(rows), len(usable)), len(rows) * len(usable))
        reduced, rank = fmpq_mat(rows).rref()
        parts = [number(0)]
        for row in reduced.tolist()[:rank]:
            if (pivot := next(place for place, value in enumerate(row) if value)) == len(usable):
                needed = ("mean E[{}]" if tree is about else "variance var({})").format(brief(expression_text(about)))
                advice = "give it, or state a plain moment such as E[x^2] or E[x*y]"
                raise InputError(f"this needs the {needed} as a single value, with no tolerance or rounding; {advice}")
            if row[-1]:
                parts.append(product(number(row[-1] / self.total), usable[pivot][1]))
                self.order = max(self.order, usable[pivot][2])
        return Node("add", tuple(parts))

    def _from_marginals(self, wanted: Terms) -> Iterator[tuple[Terms, Node, int]]:
        for node in wanted:
            if len(names := list(node.variables)) == 1 and (masses := self.marginals.get(names[0])):
                atoms = [(value,) for value, mass in masses.items() if mass]
                values = formula_of(node, names, "its marginal").at(atoms)
                if len(rational := [value for value in values if isinstance(value, fmpq)]) == len(atoms):
                    pairs = zip(atoms, rational, strict=True)
                    yield {node: ONE}, number(sum((masses[atom[0]] * value for atom, value in pairs), ZERO)), 0

    def _terms(self, node: Node) -> Terms:
        found: Terms = {}
        pending = [(node, ONE)]
        for part, scale in pending:
            if (polynomial := as_polynomial(part, self.scope.names)) is not None:
                for powers, value in terms(polynomial).items():
                    key = monomial(self.scope.names, powers)
                    found[key] = found.get(key, ZERO) + scale * value
            elif part.op == "==" and part.args[0].name in self.scope.events and part.args[1] in (number(0), number(1)):
                pending.append((part.args[0] if part.args[1].value else difference(number(1), part.args[0]), scale))
            elif part.op in ("add", "neg"):
                pending += [(arg, scale if part.op == "add" else -scale) for arg in part.args]
            elif part.op == "mul" and len(part.args) == 2 and part.args[0].op == "number":
                pending.append((part.args[1], scale * part.args[0].value))
            else:
                found[part] = found.get(part, ZERO) + scale
        return found


def spread_facts(spreads: Sequence[Spread], means: Means) -> dict[Spread, Fact]:
    found = {}
    for spread in sorted(spreads, key=lambda spread: spread.tree.op == "corr"):  # It needs the variances.
        with located(spread.place), precision(64):
            found[spread] = _fact(spread, means)
        means.learn(found[spread])
    return found


def _fact(spread: Spread, means: Means) -> Fact:
    op, (f, g) = spread.tree.op, (spread.tree.args * 2)[:2]
    means.order = 0
    centre, unit = product(means.of(f, f), means.of(g, g)), number(1)
    if op == "corr":
        squares = [means.of(h if means.scope.is_condition(h) else _times(h, h), h) for h in (f, g)]  # 0^2 = 0, 1^2 = 1.
        variances = list(map(difference, squares, (_times(means.of(h, h), means.of(h, h)) for h in (f, g))))
        if not all(sign(level_node(level_of(variance)), {}) > 0 for variance in variances):
            raise InputError("a correlation needs positive variances")
        unit = Node("sqrt", (product(*variances),))

    def level(end: Level | None) -> Level | None:
        if end is None:
            return None
        value = level_node(end)
        if op == "sd":
            if sign(value, {}) < 0:
                raise InputError("a standard deviation cannot be negative")
            value = value.args[0] if value.op == "sqrt" else product(value, value)
        return level_of(product(number(means.total), Node("add", (centre, product(unit, value)))))

    low = level(spread.low)
    high = low if spread.low == spread.high else level(spread.high)
    written = WrittenFact(expression_text(spread.tree), spread.low, spread.high, means.order, is_spread=True)
    return Fact(spread.label, means.scope.formula(_times(f, g), spread.place), low, high, written=written)


def _times(f: Node, g: Node) -> Node:
    return Node("pow", (f, number(2))) if f == g else product(f, g)
