"""A problem's meaning, built from its document: the plain, self-contained data that a certificate carries."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeAlias

from flint import fmpq

from ..errors import InputError, brief, located, unknown
from . import limits
from .evaluate import fold
from .facts import Fact, check_fact_count, shape_facts, stated_facts, total_mass
from .function import Formula, Function, Table, check_defined
from .numbers import precision, read_rational
from .sources import read_order, read_source
from .support import Support, read_support
from .syntax import parse

Document: TypeAlias = dict[str, Any]
"""The keys of a problem file, with each number as text and each data file inlined."""

KEYS = ("objective", "order", "where", "rounded", "support", "variables", "moments", "moments_from", "shape", "claims")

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
        self._stated = list(stated_facts(document.get("moments", {}), self.support, rounded))
        self._shapes = list(shape_facts(document.get("shape", {}), self.support))
        self._source = (
            read_source(document["moments_from"], self.support, rounded) if "moments_from" in document else None
        )
        self._defined: set[Function] = set()

    @cached_property
    def facts(self) -> tuple[Fact, ...]:
        """Total mass, then the facts that the order keeps, each under a label of its own."""
        order = self.document.get("order")
        stated = [fact for fact in self._stated if order is None or (fact.function.degree or 0) <= order]
        computed = self._source.facts(order) if self._source else []
        facts: dict[str, Fact] = {}
        for fact in (total_mass(self.support), *stated, *computed, *self._shapes):
            label = fact.label
            while label in facts:
                label += REPEAT_MARK
            if fact.low is not None or fact.high is not None:
                facts[label] = fact if label == fact.label else replace(fact, label=label)
        check_fact_count(len(facts) - 1)
        return tuple(facts.values())

    @property
    def has_every_order(self) -> bool:
        """Whether the moments are computed from a law or from samples, rather than listed."""
        return not {"law", "latent", "samples"}.isdisjoint(self.document.get("moments_from", ()))

    @property
    def cuts_stated_facts(self) -> bool:
        """Whether the order drops a line of `[moments]`."""
        return any((fact.function.degree or 0) > self.order for fact in self._stated)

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
            for function in (self.objective, *(fact.function for fact in self.facts)):
                if function not in self._defined:
                    check_defined(function)
                    self._defined.add(function)

    def at_order(self, order: int | None) -> Model:
        """Make the model at another order. The two share their support and whatever moments are computed."""
        if read_order(order, "order") in (None, self.document.get("order")):
            return self
        other = self._changed(order=order)
        other.__dict__.pop("facts", None)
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
    with located("where"):
        if not isinstance(document["where"], str):
            raise InputError('expected a condition such as "x + y <= 20"')
        return Support(support.names, support.axes, support.listed, fold(parse(document["where"], support.names)))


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
    if support.size > limits.TABULATED_POINTS:
        raise InputError(f"objective: a table is limited to {limits.TABULATED_POINTS:,} points; use an expression")
    values = [read_rational(text) if isinstance(text, str) else None for text in entry["values"]]
    if len(values) != support.size or not all(isinstance(value, fmpq) for value in values):
        raise InputError(f"objective: expected {support.size:,} rational values, one for each point")
    return Table(support, [value for value in values if value is not None])
