"""Holding Ctrl-C back, through work that must not stop halfway."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A signal to stop that Python would handle meanwhile is handled at the end."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    usual: dict[int, Any] = {number: f for number, f in handlers.items() if callable(f)}
    held: list[Any] = []
    for number in usual:
        signal.signal(number, lambda *call: held.append(call))
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
    if held:
        usual[held[0][0]](*held[0])
