"""Finding files, and reading their text however it was saved."""

from __future__ import annotations

import codecs
import glob
import io
import os
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from .. import limits, work
from ..errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (b"\xff\xfe", "utf-16"),
    (b"\xfe\xff", "utf-16"),
)
_WORKBOOKS = (b"PK", b"\xd0\xcf")
_SNIFFED = 400
_LEGACY = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_INVISIBLE = str.maketrans({"\ufeff": "", "\u200b": "", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-"})


@contextmanager
def reading_file(path: PathLike) -> Iterator[io.BufferedReader]:
    """Open a file. Errors do not name it; callers do."""
    try:
        file = open(path, "rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    with file:
        _count_bytes(os.fstat(file.fileno()).st_size)
        work.grant(limits.STEPS_FOR_A_BYTE * os.fstat(file.fileno()).st_size)
        try:
            yield file
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None


def _count_bytes(count: int) -> None:
    if count > limits.FILE_BYTES:
        raise InputError(f"the file is past the limit of {limits.FILE_BYTES:,} bytes")


def plain(text: str) -> str:
    """Replace invisible marks, typographic spaces and minus signs, and the bytes of a legacy code page.

    Legacy code pages agree on digits and punctuation. A misread name matches no variable, and is reported.
    """
    return text if text.isascii() else text.translate(_LEGACY).translate(_INVISIBLE)


def read_text(path: PathLike) -> str:
    return "".join(read_lines(path))


def read_lines(path: PathLike, at_least: int = 0) -> Generator[str, None, None]:
    """Read a text file, however it was saved, as `plain` text: by lines, or by whole lines of ``at_least`` a length."""
    with reading_file(path) as file:
        start, size = file.peek(_SNIFFED)[:_SNIFFED], 0
        encoding = _encoding(start)
        no_text = "this is no text file" + (
            "; save the sheet as CSV, or as .xlsx" if start.startswith(_WORKBOOKS) else ""
        )
        text = io.TextIOWrapper(file, encoding or "utf-8", "strict" if encoding else "surrogateescape")
        try:
            while line := text.read(at_least) + text.readline(limits.FILE_BYTES // 4):
                _count_bytes(size := size + len(line))
                work.spend(3)
                if "\0" in line:
                    raise InputError(no_text)
                yield plain(line.rstrip("\x1a"))
        except UnicodeError:
            raise InputError(no_text) from None


def _encoding(start: bytes) -> str | None:
    """Name UTF-16 or UTF-32, by their mark or their zero bytes."""
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    even, odd = start[::2].count(0), start[1::2].count(0)
    if encoding is None and abs(even - odd) > len(start) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return encoding


def expanded(patterns: Iterable[str]) -> list[str]:
    """Expand names such as ``*.toml``, which the shells of Windows leave as they are."""
    paths = []
    for pattern in patterns:
        is_pattern = not os.path.exists(pattern) and not set("*?").isdisjoint(pattern)
        paths += (is_pattern and sorted(glob.glob(pattern.replace("[", "[[]")))) or [pattern]
    return paths


def files_under(path: PathLike, suffixes: tuple[str, ...]) -> list[Path]:
    """List a folder's files of some kinds, at any depth, less hidden ones. Any other path stands for itself."""
    root = Path(path)
    if not root.is_dir():
        return [root]
    found = (file for file in root.rglob("*") if file.suffix.lower() in suffixes and not file.is_dir())
    return sorted(file for file in found if not any(part.startswith(".") for part in file.relative_to(root).parts))
