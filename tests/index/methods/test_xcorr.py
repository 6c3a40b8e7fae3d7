import numpy as np
import pytest

from coverd.sample import perform
from coverindex.features.model import FRAME_SECONDS
from coverindex.methods import get_method
from coverindex.methods.xcorr import _diagonal_sums, high_pass
from support.progressions import audio_track, compared, progression, stored_track, transposed


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (40, 17), (17, 40)])
def test_diagonal_sums_are_the_traces(shape):
    matrix = np.random.default_rng(0).random(shape, np.float32)
    traces = [np.trace(matrix, lag) for lag in range(1 - shape[0], shape[1])]
    np.testing.assert_allclose(_diagonal_sums(matrix), traces, rtol=1e-5)


def test_the_high_pass_prefers_a_narrow_peak_to_a_higher_hump():
    correlation = 1 - np.abs(np.linspace(-1, 1, 601))
    correlation[100] += 0.3
    filtered = high_pass(correlation)
    assert (correlation.argmax(), filtered.argmax()) == (300, 100)
    assert filtered[100] == pytest.approx(0.3, rel=0.06)


@pytest.mark.parametrize("measure", ["cosine", "correlation"])
def test_the_offset_and_key_of_a_copy_are_found(measure):
    method = get_method("xcorr", {"averaging": 10, "measure": measure})
    song = progression(1)
    late = stored_track(transposed(progression(2, 50), 2), transposed(song, 2))
    result = compared(method, stored_track(song), late)
    assert result.transpose_semitones == 2
    np.testing.assert_allclose(np.diff(result.path), 50 * FRAME_SECONDS)
    assert result.query_span is result.match_span is result.tempo_ratio is None
    assert result.score > 4 * compared(method, stored_track(progression(3)), late).score


def test_correlation_ignores_a_noise_floor_and_cosine_does_not():
    clean, noisy = stored_track(progression(1)), stored_track(0.6 + 0.4 * progression(1))

    def kept(measure):
        method = get_method("xcorr", {"averaging": 10, "measure": measure})
        return compared(method, clean, noisy).score / compared(method, clean, clean).score

    assert kept("correlation") == pytest.approx(1, abs=0.01)
    assert kept("cosine") < 0.5


def test_beats_make_the_tempo_irrelevant(tmp_path):
    query = audio_track(tmp_path / "a.wav", perform(1, seconds=50))
    cover = perform(1, performer=1, semitones=3, tempo=1.15, seconds=45)
    cover = audio_track(tmp_path / "b.wav", cover)
    other = audio_track(tmp_path / "c.wav", perform(2, seconds=50))
    result = compared(get_method("xcorr"), query, cover)
    assert result.transpose_semitones == 3
    assert result.tempo_ratio == pytest.approx(1.15, rel=0.02)
    assert result.score > 1.5 * compared(get_method("xcorr"), query, other).score
    assert result.score > 1.5 * compared(get_method("xcorr", {"averaging": 10}), query, cover).score
