"""The style of a figure in print. Importing this module loads matplotlib."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

_TRUE_TYPE = 42
"""Matplotlib's own choice is Type 3, which many journals refuse."""
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.labelsize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "axes.linewidth": 0.6,
    "axes.formatter.use_mathtext": True,
    "hatch.linewidth": 0.3,
    "lines.linewidth": 1.0,
    "lines.markersize": 4,
    "savefig.dpi": 300,
    "pdf.fonttype": _TRUE_TYPE,
    "ps.fonttype": _TRUE_TYPE,
    "text.usetex": False,  # With it, LaTeX would run on users' text.
}


def journal_style() -> AbstractContextManager[None]:
    return matplotlib.rc_context(_STYLE)


class JournalFigure(Figure):
    """It keeps its fonts when a caller changes it, and saves it again."""

    def savefig(self, *args: Any, **keywords: Any) -> None:
        with journal_style():
            super().savefig(*args, **keywords)
