"""The lock on flint's global settings. Any precision gives true balls, so it serves only to keep them narrow."""

import os
import threading

flint_lock = threading.RLock()


def _renew_lock() -> None:
    """A child of ``fork`` has none of the other threads, one of which may hold the lock."""
    global flint_lock
    flint_lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)
