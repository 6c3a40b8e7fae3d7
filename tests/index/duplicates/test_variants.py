"""What is, and what is never, one recording at another speed or in another edit."""

import dataclasses

import numpy as np
import pytest
import soxr

from coverd.sample import stems, write
from coverindex import Features
from coverindex.duplicates.variants.find import find_variant
from coverindex.features import fingerprint
from coverindex.features.analysis import analyse, extract
from coverindex.ranker.alignment import describe
from coverindex.ranker.pairing import Pairing, PreparedTrack
from support.songs import filler, samples, song

RATE = 11025
WORDS = (21.0, 43.3, 70.6)


def cut(music, start, end=None):
    return music[round(start * RATE) : end and round(end * RATE)]


def joined(music, *sections):
    return np.concatenate([cut(music, *section) for section in sections])


def faster(music, ratio):
    return soxr.resample(music, RATE * ratio, RATE)


def features(*parts):
    return extract([np.concatenate(parts).astype(np.float32)])


def muted(music, starts=WORDS, seconds=0.5):
    music = music.copy()
    for start in starts:
        cut(music, start, start + seconds)[:] = 0
    return music


def diagonal(seconds, ratio=1.0, start=0.0):
    times = np.arange(start, start + seconds, 0.5)
    return np.column_stack([times, times / ratio])


def judge(one, another):
    """The finding from the ranker's alignments, which must not depend on which is the query."""
    found = []
    for query, other in ((one, another), (another, one)):
        ranked = describe(Pairing(PreparedTrack(query), PreparedTrack(other)))
        hints = ranked.path, ranked.transpose_semitones, ranked.tempo_ratio
        found.append(find_variant(query, other, *hints))
    forward, backward = found
    assert (forward and forward.differences) == (backward and backward.differences)
    if forward:
        assert forward.tempo_ratio * backward.tempo_ratio == pytest.approx(1, abs=5e-4)
        assert forward.query_span == pytest.approx(backward.match_span, abs=1)
    return forward


@pytest.mark.parametrize("ratio", [1.005, 0.995, 1.02, 0.971, 1.047, 0.9, 1.25, 1.5, 1 / 1.5])
def test_another_speed_is_measured_exactly(ratio):
    found = judge(song(1), features(np.zeros(3 * RATE), faster(samples(1), ratio)))
    assert found.differences == ("speed",)
    assert found.tempo_ratio == pytest.approx(ratio, rel=5e-4)
    assert found.transpose_semitones == pytest.approx(12 * np.log2(ratio), abs=0.01)
    assert found.query_span == pytest.approx((0, 100), abs=1.2)
    assert found.match_span == pytest.approx((3, 3 + 100 / ratio), abs=1.2)


@pytest.mark.parametrize("ratio", [1.03, 0.85])
def test_a_time_stretch_keeps_its_pitch(ratio):
    # The generator plays the same notes with the same sounds, only at another pace.
    found = judge(song(1), song(1, 100 / ratio, tempo=ratio))
    assert (found.differences, found.transpose_semitones) == (("speed",), 0)
    assert found.tempo_ratio == pytest.approx(ratio, rel=1e-3)


@pytest.mark.parametrize(
    "sections",
    [
        [(0, 24.3), (45.1, 100)],
        [(9, 30), (41.7, 62), (80.2, 100)],
        [(0, 20), (55.5, 80), (20, 55.5), (80, 100)],
    ],
)
def test_a_radio_edit_has_the_same_tempo_and_key(sections):
    found = judge(song(2), features(joined(samples(2), *sections)))
    assert (found.differences, found.tempo_ratio, found.transpose_semitones) == (("edit",), 1, 0)
    assert found.query_span == pytest.approx((sections[0][0], 100), abs=1.2)


def test_an_early_fade_is_an_edit():
    faded = cut(samples(2), 0, 70) * np.minimum(1, np.linspace(70 / 8, 0, 70 * RATE))
    assert judge(song(2), features(faster(faded, 1.03))).differences == ("speed", "edit")


def test_a_wrong_tempo_from_the_ranker_does_no_harm():
    edit = features(joined(samples(2), (0, 24.3), (51.3, 100)))
    found = find_variant(song(2), edit, diagonal(100, 1.37), 0, 1.37)
    assert (found.differences, found.tempo_ratio) == (("edit",), 1)


def test_muted_and_bleeped_words_make_a_clean_edit():
    bleeped = muted(samples(3))
    for start in WORDS:
        word = cut(bleeped, start, start + 0.5)
        word[:] = samples(3).std() * np.sin(2 * np.pi * 1000 / RATE * np.arange(len(word)))
    for clean in (muted(samples(3)), bleeped):
        assert judge(song(3), features(clean)).differences == ("words",)


