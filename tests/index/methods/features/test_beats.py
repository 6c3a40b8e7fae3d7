from itertools import combinations

import numpy as np
import pytest

from coverindex.methods.features.beats import _best_beats, onset_strength, track_beats
from coverindex.methods.features.mel import HOP_SECONDS, RATE, mel_power


def clicks(times, seconds=30):
    samples = np.zeros(seconds * RATE, np.float32)
    burst = np.random.default_rng(0).normal(0, 0.2, 400) * np.linspace(1, 0, 400)
    for time in times:
        samples[round(time * RATE) :][:400] = burst
    return samples


def beats_of(samples):
    return track_beats(onset_strength(mel_power([samples])))


@pytest.mark.parametrize("tempo", [97, 120, 141])
def test_beats_fall_on_clicks_and_not_in_the_silence_around_them(tempo):
    times = np.arange(4, 25, 60 / tempo)
    np.testing.assert_allclose(beats_of(clicks(times))["120"], times, atol=0.025)


def test_the_bias_chooses_among_multiples_of_the_tempo():
    beats = beats_of(clicks(np.arange(1, 29, 1 / 3)))
    tempos = {bias: round(60 / np.diff(times).mean()) for bias, times in beats.items()}
    assert tempos["60"] == 60
    assert tempos["180"] == 180


def test_beats_follow_a_drifting_tempo_through_a_missing_click():
    times = 1 + np.cumsum(np.linspace(0.53, 0.47, 54))
    found = beats_of(clicks(np.delete(times, 20)))["120"]
    np.testing.assert_allclose(found, times, atol=0.03)


@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(100), clicks([]), clicks([0.2], 1)])
def test_silence_and_scraps_have_no_beats(samples):
    assert [len(times) for times in beats_of(samples).values()] == [0, 0, 0]


def test_block_sizes_do_not_matter():
    samples = np.random.default_rng(1).normal(0, 0.1, 3 * RATE + 300).astype(np.float32)
    whole = onset_strength(mel_power([samples]))
    pieces = onset_strength(mel_power(np.split(samples, [0, 7, 700, 701, 20000])))
    assert len(whole) == pytest.approx(len(samples) / RATE / HOP_SECONDS, abs=2)
    np.testing.assert_allclose(pieces, whole, atol=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_the_tracker_finds_the_best_of_all_beat_sequences(seed):
    onsets, period, tightness = np.random.default_rng(seed).normal(size=14), 3, 2.0

    def worth(beats):
        intervals = np.diff(beats)
        if beats[0] >= period or beats[-1] < 14 - period or not set(intervals) <= {2, 3, 4, 5, 6}:
            return -np.inf
        return onsets[list(beats)].sum() - tightness * (np.log(intervals / period) ** 2).sum()

    best = max((c for count in range(2, 8) for c in combinations(range(14), count)), key=worth)
    assert tuple(_best_beats(onsets, period, tightness)) == best
