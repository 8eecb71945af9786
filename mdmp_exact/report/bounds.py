"""The table of one or more results."""

from __future__ import annotations

from collections.abc import Sequence

from ..results.records import BoundRecord, ResultRecord
from .limits import limit_lines
from .numbers import exact_text, is_short, outward, plain_text, rounded_text
from .proofs import infeasibility_lines, law_text
from .tables import Cell, Number, Table

NOT_SHARP = "*"


def bound_cell(side: BoundRecord | None, digits: int) -> Cell:
    return "" if side is None else Number(outward(side, digits), "" if side.status == "sharp" else NOT_SHARP)


def table(results: Sequence[ResultRecord], style: str) -> Table:
    """Make a row for each result. Columns that would be empty are left out, except in CSV."""
    if style == "csv":
        return csv_table(results)
    first = results[0]
    columns: dict[str, list[Cell]] = {"order": [Number(str(result.order)) for result in results]}
    by_side = {"lower": [result.lower for result in results], "upper": [result.upper for result in results]}
    for name, sides in by_side.items():
        columns[name] = [bound_cell(side, result.digits) for side, result in zip(sides, results, strict=True)]
    columns["status"] = [result.status for result in results]
    for name, sides in by_side.items() if len(results) == 1 else ():
        exact = [side.exact if side else None for side in sides]
        columns[f"exact {name}"] = [
            Number(exact_text(value)) if value is not None and is_short(value) else "" for value in exact
        ]
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    title = f"{first.source + ': ' if first.source else ''}bounds on E[{first._objective}]"
    return Table(
        list(columns),
        list(zip(*columns.values(), strict=True)),
        title if first.source else "B" + title[1:],
        notes(results),
        [f"  {line}" for line in max(results, key=lambda result: result.order)._account],
    )


def claim_lines(result: ResultRecord) -> list[str]:
    lines = []
    for side in result.sides:
        if side.claim:
            lines.append(f"Claimed {side.side} bound {side.claimed} at order {result.order}: {side.claim}.")
        if side.claim == "refuted" and not side._ray:
            lines.append(f"  This distribution fits the facts and breaks it: {law_text(side, result.variables)}")
    return lines


def notes(results: Sequence[ResultRecord]) -> list[str]:
    lines = []
    for result in results:
        for side in result.sides:
            at_order = f" at order {result.order}" if len(results) > 1 else ""
            if side.status == "valid":
                lines.append(f"{NOT_SHARP} Valid, but not proved sharp{f': {side.reason}' if side.reason else ''}.")
            if side.status == "valid" and side.attained is not None:
                reached = rounded_text(side.attained, result.digits, 1 if side.side == "lower" else -1)
                lines.append(f"Toward the {side.side} bound{at_order}, a law that fits reaches {reached}.")
            lines += limit_lines(result, side, at_order)
            if side.zero_within is not None:
                lines.append(f"The {side.side} optimum{at_order} is zero to within {plain_text(side.zero_within)}.")
        lines += claim_lines(result)
    if infeasible := next((result for result in results if result.infeasibility), None):
        assert infeasible.infeasibility is not None
        first, *rest = infeasibility_lines(infeasible.infeasibility)
        lines += [
            f"infeasible{f' at order {infeasible.order}' if len(results) > 1 else ''}: {first}",
            *(f"  {line}" for line in rest),
        ]
    if any(result.floats_read for result in results):
        lines.append("Floats were read as their shortest decimals.")
    return list(dict.fromkeys([*lines, *(note for result in results for note in result.notes)]))


def csv_table(results: Sequence[ResultRecord]) -> Table:
    header = ["problem", "objective", "order", "status"]
    header += [f"{side}{part}" for side in ("lower", "upper") for part in ("", "_status", "_exact", "_claim")]
    rows = []
    for result in results:
        row: list[Cell] = [result.source or "", result._objective, Number(str(result.order)), result.status]
        for side in (result.lower, result.upper):
            exact = "" if side is None or side.exact is None else Number(exact_text(side.exact))
            row += [bound_cell(side, result.digits), side.status if side else "", exact, (side and side.claim) or ""]
        rows.append(row)
    return Table(header, rows)
