"""The default ranker's front end: `detrend`, `whiten` and `signature`."""

import numpy as np
import pytest

from coverindex.features.detrend import BASS_WEIGHT, detrend, whiten
from coverindex.features.passages import in_every_key, signature

REACH = 22  # frames in ten seconds


def slow_detrend(chroma, power):
    bands = chroma.reshape(len(chroma), chroma.shape[1] // 12, 12).astype(float) ** power
    bands -= bands.mean(axis=2, keepdims=True)
    bands /= np.sqrt((bands**2).sum(axis=2, keepdims=True) + 1)
    bands[:, :-1] *= BASS_WEIGHT
    unit, sounding = bands.reshape(chroma.shape), chroma.any(axis=1)
    result = np.zeros(chroma.shape)
    for i in np.flatnonzero(sounding):
        near = abs(np.arange(len(chroma)) - i) <= REACH
        result[i] = unit[i] - unit[near & sounding].mean(axis=0)
    return result


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("shape", [(0, 24), (1, 24), (70, 12), (70, 24)])
def test_detrend_equals_its_slow_twin(shape, power):
    chroma = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    chroma[10:15] = 0
    np.testing.assert_allclose(detrend(chroma, power=power), slow_detrend(chroma, power), atol=1e-5)


def test_a_held_note_leaves_nothing_and_a_new_one_stands_out():
    chroma = np.zeros((100, 12), np.uint8)
    chroma[:, 0] = 255
    assert abs(detrend(chroma)).max() < 1e-5
    chroma[50] = np.roll(chroma[50], 7)
    changed = detrend(chroma)[50]
    assert (changed.argmax(), changed.argmin()) == (7, 0)


def test_full_whitening_evens_out_the_variances_and_keeps_their_sum():
    frames = np.array([[7, 0], [-7, 0], [0, 1], [0, -1]], np.float32)
    np.testing.assert_allclose(whiten(frames, power=0.5, floor=0), 5 * np.sign(frames), atol=1e-5)
    partly = whiten(frames)
    assert 1 < partly[2, 1] < partly[0, 0] < 7
    assert np.square(partly).sum() == pytest.approx(100)


def test_silence_stays_zero():
    silence = detrend(np.zeros((9, 24), np.uint8))
    assert not (silence.any() or whiten(silence).any() or signature(silence).any())


def test_a_signature_says_which_pitch_follows_which():
    frames = np.zeros((20, 24), np.float32)
    frames[0, 2] = frames[3, 5] = frames[6, 9] = 1
    cells = signature(frames).reshape(3, 24, 24)
    together, next_note, next_but_one = (np.argwhere(lag).tolist() for lag in cells)
    assert together == [[2, 2], [5, 5], [9, 9]]
    assert (next_note, next_but_one) == ([[5, 2], [9, 5]], [[9, 2]])
    assert np.square(cells).sum(axis=(1, 2)) == pytest.approx([1 / 3] * 3)


def test_raising_a_signature_is_raising_its_music():
    frames = np.random.default_rng(0).normal(size=(40, 2, 12)).astype(np.float32)
    raised = signature(np.roll(frames, 5, axis=2).reshape(40, 24))
    np.testing.assert_allclose(
        in_every_key(signature(frames.reshape(40, 24)))[5], raised, atol=1e-6
    )
