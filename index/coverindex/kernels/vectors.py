"""Several lanes as one value in numba kernels, and the operations that all kinds of them share.

The alignment kernels keep dozens of values in registers, in loops that LLVM declines to vectorise
by itself. These helpers emit LLVM's portable vector type, which becomes AVX, SSE or NEON code for
the CPU at hand. They work only inside kernels, on flat contiguous arrays, and check no bounds.
Vectors of floats support `+`, `-` and `*`. Those of integers support `+`, `-` and `>>`, and wrap.

`simd`, `simd8`, `simd16` and `fixed_point` each name one kind of vector, and make its values.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model

from coverindex.kernels.jit import inlined

#: What the CPU for which numba compiles can do, in LLVM's words, such as "+avx2".
CPU_FEATURES = frozenset(
    (get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES).split(",")
)
INDEX = ir.IntType(32)

_BYTES = types.Array(types.uint8, 1, "C")
_DOUBLED = types.Array(types.int32, 1, "C")
_Build = Callable[[Any, Any, Any], Any]


class Vector(types.Type):
    """The numba type of so many lanes of float32 or int16."""

    def __init__(self, element: Any, lanes: int) -> None:
        super().__init__(name=f"{element}x{lanes}")
        self.element, self.lanes = element, lanes

    @property
    def is_float(self) -> bool:
        return bool(self.element == types.float32)

    @property
    def ir(self) -> Any:
        return ir.VectorType(ir.FloatType() if self.is_float else ir.IntType(16), self.lanes)

    @property
    def array(self) -> Any:
        return types.Array(self.element, 1, "C")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, kind.ir)


def address(context: Any, builder: Any, array: Any, seen_as: Any, args: Any) -> Any:
    """A pointer to args[0][args[1]]."""
    element = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
    return builder.bitcast(element, seen_as.as_pointer())


def spread(builder: Any, scalar: Any, lanes: int) -> Any:
    """`scalar` in each of so many lanes."""
    empty = ir.VectorType(scalar.type, lanes)(ir.Undefined)
    first = builder.insert_element(empty, scalar, INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(INDEX, lanes)(None))


def shuffled(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    """These lanes of `a` followed by `b`."""
    return builder.shuffle_vector(a, b, ir.VectorType(INDEX, len(order))(order))


def call(builder: Any, name: str, result: Any, args: Any) -> Any:
    """Call one of LLVM's intrinsic functions."""
    kind = ir.FunctionType(result, [each.type for each in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def loader(kind: Vector) -> Any:
    """Makes `load(array, index)`, which is array[index : index + lanes]."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(address(context, builder, kind.array, kind.ir, args), align=1)

    @intrinsic
    def load(_: Any, array: Any, index: Any) -> Any:
        return kind(kind.array, types.intp), emit

    return load


def byte_loader(kind: Vector) -> Any:
    """Makes `load_bytes(array, index)`, which is the same for a uint8 array, as floats."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        pointer = address(context, builder, _BYTES, ir.VectorType(ir.IntType(8), kind.lanes), args)
        return builder.uitofp(builder.load(pointer, align=1), kind.ir)

    @intrinsic
    def load_bytes(_: Any, array: Any, index: Any) -> Any:
        return kind(_BYTES, types.intp), emit

    return load_bytes


def double_up(values: np.ndarray) -> np.ndarray:
    """Each 16 bits in both halves of an int32, so that `load_doubled` needs no shuffle. Flat."""
    return (values.view(np.uint16) * np.uint32(0x10001)).view(np.int32).ravel()


def doubled_loader(kind: Vector) -> Any:
    """Makes `load_doubled(array, index)`, which has array[index] in every int16 lane.

    The array comes from `double_up`.
    """

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        word = builder.load(address(context, builder, _DOUBLED, INDEX, args))
        return builder.bitcast(spread(builder, word, kind.lanes // 2), kind.ir)

    @intrinsic
    def load_doubled(_: Any, array: Any, index: Any) -> Any:
        return kind(_DOUBLED, types.intp), emit

    return load_doubled


def splatter(kind: Vector) -> Any:
    """Makes `splat(number)`, which has the number in every lane."""

    @intrinsic
    def splat(_: Any, scalar: Any) -> Any:
        return kind(kind.element), lambda _, builder, __, args: spread(builder, args[0], kind.lanes)

    return splat


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Vector) -> Any:
    """array[index : index + lanes] = vector"""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(args[2], address(context, builder, vector.array, vector.ir, args), align=1)
        return context.get_dummy_value()

    return types.none(vector.array, types.intp, vector), emit


@intrinsic
def absolute(_: Any, vector: Vector) -> Any:
    """Each integer without its sign."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return _higher(builder, args[0], builder.neg(args[0]))

    return vector(vector), emit


@intrinsic
def where_above(_: Any, a: Vector, b: Vector, yes: Vector, no: Vector) -> Any:
    """Lane by lane, `yes if a > b else no`."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.select(_is_above(builder, args[0], args[1]), args[2], args[3])

    return a(a, a, a, a), emit


def lanewise(build: _Build) -> Any:
    """A function of two vectors of one kind, whose code `build(builder, a, b)` emits."""

    @intrinsic
    def combined(_: Any, a: Vector, b: Vector) -> Any:
        return a(a, a), lambda _, builder, __, args: build(builder, *args)

    return combined


def _across(build: _Build) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        vector = args[0]
        shift = lanes = vector.type.count
        while shift := shift // 2:
            order = [lane ^ shift for lane in range(lanes)]
            vector = build(builder, vector, shuffled(builder, vector, vector, order))
        return builder.extract_element(vector, INDEX(0))

    @intrinsic
    def across(_: Any, vector: Vector) -> Any:
        return vector.element(vector), emit

    return across


def _is_above(builder: Any, a: Any, b: Any) -> Any:
    is_float = a.type.element == ir.FloatType()
    return builder.fcmp_ordered(">", a, b) if is_float else builder.icmp_signed(">", a, b)


def _higher(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(_is_above(builder, a, b), a, b)


def _lower(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(_is_above(builder, b, a), a, b)


def _define_operator(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    is_float = instruction.startswith("f")
    # "contract" lets a multiplication and an addition fuse into one instruction.
    flags = ["contract"] if is_float else []
    apply = lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=flags))

    @overload(symbol)
    def _(a, b):  # type: ignore[no-untyped-def]  # numba wants both signatures alike
        is_ours = isinstance(a, Vector) and a == b and a.is_float == is_float
        return (lambda a, b: apply(a, b)) if is_ours else None


maximum, minimum = lanewise(_higher), lanewise(_lower)
#: The highest lane, and the sum of all floats, as numbers.
largest = _across(_higher)
total = _across(lambda builder, a, b: builder.fadd(a, b))
_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.add, "add")
_define_operator(operator.sub, "sub")
_define_operator(operator.rshift, "ashr")


@inlined
def round_up(count: int, size: int) -> int:
    """The least multiple of `size` that holds `count`."""
    return (count + size - 1) // size * size
