"""Reading text however it was saved, and writing files so that no reader ever sees half of one."""

from __future__ import annotations

import codecs
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from ..errors import InputError, brief
from ..model import limits

PathLike: TypeAlias = str | os.PathLike[str]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (b"\xff\xfe", "utf-16"),
    (b"\xfe\xff", "utf-16"),
)
_INVISIBLE = str.maketrans({"\ufeff": "", "\u200b": "", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-"})


def read_text(path: PathLike) -> str:
    """Read a file, with plain line ends, spaces and minus signs. Errors do not name the file; callers do."""
    try:
        with open(path, "rb") as file:
            chunks: list[bytes] = []
            while chunk := file.read(1 << 20):
                chunks.append(chunk)
                if len(chunks) << 20 > limits.FILE_BYTES:
                    raise InputError(f"the file is past the limit of {limits.FILE_BYTES:,} bytes")
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    text = _decode(b"".join(chunks)).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text if text.isascii() else text.translate(_INVISIBLE)


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if encoding is None and abs(even - odd) > len(data[:400]) / 4:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Legacy code pages agree on digits and punctuation. A misread name matches no variable, and is reported.
        text = "\0" if encoding else data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("this is no text file" + ("; save the sheet as CSV" if data.startswith(b"PK") else ""))
    return text


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn the system's errors in a block into one that names the file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{brief(path, 200)}: cannot be written: {error.strerror}") from None


def write_atomically(path: PathLike, content: str | Iterable[str], durable: bool = False) -> None:
    """Write a whole file or none of it, making its folder if need be."""
    parts = [content] if isinstance(content, str) else content
    with writing(path):
        if os.path.exists(path) and not os.path.isfile(path):  # Such as a pipe, which cannot be replaced.
            with open(path, "w", encoding="utf-8") as file:
                return file.writelines(parts)
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with open(scratch, "x", encoding="utf-8", newline="\n") as file:
                file.writelines(parts)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            os.replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)


def files_under(path: PathLike, suffixes: tuple[str, ...]) -> list[Path]:
    """List a folder's files of some kinds, at any depth, less hidden ones. Any other path stands for itself."""
    root = Path(path)
    if not root.is_dir():
        return [root]
    found = (file for file in root.rglob("*") if file.suffix.lower() in suffixes and not file.is_dir())
    return sorted(file for file in found if not any(part.startswith(".") for part in file.relative_to(root).parts))
