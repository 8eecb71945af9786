"""A problem's meaning, built from its document: the plain, self-contained data that a certificate carries."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeAlias

from flint import fmpq

from ...errors import InputError, brief, located, unknown
from ..caching import cached
from ..expressions.evaluate import fold, rational_constant
from ..expressions.function import Formula, Function, Table, check_defined, read_values
from ..expressions.syntax import parse
from ..numbers import precision, read_rational
from ..supports.finite import Support, read_support
from .facts import Fact, check_fact_count, read_shapes, stated_facts, total_mass, widened
from .sources import Computed, Listed, read_order, read_source

Document: TypeAlias = dict[str, Any]
"""The keys of a problem file, with each number as text and each data file inlined."""

KEYS = (
    *("objective", "order", "where", "rounded", "tolerance", "support", "variables"),
    *("moments", "moments_from", "shape", "claims"),
)

REPEAT_MARK = " (again)"
"""Added to a fact's label until it differs from all earlier ones."""


class Model:
    """A support, an objective and facts. Building one checks the document's form; `check` looks for poles."""

    def __init__(self, document: object) -> None:
        if not isinstance(document, dict):
            raise InputError("a problem is a table of keys such as objective and support")
        for key in document:
            if key not in KEYS:
                raise unknown("key", key, KEYS)
        self.document: Document = document
        rounded = document.get("rounded", False)
        if not isinstance(rounded, bool):
            raise InputError(f"rounded: expected true or false, not {brief(rounded)}")
        read_order(document.get("order"), "order")
        _check_claims(document.get("claims", {}))
        self.support = read_whole_support(document)
        self.objective = _read_objective(document.get("objective"), self.support)
        self.stated = list(stated_facts(document.get("moments", {}), self.support, rounded))
        self.tolerance = read_tolerance(document.get("tolerance", "0"))
        self.shapes = tuple(read_shapes(document.get("shape", {}), self.support))
        self._shapes = [fact for shape in self.shapes for fact in shape.facts(self.support)]
        self.source = None
        if "moments_from" in document:
            self.source = read_source(document["moments_from"], self.support, rounded, not self.tolerance)
        self._defined: set[Function] = set()

    @cached
    def facts(self) -> tuple[Fact, ...]:
        """Total mass, then the facts that the order keeps, each under a label of its own."""
        order = self.document.get("order")
        computed = self.source.facts(order) if isinstance(self.source, Computed) else []
        facts: dict[str, Fact] = {}
        for fact in (total_mass(self.support), *self.listed_facts()[0], *computed, *self._shapes):
            label = fact.label
            while label in facts:
                label += REPEAT_MARK
            if fact.low is not None or fact.high is not None:
                facts[label] = widened(fact if label == fact.label else replace(fact, label=label), self.tolerance)
        check_fact_count(len(facts) - 1)
        return tuple(facts.values())

    def listed_facts(self) -> tuple[list[Fact], list[Fact]]:
        """Give the facts whose values the problem lists: those that the order keeps, and those that it drops."""
        order = self.document.get("order")
        kept = [fact for fact in self.stated if not self.cuts(fact)]
        everything = list(self.stated)
        if isinstance(self.source, Listed):
            kept += self.source.facts(order)
            everything += self.source.facts(None)
        used = set(kept)
        informative = [fact for fact in kept if fact.low is not None or fact.high is not None]
        return informative, [fact for fact in everything if fact not in used]

    @property
    def has_every_order(self) -> bool:
        """Whether the moments are computed from a law or from samples, rather than listed."""
        return isinstance(self.source, Computed)

    def cuts(self, fact: Fact) -> bool:
        """Tell whether the order drops a line of `[moments]`."""
        return self.document.get("order") is not None and (fact.function.degree or 0) > self.order

    @property
    def order(self) -> int:
        """The order that was asked for, or else the highest degree of a polynomial fact."""
        order: int | None = self.document.get("order")
        return max(fact.function.degree or 0 for fact in self.facts) if order is None else order

    def check(self) -> None:
        """Raise `InputError` unless the support has a point and every function has a value at each point."""
        if not self.support.count:
            raise InputError("where: no point of the support satisfies it")
        with precision(64):
            functions = (self.objective, *(fact.function for fact in self.facts))
            check_defined([function for function in functions if function not in self._defined])
            self._defined.update(functions)

    def at_order(self, order: int | None) -> Model:
        """Make the model at another order. The two share their support and whatever moments are computed."""
        if read_order(order, "order") in (None, self.document.get("order")):
            return self
        other = self._changed(order=order)
        other.__dict__.pop("facts", None)
        return other

    def without_claims(self) -> Model:
        other = self._changed()
        other.document.pop("claims", None)
        return other

    def with_objective(self, text: str, place: str = "objective") -> Model:
        other = self._changed(objective=text)
        other.document.pop("claims", None)
        other.objective = Formula(self.support, text, place)
        return other

    def derived(self, objective: Function, facts: Iterable[Fact]) -> Model:
        """Make a model that no document describes, for questions about a problem's facts. Total mass is added."""
        other = copy.copy(self)
        other.document, other.support, other.objective = {}, objective.support, objective
        other.__dict__["facts"] = (total_mass(other.support), *facts)
        return other

    def _changed(self, **keys: object) -> Model:
        other = copy.copy(self)
        other.document = {**self.document, **keys}
        return other


def read_whole_support(document: Document) -> Support:
    """Read the keys ``support``, ``variables`` and ``where``."""
    support = read_support(document.get("support"), document.get("variables"))
    if "where" not in document:
        return support
    entry = document["where"]
    with located("where"):
        if isinstance(entry, dict) and set(entry) == {"values"}:
            flags = bytes(value != 0 for value in read_values(entry["values"], support))
            return Support(support.names, support.axes, support.listed, flags)
        if not isinstance(entry, str):
            raise InputError('expected a condition such as "x + y <= 20"')
        return Support(support.names, support.axes, support.listed, fold(parse(entry, support.names)))


def read_tolerance(entry: object) -> fmpq:
    with located("tolerance"):
        if not isinstance(entry, str) or (tolerance := rational_constant(entry)) < 0:
            raise InputError(f"expected a number, 0 or more, such as 1e-9, not {brief(entry)}")
    return tolerance


def _check_claims(entry: object) -> None:
    if not isinstance(entry, dict) or not all(
        side in ("lower", "upper") and isinstance(figure, str) and read_rational(figure) is not None
        for side, figure in entry.items()
    ):
        raise InputError("[claims]: expected a number for lower, for upper, or for both")


def _read_objective(entry: object, support: Support) -> Function:
    if isinstance(entry, str):
        return Formula(support, entry, "objective")
    if not isinstance(entry, dict) or set(entry) != {"values"} or not isinstance(entry["values"], list):
        raise InputError('objective: give the function to bound, as in objective = "x >= 3"')
    with located("objective"):
        return Table(support, [*read_values(entry["values"], support)])
