from dataclasses import replace

import numpy as np
import pytest

from coverindex import Features, StoreError, UsageError
from coverindex.features.analysis import extract
from coverindex.features.model import FRAME_SECONDS, RATE
from coverindex.features.peaks import gather
from coverindex.features.spectrum import BIN_HZ, magnitudes
from support.songs import samples, song


def tone(*hertz, seconds=6):
    times = np.arange(seconds * RATE) / RATE
    return sum(0.2 * np.sin(2 * np.pi * each * times) for each in hertz).astype(np.float32)


def pitch(semitones):
    return 440 * 2 ** (semitones / 12)


def test_a_sine_reads_its_amplitude():
    spectrum = np.concatenate(list(magnitudes([tone(100 * BIN_HZ)])))[20]
    assert (spectrum.argmax(), spectrum.max()) == (100, pytest.approx(0.2, rel=0.01))


@pytest.mark.parametrize("semitones", [-22, -7, 0, 3, 11, 29])
def test_one_tone_gives_its_pitch_class(semitones):
    assert set(extract([tone(pitch(semitones))]).hpcp.argmax(axis=1)) == {3 * (semitones % 12)}


def test_a_peak_spreads_by_cos_squared_and_counts_for_its_subharmonics():
    frame = extract([tone(440)]).hpcp[6] / 255
    assert frame[[34, 35, 0, 1, 2]] == pytest.approx([0, 0.5, 1, 0.5, 0], abs=0.05)
    assert 0.15 < frame[15] < 0.3  # D, of which A is the third harmonic
    assert frame[21] == 0


@pytest.mark.parametrize("cents", [-40, -15, 25])
def test_the_tuning_is_found_and_taken_out(cents):
    chord = tone(*(pitch(note + cents / 100) for note in (3, 7, 10)))
    assert gather(magnitudes([chord]), 10).tuning == pytest.approx(cents / 100, abs=0.05)
    assert set(np.argsort(extract([chord]).hpcp[6])[-3:]) == {9, 21, 30}


def test_bass_and_treble_are_apart():
    frame = extract([tone(pitch(-29), pitch(14))]).chroma[6]
    assert (frame[:12].argmax(), frame[12:].argmax()) == (7, 2)


@pytest.mark.parametrize("slope", [0, 0.5, 1])
def test_noise_is_toneless(slope):
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=30 * RATE))
    noise = np.fft.irfft(spectrum / np.maximum(np.arange(len(spectrum)), 600) ** slope)
    features = extract([(0.1 * noise / noise.std()).astype(np.float32)])
    assert features.hpcp.any(axis=1).mean() < 0.1
    assert song(1).hpcp.any(axis=1).mean() > 0.95


@pytest.mark.parametrize("count", [0, 1, 3000, 5 * RATE])
def test_silence_gives_zeros(count):
    features = extract([np.zeros(count, np.float32)])
    assert not features.hpcp.any() and not features.chroma.any()
    assert features.duration == count / RATE


def test_block_sizes_and_gain_change_nothing():
    audio = samples(1)[: 30 * RATE]
    whole = extract([audio])
    pieces = extract(np.split(audio / 4, [1, 700, 90_000, 90_001, 250_000]))
    assert np.abs(whole.hpcp - pieces.hpcp.astype(int)).max() <= 2
    assert np.abs(whole.chroma - pieces.chroma.astype(int)).max() <= 4


def test_features_survive_their_binary_form():
    before = song(1)
    after = Features.from_bytes(before.to_bytes())
    for name in ("hpcp", "chroma", "fingerprint", "duration", "version"):
        assert np.array_equal(getattr(before, name), getattr(after, name))
    with pytest.raises(StoreError, match="damaged"):
        Features.from_bytes(before.to_bytes()[:500])


@pytest.mark.parametrize("bins", [12, 24, 36])
def test_foreign_chroma_is_resampled(bins):
    chroma, step = np.zeros((200, bins)), 3 if bins == 36 else 1
    chroma[:100, 2 * step :: 12 * step] = 7
    features = Features.from_chroma(chroma, FRAME_SECONDS / 4)
    assert features.hpcp.shape == (50, 36)
    assert set(features.hpcp[:25].argmax(axis=1)) == {6}
    assert set(features.chroma[:25, 12:].argmax(axis=1)) == {2}
    assert not features.hpcp[25:].any()


@pytest.mark.parametrize(
    ("chroma", "seconds", "cause"),
    [
        (np.ones((12, 40)), 0.1, "shape"),
        (-np.ones((40, 12)), 0.1, "negative"),
        (np.full((40, 12), np.nan), 0.1, "finite"),
        (np.ones((40, 12)), 0, "frame_seconds"),
    ],
)
def test_bad_chroma_is_refused(chroma, seconds, cause):
    with pytest.raises(UsageError, match=cause):
        Features.from_chroma(chroma, seconds)


def test_arrays_of_the_wrong_shape_are_no_features():
    good = song(1)
    with pytest.raises(UsageError, match="from_chroma"):
        Features(good.hpcp, good.chroma[:, :12], good.fingerprint, good.duration)


@pytest.mark.parametrize("change", [{"melody": np.zeros((3, 12), np.uint8)}, {"version": 1}])
def test_a_melody_that_does_not_fit_is_refused(change):
    with pytest.raises(UsageError, match="from_chroma"):
        replace(song(1), **change)
