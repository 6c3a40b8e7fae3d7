"""The STFT and the kernels that read it, each beside its definition."""

import numpy as np
import pytest

from coverindex.features import peaks
from coverindex.features.model import HOP, WINDOW
from coverindex.features.spectrum import BIN_HZ, BINS, magnitudes
from coverindex.features.stft import Stft


def noise(count):
    return np.random.default_rng(0).normal(0, 0.1, count).astype(np.float32)


def slow_stft(samples, window, hop, size):
    starts = range(0, len(samples) - len(window) + 1, hop)
    frames = [samples[start : start + len(window)] * window for start in starts]
    return np.fft.rfft(frames, size) * 2 / window.sum()


@pytest.mark.parametrize("centred", [False, True])
@pytest.mark.parametrize(("hop", "size"), [(16, 64), (64, 128), (7, 64)])
def test_the_stft_equals_its_slow_twin_however_the_samples_are_cut(hop, size, centred):
    samples, window = noise(1000), np.hamming(64)
    stft = Stft(window, hop, size=size, centred=centred)
    blocks = np.split(samples, [0, 5, 6, 700])
    grouped = [part for block in blocks for part in stft.add(block, multiple=2, most=4)]
    assert {len(part) for part in grouped} <= {2, 4}
    expected = slow_stft(np.pad(samples, (32 * centred, 0)), window, hop, size)
    found = np.concatenate([*grouped, *stft.add(samples[:0])])
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_magnitudes_equal_their_slow_twin():
    samples, phase = noise(170 * HOP), 2 * np.pi * np.arange(WINDOW) / WINDOW
    window = 0.44959 - 0.49364 * np.cos(phase) + 0.05677 * np.cos(2 * phase)
    expected = abs(slow_stft(np.pad(samples, WINDOW // 2), window, HOP, WINDOW))[:170]
    np.testing.assert_allclose(np.concatenate(list(magnitudes([samples]))), expected, atol=1e-6)


def test_stationarity_equals_its_slow_twin():
    spectra = abs(noise((9, BINS)))
    bins = np.arange(8, 8 + 512)
    around = np.mean([spectra[:, bins + step] for step in (-4, -2, 0, 2, 4)], axis=0)
    ripples = (spectra[:, bins] - around) / np.sqrt(around)
    ripples /= np.linalg.norm(ripples, axis=1, keepdims=True)
    expected = [0] * 4 + [ripples[frame] @ ripples[frame - 4] for frame in range(4, 9)]
    state = np.zeros((4, 512), np.float32)
    found = [peaks._stationarity(spectra[at : at + 3], state, at) for at in (0, 3, 6)]
    np.testing.assert_allclose(np.concatenate(found), expected, atol=1e-5)


def slow_histograms(row):
    result = np.zeros((3, peaks.STEPS))
    loudest = 0
    for k in range(8, 928):
        if row[k - 1] < row[k] >= row[k + 1] and row[k] > 1e-5:
            left, top, right = row[k - 1 : k + 2] ** 0.25
            offset = (right - left) / (2 * (2 * top - left - right))
            octaves = np.log2(k * BIN_HZ / 440) + offset / (k * np.log(2))
            envelope = row[max(k // 8 - 3, 0) * 8 : (k // 8 + 4) * 8].mean()
            amounts = row[k] / np.sqrt(envelope) * peaks._WEIGHTS[k] * [row[k], 1, 1]
            result[:, round(peaks.STEPS * octaves) % peaks.STEPS] += amounts
            loudest = max(loudest, amounts[peaks.ALL])
    result[peaks.ALL] /= loudest
    return result


def test_peak_histograms_equal_their_slow_twin():
    spectra = abs(noise((5, BINS)))
    each = np.array([slow_histograms(row) for row in spectra.astype(float)])
    expected = each[:4].reshape(2, 2, 3, -1).sum(axis=1)
    expected /= expected.max(axis=2, keepdims=True)
    found = np.concatenate(peaks.gather([spectra[:3], spectra[3:]], 2).blocks)
    np.testing.assert_allclose(found, expected, atol=2e-3)
