import numpy as np
import pytest
from scipy.signal import lfilter

from coverindex import compare
from coverindex.features.analysis import extract
from coverindex.features.model import RATE
from support.songs import samples


def talk(seed, seconds):
    """Syllables whose pitch glides."""
    random, times = np.random.default_rng(seed), np.arange(seconds * RATE) / RATE
    knots = np.arange(0, seconds + 1, 0.15)
    hertz = np.interp(times, knots, random.uniform(95, 150, len(knots)))
    voiced = np.interp(times, knots, random.random(len(knots)) < 0.7)
    buzz = np.cumsum(hertz) / RATE % 1 - 0.5
    return 0.05 * lfilter([1], [1, -1.6, 0.8], buzz * voiced).astype(np.float32)


def passage(song, seconds, **manner):
    return samples(song, **manner)[10 * RATE : (10 + seconds) * RATE]


@pytest.mark.parametrize(("seconds", "times"), [(10, 1), (10, 2), (10, 8), (25, 1), (25, 2)])
def test_episodes_with_one_jingle_are_unrelated(seconds, times):
    def episode(seed):
        return extract(
            part
            for turn in range(times)
            for part in (talk([seed, turn], 60 + 7 * seed + turn), passage(7, seconds))
        )

    match = compare(episode(1), episode(2))
    assert (match.relation, match.confidence < 0.2) == ("unrelated", True)


@pytest.mark.parametrize("seconds", [12, 60])
def test_songs_with_one_intro_are_unrelated(seconds):
    one, other = (extract([passage(7, seconds), samples(number)]) for number in (1, 2))
    assert compare(one, other).relation == "unrelated"


def test_a_cover_that_samples_the_original_is_still_a_cover():
    original = extract([passage(7, 40), samples(1, 40.0)])
    cover = extract([passage(7, 30), samples(3, 50.0), samples(1, 40.0, performer=1, semitones=2)])
    match = compare(original, cover)
    assert match.relation == "cover"


def test_a_short_clip_is_a_whole_track_and_no_shared_passage():
    clip = extract([passage(5, 15, performer=2, semitones=2)])
    assert compare(clip, extract([samples(5)])).relation == "cover"


@pytest.mark.parametrize("seconds", [45, 80])
def test_a_songs_turn_in_a_mix_is_no_jingle(seconds):
    turns = [samples(number, 200.0)[30 * RATE : (30 + seconds) * RATE] for number in (1, 2, 3)]
    assert compare(extract(turns), extract([samples(2, 200.0)])).relation == "cover"


def test_a_recording_with_other_sound_over_most_of_it_is_still_related():
    backing = samples(1, 240.0)
    over = samples(2, 240.0) * (np.arange(len(backing)) % (30 * RATE) < 22 * RATE)
    assert compare(extract([backing]), extract([backing + 2 * over])).score > 4
