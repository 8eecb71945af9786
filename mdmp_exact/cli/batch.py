"""Solve many problems, with a result line for each. A rerun does only what is left."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError, brief
from ..report.cells import Cell, Number
from ..report.tables import Table
from . import common
from .common import Exit
from .progress import ProgressLine

_MOST_LISTED = 20


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help="a problem file, a folder, or a .jsonl file of problems"
    )
    parser.add_argument("--out", required=True, metavar="RESULTS.jsonl", help="the file of results, which is continued")
    parser.add_argument("--jobs", type=int, metavar="N", help="local processes (one for each core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, which you must trust")
    parser.add_argument("--certificates", metavar="DIR", help="save each proof in this folder")
    parser.add_argument("--order", type=int, metavar="M", help="the order for every problem")
    common.add_side(parser)
    common.add_accuracy(parser, "each problem")
    common.add_format(parser, None)


def run(options: Namespace) -> int:
    from ..api.options import read_one_order, read_options
    from ..batch.items import gather
    from ..batch.run import Batch
    from ..inputs.files import expanded

    asked, out = read_options(options.side, options.digits, options.time_limit), Path(options.out)
    asked = replace(asked, wants_simple_laws=False)  # No proof is printed, so the search would only cost time.
    with ProgressLine() as progress:
        progress.say("reading the problems")
        items = list(gather(expanded(options.paths), asked, read_one_order(options.order), skip=[out]))
        if not items:
            raise InputError("there is no .toml, .json or .jsonl problem in the given paths")
        batch = Batch(items, out, Path(options.certificates) if options.certificates else None)
        lines, skipped = batch.run(options.jobs, options.scheduler, progress.advance)
    title = f"{len(lines):,} problem(s) in {out}" + (f", {skipped:,} of them from an earlier run" if skipped else "")
    if options.format:
        common.print_results(lines, options)
    else:
        print(_summary(lines, title).render("text"))
    if any(line["status"] == "error" or common.is_refuted(line) for line in lines):
        return Exit.FAILED
    return Exit.NOT_SHARP if any(line["status"] in ("valid", "undecided") for line in lines) else Exit.DONE


def _summary(lines: list[dict[str, Any]], title: str) -> Table:
    statuses = Counter(line["status"] for line in lines)
    sides = [(line["file"], side, line[side]) for line in lines for side in ("lower", "upper") if side in line]
    claims = Counter(entry["claim"] for _, _, entry in sides if "claim" in entry)
    rows: list[list[Cell]] = [[name, Number(str(statuses[name]))] for name in ("sharp", "valid", "infeasible", "error")]
    rows += [[name, Number(str(statuses[name]))] for name in ("feasible", "undecided") if statuses[name]]
    rows += [
        [f"claim {name}", Number(str(claims[name]))] for name in ("agrees", "loose", "refuted", "undecided") if claims
    ]
    notes = [
        f"error: {brief(line['error'] if line['file'] in line['error'] else line['file'] + ': ' + line['error'], 300)}"
        for line in lines
        if line["status"] == "error"
    ]
    notes += [
        f"refuted: {file}: {side} bound {entry['claimed']}, where the optimum is {entry['bound']}"
        for file, side, entry in sides
        if entry.get("claim") == "refuted"
    ]
    notes += [f"note: {line['file']}: {note}" for line in lines for note in line.get("notes", ())]
    more = [f"and {len(notes) - _MOST_LISTED:,} more"] if len(notes) > _MOST_LISTED else []
    return Table(["outcome", "count"], rows, title, [*notes[:_MOST_LISTED], *more])
