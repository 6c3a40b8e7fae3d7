"""As many float32 lanes as the CPU's vectors hold: sixteen with AVX-512, and otherwise eight."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from coverindex.kernels import vectors
from coverindex.kernels.vectors import CPU_FEATURES, INDEX, address, shuffled, spread

LANES = 16 if "+avx512bw" in CPU_FEATURES else 8

_KIND = vectors.Vector(types.float32, LANES)
_WHOLE = ir.VectorType(INDEX, LANES)

load, load_bytes = vectors.loader(_KIND), vectors.byte_loader(_KIND)
splat = vectors.splatter(_KIND)


def padded(count: int) -> int:
    """`count`, rounded up to whole vectors."""
    return -(-count // LANES) * LANES


def aligned_zeros(count: int, dtype: type[np.generic]) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector of them straddles two."""
    spare = np.zeros(count + 64, dtype)
    first = -spare.ctypes.data % 64 // spare.itemsize
    return spare[first : first + count]


@intrinsic
def load_one(_: Any, array: Any, index: Any) -> Any:
    """array[index] in every lane"""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        pointer = address(context, builder, _KIND.array, ir.FloatType(), args)
        return spread(builder, builder.load(pointer), LANES)

    return _KIND(_KIND.array, types.intp), emit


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
            shuffled(builder, products, products, [*range(first, 2 * LANES, 2)]) for first in (0, 1)
        )
        added = builder.add(builder.bitcast(args[0], _WHOLE), builder.add(even, odd))
        return builder.bitcast(added, _KIND.ir)

    return _KIND(_KIND, _KIND, _KIND), emit


@intrinsic
def from_whole(_: Any, sums: Any) -> Any:
    """The sums of `add_pair_products`, as floats."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.sitofp(builder.bitcast(args[0], _WHOLE), _KIND.ir)

    return _KIND(_KIND), emit
