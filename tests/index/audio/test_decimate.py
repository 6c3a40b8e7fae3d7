"""The decimator, on tones whose fate is known, and against a plain convolution."""

import numpy as np
import pytest

from coverindex.audio.decimate import Decimator

RATE = 44100


def decimated(samples, *cuts):
    decimator = Decimator()
    pieces = [decimator.resample_chunk(it) for it in np.split(samples.astype(np.float32), cuts)]
    return np.concatenate([*pieces, decimator.resample_chunk(samples[:0], last=True)])


def tone(hertz):
    return np.sin(2 * np.pi * hertz * np.arange(RATE) / RATE)


@pytest.mark.parametrize("hertz", [30, 440, 3000, 4950])
def test_a_tone_in_the_band_keeps_its_level_and_its_phase(hertz):
    error = decimated(tone(hertz)) - tone(hertz)[::4]
    assert abs(error[100:-100]).max() < 1e-3


@pytest.mark.parametrize("hertz", [6075, 7000, 11000, 15000, 17100, 20000, 22000])
def test_a_tone_that_would_alias_into_the_band_is_70_db_down(hertz):
    assert abs(decimated(tone(hertz))[100:-100]).max() < 10 ** (-70 / 20)


@pytest.mark.parametrize("length", [0, 1, 3, 4, 5, 207, 1000])
def test_any_cuts_give_the_same_samples_one_for_each_four(length):
    noise = np.random.default_rng(length).normal(size=length)
    whole = decimated(noise)
    assert len(whole) == -(-length // 4)
    np.testing.assert_allclose(decimated(noise, 0, 1, 2, 9, 10, 150, 611), whole, atol=1e-6)


def test_it_equals_two_plain_convolutions():
    expected = noise = np.random.default_rng(0).normal(size=999)
    for taps in (5, 26):
        offsets = np.arange(-2 * taps, 2 * taps + 1)
        weights = np.sinc(offsets / 2) * np.kaiser(len(offsets), 7.5) * (offsets != 0)
        weights = weights / weights.sum() / 2 + (offsets == 0) / 2
        expected = np.convolve(expected, weights, "same")[::2]
    np.testing.assert_allclose(decimated(noise), expected, atol=1e-5)
