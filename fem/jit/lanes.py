"""Short runs of numbers in the processor's vector registers, for kernels.

numba vectorises only long loops, and the solver's are short: a node's six coordinates, a cell's
four corners. Lanes add, subtract and multiply, with each other and with numbers, on any processor.
Their arrays must be C-contiguous, and indices are neither checked nor wrapped.

These functions say what is meant, and let a kernel run as plain Python. `vectorising.py` has the
instructions that stand for them when it is compiled.
"""

from typing import Any

import numpy as np

from fem.arrays import Floats

Lanes = Any
Index = tuple[Any, ...]


class _Values(np.ndarray):
    """As with numbers, += makes new lanes."""

    def __iadd__(self, other: Any) -> Any:  # type: ignore[misc]
        return self + other


def four(array: Floats, index: Index) -> Lanes:
    """`four(array, (i, j))` is array[i, j : j + 4]."""
    return _run(array, index, 4).copy().view(_Values)


def six(array: Floats, index: Index) -> Lanes:
    return _run(array, index, 6).copy().view(_Values)


def six_down(matrix: Floats, index: Index) -> Lanes:
    """`six_down(matrix, (i, j))` is matrix[i : i + 6, j]."""
    return six(matrix.T, index[::-1])


def four_of(vector: tuple[float, float, float]) -> Lanes:
    """Three numbers and a zero."""
    return np.array([*vector, 0.0]).view(_Values)


def four_zeros() -> Lanes:
    return np.zeros(4).view(_Values)


def six_zeros() -> Lanes:
    return np.zeros(6).view(_Values)


def entry(array: Floats, index: Index) -> float:
    """array[index] in any layout, spared numba's test for a negative index."""
    return float(array[index])


def put(array: Floats, index: Index, lanes: Lanes) -> None:
    """Store lanes from array[index] on."""
    _run(array, index, len(lanes))[:] = lanes


def lane(lanes: Lanes, which: int) -> float:
    return lanes[which]


def total(lanes: Lanes) -> float:
    """The sum of the lanes. Six must not have had a plain number added, for the padding's sake."""
    return lanes.sum()


def prefetch(array: Floats, index: Index) -> None:
    """Start array[index] and its neighbours on their way to the cache."""


def clear(array: Floats) -> None:
    """In one sweep, where numba's `fill` makes many."""
    array.fill(0.0)


def scratch(shape: Index) -> Floats:
    """Zeros on the stack, until the kernel returns: keep them small, and out of loops."""
    return np.zeros(shape)


def _run(array: Floats, index: Index, width: int) -> Floats:
    return array[index[:-1]][index[-1] : index[-1] + width]
