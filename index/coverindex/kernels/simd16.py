"""32 int16 lanes on any CPU, which takes as many of its own vectors for them as it needs.

A lane may also be read as two bytes, which `byte_products` multiplies.
"""

from typing import Any

from llvmlite import ir
from numba import types

from coverindex.kernels import vectors
from coverindex.kernels.vectors import CPU_FEATURES, call, shuffled

LANES = 32

_KIND = vectors.Vector(types.int16, LANES)

load, load_doubled = vectors.loader(_KIND), vectors.doubled_loader(_KIND)
splat = vectors.splatter(_KIND)


def _byte_products(builder: Any, a: Any, b: Any) -> Any:
    def multiplied(name: str, first: int, last: int) -> Any:
        parts = [shuffled(builder, each, each, [*range(first, last)]) for each in (a, b)]
        as_bytes = ir.VectorType(ir.IntType(8), 2 * (last - first))
        return call(builder, name, parts[0].type, [builder.bitcast(it, as_bytes) for it in parts])

    if "+avx512bw" in CPU_FEATURES:
        return multiplied("llvm.x86.avx512.pmaddubs.w.512", 0, LANES)
    if "+avx2" in CPU_FEATURES:
        low, high = (multiplied("llvm.x86.avx2.pmadd.ub.sw", at, at + 16) for at in (0, 16))
        return shuffled(builder, low, high, [*range(LANES)])
    eight = _KIND.ir([8] * LANES)
    upper = [builder.ashr(each, eight) for each in (a, b)]
    lower = [builder.ashr(builder.shl(each, eight), eight) for each in (a, b)]
    return builder.add(builder.mul(*upper), builder.mul(*lower))


#: Each lane's dot product of two bytes of `a`, from 0 to 127, with two signed ones of `b`.
byte_products = vectors.lanewise(_byte_products)
saturating_sum = vectors.lanewise(
    lambda builder, *args: call(builder, f"llvm.sadd.sat.v{LANES}i16", _KIND.ir, args)
)
