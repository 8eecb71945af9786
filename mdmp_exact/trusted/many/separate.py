"""The rule Separate, for a sum of parts in different variables. Their axes may be of any kind."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from flint import fmpq

from ... import work
from ...errors import CertificateError, rejected_at
from ..core.functions import Combination, combination
from ..core.numbers import ONE, ZERO, require_nonnegative
from ..core.polynomials import as_node, as_polynomial
from ..core.reader import Entry, Reader, read_count, read_list, read_number
from ..core.region import Goal, Region
from ..core.rules import FAILS, Rule, Weights, follow, weighted_sum
from ..core.terms import Node, number, product, total
from ..real.formulas import formula_of
from .sweep import Places, flattened, summands


class Part(NamedTuple):
    """The ``steps`` prove that the summands in some ``variables`` are at least a ``level``. They count those from 0."""

    variables: Places
    level: fmpq
    steps: tuple[Rule, ...]


def _read_part(reader: Reader, data: object) -> Part:
    part = Entry(data, ("variables", "level", "steps"))
    inner = replace(reader, dimension=min(len(variables := part.items("variables", read_count)), reader.dimension))
    return Part(variables, part.get("level", read_number) or ZERO, part.items("steps", inner.step))


@dataclass(frozen=True)
class Separate:
    """The term, less a `weighted_sum` of the region's conditions, is a constant plus the summands of some ``parts``.

    That sum is nonnegative on the region. So the goal holds if each part reaches its level on the box, and if the
    constant and the levels add up to 0 or more. ``where`` and the conditions are dropped.
    """

    parts: tuple[Part, ...] = field(
        default=(), metadata={"read": lambda reader, data: read_list(data, lambda part: _read_part(reader, part))}
    )
    weights: Weights | None = None

    def apply(self, goal: Goal) -> list[Goal]:
        constant, functions = separated(goal, [part.variables for part in self.parts], self.weights)
        for place, (part, function) in enumerate(zip(self.parts, functions, strict=True), 1):
            with rejected_at(f"part {place}"):
                follow([part_goal(goal.region, part.variables, function, part.level)], part.steps)
        require_nonnegative(sum((part.level for part in self.parts), constant), f"{FAILS}: the levels fall short by")
        return []


def separated(goal: Goal, groups: Sequence[Places], weights: Weights | None) -> tuple[fmpq, list[Node]]:
    """Give the constant, and the sum of the summands in each group of variables."""
    region, term = goal
    if not all(0 < len(group) == len(set(group)) and max(group) < len(region.names) for group in groups):
        raise CertificateError("each part needs distinct variables of the problem")
    if weights:
        sum_of_conditions, _ = weighted_sum(region.negative_at(0 * term.polynomial), weights)
        term = Combination(term.polynomial - sum_of_conditions, term.others)
    owners = {region.names[variable]: place for place, group in enumerate(groups) for variable in group}
    constant, sums = ZERO, [list[Node]() for _ in groups]
    expanded = ((factor, _expanded(node, region.names)) for factor, node in summands(term, region.names))
    for factor, node in flattened(list(expanded)):
        if node.op == "number":
            constant += factor * node.value
        elif len(places := {owners.get(name, -1) for name in node.variables} or {len(groups) - 1}) > 1 or -1 in places:
            raise CertificateError("a summand lies in no one part")
        else:
            sums[places.pop()].append(product(number(factor), node))
    return constant, [total(*terms) for terms in sums]


def _expanded(node: Node, names: tuple[str, ...]) -> Node:
    polynomial = as_polynomial(node, names) if len(node.variables) > 1 else None
    work.spend(len(polynomial or ()) * len(names) / 4)
    return node if polynomial is None else as_node(polynomial, names)


def part_goal(region: Region, variables: Places, function: Node, level: fmpq) -> Goal:
    """The summands stay one function, so none that lacks a value can cancel."""
    names, axes = tuple(region.names[k] for k in variables), tuple(region.box[k] for k in variables)
    formula = formula_of(total(function, number(-level)), names, "a part")
    return Goal(Region(names, axes), combination([(ONE, formula)], len(names)))
