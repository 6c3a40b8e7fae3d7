"""The OTI binary similarity matrix (Serrà 2008, equation 3), exactly and quickly.

A cell matches when the best of all circular shifts between its two frames is 0, 1 or -1. At 36
bins that is 1,296 products a cell. Here each frame is taken once to the Fourier domain of
Z4 x Z9, where the correlation of a pair costs about 270 operations. They are done in 16 bits.
The few cells that are too close to call are recomputed directly, so the result equals the literal
definition, ties included.
"""

from typing import Any

import numpy as np

from coverindex.kernels import simd
from coverindex.kernels.checks import ANY, check_shape
from coverindex.kernels.fixed_point import LANES, ONE, load, load_doubled, splat
from coverindex.kernels.jit import inlined, kernel, summed
from coverindex.kernels.vectors import absolute, double_up, maximum, store

_BINS = 36
_NORM = 0.99  # of a spectrum, so that no sum of the products of two can overflow
# Rounding moves a correlation by at most 54 steps: 6 from the spectra, 25 from their products and
# 23 from the three transforms. A `_margin` is half of the difference of two, rounded once more.
_MOST_ERROR = 55
_IN_DOUBT = 2  # stands in a cell of the matrix until it is recomputed
_ANY_IN_DOUBT = _IN_DOUBT * 0x0101010101010101  # the same in eight cells
_HALF, _SIN_120 = ONE // 2, round(ONE * np.sin(2 * np.pi / 3))
_COS_40, _SIN_40 = (round(ONE * part(2 * np.pi / 9)) for part in (np.cos, np.sin))
_COS_80, _SIN_80 = (round(ONE * part(4 * np.pi / 9)) for part in (np.cos, np.sin))
_RIGHT, _PRODUCTS = 96, 136  # places in the work space of `_matches_exactly`
_TILE = 320  # columns whose spectra stay in the first-level cache together


def _fourier_basis() -> np.ndarray:
    """Real and imaginary parts, as columns, of the frequencies (k4, k9) that the kernel reads."""
    bins = np.arange(_BINS)
    pairs = [(2, 0)] + [(0, k) for k in range(1, 5)] + [(2, k) for k in range(1, 5)]
    pairs += [(1, k) for k in range(9)]
    waves = [np.exp(-2j * np.pi * (k4 * bins / 4 + k9 * bins / 9)) for k4, k9 in pairs]
    # Every frequency but the first also stands for its conjugate.
    waves[1:] = [np.sqrt(2) * wave for wave in waves[1:]]
    return np.stack([part for wave in waves for part in (wave.real, wave.imag)], axis=1) / 6


_BASIS = (_NORM * ONE * _fourier_basis()).astype(np.float32)


