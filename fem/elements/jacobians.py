"""Products with a stored B."""

from functools import partial

import numpy as np

from fem.arrays import Floats, Ints
from fem.jit import kernel
from fem.jit.lanes import put, six, six_zeros, total
from fem.threads import share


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