def test_words_may_be_muted_in_the_voice_alone():
    backing, voice = stems(3, seconds=100, rate=RATE)
    found = judge(features(backing + voice), features(backing + muted(voice, seconds=0.8)))
    assert found.differences == ("words",)


@pytest.mark.parametrize(("name", "bit_rate"), [("a.mp3", 32_000), ("a.opus", 24_000)])
def test_all_three_differences_survive_a_codec(tmp_path, name, bit_rate):
    edit = soxr.resample(joined(muted(samples(4)), (0, 50), (64.4, 100)), RATE * 1.08, 24000)
    found = judge(song(4), analyse(write(tmp_path / name, edit, 24000, bit_rate=bit_rate)).features)
    assert found.differences == ("speed", "edit", "words")
    assert found.tempo_ratio == pytest.approx(1.08, rel=1e-3)


def test_a_plain_copy_is_no_variant():
    assert judge(song(1), song(1)) is None
    assert judge(song(1), features(np.zeros(2000), samples(1) / 4)) is None


@pytest.mark.parametrize("number", range(4))
@pytest.mark.parametrize("ratio", [1, 1.047])
def test_another_performance_by_the_same_synthesiser_is_not(number, ratio):
    other = joined(samples(number, performer=1), (0, 40), (55, 100))
    assert judge(song(number), features(faster(other, ratio))) is None


@pytest.mark.parametrize("number", range(3))
@pytest.mark.parametrize("ratio", [1, 1.047])
def test_an_instrumental_or_another_singer_over_the_same_backing_is_not(number, ratio):
    backing, voice = stems(number, rate=RATE)
    other_voice = stems(number, performer=1, rate=RATE)[1]
    for other in (backing, backing + other_voice):
        edit = faster(joined(other, (0, 25), (35, 60)), ratio)
        assert judge(features(backing + voice), features(edit)) is None


@pytest.mark.parametrize("shared", [20, 60, 92])
def test_another_song_with_the_same_intro_is_not(shared):
    other = np.r_[cut(samples(1), 0, shared), cut(samples(2), shared)]
    assert judge(song(1), features(faster(other, 1.02))) is None


def test_a_sample_is_not_whether_alone_or_looped():
    loop = faster(cut(samples(1), 30, 50), 1.1)
    assert judge(song(1), features(loop)) is None
    assert judge(song(1), features(np.tile(loop, 4))) is None


def test_a_mix_is_no_variant_of_a_song_in_it():
    mix = features(samples(2), samples(3), faster(samples(1), 1.04), samples(4))
    assert judge(song(1), mix) is None


def three_hours(ratio, skipped_frames=0):
    """Only a fingerprint, of smooth random levels, which is the same music at any ratio."""
    levels = np.random.default_rng(0).uniform(0, 12, (15_000, fingerprint.BANDS))
    places = np.arange(0, len(levels) - 1, ratio / 2)
    places = np.delete(places, slice(9000, 9000 + skipped_frames))
    bands = [np.interp(places, np.arange(len(levels)), band) for band in levels.T]
    depths = np.rint(bands).astype(np.uint8).T
    packed = np.c_[np.full(len(depths), 80, np.uint8), depths[:, :17] << 4 | depths[:, 17:]]
    duration = len(packed) * fingerprint.FRAME_SECONDS
    return dataclasses.replace(filler(0), fingerprint=packed.ravel(), duration=duration)


def test_three_hours_are_followed_to_the_end():
    one, another = three_hours(1), three_hours(1.01, skipped_frames=100)
    found = find_variant(one, another, diagonal(200, 1.01, start=600), 0, 1.01)
    assert found.differences == ("speed", "edit")
    assert found.tempo_ratio == pytest.approx(1.01, rel=1e-5)
    assert found.query_span == pytest.approx((0, one.duration), abs=1)


def test_what_holds_nothing_is_a_variant_of_nothing():
    time = np.arange(40 * RATE) / RATE
    blanks = [
        Features.from_chroma(song(1).chroma, 0.464),
        features(np.zeros(0)),
        features(np.zeros(len(time))),
        features(cut(samples(1), 10, 12)),
        *(features(np.random.default_rng(seed).normal(0, 0.1, len(time))) for seed in (0, 1)),
        *(features(0.3 * np.sin(2 * np.pi * hertz * time)) for hertz in (440, 449)),
    ]
    for one in [song(1), *blanks]:
        for another in blanks:
            assert find_variant(one, another, diagonal(30, 1.02), 0, 1.02) is None


@pytest.mark.parametrize("path", [np.zeros((0, 2)), np.zeros((1, 2)), np.full((9, 2), 1e4)])
def test_a_useless_path_is_no_error(path):
    assert find_variant(song(1), song(2), path, 0, 1.0) is None
