"""Finite rotations as unit quaternions (w, x, y, z), many at a time.

A quaternion keeps its sign as it moves, so it tells turns apart up to a whole one either way.
"""

import numpy as np

from fem.arrays import Floats, dots, unit
from fem.elements.vectors import add, cross, dot, plus, scale, vec
from fem.jit import kernel


def product(first: Floats, second: Floats) -> Floats:
    """The rotations `second`, followed by `first`."""
    _multiply(first, second, result := np.empty(first.shape))
    return result


def exponential(vectors: Floats) -> Floats:
    """Quaternions from rotation vectors."""
    _exponentiate(vectors, result := np.empty((len(vectors), 4)))
    return result


def matrices(quaternions: Floats) -> Floats:
    _fill_matrices(quaternions, result := np.empty((len(quaternions), 3, 3)))
    return result


def inverse(quaternions: Floats) -> Floats:
    return quaternions * (1.0, -1.0, -1.0, -1.0)


def logarithm(quaternions: Floats) -> Floats:
    """Rotation vectors, of up to a whole turn."""
    vectors = quaternions[:, 1:]
    sine = np.sqrt(dots(vectors, vectors))
    return vectors * (2 * np.arctan2(sine, quaternions[:, 0]) / np.maximum(sine, 1e-300))[:, None]


def between(start: Floats, end: Floats) -> Floats:
    """The rotation vectors θ with end = exp(θ) start."""
    return logarithm(product(end, inverse(start)))


def shortest(vectors: Floats) -> Floats:
    """The same rotations, by at most half a turn."""
    angle = np.sqrt(dots(vectors, vectors))[:, None]
    return vectors * (1 - 2 * np.pi * np.round(angle / (2 * np.pi)) / np.maximum(angle, np.pi))


def unwrapped(quaternions: Floats, near: Floats) -> Floats:
    """The rotation vectors, of any size, that lie nearest to `near`."""
    shortest = logarithm(np.where(quaternions[:, :1] < 0, -quaternions, quaternions))
    angle = np.linalg.norm(shortest, axis=1)
    # After whole turns a quaternion has no axis to speak of, so the guess's is kept.
    axisless = (angle < 1e-3) & (dots(near, near) > np.pi**2)
    axis = unit(np.where(axisless[:, None], near, shortest))
    angle = dots(shortest, axis)
    turns = np.round((dots(near, axis) - angle) / (2 * np.pi))
    return axis * (angle + 2 * np.pi * turns)[:, None]


@kernel
def _multiply(first: Floats, second: Floats, result: Floats) -> None:
    for n in range(len(first)):
        a = (first[n, 1], first[n, 2], first[n, 3])
        b = (second[n, 1], second[n, 2], second[n, 3])
        w = first[n, 0] * second[n, 0] - dot(a, b)
        v = add(plus(scale(first[n, 0], b), second[n, 0], a), cross(a, b))
        result[n, 0], result[n, 1], result[n, 2], result[n, 3] = w, v[0], v[1], v[2]


@kernel
def _exponentiate(vectors: Floats, result: Floats) -> None:
    for n in range(len(vectors)):
        v = vec(vectors, n)
        angle = np.sqrt(dot(v, v))
        v = scale(np.sin(angle / 2) / angle if angle > 1e-12 else 0.5, v)
        result[n, 0], result[n, 1], result[n, 2], result[n, 3] = np.cos(angle / 2), v[0], v[1], v[2]


@kernel
def _fill_matrices(quaternions: Floats, r: Floats) -> None:
    """Dividing by |q|² keeps them orthogonal whatever rounding has done."""
    for n in range(len(quaternions)):
        w, x, y, z = quaternions[n, 0], quaternions[n, 1], quaternions[n, 2], quaternions[n, 3]
        s = 2 / (w * w + x * x + y * y + z * z)
        r[n, 0, 0], r[n, 0, 1] = 1 - s * (y * y + z * z), s * (x * y - w * z)
        r[n, 1, 1], r[n, 1, 2] = 1 - s * (z * z + x * x), s * (y * z - w * x)
        r[n, 2, 2], r[n, 2, 0] = 1 - s * (x * x + y * y), s * (z * x - w * y)
        r[n, 1, 0], r[n, 2, 1] = s * (x * y + w * z), s * (y * z + w * x)
        r[n, 0, 2] = s * (z * x + w * y)
