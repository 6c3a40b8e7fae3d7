import numpy as np
import pytest
from scipy.signal import lfilter

from coverindex import compare
from coverindex.features.analysis import extract
from coverindex.features.model import RATE
from coverindex.ranker.alignment import locate
from coverindex.ranker.pairing import PreparedTrack
from support.songs import samples, song


@pytest.mark.parametrize(
    ("number", "semitones", "tempo"), [(1, 0, 1.0), (2, 3, 0.9), (3, -5, 1.2), (4, 6, 0.72)]
)
def test_a_cover_is_found_with_its_key_and_tempo(number, semitones, tempo):
    match = compare(song(number), song(number, performer=1, semitones=semitones, tempo=tempo))
    assert match.relation == "cover"
    assert match.transpose_semitones == semitones
    assert match.tempo_ratio == pytest.approx(tempo, rel=0.03)


def test_other_songs_are_unrelated():
    matches = [compare(song(a), song(b)) for a in range(1, 9) for b in range(1, a)]
    assert {match.relation for match in matches} == {"unrelated"}


def test_the_order_of_a_pair_does_not_matter():
    a, b = song(2), song(2, performer=1, semitones=3, tempo=0.9)
    there, back = compare(a, b), compare(b, a)
    assert there.score == pytest.approx(back.score, abs=0.02)
    assert there.transpose_semitones == -back.transpose_semitones
    assert there.query_span == pytest.approx(back.match_span, abs=1)


@pytest.mark.parametrize("seconds", [15, 30])
def test_an_excerpt_of_a_cover_ranks_its_song_first(seconds):
    part = extract([samples(5, performer=2, semitones=2)[40 * RATE : (40 + seconds) * RATE]])
    assert max(range(1, 9), key=lambda number: compare(part, song(number)).score) == 5


def sound(kind, seed):
    random, count = np.random.default_rng(seed), 60 * RATE
    noise, times = random.normal(size=count), np.arange(count) / RATE
    if kind == "silence":
        return 0 * noise
    if kind == "noise":
        return 0.1 * noise
    if kind == "applause":
        claps = lfilter([1], [1, -0.99], random.random(count) < 60 / RATE)
        return 0.1 * lfilter([1], [1, -1.2, 0.6], claps * noise)
    if kind == "tone":
        return 0.3 * np.sin(2 * np.pi * (220 + 37 * seed) * times) + 1e-3 * noise
    if kind == "speech":  # syllables whose pitch glides
        knots = np.arange(0, 61, 0.15)
        hertz = np.interp(times, knots, random.uniform(95, 150, len(knots)))
        voiced = np.interp(times, knots, random.random(len(knots)) < 0.7)
        buzz = np.cumsum(hertz) / RATE % 1 - 0.5
        return 0.1 * lfilter([1], [1, -1.6, 0.8], buzz * voiced)
    return samples(1, performer=seed + 1)[20 * RATE : 22 * RATE]


@pytest.mark.parametrize("kind", ["silence", "noise", "applause", "tone", "speech", "two seconds"])
def test_what_is_no_song_is_a_cover_of_nothing(kind):
    one, another = (extract([sound(kind, seed).astype(np.float32)]) for seed in (0, 1))
    for other in (another, song(1), song(2), song(3)):
        match = compare(one, other)
        assert (match.relation, match.confidence < 0.2) == ("unrelated", True)


@pytest.fixture(scope="module")
def concert():
    return extract(samples(number) for number in range(1, 9))


def test_a_song_is_placed_in_a_long_file_from_either_side(concert):
    cover = song(5, performer=2, semitones=2)
    inside, around = compare(cover, concert), compare(concert, cover)
    assert inside.relation == around.relation == "cover"
    assert inside.match_span == pytest.approx((400, 500), abs=8)
    assert around.query_span == pytest.approx((400, 500), abs=8)
    assert inside.transpose_semitones == -2
    assert compare(song(9), concert).relation == "unrelated"


@pytest.mark.parametrize("time", [12, 47.5, 80])
def test_a_time_maps_to_the_same_place_in_a_faster_cover(time):
    faster = PreparedTrack(song(3, performer=1, semitones=-5, tempo=1.2))
    place = locate(PreparedTrack(song(3)), faster, time)
    assert (place.time, place.aligned) == (pytest.approx(time / 1.2, abs=0.5), True)


def test_a_time_in_another_song_is_only_an_estimate():
    place = locate(PreparedTrack(song(1)), PreparedTrack(song(2)), 50)
    assert not place.aligned
    assert 0 <= place.time <= 100
