"""Array types, and the few array idioms that every layer shares."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
_CROSSES = np.cross(np.eye(3), np.eye(3)[:, None]).reshape(3, 9)


def unit(vectors: ArrayLike) -> Floats:
    """Scale vectors, along the last axis, to length one. Zero vectors stay zero."""
    vectors = np.asarray(vectors, dtype=float)
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(length > 0, length, 1.0)


def dots(a: Floats, b: Floats) -> Floats:
    """Dot products along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def rejection(vectors: Floats, normals: Floats) -> Floats:
    """The part of each vector that is square to its unit normal."""
    return vectors - dots(vectors, normals)[..., None] * normals


def triads(first: ArrayLike, second: ArrayLike) -> Floats:
    """Right-handed unit axes, as rows: along `first`, towards `second`, and square to both."""
    x = unit(first)
    y = unit(rejection(np.asarray(second, dtype=float), x))
    return np.stack([np.broadcast_to(x, y.shape), y, np.cross(x, y)], axis=-2)


def triads_about(first: ArrayLike) -> Floats:
    """Right-handed unit axes, as rows, of which only the first matters."""
    x = unit(first)
    return triads(x, np.eye(3)[np.argmin(np.abs(x), axis=-1)])


def cross_matrices(vectors: Floats) -> Floats:
    """The matrices [v] with [v] w = v × w."""
    return (vectors @ _CROSSES).reshape(*vectors.shape, 3)


def crosses(a: Floats, b: Floats) -> Floats:
    """Cross products along the last axis, with little of np.cross's cost for each call."""
    return (cross_matrices(a) @ b[..., None])[..., 0]


def sum_by(index: Ints, values: Floats, size: int) -> Floats:
    """Add up the rows of `values` that share an index; `index` has their leading shape."""
    trailing = values.shape[index.ndim :]
    width = math.prod(trailing)
    slots = index.reshape(-1, 1) * width + np.arange(width)
    totals = np.bincount(slots.ravel(), values.ravel(), size * width)
    return totals.astype(float, copy=False).reshape(size, *trailing)


def distinct(values: ArrayLike, axis: int | None = None) -> np.ndarray:
    """np.unique, which without the counts imports numpy.ma: a fiftieth of a small run."""
    return np.unique(values, axis=axis, return_counts=True)[0]


def connected_labels(size: int, first: Ints, second: Ints) -> Ints:
    """Label each of `size` items with the lowest index that the pairs join it to."""
    labels = np.arange(size)
    while True:
        a, b = labels[first], labels[second]
        if np.array_equal(a, b):
            return labels
        np.minimum.at(labels, np.maximum(a, b), np.minimum(a, b))
        while not np.array_equal(jumped := labels[labels], labels):
            labels = jumped
