"""Ctrl-C as a time limit that has just passed. A second one ends the command at once."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..errors import TimeLimitError

_STOPPING = b"\ninterrupted: finishing the proof of the bounds so far. To give that up, press Ctrl-C again.\n"


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise `KeyboardInterrupt` only once the block has ended. A signal that is ignored or taken stays so."""
    from ..solver.budget import INTERRUPT

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def stop(*_signal: object) -> None:
        INTERRUPT.at = time.monotonic()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with suppress(OSError):
            os.write(2, _STOPPING)  # The signal may have come in the middle of a print.

    signal.signal(signal.SIGINT, stop)
    INTERRUPT.is_expected = True
    try:
        yield
    except TimeLimitError:
        if INTERRUPT.at is None:
            raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        was_interrupted, INTERRUPT.at, INTERRUPT.is_expected = INTERRUPT.at is not None, None, False
    if was_interrupted:
        raise KeyboardInterrupt
