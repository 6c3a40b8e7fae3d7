import numpy as np
import pytest

from coverindex.features.model import FRAME_SECONDS
from coverindex.methods import get_method
from coverindex.methods.qmax import embed
from support.progressions import compared, faster, progression, stored_track, transposed

SONG = progression(1)
QMAX = get_method("qmax")


def test_embedding_stacks_delayed_frames():
    frames = np.arange(1, 13, dtype=np.float32).reshape(6, 2)
    assert embed(frames, 3, 2).vectors.tolist() == [[1, 2, 5, 6, 9, 10], [3, 4, 7, 8, 11, 12]]


@pytest.mark.parametrize("bins", [12, 24, 36])
@pytest.mark.parametrize("transposition", ["oti", "key"])
def test_a_transposed_copy_matches_at_every_vector(bins, transposition):
    method = get_method("qmax", {"bins": bins, "transposition": transposition})
    result = compared(method, stored_track(SONG), stored_track(transposed(SONG, 5)))
    vectors = len(SONG) - 9
    assert result.score == pytest.approx(vectors / np.sqrt(vectors))
    assert result.transpose_semitones == 5
    assert result.tempo_ratio == pytest.approx(1)
    assert result.query_span == result.match_span == pytest.approx((0, 240 * FRAME_SECONDS))


@pytest.mark.parametrize("ratio", [0.8, 1.25])
def test_another_tempo_is_found_and_measured(ratio):
    result = compared(QMAX, stored_track(SONG), stored_track(faster(SONG, ratio)))
    assert result.score > 3 * compared(QMAX, stored_track(SONG), stored_track(progression(2))).score
    assert result.tempo_ratio == pytest.approx(ratio, rel=0.01)


def test_a_shared_section_is_found_wherever_it_lies():
    query = stored_track(progression(2, 40), SONG[:100], progression(3, 120))
    candidate = stored_track(progression(4, 160), SONG[:100], progression(5, 40))
    result = compared(QMAX, query, candidate)
    # A stack matches when only a part of it is shared, and chance lengthens any trace.
    assert np.divide(result.query_span, FRAME_SECONDS) == pytest.approx((40, 140), abs=25)
    assert np.divide(result.match_span, FRAME_SECONDS) == pytest.approx((160, 260), abs=25)
    picture = QMAX.similarity(QMAX.prepare(query), QMAX.prepare(candidate))
    assert picture.shape == (260, 300)
    assert picture[np.arange(45, 135), np.arange(165, 255)].all()


@pytest.mark.parametrize("bins", [12, 36])
def test_the_second_key_rescues_a_misleading_profile(bins):
    tracks = stored_track(SONG), stored_track(SONG, transposed(progression(2, 480), -5))
    one, two = (compared(get_method("qmax", {"keys": n, "bins": bins}), *tracks) for n in (1, 2))
    assert (one.transpose_semitones, two.transpose_semitones) == (-5, 0)
    assert two.score > 2 * one.score


def test_shared_silence_is_no_evidence():
    silence = np.zeros((200, 36))
    apart = compared(QMAX, stored_track(SONG), stored_track(progression(2)))
    padded = compared(QMAX, stored_track(SONG, silence), stored_track(progression(2), silence))
    assert padded.score < 1.2 * apart.score
