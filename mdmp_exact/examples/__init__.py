"""The bundled problem files."""

from __future__ import annotations

from pathlib import Path

from ..errors import unknown

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def path(name: str) -> Path:
    if name not in names():
        raise unknown("example", name, names())
    return _FOLDER / f"{name}.toml"
