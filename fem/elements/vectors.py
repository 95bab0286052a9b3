"""Three-vectors as tuples, for kernels: they live in registers and allocate nothing."""

import numpy as np

from fem.arrays import Floats
from fem.jit import inlined
from fem.jit.lanes import put, six

Vec = tuple[float, float, float]
ZERO = (0.0, 0.0, 0.0)


@inlined
def vec(rows: Floats, index: int) -> Vec:
    return rows[index, 0], rows[index, 1], rows[index, 2]


@inlined
def basis(axis: int) -> Vec:
    return 1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)


@inlined
def add(a: Vec, b: Vec) -> Vec:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlined
def sub(a: Vec, b: Vec) -> Vec:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def scale(factor: float, a: Vec) -> Vec:
    return factor * a[0], factor * a[1], factor * a[2]


@inlined
def plus(a: Vec, factor: float, b: Vec) -> Vec:
    """a + factor b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def dot(a: Vec, b: Vec) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vec, b: Vec) -> Vec:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def turned(rotations: Floats, node: int, a: Vec) -> Vec:
    """R a, with the rotation matrix of a node."""
    return (
        rotations[node, 0, 0] * a[0] + rotations[node, 0, 1] * a[1] + rotations[node, 0, 2] * a[2],
        rotations[node, 1, 0] * a[0] + rotations[node, 1, 1] * a[1] + rotations[node, 1, 2] * a[2],
        rotations[node, 2, 0] * a[0] + rotations[node, 2, 1] * a[1] + rotations[node, 2, 2] * a[2],
    )


@inlined
def store(rows: Floats, index: int, a: Vec) -> None:
    rows[index, 0], rows[index, 1], rows[index, 2] = a


@inlined
def add_entry(matrix: Floats, row: int, column: int, value: float) -> None:
    """Unsigned indices spare numba a test of their sign."""
    matrix[np.uint64(row), np.uint64(column)] += value


@inlined
def accumulate(matrix: Floats, row: int, column: int, factor: float, a: Vec) -> None:
    """Add factor a to three neighbouring entries of a row."""
    for k in range(3):
        add_entry(matrix, row, column + k, factor * a[k])


@inlined
def add_slide_turn(hessian: Floats, slide: int, turn: int, a: Vec) -> None:
    """Add the mixed second derivative of x · R a, at the columns of x and of R: -[a]."""
    for k in range(3):
        i, j = (k + 1) % 3, (k + 2) % 3
        add_entry(hessian, slide + i, turn + j, a[k])
        add_entry(hessian, turn + j, slide + i, a[k])
        add_entry(hessian, slide + j, turn + i, -a[k])
        add_entry(hessian, turn + i, slide + j, -a[k])


@inlined
def add_turn_turn(hessian: Floats, turn: int, fixed: Vec, a: Vec) -> None:
    """Add the second derivative of f · R a by R's rotation: sym(f aᵀ) - (f · a) I."""
    along = dot(fixed, a)
    for i in range(3):
        for j in range(3):
            both = (fixed[i] * a[j] + fixed[j] * a[i]) / 2
            add_entry(hessian, turn + i, turn + j, both - along if i == j else both)


@inlined
def add_outer(hessian: Floats, factor: float, jacobian: Floats, row: int) -> None:
    """Add factor bᵀb for one row b of a Jacobian."""
    for j in range(len(hessian) // 6):
        part = factor * six(jacobian, (row, 6 * j))
        for i in range(len(hessian)):
            put(hessian, (i, 6 * j), six(hessian, (i, 6 * j)) + jacobian[row, i] * part)
