"""Writing files so that no reader ever sees half of one."""

from __future__ import annotations

import os
import sys
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError, brief
from ..inputs.files import PathLike

_REPLACE_PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0)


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
            _replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)


def _replace(scratch: Path, target: Path) -> None:
    """Windows refuses to replace a file while another program, such as a virus scanner, has it open: wait a little."""
    for pause in _REPLACE_PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            return os.replace(scratch, target)
        time.sleep(pause)
    return os.replace(scratch, target)
