"""The lines of `[marginals]` and `[independent]` that a document holds as plain facts, and how they get there."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from flint import fmpq

from ...errors import InputError, brief, listing, located
from ...refusals.sizes import check_fact_count
from ...trusted.core.numbers import ZERO, number_text, short_text
from ...trusted.meaning.facts import last_digit_unit, single_total
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.reading import parse_problem, read_mass
from ...trusted.meaning.supports import read_setting
from ..classes import Interval, is_class
from ..events import unused_key
from ..marginals import look_cumulative, marginals_entry, masses_of
from ..name_ranges import joint_names
from ..named_laws import named_law
from ..python_numbers import exact
from ..reading import Keys, Reading
from ..scipy_laws import is_scipy
from ..tables.frames import is_series
from ..tables.opening import is_path
from ..tables.totals import is_a_total
from .columns import Cell, Column, column_of, is_capped, is_hidden, refuse_other_variables
from .facts import TableFacts, share_text
from .independence import Independence
from .inline import has_columns, inline_cells
from .layouts import cells_of
from .table import Count, CountTable, checked_table


class Margins:
    """Adds to a ``document`` that has its support and its definitions. ``facts`` wait until the others are read."""

    def __init__(self, document: Keys, reading: Reading) -> None:
        self.document, self.reading, self.facts = document, reading, list[tuple[str, Any]]()
        self.support, scope = read_setting(document)
        self.column = cache(lambda name: column_of(name, self.support, scope, reading))
        self.tables: list[CountTable] = []
        self.sides: list[str] = []
        self.listed: dict[str, dict[str, str]] = {}

    @property
    def mass(self) -> fmpq:
        return single_total(read_mass(self.document.get("mass", "1")))

    def read_marginals(self, given: Any, written: Mapping[str, Any] | None) -> None:
        """A variable with a mass for each value, or with a named law, stays under `[marginals]`."""
        if not hasattr(given, "items"):
            raise InputError("[marginals]: expected a table of lines such as x = [30, 25, 20, 25]")
        plain = {}
        for key, source in given.items():
            with located(f"[marginals] {brief(', '.join(map(str, key)) if isinstance(key, tuple) else key)}"):
                columns = list(map(self.column, names := joint_names(key)))
                if columns[1:] or columns[0].labels or columns[0].is_defined or self._has_classes(source, columns[0]):
                    self._add(", ".join(names), self._cells(source, columns, self.reading), columns)
                else:
                    plain[names[0]] = source
        if plain or self.listed or not self.tables:
            total = read_mass(self.document.get("mass", "1"))[0]
            self.document["marginals"] = (
                marginals_entry(plain, self.support, written, total, self.reading) | self.listed
            )

    def _has_classes(self, source: Any, column: Column) -> bool:
        """Tell whether the marginal of one variable has a class, a hidden cell, or a total beside its values."""
        is_a_file = is_path(source) and str(source).strip().lower() != "uniform" and not named_law(source, Reading())
        if not (is_a_file or hasattr(source, "items") or hasattr(source, "columns")):
            return False
        seen: list[str] = []
        with suppress(InputError):
            scratch = Reading(self.reading.folder, labels=self.reading.labels)
            cells = self._cells(source, [replace(column, reading=scratch)], scratch, seen)
            has_total = not is_a_file and any(is_a_total(cell.keys[0]) for cell in cells)
            return has_total or any(is_class(x.keys[0]) or is_hidden(x.figure) or is_capped(x.figure) for x in cells)
        return any(map(is_class, seen)) and not self._is_read_plainly(source, column)

    def _is_read_plainly(self, source: Any, column: Column) -> bool:
        with suppress(InputError):
            return bool(masses_of(source, column.name, column.axis, Reading(self.reading.folder)))
        return False

    def _cells(self, source: Any, columns: list[Column], reading: Reading, seen: list[str] | None = None) -> list[Cell]:
        """``seen`` gets the first cells of a file."""
        if isinstance(source, str) and source.strip().lower() == "uniform":
            if not all(column.values and not column.is_defined for column in columns):
                raise InputError("a uniform marginal is for variables with finitely many values; list the masses")
            source = 1
            for column in reversed(columns):
                source = [source] * len(column.values or ())
        elif (moved := named_law(source, reading)) or is_scipy(source):
            if columns[1:] or columns[0].labels or (moved and not moved.is_finite):
                raise InputError("a named law is for one variable of numbers; for a definition, it must be finite")
            masses = masses_of(source, columns[0].name, columns[0].axis, reading)
            source = {str(value): str(mass) for value, mass in masses.items()}
        source = _as_plain_data(source, columns)
        refuse_other_variables(source.index.names if is_series(source) and not columns[1:] else (), columns)
        has_levels = is_series(source) and (columns[1:] or source.index.nlevels > 1)
        if is_path(source) or hasattr(source, "columns") or has_levels or has_columns(source, columns):
            return cells_of(source, columns, reading, seen)
        return inline_cells(source, columns, reading)

    def _add(self, key: str, cells: list[Cell], columns: list[Column]) -> None:
        reading, place = self.reading, f"[marginals] {key}"
        table = checked_table(cells, columns, reading)
        self.tables.append(table)
        facts, (first, *others) = TableFacts(table, self.mass, self._new_side), columns
        if first.labels and not (others or first.is_defined or table.hidden):
            self.listed[key] = {label: str(table.cells.get((label,), Count()).low) for label in first.labels}
        else:
            self.facts += facts.lines()
            reading.tables[key] = table.to_json
        check_fact_count(len(self.facts))
        if table.whole not in (1, self.mass):
            reading.notes.append(f"{place}: the masses were divided by their sum, {short_text(table.whole, 20)}.")
        for k, ends in table.shared.items():
            at = brief(listing(map(number_text, dict.fromkeys(ends))))
            side = f" The new variable {facts.sides[k]} is 1 where that is the upper one." if k in facts.sides else ""
            reading.notes.append(
                f"{place}: classes of {columns[k].name} share an end, at {at}. Mass there may be counted in either "
                f"class.{side} To settle it, write intervals such as [0, 10)."
            )
        for doubt in _doubts(table, cells, self.mass, self.document.get("rounded") is True):
            reading.doubt(f"{place}: {doubt}.")

    def _new_side(self, name: str) -> str:
        taken = {*self.support.names, *self.document.get("define", ()), *self.sides}
        self.sides.append(next(x for k in range(len(taken) + 1) if (x := f"{name}_up{k or ''}") not in taken))
        return self.sides[-1]

    def finish(self, independent: Any) -> None:
        """Put the facts into the document, which has all its other keys by now."""
        document, reading = self.document, self.reading
        if self.sides:
            self._add_sides()
        self._state(self.facts, is_first=True)
        reading.margins = [line for table in self.tables for line in _one_way_margins(table, self.mass)]
        reading.margins *= not reading.tolerance
        if independent is None:
            return
        if reading.tolerance:
            raise InputError("[independent]: with a tolerance, no law is known exactly, so this is not linear")
        listed = [(x, masses) for x, masses in document.get("marginals", {}).items() if isinstance(masses, dict)]
        tables = [*self.tables, *(_of_masses(self.column(x), masses) for x, masses in listed if x not in self.listed)]
        self._state(list(Independence(tables, self._problem).lines(independent, self.column)), is_first=False)

    def _add_sides(self) -> None:
        document = self.document
        functions = [document.get("objective"), document.get("where"), *document.get("moments", {}).values()]
        has_values = any(isinstance(function, dict) and "values" in function for function in functions)
        if has_values or "moments_from" in document or isinstance(document["support"], list) or self.reading.has_events:
            raise InputError(
                "[marginals]: classes share their ends in two variables, or beside a hidden cell, and that does not go "
                "with [moments_from], [events], a list of points or a table of values; write intervals such as [0, 10)"
            )
        document["support"] |= dict.fromkeys(self.sides, "0..1")

    def _state(self, lines: list[tuple[str, Any]], is_first: bool) -> None:
        if lines:
            self.document["moments"] = with_lines(self.document.get("moments", {}), lines, is_first)

    def _problem(self) -> MomentProblem:
        facts = {
            key: value
            for key, value in self.document.items()
            if key not in ("objective", "claims", "decide", "decision")
        }
        return parse_problem(with_margins(facts, self.reading) or facts)


def _as_plain_data(source: Any, columns: list[Column]) -> Any:
    """Turn records and a column of labels into columns by name, and a data frame with no labels into its array."""
    if isinstance(source, list | tuple) and source and all(isinstance(row, Mapping) for row in source):
        return {key: [row.get(key) for row in source] for key in source[0]}
    is_a_column = getattr(source, "ndim", 0) == 1 and getattr(source.dtype, "kind", "") in ("O", "U", "T")
    if is_a_column and not columns[1:] and any(isinstance(x, str) and columns[0].has_label(x) for x in source):
        refuse_other_variables([getattr(source, "name", None)], columns)
        return {columns[0].name: list(source)}
    indexes = [getattr(source, part, None) for part in ("index", "columns")]
    is_unlabelled = all(
        type(index).__name__ == "RangeIndex" and getattr(index, "name", "") is None for index in indexes
    )
    return source.to_numpy() if is_unlabelled and columns[1:] else source


def with_lines(moments: dict[str, Any], lines: list[tuple[str, Any]], is_first: bool) -> dict[str, Any]:
    found = dict(moments)
    for key, value in lines:
        found[unused_key(key, found)] = value
    return {key: value for key, value in found.items() if key not in moments} | moments if is_first else found


def with_margins(document: Keys, reading: Reading) -> Keys | None:
    """Add the margins that the joint tables imply, so that the means of their variables are seen to be fixed."""
    return document | {"moments": with_lines(document["moments"], reading.margins, False)} if reading.margins else None


def _one_way_margins(table: CountTable, mass: fmpq) -> list[tuple[str, Any]]:
    laws = ((column, table.law([k])) for k, column in enumerate(table.columns) if table.columns[1:])
    return [
        (f"P({column.condition(key)})", share_text(count, table.whole, mass))
        for column, law in laws
        for (key,), count in (law or {}).items()
    ]


def _of_masses(column: Column, masses: dict[str, str]) -> CountTable:
    counts = {exact(value): exact(mass) for value, mass in masses.items()}
    table = CountTable([column], {(Interval(x, x),): Count(count, count) for x, count in counts.items()})
    return replace(table, whole=sum(counts.values(), ZERO))


def _doubts(table: CountTable, cells: list[Cell], mass: fmpq, is_rounded: bool) -> list[str]:
    doubts, columns = [], table.columns
    if is_rounded and any(last_digit_unit(cell.figure) for cell in cells):
        doubts.append("its figures are read exactly, even with rounded = true; to let each be off, set tolerance")
    if not (columns[1:] or columns[0].labels or table.hidden) and look_cumulative(
        [x.low for x in table.cells.values()], mass
    ):
        doubts.append("the numbers look cumulative, but each was read as the mass of one class")
    for k, column in enumerate(columns) if columns[1:] and not table.hidden else ():
        sums = [count.low for count in table.margin([k]).values()]
        wholes = (1, 100) if any(count.low.q != 1 for count in table.cells.values()) else (100,)
        if sums[1:] and any(all(abs(x - y) <= y / fmpq(100) for x in sums) for y in wholes):
            doubts.append(
                f"the figures add up to a whole for each value of {column.name}, but were read as one joint law, in "
                "which those values are equally likely. If they are conditional, state them under [moments]"
            )
    return doubts