def binary_similarity(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Which frames of `a` match which of `b`, as uint8 of shape (len(a), len(b)).

    Both are uint8 (frames, bins), already in a common key. An all-zero frame matches nothing.
    Shifts under a semitone match: 0 and its neighbours at 24 or 36 bins, and 0 alone at 12.
    """
    return padded_similarity(a, b)[:, : len(b)]


def padded_similarity(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The same, with more than a vector of zeros to the right of each row."""
    check_shape("a", a, ANY, ANY)
    check_shape("b", b, ANY, a.shape[1])
    a, b = np.require(a, np.uint8, ["C", "W"]), np.require(b, np.uint8, ["C", "W"])
    matrix = np.zeros((len(a), simd.padded(len(b)) + 2 * simd.LANES), np.uint8)
    if a.shape[1] == _BINS:
        tiles = simd.aligned_zeros(-(-len(b) // LANES) * LANES * _BINS, np.int16)
        _fill(a, b, double_up(_spectra(a, _BASIS)), _spectra(b, _BASIS), tiles, matrix)
    else:
        matrix[:, : len(b)] = _by_products(a, b)
    return matrix


def _by_products(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """One matrix product a shift. Sums of byte products are exact in float32."""
    bins = a.shape[1]
    left, right = a.astype(np.float32), b.astype(np.float32)
    best = np.full((len(a), len(b)), -1, np.float32)
    matrix = np.zeros(best.shape, np.uint8)
    for shift in range(bins):
        product = left @ np.roll(right, shift, axis=1).T
        matrix[product > best] = shift == 0 or (bins > 12 and shift in (1, bins - 1))
        np.maximum(best, product, out=best)
    return matrix * (best > 0)


@kernel
def _spectra(frames: np.ndarray, basis: np.ndarray) -> np.ndarray:
    result, weights = np.empty((len(frames), _BINS), np.int16), basis.ravel()
    centred, spectrum = np.empty(_BINS, np.float32), np.empty(_BINS, np.float32)
    for frame in range(len(frames)):
        mean = np.float32(summed(frames[frame]) / _BINS)
        energy = np.float32(1e-6)
        for k in range(_BINS):
            centred[k] = frames[frame, k] - mean
            energy += centred[k] ** 2
        scale = simd.splat(1 / np.sqrt(energy))
        for first in range(0, _BINS, simd.LANES):
            column, total = min(first, _BINS - simd.LANES), simd.splat(0)
            for k in range(_BINS):
                total = total + simd.load_one(centred, k) * simd.load(weights, k * _BINS + column)
            store(spectrum, column, total * scale)
        for k in range(_BINS):
            result[frame, k] = np.int32(np.rint(spectrum[k]))
    return result


@inlined
def _product(a: np.ndarray, at: int, b: np.ndarray, bt: int, k: int) -> tuple:
    """Frequency k of one frame of A times the conjugate of that of LANES frames of B."""
    ar, ai = load_doubled(a, at + 2 * k), load_doubled(a, at + 2 * k + 1)
    br, bi = load(b, bt + 2 * k * LANES), load(b, bt + (2 * k + 1) * LANES)
    return ar * br + ai * bi, ai * br - ar * bi


@inlined
def _three(zero: Any, real: Any, imaginary: Any) -> tuple:
    """zero + Re(z * w**s) for s = 0, 1, 2, where w is a cube root of 1."""
    middle = zero - splat(_HALF) * real
    return zero + real, middle - splat(_SIN_120) * imaginary, middle + splat(_SIN_120) * imaginary


@inlined
def _nine(zero: Any, z1: tuple, z2: tuple, z3: tuple, z4: tuple) -> tuple:
    """zero + Re(sum of zk * w**(k * s)) for s = 0 to 8, where w is a ninth root of 1."""
    t0, t1, t2 = _three(zero, z3[0], z3[1])
    # Frequencies 1, 4 and 7 (the conjugate of 2), as a complex transform of length three.
    sum_r, sum_i = z4[0] + z2[0], z4[1] - z2[1]
    difference_r, difference_i = z4[0] - z2[0], z4[1] + z2[1]
    r0, r1, r2 = _three(z1[0], sum_r, difference_i)
    i0, i2, i1 = _three(z1[1], sum_i, difference_r)
    c1, s1, c2, s2 = splat(_COS_40), splat(_SIN_40), splat(_COS_80), splat(_SIN_80)
    x0, x3, x6 = _three(t0, r0, i0)
    x1, x4, x7 = _three(t1, r1 * c1 - i1 * s1, r1 * s1 + i1 * c1)
    x2, x5, x8 = _three(t2, r2 * c2 - i2 * s2, r2 * s2 + i2 * c2)
    return x0, x1, x2, x3, x4, x5, x6, x7, x8


@inlined
def _mirror(plus: tuple, minus: tuple) -> tuple:
    """The terms of frequencies k and -k, for the real and for the imaginary part of their sum."""
    return (plus[0] + minus[0], plus[1] - minus[1]), (plus[1] + minus[1], minus[0] - plus[0])


@inlined
def _best_of_four(mean: Any, half: Any, real: Any, imaginary: Any) -> Any:
    return mean + maximum(absolute(real) + half, absolute(imaginary) - half)


@inlined
def _margin(a: np.ndarray, at: int, b: np.ndarray, bt: int) -> Any:
    """Half of the lead of the best of the shifts 0, 1 and 35 over the best other shift.

    The correlation at shift s is p[s % 9] plus, by s % 4: q + u, -q - v, q - u, -q + v.
    """
    p = _nine(
        splat(0),
        _product(a, at, b, bt, 1),
        _product(a, at, b, bt, 2),
        _product(a, at, b, bt, 3),
        _product(a, at, b, bt, 4),
    )
    q = _nine(
        load_doubled(a, at) * load(b, bt),
        _product(a, at, b, bt, 5),
        _product(a, at, b, bt, 6),
        _product(a, at, b, bt, 7),
        _product(a, at, b, bt, 8),
    )
    u0, v0 = _product(a, at, b, bt, 9)
    u1, v1 = _mirror(_product(a, at, b, bt, 10), _product(a, at, b, bt, 17))
    u2, v2 = _mirror(_product(a, at, b, bt, 11), _product(a, at, b, bt, 16))
    u3, v3 = _mirror(_product(a, at, b, bt, 12), _product(a, at, b, bt, 15))
    u4, v4 = _mirror(_product(a, at, b, bt, 13), _product(a, at, b, bt, 14))
    u, v = _nine(u0, u1, u2, u3, u4), _nine(v0, v1, v2, v3, v4)

    near = maximum(p[0] + q[0] + u[0], maximum(p[1] - q[1] - v[1], p[8] - q[8] + v[8]))
    far = p[0] + maximum(q[0] - u[0], absolute(v[0]) - q[0])
    far = maximum(far, p[1] + maximum(q[1] + absolute(u[1]), v[1] - q[1]))
    far = maximum(far, p[8] + maximum(q[8] + absolute(u[8]), splat(0) - q[8] - v[8]))
    far = maximum(far, _best_of_four(p[2], q[2], u[2], v[2]))
    far = maximum(far, _best_of_four(p[3], q[3], u[3], v[3]))
    far = maximum(far, _best_of_four(p[4], q[4], u[4], v[4]))
    far = maximum(far, _best_of_four(p[5], q[5], u[5], v[5]))
    far = maximum(far, _best_of_four(p[6], q[6], u[6], v[6]))
    far = maximum(far, _best_of_four(p[7], q[7], u[7], v[7]))
    return (near >> splat(1)) - (far >> splat(1))


@kernel
def _matches_exactly(a: np.ndarray, b: np.ndarray, work: np.ndarray) -> bool:
    """Equation 3 for one cell. Sums of byte products are exact in float32."""
    for k in range(_BINS):
        work[k] = work[_BINS + k] = a[k]
        work[_RIGHT + k] = b[k]
    for shifts in range(0, _BINS, simd.LANES):
        total = simd.splat(0)
        for k in range(_BINS):
            total = total + simd.load_one(work, _RIGHT + k) * simd.load(work, k + shifts)
        store(work, _PRODUCTS + shifts, total)
    best, best_shift = np.float32(0), -1
    for shift in range(_BINS):
        if work[_PRODUCTS + shift] > best:
            best, best_shift = work[_PRODUCTS + shift], shift
    return best_shift in (0, 1, _BINS - 1)


@kernel
def _sounding(frames: np.ndarray, size: int) -> np.ndarray:
    result = np.zeros(size, np.uint8)
    for frame in range(len(frames)):
        bits = 0
        for k in range(_BINS):
            bits |= frames[frame, k]
        result[frame] = bits > 0
    return result


@kernel
def _fill(
    a: np.ndarray,
    b: np.ndarray,
    spectra_a: np.ndarray,
    spectra_b: np.ndarray,
    tiles: np.ndarray,
    matrix: np.ndarray,
) -> None:
    for j in range(len(b)):
        for k in range(_BINS):
            tiles[(j // LANES * _BINS + k) * LANES + j % LANES] = spectra_b[j, k]
    columns = len(tiles) // _BINS
    sounding_a, sounding_b = _sounding(a, len(a)), _sounding(b, columns)
    margins = np.empty(_TILE, np.int16)
    for first in range(0, columns, _TILE):
        count, heard = min(_TILE, columns - first), sounding_b[first:]
        for i in range(len(a)):
            if not sounding_a[i]:
                continue
            for j in range(0, count, LANES):
                store(margins, j, _margin(spectra_a, i * _BINS, tiles, (first + j) * _BINS))
            cells = matrix[i, first:]
            for j in range(count):
                cell = np.uint8(margins[j] >= -_MOST_ERROR) * np.uint8(_IN_DOUBT)
                cells[j] = (np.uint8(1) if margins[j] > _MOST_ERROR else cell) if heard[j] else 0
    _settle_doubts(a, b, matrix)


@kernel
def _settle_doubts(a: np.ndarray, b: np.ndarray, matrix: np.ndarray) -> None:
    work = np.zeros(_PRODUCTS + _BINS + simd.LANES, np.float32)
    words = matrix.view(np.int64)
    for i in range(len(a)):
        for word in range(words.shape[1]):
            if words[i, word] & _ANY_IN_DOUBT:
                for j in range(8 * word, 8 * word + 8):
                    if matrix[i, j] == _IN_DOUBT:
                        matrix[i, j] = _matches_exactly(a[i], b[j], work)
