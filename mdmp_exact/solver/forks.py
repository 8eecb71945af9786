"""A fork waits until the searches of other threads pause.

OpenBLAS ends its workers before a fork, so a matrix product that is under way would never return.
"""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_LONGEST_WAIT, _NAP = 10.0, 0.005
"""In seconds. A search that takes longer to pause is in exact arithmetic, or waits for its turn."""
_running: set[int] = set()
_forking: set[int] = set()


@contextmanager
def searching() -> Iterator[None]:
    is_nested = (thread := threading.get_ident()) in _running
    _running.add(thread)
    try:
        pause()
        yield
    finally:
        if not is_nested:
            _running.discard(thread)


def pause() -> None:
    while _forking and (thread := threading.get_ident()) in _running:
        _running.discard(thread)
        time.sleep(10 * _NAP)
        _running.add(thread)


def _before_a_fork() -> None:
    _forking.add(thread := threading.get_ident())
    end = time.monotonic() + _LONGEST_WAIT
    while _running - {thread} and time.monotonic() < end:
        time.sleep(_NAP)


def _in_the_child() -> None:
    _forking.clear()
    _running.intersection_update({threading.get_ident()})


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_a_fork, after_in_child=_in_the_child)
    os.register_at_fork(after_in_parent=lambda: _forking.discard(threading.get_ident()))
