import numpy as np
import pytest

from coverd.sample import write
from coverindex.methods.features.mel import RATE
from coverindex.methods.features.mfcc import BEATS_AND_LEVELS, LEVEL_SECONDS, mfcc


def test_levels_show_a_tones_band_loudness_and_time(tmp_path):
    times = np.arange(4 * RATE) / RATE
    tone = np.sin(2 * np.pi * 950 * times) * np.where(times < 3, 0.5, 0.05)
    path = write(tmp_path / "tone.wav", tone.astype(np.float32), RATE)
    levels = BEATS_AND_LEVELS.extract(path, 1.0, None)["levels"]
    assert len(levels) * LEVEL_SECONDS == pytest.approx(3, abs=0.05)
    assert levels[20].argmax() == 13  # 950 Hz is 966 mel, and bands are 69 mel apart
    assert (int(levels[20, 13]) - int(levels[80, 13])) / 2 == pytest.approx(20, abs=0.5)
    assert (levels[:, 13] > levels[20, 13] - 20).sum() * LEVEL_SECONDS == pytest.approx(2, abs=0.05)


def test_a_ripple_across_the_bands_is_one_coefficient():
    ripple = 150 + 40 * np.cos(np.pi * 5 * (np.arange(40) + 0.5) / 40)
    cepstra = mfcc(np.tile(np.rint(ripple).astype(np.uint8), (30, 1)), 0.5)
    assert cepstra.shape == (30, 20)
    assert cepstra[15, 5] == pytest.approx(20 * np.sqrt(20) * 5**0.6, rel=0.01)
    assert np.abs(np.delete(cepstra[15], [0, 5])).max() < 0.02 * cepstra[15, 5]


@pytest.mark.parametrize("window_seconds", [0.4, 1.0])
def test_a_click_is_heard_for_one_window(window_seconds):
    levels = np.full((100, 40), 100, np.uint8)
    levels[50] = 200
    loudness = mfcc(levels, window_seconds)[:, 0]
    assert loudness.argmax() == 50
    heard = (loudness > loudness[0] + 0.01).sum() * LEVEL_SECONDS
    assert heard == pytest.approx(window_seconds, abs=2 * LEVEL_SECONDS)
