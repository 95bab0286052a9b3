"""The shell's strains and their exact derivatives, for three nodes and for four.

Each node has four vectors: its position x, and three that turn with it (the director d and two
drilling vectors). A *blend* is a weighted sum of one of these over the nodes, such as a tangent
x,ξ. Every strain is a sum of *terms*, each the dot product of a blend of positions with any blend.

`blends[m]` is the vector that blend m sums, and `weights[element, m]` its weights. Strain k has the
terms from `starts[k]` on; `terms[t]` is (left, right) in blends, and `factors[t]` its coefficient.
The nodes are worked on together, as four lanes. A triangle's fourth has no weight.
"""

from fem.arrays import Floats, Ints
from fem.elements.blocks import add_symmetric, put_loaded, reaches
from fem.elements.vectors import (
    Vec,
    add_entry,
    add_slide_turn,
    cross,
    dot,
    plus,
    store,
    sub,
    turned,
    vec,
)
from fem.jit import inlined, kernel
from fem.jit.lanes import clear, entry, four, four_zeros, lane, put, scratch, six, total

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
def _add_bends(jacobian: Floats, e: int, factors: Floats, loaded: Floats) -> None:
    """G has a part Σ factors[k] bₖᵀbₖ over the bending strains, which joins C B."""
    for k in range(BENDING, BENDING + 3):
        for j in range(loaded.shape[1] // 6):
            added = factors[k] * six(jacobian, (e, k, 6 * j))
            put(loaded, (k, 6 * j), six(loaded, (k, 6 * j)) + added)


@inlined
def _add_pair_hessians(pairs: Floats, vectors: Floats, g: Floats) -> None:
    """The Hessian of Σ pairs[v, j, i] xᵢ · (vector v of node j)."""
    x = _of_all(vectors, POSITION)
    for j in range(len(g) // 6):
        carried = (four_zeros(), four_zeros(), four_zeros())
        for v in range(1, 4):
            carried = plus(carried, four(pairs, (v, j, 0)), _of_node(vectors, v, j))
        along = total(dot(x, carried))
        for a in range(3):
            for b in range(3):
                both = total(x[a] * carried[b] + x[b] * carried[a]) / 2
                add_entry(g, 6 * j + 3 + a, 6 * j + 3 + b, both - along if a == b else both)
        for i in range(4):
            if 6 * i < len(g):
                both = entry(pairs, (POSITION, i, j)) + entry(pairs, (POSITION, j, i))
                for axis in range(3):
                    add_entry(g, 6 * i + axis, 6 * j + axis, both)
                own = lane(carried[0], i), lane(carried[1], i), lane(carried[2], i)
                add_slide_turn(g, 6 * i, 6 * j + 3, own)


@kernel
def shell_tangent(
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
    rows: Ints,
    columns: Ints,
    values: Floats,
    slots: Ints,
    blocks: Floats,
    first: int,
    end: int,
) -> None:
    """Add BᵀCB + Σ σₖ ∂²eₖ/∂q² to blocks[first:end]."""
    vectors, pairs, bends = scratch((4, 3, 4)), scratch((4, 4, 4)), scratch((sums.shape[1],))
    loaded, g = scratch(jacobian.shape[1:]), scratch((jacobian.shape[2], jacobian.shape[2]))
    for e in range(len(nodes)):
        if not reaches(slots, e, first, end):
            continue
        _gather(nodes, fibres, e, position, rotation, vectors)
        clear(pairs)
        for k in range(sums.shape[1]):
            _, slope, bend = _angle_from_sine(sums[e, k], to_sine[e, k])
            bends[k] = stress[e, k] * bend / slope**2
            for t in range(starts[k], starts[k + 1]):
                left, right = terms[t, 0], terms[t, 1]
                w = stress[e, k] * slope * factors[t] * four(weights, (e, left, 0))
                for i in range(4):
                    at = (blends[right], i, 0)
                    put(pairs, at, four(pairs, at) + entry(weights, (e, right, i)) * w)
        clear(g)
        _add_pair_hessians(pairs, vectors, g)
        put_loaded(rows, columns, values, jacobian, e, loaded)
        _add_bends(jacobian, e, bends, loaded)
        add_symmetric(slots, e, jacobian, loaded, g, first, end, blocks)
