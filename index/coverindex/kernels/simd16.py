"""Sixteen int16 lanes as one value in numba kernels, under the same terms as `simd`.

`+` and `-` wrap around. A lane may also be read as two bytes, which `byte_products` multiplies.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from coverindex.kernels.simd import address, spread

LANES = 16

_IR_VECTOR = ir.VectorType(ir.IntType(16), LANES)
_IR_BYTES = ir.VectorType(ir.IntType(8), 2 * LANES)
_IR_WORDS = ir.VectorType(ir.IntType(32), LANES // 2)
_FLAT = types.Array(types.int16, 1, "C")
_DOUBLED = types.Array(types.int32, 1, "C")


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"int16x{LANES}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _IR_VECTOR)


_VECTOR = _VectorType()


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + LANES]"""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(address(context, builder, _FLAT, _IR_VECTOR, args), align=2)

    return _VECTOR(_FLAT, types.intp), emit


@intrinsic
def load_doubled(_: Any, array: Any, index: Any) -> Any:
    """array[index] in every lane, from an int32 array that holds each value in both halves."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        word = builder.load(address(context, builder, _DOUBLED, _IR_WORDS.element, args))
        return builder.bitcast(spread(builder, word, _IR_WORDS), _IR_VECTOR)

    return _VECTOR(_DOUBLED, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """array[index : index + LANES] = vector"""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(args[2], address(context, builder, _FLAT, _IR_VECTOR, args), align=2)
        return context.get_dummy_value()

    return types.none(_FLAT, types.intp, _VECTOR), emit


@intrinsic
def splat(_: Any, scalar: Any) -> Any:
    """A number in every lane."""
    return _VECTOR(types.int16), lambda _, builder, __, args: spread(builder, args[0], _IR_VECTOR)


@intrinsic
def largest(_: Any, vector: Any) -> Any:
    """The highest lane, as a number."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return _call(builder, f"llvm.vector.reduce.smax.v{LANES}i16", _IR_VECTOR.element, args)

    return types.int16(_VECTOR), emit


@intrinsic
def byte_products(_: Any, a: Any, b: Any) -> Any:
    """Each lane's dot product of two bytes of `a`, from 0 to 127, with two signed ones of `b`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        if "+avx2" in context.codegen().magic_tuple()[2].split(","):
            as_bytes = [builder.bitcast(each, _IR_BYTES) for each in args]
            return _call(builder, "llvm.x86.avx2.pmadd.ub.sw", _IR_VECTOR, as_bytes)
        eight = _IR_VECTOR([8] * LANES)
        high = [builder.ashr(each, eight) for each in args]
        low = [builder.ashr(builder.shl(each, eight), eight) for each in args]
        return builder.add(builder.mul(*high), builder.mul(*low))

    return _VECTOR(_VECTOR, _VECTOR), emit


def _call(builder: Any, name: str, result: Any, args: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _lanewise(build: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def lanewise(_: Any, a: Any, b: Any) -> Any:
        return _VECTOR(_VECTOR, _VECTOR), lambda _, builder, __, args: build(builder, *args)

    return lanewise


def _named(name: str) -> Any:
    full_name = f"llvm.{name}.v{LANES}i16"
    return _lanewise(lambda builder, *args: _call(builder, full_name, _IR_VECTOR, args))


def _define_operator(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    apply = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b))

    @overload(symbol)
    def _(a, b):  # type: ignore[no-untyped-def]  # numba wants both signatures alike
        return (lambda a, b: apply(a, b)) if a == b == _VECTOR else None


maximum = _named("smax")
saturating_sum = _named("sadd.sat")
_define_operator(operator.add, "add")
_define_operator(operator.sub, "sub")
_define_operator(operator.rshift, "ashr")
