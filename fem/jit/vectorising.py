"""The vector instructions that stand for `lanes.py` in a compiled kernel."""

import operator
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from fem.jit import lanes as meanings

intrinsic: Any = extending.intrinsic
_FLAGS = ("contract", "reassoc", "nsz")
_POSITION = ir.IntType(32)


class _Lanes(types.Type):
    """In registers the width is padded to a power of two, which LLVM needs to keep it whole."""

    def __init__(self, width: int) -> None:
        self.stored = ir.VectorType(ir.DoubleType(), width)
        self.vector = ir.VectorType(ir.DoubleType(), 1 << (width - 1).bit_length())
        super().__init__(f"lanes{width}")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, kind.vector)


def array_value(context: Any, builder: Any, of: Any, data: Any, shape: Any, strides: Any) -> Any:
    """numba's array over memory that something else owns."""
    array = context.make_array(of)(context, builder)
    itemsize = context.get_abi_sizeof(context.get_data_type(of.dtype))
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=itemsize, meminfo=None
    )
    return array._getvalue()


def _address(context: Any, builder: Any, kinds: Any, values: Any, of: Any) -> Any:
    """Of what starts at array[index], from the types and values of (array, index)."""
    array = context.make_array(kinds[0])(context, builder, values[0])
    parts = zip(cgutils.unpack_tuple(builder, values[1]), kinds[1], strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in parts]
    first = cgutils.get_item_pointer(context, builder, kinds[0], array, index)
    return builder.bitcast(first, of.as_pointer())


def _fits(array: Any, index: Any) -> bool:
    return array.layout == "C" and array.dtype == types.float64 and array.ndim == len(index)


def _resized(builder: Any, vector: Any, width: int) -> Any:
    """Cut short, or padded with zeros."""
    picks = ir.VectorType(_POSITION, width)([min(k, vector.type.count) for k in range(width)])
    return builder.shuffle_vector(vector, vector.type(None), picks)


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: _Lanes) -> Any:
    """A number in every lane."""
    if kind == lanes:
        return value
    number, vector = context.cast(builder, value, kind, types.float64), lanes.vector(None)
    for lane in range(lanes.vector.count):
        vector = builder.insert_element(vector, number, _POSITION(lane))
    return vector


def _loader(width: int) -> Any:
    lanes = _Lanes(width)

    def load(_: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            at = _address(context, builder, signature.args, values, lanes.stored)
            if lanes.stored == lanes.vector:
                return builder.load(at, align=8)
            # LLVM would load the last two of six one at a time.
            pairs = builder.bitcast(at, ir.VectorType(ir.DoubleType(), 2).as_pointer())
            head = builder.bitcast(at, ir.VectorType(ir.DoubleType(), 4).as_pointer())
            tail = _resized(builder, builder.load(builder.gep(pairs, [_POSITION(2)]), align=8), 4)
            both = ir.VectorType(_POSITION, 8)(list(range(8)))
            return builder.shuffle_vector(builder.load(head, align=8), tail, both)

        return (lanes(array, index), generate) if _fits(array, index) else None

    return intrinsic(load)


@intrinsic
def _six_down(_: Any, matrix: Any, index: Any) -> Any:
    lanes = _Lanes(6)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at = _address(context, builder, signature.args, values, ir.DoubleType())
        shape = context.make_array(matrix)(context, builder, values[0]).shape
        width, vector = builder.extract_value(shape, 1), lanes.vector(None)
        for lane in range(6):
            vector = builder.insert_element(vector, builder.load(at), _POSITION(lane))
            at = builder.gep(at, [width])
        return vector

    return (lanes(matrix, index), generate) if _fits(matrix, index) and len(index) == 2 else None


@intrinsic
def _four_of(_: Any, numbers: Any) -> Any:
    lanes = _Lanes(4)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = lanes.vector(None)
        for lane, number in enumerate(cgutils.unpack_tuple(builder, values[0])):
            vector = builder.insert_element(vector, number, _POSITION(lane))
        return vector

    return lanes(types.UniTuple(types.float64, 3)), generate


def _zeros(width: int) -> Any:
    lanes = _Lanes(width)
    return intrinsic(lambda _: (lanes(), lambda *_: lanes.vector(None)))


@intrinsic
def _entry(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, values, ir.DoubleType()))

    fits = array.dtype == types.float64 and array.ndim == len(index)
    return (types.float64(array, index), generate) if fits else None


@intrinsic
def _put(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at = _address(context, builder, signature.args, values, lanes.stored)
        builder.store(_resized(builder, values[2], lanes.stored.count), at, align=8)

    return (types.none(array, index, lanes), generate) if _fits(array, index) else None


@intrinsic
def _lane(_: Any, lanes: Any, which: Any) -> Any:
    return types.float64(lanes, which), lambda _, builder, __, on: builder.extract_element(*on)


@intrinsic
def _total(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), lanes.vector])
        name = f"llvm.vector.reduce.fadd.v{lanes.vector.count}f64"
        function = cgutils.get_or_insert_function(builder.module, shape, name)
        return builder.call(function, [ir.DoubleType()(0.0), values[0]], fastmath=_FLAGS)

    return types.float64(lanes), generate


@intrinsic
def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at = _address(context, builder, signature.args, values, ir.IntType(8))
        shape = ir.FunctionType(ir.VoidType(), [at.type, *[_POSITION] * 3])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(function, [at, *map(_POSITION, (0, 3, 1))])  # to read, to keep, as data

    return (types.none(array, index), generate) if _fits(array, index) else None


@intrinsic
def _clear(_: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = context.make_array(array)(context, builder, values[0])
        cgutils.memset(builder, parts.data, builder.mul(parts.nitems, parts.itemsize), 0)

    return (types.none(array), generate) if array.layout == "C" else None


@intrinsic
def _scratch(_: Any, shape: Any) -> Any:
    of = types.Array(types.float64, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sizes = cgutils.unpack_tuple(builder, values[0])
        strides = [context.get_constant(types.intp, 8)]
        for size in reversed(sizes):
            strides.insert(0, builder.mul(strides[0], size))
        room = builder.alloca(ir.IntType(8), strides[0])
        room.align = 64
        cgutils.memset(builder, room, strides[0], 0)
        data = builder.bitcast(room, ir.DoubleType().as_pointer())
        return array_value(context, builder, of, data, sizes, strides[1:])

    return of(types.UniTuple(types.intp, len(shape))), generate


def _define(operation: Any, instruction: str) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        lanes = a if isinstance(a, _Lanes) else b

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            operands = [_spread(context, builder, value, kind, lanes) for value, kind in pairs]
            return getattr(builder, instruction)(*operands, flags=_FLAGS)

        return lanes(a, b), generate

    @overload(operation, jit_options={"forceinline": True}, strict=False)
    def _(a: Any, b: Any) -> Any:
        if isinstance(a, _Lanes) or isinstance(b, _Lanes):
            return lambda a, b: apply(a, b)
        return None


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")

INSTRUCTIONS: dict[Any, Any] = {
    meanings.four: _loader(4),
    meanings.six: _loader(6),
    meanings.six_down: _six_down,
    meanings.four_of: _four_of,
    meanings.four_zeros: _zeros(4),
    meanings.six_zeros: _zeros(6),
    meanings.entry: _entry,
    meanings.put: _put,
    meanings.lane: _lane,
    meanings.total: _total,
    meanings.prefetch: _prefetch,
    meanings.clear: _clear,
    meanings.scratch: _scratch,
}
