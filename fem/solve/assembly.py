"""Sums over elements: forces, and matrices in 6 × 6 blocks for each pair of neighbouring nodes."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from fem.arrays import Floats, Ints
from fem.elements.base import Stiffness
from fem.jit import inlined, kernel
from fem.jit.lanes import Lanes, entry, put, six, six_zeros, total
from fem.threads import share

# Elements are taken a few at a time, so that their matrices never leave the processor's cache.
_CHUNK_BYTES = 1_000_000
_NO_MATRICES = np.zeros((0, 0, 0))
_NO_LAW = Stiffness.of_diagonal(np.zeros((0, 0)))


class Pattern:
    """Which pairs of nodes share an element, in order of row and then column."""

    def __init__(self, count: int, connectivities: Sequence[Ints]) -> None:
        self.count = count
        own = np.arange(count) * (count + 1)
        keys = np.sort(
            np.concatenate([own, *(self._keys(nodes).ravel() for nodes in connectivities)])
        )
        self.keys = keys[np.append(True, keys[1:] != keys[:-1])]
        self.rows, self.columns = np.divmod(self.keys, count)
        self.diagonal = np.searchsorted(self.keys, own)

    def slots(self, nodes: Ints) -> Ints:
        """(elements, nodes, nodes): the block of each pair."""
        return np.searchsorted(self.keys, self._keys(nodes))

    def holds(self, nodes: Ints) -> bool:
        """Whether every pair has a block."""
        return bool((self.keys[self.slots(nodes)] == self._keys(nodes)).all())

    def zeros(self) -> Floats:
        return np.zeros((len(self.keys), 6, 6))

    def times(self, blocks: Floats, motion: Floats, slots: Ints | slice = slice(None)) -> Floats:
        forces, motion = np.zeros(motion.shape), np.ascontiguousarray(motion)
        _blocks_times(self.rows[slots], self.columns[slots], blocks, motion, forces)
        return forces

    def _keys(self, nodes: Ints) -> Ints:
        return nodes[:, :, None] * self.count + nodes[:, None, :]


def add_matrices(
    blocks: Floats,
    slots: Ints,
    matrices: Callable[[slice], Floats | None],
    jacobian: Floats | None = None,
    stiffness: Stiffness | None = None,
    scale: float = 1.0,
    only: Ints | None = None,
) -> None:
    """Add scale × (`matrices(span)` + BᵀCB) of all elements, or of `only` those with `slots`."""
    size = 8 * (6 * slots.shape[1]) ** 2
    chunk = max(1, _CHUNK_BYTES // size)

    def add_to_own_blocks(first: int, end: int) -> None:
        starts = np.empty(len(slots) // chunk + 1, np.int64)
        for start in starts[: _chunks_reaching(slots, chunk, first, end, starts)].tolist():
            rows = slice(start, start + chunk)
            span: Any = rows if only is None else only[rows]
            local, b, c = matrices(span), _NO_MATRICES, _NO_LAW
            if jacobian is not None and stiffness is not None:
                b, c = jacobian[span], stiffness._replace(values=stiffness.values[span])
            elif local is None:
                continue
            local = _NO_MATRICES if local is None else local
            local, b, values = map(np.ascontiguousarray, (local, b, c.values))
            law, loaded = (values, c.rows, c.columns), np.empty(b.shape[1:])
            _add_blocks(slots[rows], local, b, *law, scale, first, end, loaded, blocks)

    share(add_to_own_blocks, len(blocks), size * len(slots))


def tangent_diagonal(jacobian: Floats, stiffness: Stiffness) -> Floats:
    """The diagonal of each element's BᵀCB."""
    diagonal = np.empty((len(jacobian), jacobian.shape[2]))
    _diagonal(np.ascontiguousarray(jacobian), *stiffness, diagonal)
    return diagonal


def add_forces(nodes: Ints, jacobian: Floats, stress: Floats, forces: Floats) -> None:
    """forces += Bᵀσ."""
    b = np.ascontiguousarray(jacobian)
    share(partial(_add_forces, nodes, b, stress, forces), len(forces), b.nbytes)


def strain_change(nodes: Ints, jacobian: Floats, motion: Floats) -> Floats:
    """B Δq."""
    b, change = np.ascontiguousarray(jacobian), np.empty(jacobian.shape[:2])
    task = partial(_strain_change, nodes, b, np.ascontiguousarray(motion), change)
    share(task, len(nodes), b.nbytes)
    return change


