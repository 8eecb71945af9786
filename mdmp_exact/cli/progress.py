"""One line of progress on standard error, shown on a terminal only."""

from __future__ import annotations

import shutil
import sys
import time

from ..errors import brief

_BAR = 24
_PAUSE = 0.1


class ProgressLine:
    """A context manager that wipes its line at the end."""

    def __init__(self) -> None:
        self._is_shown = sys.stderr.isatty()
        self._start, self._last = time.monotonic(), 0.0

    def __enter__(self) -> ProgressLine:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.wipe()

    def say(self, text: str) -> None:
        now = time.monotonic()
        if self._is_shown and now - self._last >= _PAUSE:
            self._last = now
            self._write(brief(f"{now - self._start:5.1f} s  {text}", _width()))

    def advance(self, done: int, total: int, text: str) -> None:
        filled = _BAR * done // max(total, 1)
        self.say(f"[{'#' * filled}{'.' * (_BAR - filled)}] {100 * done // max(total, 1):3}%  {text}")

    def wipe(self) -> None:
        if self._is_shown:
            self._write("")

    def _write(self, text: str) -> None:
        # The classic console of Windows prints an escape sequence as it stands.
        erase = " " * _width() + "\r" if sys.platform == "win32" else "\x1b[K"
        print(f"\r{erase}{text}", end="", file=sys.stderr, flush=True)


def _width() -> int:
    return max(20, shutil.get_terminal_size().columns - 1)
