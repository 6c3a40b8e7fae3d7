"""Eight float32 lanes as one value in numba kernels.

The alignment kernels keep dozens of values in registers, in loops that LLVM declines to vectorise
by itself. These helpers emit LLVM's portable vector type, which becomes AVX, SSE or NEON code for
the CPU at hand. They work only inside kernels, on flat contiguous arrays, and check no
bounds. Vectors support `+`, `-` and `*`.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 8

_IR_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_IR_BYTES = ir.VectorType(ir.IntType(8), LANES)
_IR_INDEX = ir.IntType(32)
_IR_WHOLE = ir.VectorType(_IR_INDEX, LANES)
_FLAT = types.Array(types.float32, 1, "C")
_BYTES = types.Array(types.uint8, 1, "C")


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"float32x{LANES}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _IR_VECTOR)


_VECTOR = _VectorType()


def padded(count: int) -> int:
    """`count`, rounded up to whole vectors."""
    return -(-count // LANES) * LANES


def aligned_zeros(count: int) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector of them straddles two."""
    spare = np.zeros(count + 16, np.float32)
    first = -spare.ctypes.data % 64 // 4
    return spare[first : first + count]


def address(context: Any, builder: Any, kind: Any, seen_as: Any, args: Any) -> Any:
    """A pointer to args[0][args[1]]."""
    element = builder.gep(context.make_array(kind)(context, builder, args[0]).data, [args[1]])
    return builder.bitcast(element, seen_as.as_pointer())


def spread(builder: Any, scalar: Any, kind: Any = _IR_VECTOR) -> Any:
    """A vector of this `kind`, with `scalar` in every lane."""
    first = builder.insert_element(kind(ir.Undefined), scalar, _IR_INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_IR_INDEX, kind.count)(None))


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + LANES]"""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(address(context, builder, _FLAT, _IR_VECTOR, args), align=4)

    return _VECTOR(_FLAT, types.intp), emit


@intrinsic
def load_bytes(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + LANES] of a uint8 array"""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        packed = builder.load(address(context, builder, _BYTES, _IR_BYTES, args), align=1)
        return builder.uitofp(packed, _IR_VECTOR)

    return _VECTOR(_BYTES, types.intp), emit


@intrinsic
def load_one(_: Any, array: Any, index: Any) -> Any:
    """array[index] in every lane"""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        pointer = address(context, builder, _FLAT, ir.FloatType(), args)
        return spread(builder, builder.load(pointer))

    return _VECTOR(_FLAT, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """array[index : index + LANES] = vector"""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(args[2], address(context, builder, _FLAT, _IR_VECTOR, args), align=4)
        return context.get_dummy_value()

    return types.none(_FLAT, types.intp, _VECTOR), emit


@intrinsic
def store_positive(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """array[index : index + LANES] = vector > 0, for a uint8 array"""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        positive = builder.fcmp_ordered(">", args[2], _IR_VECTOR([0.0] * LANES))
        pointer = address(context, builder, _BYTES, _IR_BYTES, args)
        builder.store(builder.zext(positive, _IR_BYTES), pointer, align=1)
        return context.get_dummy_value()

    return types.none(_BYTES, types.intp, _VECTOR), emit


@intrinsic
def splat(_: Any, scalar: Any) -> Any:
    """A number in every lane."""
    return _VECTOR(types.float32), lambda _, builder, __, args: spread(builder, args[0])


@intrinsic
def absolute(_: Any, vector: Any) -> Any:
    """Each lane without its sign."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        kind = ir.FunctionType(_IR_VECTOR, [_IR_VECTOR])
        name = f"llvm.fabs.v{LANES}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)

    return _VECTOR(_VECTOR), emit


@intrinsic
def where_above(_: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    """Lane by lane, `yes if a > b else no`."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", args[0], args[1]), args[2], args[3])

    return _VECTOR(_VECTOR, _VECTOR, _VECTOR, _VECTOR), emit


@intrinsic
def add_pair_products(_: Any, sums: Any, a: Any, b: Any) -> Any:
    """`sums` plus each lane's dot product of `a` and `b`, at twice the rate of float32.

    These lanes are no floats: those of `a` and `b` hold two int16, and those of `sums` an int32.
    """

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        halves, wide = (ir.VectorType(ir.IntType(bits), 2 * LANES) for bits in (16, 32))
        products = builder.mul(
            *(builder.sext(builder.bitcast(it, halves), wide) for it in args[1:])
        )
        even, odd = (
            builder.shuffle_vector(products, products, _IR_WHOLE([*range(first, 2 * LANES, 2)]))
            for first in (0, 1)
        )
        added = builder.add(builder.bitcast(args[0], _IR_WHOLE), builder.add(even, odd))
        return builder.bitcast(added, _IR_VECTOR)

    return _VECTOR(_VECTOR, _VECTOR, _VECTOR), emit


@intrinsic
def from_whole(_: Any, sums: Any) -> Any:
    """The sums of `add_pair_products`, as floats."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.sitofp(builder.bitcast(args[0], _IR_WHOLE), _IR_VECTOR)

    return _VECTOR(_VECTOR), emit


def _across(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        vector, shift = args[0], LANES
        while shift := shift // 2:
            order = ir.VectorType(_IR_INDEX, LANES)([lane ^ shift for lane in range(LANES)])
            vector = combine(builder, vector, builder.shuffle_vector(vector, vector, order))
        return builder.extract_element(vector, _IR_INDEX(0))

    @intrinsic
    def across(_: Any, vector: Any) -> Any:
        return types.float32(_VECTOR), emit

    return across


def _pick(comparison: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _lanewise(build: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def lanewise(_: Any, a: Any, b: Any) -> Any:
        return _VECTOR(_VECTOR, _VECTOR), lambda _, builder, __, args: build(builder, *args)

    return lanewise


def _define_operator(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    # "contract" lets a multiplication and an addition fuse into one instruction.
    apply = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))

    @overload(symbol)
    def _(a, b):  # type: ignore[no-untyped-def]  # numba wants both signatures alike
        return (lambda a, b: apply(a, b)) if a == b == _VECTOR else None


#: The highest lane, and the sum of all lanes, as numbers.
largest = _across(_pick(">"))
total = _across(lambda builder, a, b: builder.fadd(a, b))
maximum = _lanewise(_pick(">"))
minimum = _lanewise(_pick("<"))
_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
