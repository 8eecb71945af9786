"""LaTeX for a paper: paragraphs, tables that fit the page, figures, and a whole document."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Sequence
from pathlib import PurePath

from ..results.records import ResultRecord
from . import escaping
from .cells import Cell, Number, Written

_MOST_ROWS_ON_A_PAGE = 30
_LINE, _SMALL_LINE, _WIDEST_CELL, _GAP = 64, 80, 48, 2
"""In digits: the width of a line of the standard article class, in its own and in small type; of a cell; of a gap."""
_LONGEST_CAPTION, _LONGEST_NOTES = 600, 1500
"""Longer text stands outside a table, which could not hold it on one page."""
LOOSE_LINES = r"\sloppy\emergencystretch=12em"
"""Formulas offer few places to break a line, so a loose line is better than one that overflows."""
_STAND_INS = {
    r"\binom": r"\providecommand{\binom}[2]{{#1\choose#2}}",
    r"\begin{proposition}": r"\ifcsname proposition\endcsname\else\newtheorem{proposition}{Proposition}\fi",
    r"\begin{proof}": r"\ifcsname proof\endcsname\else\newenvironment{proof}{\par\noindent\textit{Proof.} }{\par}\fi",
    # Shrink what is wider than the line, as in a paper with two columns, if graphicx is there to do so.
    r"\mdmpfit": r"\providecommand{\mdmpfit}[1]{\sbox0{#1}\ifdim\wd0>\linewidth\ifdefined\resizebox"
    r"\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi\usebox0}",
}
_PACKAGES = {r"\toprule": "booktabs", r"\includegraphics": "graphicx", r"\begin{longtable}": "longtable"}


def with_needs(body: str) -> str:
    """Name the packages that some LaTeX needs, and define what a paper without amsmath or amsthm would lack."""
    packages = ",".join(name for command, name in _PACKAGES.items() if command in body)
    lines = [rf"% Needs \usepackage{{{packages}}}."] if packages else []
    return "\n".join([*lines, *(text for command, text in _STAND_INS.items() if command in body), body])


def document(body: str) -> str:
    preamble = (
        r"\documentclass{article}",
        r"\usepackage[margin=3cm]{geometry}",
        r"\usepackage{amsmath,amsthm,booktabs,graphicx,longtable}",
        r"\begin{document}",
    )
    return "\n".join([*preamble, body, r"\end{document}"])


def _escaped(text: str) -> str:
    return text if isinstance(text, Written) else escaping.latex(text.strip())


def paragraph(text: str) -> str:
    return rf"{{\noindent\raggedright {_escaped(text)}\par}}"


def label_for(name: str, *marks: object) -> str:
    """Make a label from a user's name for something. It is the same for the same ``marks``, and else differs."""
    digest = hashlib.sha256(ascii(marks).encode()).hexdigest()[:6]
    return "-".join([*re.findall(r"[a-z0-9]+", name.lower()[:30]), digest])


def label_of(results: Sequence[ResultRecord]) -> str:
    """Name some results in LaTeX's labels. The name stays the same as long as their problems do."""
    first = results[0]
    problems = (json.dumps(result._certificate.get("problem"), sort_keys=True) for result in results)
    return label_for(first.name or PurePath(first.source or "").stem, *problems)


def figure(path: str, caption: str, label: str) -> str:
    """Include a saved plot, wherever LaTeX finds it. Give "" if LaTeX could not read its kind or its name."""
    name = PurePath(path).as_posix()
    if not re.fullmatch(r"[\w ./:+-]+\.(pdf|png)", name, re.ASCII):
        return ""
    parts = [
        rf"\centering\mdmpfit{{\includegraphics{{{name}}}}}",
        rf"\caption{{{_escaped(caption)}}}\label{{fig:{label}}}",
    ]
    return "\n".join([rf"\IfFileExists{{{name}}}{{\begin{{figure}}[!htbp]", *parts, r"\end{figure}}{}"])


