"""What is, and what is never, the same recording."""

import functools

import numpy as np
import pytest
from scipy import signal

from coverd.sample import perform, stems, write
from coverindex.duplicates.verify import same_recording
from coverindex.features.analysis import analyse, extract
from support.sound import percussion

RATE = 11025


@functools.cache
def song(number=1, performer=0, seconds=60):
    return perform(number, performer=performer, seconds=seconds, rate=RATE)


def silence(seconds):
    return np.zeros(round(seconds * RATE), np.float32)


def cut(samples, start, end=None):
    return samples[round(start * RATE) : end and round(end * RATE)]


def features(*parts):
    return extract([np.concatenate(parts).astype(np.float32)])


def judge(one, another):
    """The finding, which must not depend on which of the two is the query."""
    forward, backward = same_recording(one, another), same_recording(another, one)
    assert (forward and forward.relation) == (backward and backward.relation)
    if forward:
        assert forward.query_span == pytest.approx(backward.match_span, abs=1)
    return forward


def relation(one, another):
    found = judge(one, another)
    return found and found.relation


@pytest.fixture(scope="module")
def original():
    return features(song())


@pytest.mark.parametrize(
    ("name", "rate", "channels", "bit_rate"),
    [
        ("a.mp3", 16000, 1, 24_000),
        ("a.mp3", 44100, 2, 128_000),
        ("a.opus", 48000, 1, 24_000),
        ("a.m4a", 22050, 1, 32_000),
        ("a.wma", 32000, 2, 64_000),
        ("a.flac", 8000, 1, None),
    ],
)
def test_another_encoding_is_a_duplicate(tmp_path, original, name, rate, channels, bit_rate):
    samples = np.tile(signal.resample_poly(song(), rate, RATE)[:, None], channels)
    path = write(tmp_path / name, samples, rate, bit_rate=bit_rate)
    assert relation(original, analyse(path).features) == "duplicate"


def equalised(samples):
    return samples + 3 * signal.lfilter(*signal.butter(2, 400, fs=RATE), samples)


def compressed(samples):
    envelope = np.sqrt(signal.lfilter([0.002], [1, -0.998], samples**2))
    return 0.05 * samples / np.maximum(envelope, 0.02) ** 0.75


EDITS = {
    "quieter": lambda x: x / 30,
    "clipped": lambda x: np.clip(3 * x, -1, 1),
    "scaled to integers": lambda x: x * 32768,
    "inverted": lambda x: -x,
    "equalised": equalised,
    "no bass": lambda x: signal.lfilter(*signal.butter(2, 300, "high", fs=RATE), x),
    "no treble": lambda x: signal.lfilter(*signal.butter(4, 2500, fs=RATE), x),
    "compressed": compressed,
    "both": lambda x: compressed(equalised(x)),
    "hiss": lambda x: x + np.random.default_rng(0).normal(0, x.std() / 20, len(x)),
    "faded": lambda x: x * np.minimum(1, np.arange(len(x))[::-1] / (5 * RATE)),
}


@pytest.mark.parametrize("edit", EDITS)
def test_gain_eq_and_compression_leave_a_duplicate(original, edit):
    assert relation(original, features(silence(0.17), EDITS[edit](song()))) == "duplicate"


@pytest.mark.parametrize("before", [0.05, 0.186, 0.3, 2.0, 200.0])
def test_added_silence_leaves_a_duplicate_and_shows_in_the_spans(original, before):
    found = judge(original, features(silence(before), song(), silence(90)))
    assert found.relation == "duplicate"
    assert found.query_span == pytest.approx((0, 60), abs=0.5)
    assert found.match_span == pytest.approx((before, before + 60), abs=0.5)


def test_silence_may_hiss_and_each_file_may_have_its_own():
    hiss = np.random.default_rng(0).normal(0, 3e-4, 40 * RATE)
    assert relation(features(hiss, song()), features(song(), hiss[::-1])) == "duplicate"


@pytest.mark.parametrize(("gap", "other_gap"), [(120, 2), (5, 0), (3, 3.2)])
def test_the_silence_before_a_hidden_track_may_differ(gap, other_gap):
    one = features(song(), silence(gap), song(2, seconds=30))
    assert relation(one, features(song(), silence(other_gap), song(2, seconds=30))) == "duplicate"
    assert relation(one, features(song(), silence(other_gap), song(3, seconds=30))) is None
    assert relation(one, features(song(2, seconds=30), silence(other_gap), song())) is None


