"""The shell's strains and their exact derivatives, for three nodes and for four.

Each node has four vectors: its position x, and three that turn with it (the director d and two
drilling vectors). A *blend* is a weighted sum of one of these over the nodes, such as a tangent
x,ξ. Every strain is a sum of *terms*, each the dot product of a blend of positions with any blend.

`blends[m]` is the vector that blend m sums, and `weights[element, m]` its weights. Strain k has the
terms from `starts[k]` on; `terms[t]` is (left, right) in blends, and `factors[t]` its coefficient.
The nodes are worked on together, as four lanes. A triangle's fourth has no weight.
"""

from fem.arrays import Floats, Ints
from fem.elements.vectors import (
    ZERO,
    Vec,
    add_entry,
    add_slide_turn,
    add_turn_turn,
    cross,
    dot,
    plus,
    store,
    sub,
    turned,
    vec,
)
from fem.jit import inlined, kernel
from fem.jit.lanes import entry, four, four_zeros, lane, put, scratch, six, total

POSITION, DIRECTOR, DRILL_1, DRILL_2 = range(4)
BENDING = 3
"""The first of the three bending strains."""


@inlined
def _gather(
    nodes: Ints, fibres: Floats, e: int, position: Floats, rotation: Floats, out: Floats
) -> None:
    """The vectors of element e, as out[vector, axis, node]."""
    count, origin = nodes.shape[1], vec(position, nodes[e, 0])
    for i in range(count):
        node = nodes[e, i]
        out[0, 0, i], out[0, 1, i], out[0, 2, i] = sub(vec(position, node), origin)
        for v in range(1, 4):
            fibre = _row(fibres, e, (v - 1) * count + i)
            out[v, 0, i], out[v, 1, i], out[v, 2, i] = turned(rotation, node, fibre)


@inlined
def _row(rows: Floats, e: int, k: int) -> Vec:
    return entry(rows, (e, k, 0)), entry(rows, (e, k, 1)), entry(rows, (e, k, 2))


@inlined
def _of_all(vectors: Floats, v: int) -> Vec:
    return four(vectors, (v, 0, 0)), four(vectors, (v, 1, 0)), four(vectors, (v, 2, 0))


@inlined
def _of_node(vectors: Floats, v: int, i: int) -> Vec:
    return entry(vectors, (v, 0, i)), entry(vectors, (v, 1, i)), entry(vectors, (v, 2, i))


@inlined
def _blend(blends: Ints, weights: Floats, e: int, vectors: Floats, out: Floats) -> None:
    for m in range(len(blends)):
        w, (x, y, z) = four(weights, (e, m, 0)), _of_all(vectors, blends[m])
        store(out, m, (total(w * x), total(w * y), total(w * z)))


@inlined
def _put_row(jacobian: Floats, e: int, k: int, factor: float, slide: Vec, turn: Vec) -> None:
    for i in range(4):
        if 6 * i < jacobian.shape[2]:
            for axis in range(3):
                jacobian[e, k, 6 * i + axis] = lane(factor * slide[axis], i)
                jacobian[e, k, 6 * i + 3 + axis] = lane(factor * turn[axis], i)


@inlined
def _angle_from_sine(value: float, to_sine: float) -> tuple[float, float, float]:
    """Rescale a bending strain from sin(φ/2) to φ/2; with the map's first two derivatives.

    Left as a sine, an element would soften as it bends, and folds would collapse into kinks.
    The arcsine's series stands in for it, having no singular point.
    """
    sine = value * to_sine
    square = sine * sine
    return (
        value * (1 + square * (1 / 6 + square * 3 / 40)),
        1 + square * (1 / 2 + square * 3 / 8),
        to_sine * sine * (1 + square * 3 / 2),
    )


