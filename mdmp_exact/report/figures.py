"""Making and saving matplotlib figures. No window or global state is involved."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, brief, printable
from ..exports.files import writing
from ..inputs.files import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS = {"lower": "#0072b2", "upper": "#d55e00"}
MARKERS = "osD^vP"
_SUFFIXES = (".png", ".pdf", ".svg")


def require_plotting(path: PathLike | None = None) -> None:
    """Raise `InputError` now if a plot could not be saved later."""
    if path is not None and Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"{brief(path, 200)}: a plot's file name must end in .png, .pdf or .svg")
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError('plots need matplotlib, which the extra "plot" brings: pip install matplotlib') from None


def new_figure(path: PathLike | None, width: float = 6.4, height: float = 4.2) -> Figure:
    require_plotting(path)
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def label(text: str, width: int = 60, stand_in: str = "") -> str:
    """Keep a user's text from being read as a formula. A long one gives way to a name: a part would mislead."""
    return (printable(text) if len(text) <= width else stand_in or brief(text, width)).replace("$", r"\$")


def saved(figure: Figure, path: PathLike | None) -> Figure:
    if path is not None:
        with writing(path):
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            figure.savefig(Path(path), dpi=130)

    return figure
