"""Fractions from -1 to 1 in int16, with as many lanes as one of the CPU's vectors holds.

`a * b` is rounded to the nearest step. Sums wrap, so a kernel must know that they stay in range.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import overload

from coverindex.kernels import vectors
from coverindex.kernels.vectors import CPU_FEATURES, call

#: The integer that would stand for 1.
ONE = 1 << 15

_BY_FEATURE = (
    ("+avx512bw", 32, "llvm.x86.avx512.pmul.hr.sw.512"),
    ("+avx2", 16, "llvm.x86.avx2.pmul.hr.sw"),
    ("+ssse3", 8, "llvm.x86.ssse3.pmul.hr.sw.128"),
    ("+neon", 8, "llvm.aarch64.neon.sqrdmulh.v8i16"),
)
LANES, _INSTRUCTION = next((it[1:] for it in _BY_FEATURE if it[0] in CPU_FEATURES), (8, None))

_KIND = vectors.Vector(types.int16, LANES)

load, load_doubled = vectors.loader(_KIND), vectors.doubled_loader(_KIND)
splat = vectors.splatter(_KIND)


def _rounded_product(builder: Any, a: Any, b: Any) -> Any:
    if _INSTRUCTION:
        return call(builder, _INSTRUCTION, _KIND.ir, [a, b])
    wide = ir.VectorType(ir.IntType(32), LANES)
    product = builder.mul(builder.sext(a, wide), builder.sext(b, wide))
    rounded = builder.add(product, wide([ONE // 2] * LANES))
    return builder.trunc(builder.ashr(rounded, wide([15] * LANES)), _KIND.ir)


_times = vectors.lanewise(_rounded_product)


@overload(operator.mul)
def _multiply(a, b):  # type: ignore[no-untyped-def]  # numba wants both signatures alike
    return (lambda a, b: _times(a, b)) if a == b == _KIND else None