def table(header: Sequence[str], rows: Sequence[Sequence[Cell]], title: str, label: str, notes: Sequence[str]) -> str:
    """A table that is too wide for the page is set in parts, each with the first column. One row is set upright."""
    if len(title) > _LONGEST_CAPTION or not rows:
        title, notes = "The results.", [title, *notes]
    after = [paragraph(note) for note in notes if note]
    if not rows:
        return "\n".join(after)
    label = label or label_for("", title, header, notes, [row[0] for row in rows])
    columns = [_column(name, cells) for name, cells in zip(header, zip(*rows, strict=True), strict=True)]
    if len(rows) == 1 and _width(columns) > _SMALL_LINE:
        columns, rows = [_column("", header), _column("value", rows[0])], list(zip(header, rows[0], strict=True))
    groups = [columns[:1]]
    for column in columns[1:]:
        if _width([*groups[-1], column]) > _SMALL_LINE:
            groups.append(columns[:1] if _width([columns[0], column]) <= _SMALL_LINE else [])
        groups[-1].append(column)
    parts, is_long = [], len(rows) > _MOST_ROWS_ON_A_PAGE
    has_room = not is_long and sum(map(len, notes)) <= _LONGEST_NOTES
    for place, group in enumerate(groups, 1):
        caption = _escaped(title) if place == 1 else rf"Table~\ref{{tab:{label}}}, continued."
        caption = rf"\caption{{{caption}}}\label{{tab:{label}{f'-{place}' * (place > 1)}}}"
        inside = after if has_room and place == len(groups) else []
        parts.append(_across_pages(group, caption) if is_long else _floating(group, caption, inside))
    return "\n".join([*parts, *([] if has_room else after)])


_Column = tuple[list[str], int]
"""The cells of a column, its heading first, and its width in digits."""


def _width(columns: Sequence[_Column]) -> int:
    return sum(width + _GAP for _, width in columns)


def _column(name: str, cells: Sequence[Cell]) -> _Column:
    """Pad the numbers on the left, so that their points or strokes stand below each other."""
    heads = [re.split(r"[^-0-9]", cell.text)[0] if isinstance(cell, Number) else "" for cell in cells]
    has_minus = any(head.startswith("-") for head in heads)
    most = max((size for head in heads if (size := len(head.lstrip("-"))) <= _WIDEST_CELL / 2), default=0)
    texts, widths = [], []
    for cell, head in zip([name, *cells], ["", *heads], strict=True):
        if isinstance(cell, Number):
            pad = "-" * (has_minus and not head.startswith("-")) + "0" * (most - len(head.lstrip("-")))
            mark = cell.mark and rf"\textsuperscript{{{escaping.latex(cell.mark)}}}"
            number = escaping.latex_number(cell.text)
            number = number.replace("/", r"/\allowbreak ") if len(cell.text) > _WIDEST_CELL else number
            text = rf"\phantom{{${pad}$}}" * bool(pad) + f"${number}${mark}"
            width = len(pad + cell.text + cell.mark) + 3 * ("e" in cell.text) + has_minus
        else:
            text = _escaped(cell)
            width = escaping.width(text) if isinstance(cell, Written) else len(cell) + sum(map(str.isupper, cell)) // 2
        is_wide = width > _WIDEST_CELL
        texts.append(rf"\parbox[t]{{{_WIDEST_CELL // 2}em}}{{\raggedright {text}\strut}}" if is_wide else text)
        widths.append(min(width, _WIDEST_CELL))
    return texts, max(widths)


def _lines(columns: Sequence[_Column]) -> tuple[str, list[str], list[str]]:
    """Give the size of the type, the lines of the heading, and those of the rows."""
    head, *rows = (" & ".join(row) + r" \\" for row in zip(*(cells for cells, _ in columns), strict=True))
    size = r"\footnotesize\setlength{\tabcolsep}{4pt}" if _width(columns) > _LINE else ""
    return size, [r"\toprule", head, r"\midrule"], rows


def _floating(columns: Sequence[_Column], caption: str, notes: Sequence[str]) -> str:
    size, head, rows = _lines(columns)
    start = [rf"\begin{{table}}[!htbp]{LOOSE_LINES}", caption, rf"\smallskip\centering{size}"]
    body = [rf"\mdmpfit{{\begin{{tabular}}{{{'l' * len(columns)}}}", *head, *rows, r"\bottomrule", r"\end{tabular}}"]
    return "\n".join([*start, *body, *([r"\par\medskip\footnotesize", *notes] if notes else []), r"\end{table}"])


def _across_pages(columns: Sequence[_Column], caption: str) -> str:
    size, head, rows = _lines(columns)
    start = [rf"{{{size}\begin{{longtable}}{{{'l' * len(columns)}}}", caption + r"\\"]
    frame = [*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot"]
    return "\n".join([*start, *frame, *rows, r"\end{longtable}}"])
