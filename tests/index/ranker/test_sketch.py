import numpy as np

from coverindex.features.model import Features
from coverindex.ranker.pairing import PreparedTrack
from coverindex.ranker.results import SKETCH_VERSION
from coverindex.ranker.sketch import Prescorer, Stack, sketches
from support.songs import filler, song, without_melody


def prescorer(features):
    query = Prescorer(PreparedTrack(features).passage(0), (0.776, 0.881, 1.0, 1.135, 1.288))
    return lambda found, keys: query.scores(Stack(found), np.arange(len(found)), keys).max(1)


def test_a_cover_stands_out_in_its_own_key_and_among_other_songs():
    query, (cover,) = prescorer(song(2)), sketches(song(2, performer=1, semitones=3, tempo=0.9))
    by_key = query([cover] * 12, np.arange(12))
    others = [sketches(song(number))[0] for number in (1, 3, 4)]
    assert by_key.argmax() == 3
    assert by_key[3] > query(others * 12, np.arange(12).repeat(3)).max() + 0.3


def test_a_sketch_needs_no_melody():
    assert sketches(without_melody(song(1))) == sketches(song(1))


def test_a_long_track_has_one_for_each_passage_and_an_empty_one_matches_nothing():
    long = filler(0, 1500)
    found = sketches(long)
    assert [each.first for each in found] == [first for first, _ in PreparedTrack(long).bounds]
    ending = prescorer(long.cut(long.duration - 60))
    assert ending(found, np.zeros(len(found), int)).argmax() == len(found) - 1
    empty = sketches(Features.from_chroma(np.zeros((0, 12)), 0.1))
    assert ending(empty, np.array([0])) < ending(found[-1:], np.array([0])) - 1


def test_stored_sketches_hold_until_their_version_is_raised():
    (found,) = sketches(filler(1))
    levels = np.frombuffer(found.tiles, np.int8).reshape(8, -1) - 64.0
    weights = np.random.default_rng(0).normal(size=levels.shape[1])
    assert (SKETCH_VERSION, round(found.bias, 2)) == (2, 0.55)
    np.testing.assert_allclose(levels @ weights, [62, 93, -70, 49, -148, 64, 3, -26], atol=8)
