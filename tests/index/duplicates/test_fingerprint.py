"""The fingerprint, on input with an obvious answer."""

import numpy as np
import pytest

from coverd.sample import perform
from coverindex.features.fingerprint import BANDS, DEEPEST, FRAME_SECONDS, unpack
from coverindex.features.fingerprinter import Fingerprinter
from coverindex.features.spectrum import magnitudes

RATE = 11025


def fingerprint(samples, block_frames=160):
    spectra = np.concatenate(list(magnitudes([samples.astype(np.float32)])))
    fingerprinter = Fingerprinter()
    for first in range(0, len(spectra), block_frames):
        fingerprinter.add(spectra[first : first + block_frames])
    return fingerprinter.finish()


@pytest.mark.parametrize("band", [8, 20, BANDS - 1])
def test_a_tone_fills_one_band_at_its_own_level_and_time(band):
    hertz = 150 * (3500 / 150) ** ((band + 0.5) / BANDS)
    time = np.arange(10 * RATE) / RATE
    tone = np.sin(2 * np.pi * hertz * time) * (time > 4)
    level, depths = unpack(fingerprint(tone))
    assert np.flatnonzero(depths[20] < DEEPEST).tolist() == [band]
    assert unpack(fingerprint(tone / 10))[0][20] == level[20] - 20
    assert not level[:9].any()
    assert np.argmax(level >= level[20] - 3) * FRAME_SECONDS == pytest.approx(4, abs=FRAME_SECONDS)


def test_four_minutes_take_under_12_kb_however_they_arrive():
    samples = perform(1, seconds=240, rate=RATE)
    expected = fingerprint(samples)
    assert len(unpack(expected)[0]) == pytest.approx(240 / FRAME_SECONDS, abs=1)
    assert expected.nbytes < 12_000
    for block_frames in (1, 77, 10_000):
        np.testing.assert_array_equal(fingerprint(samples, block_frames), expected)


def test_no_audio_gives_an_empty_fingerprint():
    assert len(Fingerprinter().finish()) == 0
