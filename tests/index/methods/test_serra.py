import numpy as np
import pytest

from coverindex.errors import AudioError, UsageError
from coverindex.methods import serra
from support.progressions import audio_track, progression, stored_track, transposed


def settings(**changes):
    return {key: option.default for key, option in serra.SERRA_OPTIONS.items()} | changes


@pytest.mark.parametrize("bins", [12, 24, 36])
@pytest.mark.parametrize("averaging", [1, 7, 10, 20])
def test_a_note_lands_in_its_bin_and_frames(tmp_path, bins, averaging):
    times = np.arange(8 * 22050) / 22050
    tones = 0.3 * np.sin(2 * np.pi * np.where(times < 4, 440, 523.25) * times)
    chosen = settings(bins=bins, averaging=averaging)
    frames = serra.sequence(audio_track(tmp_path / "a.wav", tones.astype(np.float32)), chosen)
    step = serra.frame_seconds(chosen)
    assert frames.dtype == np.float32 and frames.shape[1] == bins
    assert len(frames) * step == pytest.approx(8, abs=max(step, 0.1))
    assert frames[int(3 / step)].argmax() == 0
    assert frames[int(5 / step)].argmax() == 3 * bins // 12
    assert frames[int(3 / step)].max() == 1


def test_only_multiples_of_the_stored_averaging_work_without_audio():
    track = stored_track(progression(0), np.zeros((30, 36)))
    frames = serra.sequence(track, settings(averaging=30))
    assert frames.any(axis=1).tolist() == [True] * 80 + [False] * 10
    with pytest.raises(AudioError, match="needs audio"):
        serra.sequence(track, settings(averaging=15))


def test_a_matrix_that_could_fill_memory_is_refused():
    with pytest.raises(UsageError, match="use averaging=3 or more"):
        serra.bounded_sequence(stored_track(progression(0, 2000)), settings(averaging=2))


@pytest.mark.parametrize("transposition", ["oti", "key"])
@pytest.mark.parametrize("bins", [12, 24, 36])
def test_every_transposition_is_undone(transposition, bins):
    chosen = settings(bins=bins, transposition=transposition)
    query = serra.sequence(stored_track(progression(0)), chosen)
    for semitones in range(-5, 7):
        candidate = serra.sequence(stored_track(transposed(progression(0), semitones)), chosen)
        shift = serra.shift(query, candidate, chosen)
        np.testing.assert_allclose(np.roll(candidate, shift, axis=1), query, atol=1e-6)
        assert serra.semitones(shift, bins) == semitones


@pytest.mark.parametrize(
    ("triad", "signature"),
    [((3, 7, 10), 3), ((0, 3, 7), 3), ((0, 4, 7), 0)],
    ids=["C major", "A minor", "A major"],
)
def test_relative_keys_share_a_signature(triad, signature):
    profile = np.zeros(12)
    profile[list(triad)] = 1.0, 0.7, 0.8
    assert serra.major_key(profile) == signature
