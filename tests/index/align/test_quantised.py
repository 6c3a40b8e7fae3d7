import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coverindex.align import quantised
from coverindex.align.context import Scale, context_score
from coverindex.align.quantised import OFFSET, SHIFT, TILE, UNIT, Rows, columns, quantise
from coverindex.align.sweep import SLOPE, WARP

POINT = UNIT / 2**SHIFT / SLOPE


def frames(seed, count, bins=12):
    return (0.3 * np.random.default_rng(seed).normal(size=(count, bins))).astype(np.float32)


def literal(a, b, scale):
    """Rows and columns count the last frame of a context."""
    rows, width = -(-(len(a) + scale.length // 2) // 4) * 4, -(-len(b) // TILE) * TILE
    products = np.zeros((rows, width), int)
    products[: len(a), : len(b)] = a.astype(int) @ b.astype(int).T
    h = np.zeros((rows + 2, width + 2), int)
    for i, j in np.ndindex(rows, width):
        total = sum(products[i - k, j - k] for k in range(min(i + 1, j + 1, scale.length)))
        cell = (total >> SHIFT) - round(scale.threshold * UNIT / 2**SHIFT)
        warped = max(h[i, j + 1], h[i + 1, j]) - round(WARP * POINT)
        h[i + 2, j + 2] = max(0, max(h[i + 1, j + 1], warped) + cell)
    return h.max() / POINT


def score(a, b, scale):
    tiles = columns(b)
    rows = Rows([a], np.arange(a.shape[1])[None], scale)
    return rows.scores(tiles, np.array([[0, len(tiles)]]), np.array([0]))[0, 0]


@given(st.integers(0, 40), st.integers(0, 70), st.sampled_from([2, 6, 18]), st.sampled_from([0, 1]))
def test_the_kernel_equals_its_definition(n, m, length, seed):
    a, b = quantise(frames(0, n), length), quantise(frames(seed, m), length)
    scale = Scale(1.0, length, 0.1)
    assert score(a, b, scale) == literal(a, b, scale)


def test_each_alignment_takes_its_own_key_tempo_and_candidate():
    scale = Scale(1.0, 6, 0.1)
    tempos = [quantise(frames(0, n), 6) for n in (20, 37)]
    keys = np.stack([np.roll(np.arange(tempos[0].shape[1]), key) for key in range(3)])
    others = [quantise(frames(seed, n), 6) for seed, n in ((2, 50), (0, 9))]
    tiles, spans = np.concatenate([columns(it) for it in others]), np.array([[0, 2], [2, 3]])
    found = Rows(tempos, keys, scale).scores(tiles, spans, np.array([2, 0]))
    expected = [
        [literal(it[:, keys[key]], b, scale) for it in tempos]
        for key, b in zip((2, 0), others, strict=True)
    ]
    assert found.tolist() == expected


def test_it_is_near_the_exact_score():
    a, scale = frames(0, 150, 24), Scale(1.0, 6, 0.12)
    b = a + 2 * frames(1, 150, 24)
    rough = score(quantise(a, 6), quantise(b, 6), scale)
    assert rough == pytest.approx(context_score(a, b, scale), rel=0.1)


@pytest.mark.parametrize("length", [2, 6, 18])
def test_no_levels_overflow_a_byte_or_a_context(length):
    spiky = frames(0, 400) ** 5 * np.geomspace(1, 1e6, 8).astype("f4")[np.arange(400) % 8, None]
    rounded = quantise(spiky, length).astype(int)
    assert abs(rounded).max() < OFFSET
    assert (rounded**2).sum(axis=1).max() * length < 2**15


def test_the_longest_song_against_itself_does_not_wrap_around():
    song = quantise(frames(0, 900), 6)
    assert score(song, song, Scale(1.0, 6, 0.1)) == (2**15 - 1) / quantised._POINT
