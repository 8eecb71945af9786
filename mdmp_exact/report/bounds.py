"""The table of one or more results."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from ..results.records import BoundRecord, ResultRecord
from ..trusted.meaning.facts import last_digit_unit
from . import escaping
from .cells import Cell, Number, Written
from .claimed import is_bound, is_broken_by_its_law
from .decisions import decision_lines
from .json_lines import result_line
from .latex import label_of
from .limits import limit_lines
from .numbers import exact_text, is_short, outward, plain_text, rounded_text
from .proofs import infeasibility_lines, side_law_text
from .qualifiers import FLOATS_READ, qualifiers, with_notes
from .tables import Table

NOT_SHARP = "*"


def bound_cell(side: BoundRecord | None, digits: int) -> Cell:
    return "" if side is None else Number(outward(side, digits), "" if side.status == "sharp" else NOT_SHARP)


def table(results: Sequence[ResultRecord], style: str, asked: str = "", has_propositions: bool = False) -> Table:
    """Make a row for each result. Columns that would be empty are left out, except in CSV.

    ``asked`` is the objective with its parameters, if it has any. If propositions follow, they state the assumptions.
    """
    if style == "csv":
        return csv_table(results)
    first = results[0]
    columns: dict[str, list[Cell]] = {"order": [Number(str(result.order)) for result in results]}
    moving = moving_parameters(results)
    if len({result.order for result in results}) == 1 and (moving or not any(result._has_order for result in results)):
        del columns["order"]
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
    values = [[Number(plain_text(result.parameters[name])) for result in results] for name in moving]
    shown = max(
        (result for result in results if result.status != "error"), key=lambda result: result.order, default=first
    )
    header, rows = [*moving, *columns], list(zip(*values, *columns.values(), strict=True))
    account = [] if has_propositions else list(shown._account)
    if fixed := {name: value for name, value in shown._values if name not in moving}:
        account.append(f"parameters: {_values_text(fixed)}")
    accounts = {result._account for result in results if result.order == shown.order and result._account}
    if moving and len(accounts) > 1 and not has_propositions:
        account.insert(0, f"with {_values_text({name: shown.parameters[name] for name in moving})}, for example:")
    title = f"bounds on {asked or shown._asked}" if shown.objective else "does a law fit?"
    label = first.name or first.source
    title = f"{label}: {title}" if label else title[0].upper() + title[1:]
    plain = Table(header, rows, title, notes(results), [f"  {line}" for line in account])
    if style == "latex" and shown._certificate:
        return _typeset(plain, results, shown, asked, has_propositions)
    return plain


def _typeset(
    plain: Table, results: Sequence[ResultRecord], shown: ResultRecord, asked: str, has_propositions: bool
) -> Table:
    """Set the formulas of a table in LaTeX. The result that is ``shown`` states the facts."""
    from .appendix.captions import Captions  # It loads SymPy.

    captions, moving = Captions(shown), moving_parameters(results)
    title = f"Bounds on {captions.asked(asked)}, rounded outward." if shown.objective else "Does a law fit?"
    title = f"{escaping.latex(shown.name)}. {title}" if shown.name else title
    preface = [line for line in plain.preface if line.startswith("  with ")]
    where = rf"Proposition~\ref{{prop:{label_of(results)}}}" if len(results) == 1 else "the proposition for each row"
    setting = Written(f"The assumptions are in {where}.") if has_propositions else captions.setting()
    preface += [setting, *(line for line in plain.preface if line.startswith("  parameters: "))]
    if len({result.order for result in results}) > 1:
        preface.append("Each row uses the moments up to its order.")
    header = [captions.asked(name) if place < len(moving) else name for place, name in enumerate(plain.header)]
    lines = notes(results, lambda result: Captions(result).infeasibility())
    lines = [line if isinstance(line, Written) else captions.note(line) for line in lines]
    return Table(header, plain.rows, Written(title), lines, preface, label_of(results))


def moving_parameters(results: Sequence[ResultRecord]) -> list[str]:
    values = [result.parameters for result in results]
    return [name for name in values[0] if len({value[name] for value in values}) > 1]


def _values_text(values: Mapping[str, Fraction]) -> str:
    return ", ".join(f"{name} = {plain_text(value)}" for name, value in values.items())


def place_text(result: ResultRecord, results: Sequence[ResultRecord], moving: Sequence[str]) -> str:
    """Say which row of a table a note is about."""
    if not moving:
        return f" at order {result.order}" if len(results) > 1 else ""
    order = "" if results[0].order == results[-1].order == result.order else f", order {result.order}"
    return f" at {_values_text({name: result.parameters[name] for name in moving})}{order}"


def order_text(result: ResultRecord) -> str:
    return f" at order {result.order}" * result._has_order


def claim_lines(result: ResultRecord) -> list[str]:
    lines = []
    for side in result.sides:
        if side.claim:
            lines.append(f"Claimed {side.side} bound {side.claimed}{order_text(result)}: {side.claim}.")
        if side.claim == "agrees" and side.exact is None and last_digit_unit(side.claimed or "") is None:
            lines.append("  It is a bound, and a law comes within the digits shown of it.")
        if side.claim == "agrees" and is_bound(side) is False:
            lines.append("  Its digits are right, but it is rounded inward: taken exactly, it is not a bound.")
        if is_broken_by_its_law(side):
            lines.append(f"  This distribution fits the facts and breaks it: {side_law_text(side)}")
    return lines


def notes(results: Sequence[ResultRecord], reasons: Callable[[ResultRecord], Sequence[str]] | None = None) -> list[str]:
    """``reasons`` words why a result is infeasible, in place of the plain lines."""
    lines, moving = [], moving_parameters(results)
    for result in results:
        at_order = place_text(result, results, moving)
        if result.reason:
            lines.append(f"{result.status}{at_order}: {result.reason}")
        lines += decision_lines(result, at_order)
        if result._law and len(results) == 1:
            lines.append(f"This law fits: {side_law_text(result._law)}")
        for side in result.sides:
            if side.status == "valid":
                lines.append(f"{NOT_SHARP} Valid, but not proved sharp{f': {side.reason}' if side.reason else ''}.")
            if side.status == "valid" and side.attained is not None and not result._decided:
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
            f"infeasible{place_text(infeasible, results, moving)}: {first}",
            *(reasons(infeasible) if reasons else (f"  {line}" for line in rest)),
        ]
    if any(result.floats_read for result in results):
        lines.append(FLOATS_READ)
    return list(dict.fromkeys([*lines, *(note for result in results for note in result.notes)]))


def csv_table(results: Sequence[ResultRecord]) -> Table:
    header = ["problem", "objective", "order", "status"]
    header += [f"{side}{part}" for side in ("lower", "upper") for part in ("", "_status", "_exact", "_claim")]
    named = [result.parameters | (result.decision or {}) for result in results]
    rows, names, label = (
        [],
        list(dict.fromkeys(name for values in named for name in values)),
        list(filter(None, [results[0].name])),
    )
    header += ["name"] * len(label)
    for result, values in zip(results, named, strict=True):
        row: list[Cell] = [
            result.source or "",
            result._notation or result._objective,
            Number(str(result.order)),
            result.status,
        ]
        for side in (result.lower, result.upper):
            exact = "" if side is None or side.exact is None else Number(exact_text(side.exact))
            row += [bound_cell(side, result.digits), side.status if side else "", exact, (side and side.claim) or ""]
        rows.append([*row, *label, *(Number(plain_text(values[x])) if x in values else "" for x in names)])
    header += [f"{name}_parameter" if name in header else name for name in names]
    return with_notes(header, rows, list(map(notes_cell, results)))


def notes_cell(result: ResultRecord) -> str:
    return " ".join([*([f"{result.reason}."] if result.reason else []), *qualifiers(result_line(result))])
