import numpy as np
import pytest

from coverindex import Features
from coverindex.ranker.estimate import Estimate, Estimator, fine_sketch
from coverindex.ranker.pairing import Pairing, PreparedTrack
from coverindex.ranker.results import SKETCH_VERSION
from support.songs import filler, song, without_melody


def estimate(query, candidate, semitones=0, tempo=1.0):
    ours, theirs = (PreparedTrack(it).passage(0) for it in (query, candidate))
    found = Estimate(Estimator(ours), fine_sketch(theirs), semitones)
    found.try_tempos(tempo)
    return found


def of_chroma(features):
    return Features(features.hpcp, features.chroma, features.fingerprint[:0], features.duration)


@pytest.mark.parametrize("kind", [lambda it: it, without_melody, of_chroma])
def test_it_is_near_the_score_of_a_cover_and_of_a_stranger(kind):
    query = kind(song(2))
    for other in map(kind, (song(2, performer=1, semitones=3, tempo=0.9), song(3))):
        pairing = Pairing(PreparedTrack(query), PreparedTrack(other))
        found = estimate(query, other, pairing.fit.semitones, pairing.tempo)
        assert found.score == pytest.approx(pairing.score, abs=2, rel=0.25)


def test_the_best_tempo_counts_and_another_key_shows_nothing():
    query, cover = song(2), song(2, performer=1, semitones=3, tempo=0.9)
    found = estimate(query, cover, 3, 1.2)
    slow = found.score
    found.try_tempos(0.9, 1.3)
    assert slow + 3 < found.score == estimate(query, cover, 3, 0.9).score
    assert estimate(query, cover, 4, 0.9).score < 3


def test_a_loop_aligns_as_well_when_it_is_shifted():
    loop = Features.from_chroma(np.tile(filler(1, 24).chroma, (10, 1)), 0.4644)
    assert estimate(loop, loop).shifted() > 0.8
    assert estimate(filler(1), filler(1)).shifted() < 0.3


def test_an_empty_track_matches_nothing():
    empty = Features.from_chroma(np.zeros((0, 12)), 0.1)
    assert estimate(filler(1), empty).score < 0


def test_stored_fine_sketches_hold_until_their_version_is_raised():
    view, covariates, codes = fine_sketch(PreparedTrack(filler(1)).passage(0))
    levels = np.stack(np.divmod(np.frombuffer(codes, np.uint8), 16)).reshape(4, -1) - 8.0
    weights = np.random.default_rng(0).normal(size=levels.shape[1])
    assert (SKETCH_VERSION, view) == (2, "joint_of_chroma")
    expected = [5.33, 0.64, 0.03, -1.64]
    np.testing.assert_allclose(np.frombuffer(covariates, np.float32), expected, atol=0.01)
    np.testing.assert_allclose(levels @ weights, [124, 83, 74, -201], atol=8)
