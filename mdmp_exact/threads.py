"""Locks. That on flint's global settings only keeps balls narrow, as any precision gives true ones."""

import os
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")
flint_lock = threading.RLock()


def _renew_lock() -> None:
    """A child of ``fork`` has none of the other threads, one of which may hold the lock."""
    global flint_lock
    flint_lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


class cached(Generic[Value]):
    """The cached property of Python 3.12. That of 3.11 holds a lock, which deadlocks beside flint's."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute

    def __set_name__(self, _owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, _owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        object.__setattr__(instance, self._name, value := self._compute(instance))
        return value