@kernel
def _add_forces(
    nodes: Ints, jacobian: Floats, stress: Floats, forces: Floats, first: int, end: int
) -> None:
    for element in range(len(nodes)):
        for i in range(nodes.shape[1]):
            node = nodes[element, i]
            if first <= node < end:
                force = six(forces, (node, 0))
                for k in range(jacobian.shape[1]):
                    force += stress[element, k] * six(jacobian, (element, k, 6 * i))
                put(forces, (node, 0), force)


@kernel
def _strain_change(
    nodes: Ints, jacobian: Floats, motion: Floats, change: Floats, first: int, end: int
) -> None:
    for element in range(first, end):
        for k in range(jacobian.shape[1]):
            rate = six_zeros()
            for i in range(nodes.shape[1]):
                rate += six(jacobian, (element, k, 6 * i)) * six(motion, (nodes[element, i], 0))
            change[element, k] = total(rate)


@inlined
def _load(rows: Ints, columns: Ints, values: Floats, jacobian: Floats, e: int, out: Floats) -> None:
    """C B of element e."""
    for j in range(out.shape[1] // 6):
        for k in range(len(out)):
            put(out, (k, 6 * j), six_zeros())
    for k in range(len(rows)):
        value, row, column = values[e, k], rows[k], columns[k]
        for j in range(out.shape[1] // 6):
            added = value * six(jacobian, (e, column, 6 * j))
            put(out, (row, 6 * j), six(out, (row, 6 * j)) + added)


@inlined
def _product(jacobian: Floats, e: int, i: int, loaded: Floats, j: int) -> tuple[Lanes, ...]:
    """The six rows of block (i, j) of Bᵀ(C B)."""
    x = y = z = rx = ry = rz = six_zeros()
    for k in range(len(loaded)):
        row = six(loaded, (k, 6 * j))
        x += entry(jacobian, (e, k, 6 * i)) * row
        y += entry(jacobian, (e, k, 6 * i + 1)) * row
        z += entry(jacobian, (e, k, 6 * i + 2)) * row
        rx += entry(jacobian, (e, k, 6 * i + 3)) * row
        ry += entry(jacobian, (e, k, 6 * i + 4)) * row
        rz += entry(jacobian, (e, k, 6 * i + 5)) * row
    return x, y, z, rx, ry, rz


@kernel
def _add_blocks(
    slots: Ints,
    matrices: Floats,
    jacobian: Floats,
    values: Floats,
    rows: Ints,
    columns: Ints,
    scale: float,
    first: int,
    end: int,
    loaded: Floats,
    blocks: Floats,
) -> None:
    """Into blocks[first:end] alone. Either of `matrices` and `jacobian` may be empty."""
    for e in range(len(slots)):
        _load(rows, columns, values, jacobian, e, loaded)
        for i in range(slots.shape[1]):
            for j in range(slots.shape[1]):
                slot = slots[e, i, j]
                if first <= slot < end:
                    block = _product(jacobian, e, i, loaded, j)
                    for a in range(6):
                        row = block[a]
                        if len(matrices):
                            row += six(matrices, (e, 6 * i + a, 6 * j))
                        put(blocks, (slot, a, 0), six(blocks, (slot, a, 0)) + scale * row)


@kernel
def _diagonal(
    jacobian: Floats, rows: Ints, columns: Ints, values: Floats, diagonal: Floats
) -> None:
    for e in range(len(jacobian)):
        for j in range(0, jacobian.shape[2], 6):
            own = six_zeros()
            for k in range(len(rows)):
                pair = six(jacobian, (e, rows[k], j)) * six(jacobian, (e, columns[k], j))
                own += values[e, k] * pair
            put(diagonal, (e, j), own)


@kernel
def _chunks_reaching(slots: Ints, chunk: int, first: int, end: int, starts: Ints) -> int:
    """List the first element of each chunk that adds to blocks[first:end], and count them."""
    count = 0
    for k in range(len(starts)):
        for slot in slots[k * chunk : (k + 1) * chunk].flat:
            if first <= slot < end:
                starts[count] = k * chunk
                count += 1
                break
    return count


@kernel
def _blocks_times(
    rows: Ints, columns: Ints, blocks: Floats, motion: Floats, forces: Floats
) -> None:
    for slot in range(len(rows)):
        move = six(motion, (columns[slot], 0))
        if total(move * move) != 0:
            for a in range(6):
                forces[rows[slot], a] += total(six(blocks, (slot, a, 0)) * move)