@pytest.mark.parametrize("number", range(6))
def test_another_performance_in_the_same_key_and_tempo_is_not(number):
    assert relation(features(song(number)), features(song(number, performer=1))) is None


@pytest.mark.parametrize("number", range(3))
@pytest.mark.parametrize("gain", [1, 0.35])
@pytest.mark.parametrize(("start", "end"), [(0, 60), (25, 31), (54, 60)])
def test_an_instrumental_is_not_however_little_is_sung(number, gain, start, end):
    backing, voice = stems(number, performer=number, rate=RATE)
    sung = backing.copy()
    cut(sung, start, end)[:] += gain * cut(voice, start, end)
    assert relation(features(sung), features(silence(0.1), backing)) is None


@pytest.mark.parametrize("shared", [10, 30, 54])
@pytest.mark.parametrize("seconds", [60, 200])
def test_another_song_with_the_same_intro_is_never_a_duplicate(original, shared, seconds):
    other = features(cut(song(), 0, shared), cut(song(2, seconds=seconds), shared))
    # Nine tenths of a track, within one far longer, is what a mix looks like.
    assert relation(original, other) == ("excerpt" if (shared, seconds) == (54, 200) else None)


def test_a_muted_or_missing_passage_is_not(original):
    head, tail = cut(song(), 0, 25), cut(song(), 31)
    assert relation(original, features(head, silence(6), tail)) is None
    assert relation(original, features(head, tail)) is None


@pytest.mark.parametrize(("start", "end"), [(0, 52), (8, 60), (21.3, 41.3), (33, 40)])
def test_a_part_is_an_excerpt(original, start, end):
    found = judge(features(cut(song(), start, end)), original)
    assert found.relation == "excerpt"
    assert found.query_span == pytest.approx((0, end - start), abs=0.6)
    assert found.match_span == pytest.approx((start, end), abs=0.6)


def test_a_download_that_ends_in_zeros_is_an_excerpt(original):
    assert relation(original, features(cut(song(), 0, 40), silence(20))) == "excerpt"


def test_parts_that_only_overlap_are_neither():
    assert relation(features(cut(song(), 0, 40)), features(cut(song(), 20))) is None


def test_a_song_in_an_hour_long_mix_is_an_excerpt(original):
    fade = np.linspace(0, 1, 6 * RATE)
    faded = song() * np.r_[fade, np.ones(48 * RATE), fade[::-1]]
    mix = np.concatenate([song(2 + n % 5, seconds=200) for n in range(18)])
    cut(mix, 1900, 1960)[:] *= np.r_[fade[::-1], silence(48), fade]
    cut(mix, 1900, 1960)[:] += faded
    mixed = features(mix)
    found = judge(original, mixed)
    assert found.relation == "excerpt"
    assert found.match_span == pytest.approx((1900, 1960), abs=10)
    assert relation(features(song(performer=1)), mixed) is None


def test_a_wrong_alignment_does_no_harm(original):
    path = np.array([[0.0, 30.0], [20.0, 50.0]])
    found = same_recording(original, features(silence(1), song()), path)
    assert (found.relation, round(found.match_span[0])) == ("duplicate", 1)


def test_toneless_audio_needs_no_alignment(tmp_path):
    copy = analyse(write(tmp_path / "a.mp3", np.r_[silence(1.3), percussion(1)], RATE)).features
    assert relation(features(percussion(1)), copy) == "duplicate"
    assert relation(features(percussion(2)), copy) is None


def test_what_holds_nothing_is_a_duplicate_of_nothing(original):
    random = np.random.default_rng(0)
    time = np.arange(30 * RATE) / RATE
    blanks = [
        *(silence(seconds) for seconds in (0, 30, 30)),
        *(random.normal(0, level, len(time)) for level in (2e-5, 2e-5, 0.1, 0.1)),
        *(0.3 * np.sin(2 * np.pi * hertz * time) for hertz in (440, 445)),
        cut(song(), 10, 12),
    ]
    tracks = [original, *map(features, blanks)]
    for number, one in enumerate(tracks):
        assert [relation(one, another) for another in tracks[:number]] == [None] * number
