import numpy as np
import pytest

from coverindex.methods import get_method
from coverindex.methods.align.warping import VARIANTS
from support.progressions import compared, faster, progression, stored_track, transposed

SONG = progression(1)


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_transposed_copy_is_perfect(variant):
    method = get_method("dtw", {"variant": variant})
    result = compared(method, stored_track(SONG), stored_track(transposed(SONG, -4)))
    assert result.score == pytest.approx(1, abs=1e-5)
    assert result.transpose_semitones == -4
    assert result.query_span is result.match_span is result.tempo_ratio is None


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("ratio", [0.7, 1.4])
def test_the_path_follows_another_tempo(variant, ratio):
    method = get_method("dtw", {"variant": variant})
    result = compared(method, stored_track(SONG), stored_track(faster(SONG, ratio)))
    assert result.score > 0.97
    np.testing.assert_allclose(result.path[:, 1] * ratio, result.path[:, 0], atol=1.5)
    assert compared(method, stored_track(SONG), stored_track(progression(2))).score < 0.8


def test_the_score_is_the_mean_correlation():
    a, b = np.zeros((2, 36))
    a[[0, 12, 21]], b[[0, 12, 27]] = (1, 0.6, 0.2), (1, 0.6, 0.4)
    result = compared(get_method("dtw"), stored_track([a] * 20), stored_track([b] * 25))
    assert result.score == pytest.approx(np.corrcoef(a, b)[0, 1], abs=1e-5)


def test_the_default_cannot_align_beyond_double_tempo():
    tracks = stored_track(SONG), stored_track(SONG.repeat(3, axis=0))
    result = compared(get_method("dtw"), *tracks)
    assert (result.score, result.path, result.transpose_semitones) == (-1, None, None)
    assert compared(get_method("dtw", {"variant": "simple"}), *tracks).score > 0.99
