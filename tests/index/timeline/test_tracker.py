"""Programmes of generated songs, through the Python interface."""

import gc
import math
import tracemalloc

import numpy as np
import pytest
import soxr
from scipy.signal import fftconvolve, lfilter

from coverindex import Features, Library
from coverindex.features.analysis import extract
from coverindex.features.model import FRAME_SECONDS, RATE
from coverindex.features.running import STEP_SECONDS, joined
from coverindex.search.searcher import Searcher
from coverindex.timeline.tracker import Tracker
from support.songs import filler, samples, song

SONGS, UNKNOWN = (1, 2, 3), 4


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    folder = tmp_path_factory.mktemp("state")
    with Library(folder) as library:
        for number in SONGS:
            library.add(f"song {number}", song(number))
        library.add("chroma alone", filler(0))
    return folder


@pytest.fixture
def library(state):
    with Library(state) as library:
        yield library


def part(number, start, seconds, **manner):
    return samples(number, **manner)[start * RATE : (start + seconds) * RATE]


def noise(seconds, level=0.05):
    return np.random.default_rng(0).normal(0, level, round(seconds * RATE)).astype(np.float32)


def talk(seconds):
    """Syllables of a buzz whose pitch glides, each through a vowel of its own."""
    random, syllables = np.random.default_rng(0), []
    for _ in range(4 * seconds):
        pitch = np.geomspace(*random.uniform(90, 180, 2), RATE // 4)
        sound = np.cumsum(pitch / RATE) % 1 - 0.5
        for hz in random.uniform((300, 900), (800, 2400)):
            sound = lfilter([1], [1, -1.92 * math.cos(2 * math.pi * hz / RATE), 0.92], sound)
        syllables.append(0.1 * sound / sound.std() * np.hanning(len(sound)))
    return np.concatenate(syllables).astype(np.float32)


def heard(library, *parts):
    listener = library.listen(RATE, 1)
    listener.feed(np.concatenate(parts).astype(np.float32))
    return listener.finish().entries


def check(entries, expected, within):
    assert [it.match.path if it.match else it.kind for it in entries] == [it[0] for it in expected]
    assert [it.end for it in entries] == pytest.approx([it[1] for it in expected], abs=within)


def test_a_radio_show_has_records_talk_and_music_that_the_library_lacks(library):
    fast = soxr.resample(part(2, 40, 31), 1.03 * RATE, RATE)
    entries = heard(library, part(1, 20, 30), talk(20), fast, part(UNKNOWN, 0, 40), noise(20, 0))
    expected = [("song 1", 30), ("other", 50), ("song 2", 80), ("music", 120), ("other", 140)]
    check(entries, expected, 3)
    first, second = entries[0].match, entries[2].match
    assert (first.relation, first.same_recording, second.same_recording) == ("excerpt", True, True)
    assert first.confidence > 0.999
    assert first.match_span[0] - first.query_span[0] == pytest.approx(20, abs=0.5)
    assert second.tempo_ratio == pytest.approx(1 / 1.03, abs=0.015)


def test_a_concert_has_covers_between_applause(library):
    one, other = part(3, 0, 80, performer=1, semitones=3, tempo=1.1), part(1, 0, 70, performer=2)
    entries = heard(library, noise(15), one, noise(15), other)
    check(entries, [("other", 15), ("song 3", 95), ("other", 110), ("song 1", 180)], 3)
    match = entries[1].match
    assert (match.relation, match.same_recording, match.transpose_semitones) == ("cover", False, -3)


def test_ten_seconds_of_a_record_are_named_through_a_noisy_room(library):
    room = noise(0.4) * np.geomspace(1, 1e-3, round(0.4 * RATE))
    sound = fftconvolve(part(2, 50, 10), room)[: 10 * RATE]
    entries = heard(library, 0.05 * sound / sound.std() + noise(10))
    check(entries, [("song 2", 10)], 0.1)
    assert entries[0].match.same_recording


def test_a_stream_names_a_record_soon_and_gives_each_final_entry_once(library):
    parts = part(1, 0, 30), part(2, 0, 100), part(3, 0, 20)
    listener, audio = library.listen(RATE, 1), np.concatenate(parts)
    fed = [listener.feed(piece) for piece in np.split(audio, 150)]
    entries, ended = listener.finish().entries, [it for each in fed for it in each.ended]
    assert [it.match.path for it in fed[41].playing] == ["song 2"]
    assert ended == entries[:1]
    assert entries == heard(library, audio)


def test_features_of_chroma_alone_have_a_timeline(library):
    chroma = Features.from_chroma(song(1).chroma / 255, FRAME_SECONDS)
    assert [it.match.path for it in library.timeline(chroma).entries if it.match] == ["song 1"]


def test_neither_a_programme_nor_its_copy_hides_the_songs_in_it(tmp_path):
    audio = np.concatenate([samples(1), talk(420), samples(2)])
    with Library(tmp_path) as library:
        library.add("show", extract([audio]))
        assert [it.match.path for it in library.timeline(extract([audio[99:]])).entries] == ["show"]
        library.add("copy", extract([audio[999:]]))
        for number in (1, 2):
            library.add(f"song {number}", song(number))
        entries = library.timeline("show").entries
    check(entries, [("song 1", 100), ("other", 520), ("song 2", 620)], 3)


def test_a_long_stream_keeps_little_but_its_entries(state):
    whole = 53 * STEP_SECONDS
    lap = joined([song(1).cut(0, whole), extract([noise(100)]).cut(0, whole)])
    with Searcher(state) as searcher:
        tracker, sizes = Tracker(searcher), []
        for number in range(8):
            if number == 2:
                tracemalloc.start()
            for step in range(106):
                tracker.add(lap.cut(step * STEP_SECONDS, STEP_SECONDS))
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
        tracemalloc.stop()
    assert sum(it.kind == "song" for it in tracker.ended) == 8
    assert sizes[-1] - sizes[-4] < len(lap.to_bytes())