@kernel
def shell_strains(
    nodes: Ints,
    fibres: Floats,
    weights: Floats,
    to_sine: Floats,
    blends: Ints,
    starts: Ints,
    terms: Ints,
    factors: Floats,
    position: Floats,
    rotation: Floats,
    sums: Floats,
    strains: Floats,
    jacobian: Floats,
) -> None:
    """Fill in the terms' sums, the strains with their undeformed values still in them, and B."""
    vectors, blended = scratch((4, 3, 4)), scratch((len(blends), 3))
    for e in range(len(nodes)):
        _gather(nodes, fibres, e, position, rotation, vectors)
        _blend(blends, weights, e, vectors, blended)
        for k in range(strains.shape[1]):
            value = 0.0
            slide = turn = (four_zeros(), four_zeros(), four_zeros())
            for t in range(starts[k], starts[k + 1]):
                left, right, factor = terms[t, 0], terms[t, 1], factors[t]
                a, c = vec(blended, left), vec(blended, right)
                value += factor * dot(a, c)
                slide = plus(slide, factor * four(weights, (e, left, 0)), c)
                w = factor * four(weights, (e, right, 0))
                if blends[right] == POSITION:
                    slide = plus(slide, w, a)
                else:
                    turn = plus(turn, w, cross(_of_all(vectors, blends[right]), a))
            sums[e, k] = value
            strains[e, k], slope, _ = _angle_from_sine(value, to_sine[e, k])
            _put_row(jacobian, e, k, slope, slide, turn)


@inlined
def _put_outers(jacobian: Floats, e: int, factors: Floats, g: Floats) -> None:
    """g = Σ factors[k] bₖᵀbₖ, over the bending strains' rows of B."""
    k = BENDING
    for j in range(len(g) // 6):
        first = factors[k] * six(jacobian, (e, k, 6 * j))
        second = factors[k + 1] * six(jacobian, (e, k + 1, 6 * j))
        third = factors[k + 2] * six(jacobian, (e, k + 2, 6 * j))
        for i in range(len(g)):
            row = entry(jacobian, (e, k, i)) * first + entry(jacobian, (e, k + 1, i)) * second
            put(g, (i, 6 * j), row + entry(jacobian, (e, k + 2, i)) * third)


@inlined
def _add_pair_hessians(pairs: Floats, vectors: Floats, g: Floats) -> None:
    """The Hessian of Σ pairs[v, i, j] xᵢ · (vector v of node j)."""
    for i in range(len(g) // 6):
        for j in range(len(g) // 6):
            both = entry(pairs, (POSITION, i, j)) + entry(pairs, (POSITION, j, i))
            for axis in range(3):
                add_entry(g, 6 * i + axis, 6 * j + axis, both)
            carried = ZERO
            for v in range(1, 4):
                carried = plus(carried, entry(pairs, (v, i, j)), _of_node(vectors, v, j))
            add_slide_turn(g, 6 * i, 6 * j + 3, carried)
            add_turn_turn(g, 6 * j + 3, _of_node(vectors, POSITION, i), carried)


@kernel
def shell_geometric(
    nodes: Ints,
    fibres: Floats,
    weights: Floats,
    to_sine: Floats,
    blends: Ints,
    starts: Ints,
    terms: Ints,
    factors: Floats,
    position: Floats,
    rotation: Floats,
    sums: Floats,
    jacobian: Floats,
    stress: Floats,
    geometric: Floats,
) -> None:
    """G = Σ σₖ ∂²eₖ/∂q²."""
    vectors, pairs, bends = scratch((4, 3, 4)), scratch((4, 4, 4)), scratch((sums.shape[1],))
    for e in range(len(nodes)):
        g = geometric[e]
        _gather(nodes, fibres, e, position, rotation, vectors)
        pairs.fill(0.0)
        for k in range(sums.shape[1]):
            _, slope, bend = _angle_from_sine(sums[e, k], to_sine[e, k])
            bends[k] = stress[e, k] * bend / slope**2
            for t in range(starts[k], starts[k + 1]):
                left, right = terms[t, 0], terms[t, 1]
                w = stress[e, k] * slope * factors[t] * four(weights, (e, right, 0))
                for i in range(4):
                    at = (blends[right], i, 0)
                    put(pairs, at, four(pairs, at) + entry(weights, (e, left, i)) * w)
        _put_outers(jacobian, e, bends, g)
        _add_pair_hessians(pairs, vectors, g)
