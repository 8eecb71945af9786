"""The results file of a batch: JSON Lines that survive a kill at any moment."""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError, brief, located
from ..exports.files import write_atomically, writing
from ..inputs.files import read_text
from ..inputs.saved_results import RESULT_FORMAT

Line = dict[str, Any]
_START = '{"file": '


def identity(name: str) -> tuple[str, tuple[int, str]]:
    """Identify an item however its path is spelled: by its real file, its line in JSON Lines, and its parameters."""
    name, values = (
        with_values.groups() if (with_values := re.fullmatch(r"(?s)(.*) (\[\w+ = [^\[\]]*\])", name)) else (name, "")
    )
    match = re.fullmatch(r"(?is)(.*\.jsonl):([0-9]+)", name)
    return os.path.realpath(match[1] if match else name), (int(match[2]) if match else 0, values)


def read_lines(path: Path) -> list[Line]:
    """Read the lines of earlier runs, less a torn last one. Refuse any other file: it would be rewritten."""
    if not path.exists():
        return []
    with located(brief(path, 200)):
        texts = [(number, text) for number, text in enumerate(read_text(path).split("\n"), 1) if text.strip()]
        lines: list[Line] = []
        for number, text in texts:
            try:
                line = json.loads(text)
            except (ValueError, RecursionError):
                if number == texts[-1][0] and (text.startswith("{") if lines else text[: len(_START)] in _START):
                    continue
                line = None
            if (
                not isinstance(line, dict)
                or line.get("format") != RESULT_FORMAT
                or not isinstance(line.get("file"), str)
            ):
                raise InputError(
                    f"line {number} is no batch result, so the file is left as it is; choose another --out"
                )
            lines.append(line)
    return lines


def rewrite(path: Path, lines: Iterable[Line]) -> None:
    write_atomically(path, (json.dumps(line) + "\n" for line in lines), durable=True)


def append(path: Path, line: Line) -> None:
    with writing(path), open(path, "a", encoding="utf-8", newline="\n") as file:
        file.write(json.dumps(line) + "\n")


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Keep a second run off the same file, where the system has locks. A killed run's lock dies with it."""
    marker = path.with_name(f".{path.name}.lock")
    with writing(path):
        marker.parent.mkdir(parents=True, exist_ok=True)
        unlock = (_lock_on_windows if sys.platform == "win32" else _lock_on_posix)(marker)
    if unlock is None:
        raise InputError(f"{brief(path, 200)}: another batch is writing this file")
    try:
        yield
    finally:
        with suppress(OSError):
            marker.unlink()
        unlock()


def _lock_on_windows(marker: Path) -> Callable[[], None] | None:
    import filelock

    lock = filelock.FileLock(marker, timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        return None
    return lock.release


def _lock_on_posix(marker: Path) -> Callable[[], None] | None:
    import fcntl

    handle = os.open(marker, os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(handle)
        return None
    except OSError:
        pass  # Some network file systems have no locks.
    return partial(os.close, handle)
