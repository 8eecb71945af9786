"""Making and saving figures. No window opens, and matplotlib's settings stay as the user has them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...errors import InputError, brief, printable
from ...exports.files import writing
from ...inputs.files import PathLike

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

COLUMN, PAGE = 3.4, 7.0
"""In inches: the width of a column of a journal that has two, and of both."""
MARKERS = "osD^vP"
SHADE = "0.87"
_SUFFIXES = (".png", ".pdf", ".svg")
_SIGNS = {" <= ": " \u2264 ", " >= ": " \u2265 ", " != ": " \u2260 ", " == ": " = "}


class Pen(NamedTuple):
    """Two pens differ in their line and their marker too, so that they can be told apart in grey."""

    colour: str
    line: str
    marker: str


PENS = {"lower": Pen("#0060a0", "--", "^"), "upper": Pen("#d55e00", "-", "v")}


def require_plotting(path: PathLike | None = None) -> None:
    """Raise `InputError` now if a plot could not be saved later."""
    if path is not None and Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"{brief(path, 200)}: a plot's file name must end in .png, .pdf or .svg")
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError('plots need matplotlib, which the extra "plot" brings: pip install matplotlib') from None


@contextmanager
def drawing(path: PathLike | None, height: float = 2.5, width: float = COLUMN) -> Iterator[Figure]:
    """Give a figure to draw on, and then save it if there is a ``path``."""
    require_plotting(path)
    from .journal import JournalFigure, journal_style

    with journal_style():
        figure = JournalFigure(figsize=(width, height), layout="constrained")
        yield figure
    if path is not None:
        with writing(path):
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            figure.savefig(Path(path))


def legend_above(figure: Figure, columns: int = 2) -> None:
    """Name each labelled mark once, where the names hide nothing."""
    named: dict[str, Artist] = {}
    for axes in figure.axes:
        marks, names = axes.get_legend_handles_labels()
        named |= dict(zip(names, marks, strict=True))
    if named:
        figure.legend(list(named.values()), list(named), loc="outside upper center", ncols=columns)


def label(text: str, width: int = 40, stand_in: str = "") -> str:
    """Keep a user's text from being read as a formula. A long one gives way to a name: a part would mislead."""
    for typed, sign in _SIGNS.items():
        text = text.replace(typed, sign)
    return (printable(text) if len(text) <= width else stand_in or brief(text, width)).replace("$", r"\$")
