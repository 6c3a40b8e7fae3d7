"""How numba kernels are compiled (`jit`), and explicit vector arithmetic for them (`vectors`)."""
