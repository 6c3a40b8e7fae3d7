"""Eight float32 lanes on any CPU. Two of these hold a band of twelve bins: 0 to 7, and 4 to 11."""

from numba import types

from coverindex.kernels import vectors

_KIND = vectors.Vector(types.float32, 8)

load, load_bytes = vectors.loader(_KIND), vectors.byte_loader(_KIND)
splat = vectors.splatter(_KIND)
