"""The decorators, and the call from Python into machine code."""

import struct
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from typing import Any, TypeVar, cast

from numpy import ndarray

from fem.interrupts import uninterrupted
from fem.jit import cache
from fem.jit.kinds import Kind, kind_of

F = TypeVar("F", bound=Callable[..., Any])

_listeners: list[Callable[[str], None]] = []
_loading = threading.Lock()


def kernel(function: F) -> F:
    """Compile a function that Python calls. It runs without the GIL."""
    return cast(F, _Kernel(function))


def inlined(function: F) -> F:
    """Let kernels call a function."""
    cache.note_source(function)
    vars(function)["in_kernels"] = True
    return function


@contextmanager
def on_compile(listener: Callable[[str], None]) -> Iterator[None]:
    """Call `listener(name)` whenever a kernel is not in the cache and must be compiled."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        cache.note_source(function)
        update_wrapper(self, function)
        self.function = function
        self.variants: dict[tuple[Any, ...], tuple[Callable[[bytes], int], struct.Struct]] = {}

    def __call__(self, *arguments: Any) -> int:
        key: list[Any] = []
        words = list(arguments)
        for k, given in enumerate(arguments):
            if isinstance(given, ndarray):
                key += given.dtype, given.ndim, given.flags.c_contiguous
                words[k] = id(given)
            else:
                key.append(type(given))
        if not (found := self.variants.get(tuple(key))):
            found = self.variants[tuple(key)] = self._variant(tuple(map(kind_of, arguments)))
        entry, layout = found
        ended = entry(layout.pack(*words))
        if not ended:
            raise RuntimeError(f"the kernel {self.function.__name__} did not finish")
        return ended - 1

    def _variant(self, kinds: tuple[Kind, ...]) -> tuple[Callable[[bytes], int], struct.Struct]:
        with uninterrupted(), _loading:  # LLVM's callbacks would swallow a Ctrl-C.
            from fem.jit import machine

            slot = cache.Slot(self.function, kinds, machine.processor())
            code = slot.read()
            if code is None or not machine.can_link(code):
                for listener in _listeners:
                    listener(self.function.__name__)
                from fem.jit.compiler import compiled

                code = compiled(self.function, kinds, slot.symbol)
                slot.write(code)
            return machine.linked(code), struct.Struct("=" + "".join(kind.word for kind in kinds))
