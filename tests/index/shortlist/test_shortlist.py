import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from coverindex.features.model import Features
from coverindex.search.searcher import Searcher
from coverindex.shortlist import cache
from support.songs import filler, song

COVER = {"performer": 1, "semitones": 3, "tempo": 0.9}


def fill(library, numbers):
    with library.store.transaction():
        for number in numbers:
            library.add_features(f"filler {number}", filler(number, 500))


def first_candidate(library):
    recording = library.candidates.shortlisted(song(2, **COVER))[0].recording
    return library.store.files.of_recordings([recording])[recording][0].path


@pytest.fixture
def state(tmp_path):
    with Searcher(tmp_path / "state") as library:
        fill(library, range(20))
        library.add_features("song", song(2))
        library.refresh()
    return tmp_path / "state"


def test_it_works_from_no_track_and_from_one(tmp_path):
    with Searcher(tmp_path) as library:
        assert library.query(song(2)) == []
        library.add_features("empty", Features.from_chroma(np.zeros((0, 12)), 0.1))
        library.add_features("song", song(2))
        library.refresh()
        assert first_candidate(library) == "song"


def test_a_saved_index_is_used_and_brought_up_to_date(state, monkeypatch):
    with Searcher(state) as library:
        fill(library, [20])
    with Searcher(state) as library:
        read, by_serial = [], library.store.recordings.by_serial
        monkeypatch.setattr(
            library.store.recordings, "by_serial", lambda each: by_serial(read.extend(each) or each)
        )
        assert first_candidate(library) == "song"
        assert read == [22]


@pytest.mark.parametrize("damage", ["missing", "empty", "cut", "flipped", "foreign"])
def test_a_bad_index_is_rebuilt_from_the_store(state, tmp_path, damage):
    path = state / cache.FILE_NAME
    data = path.read_bytes()
    if damage == "missing":
        path.unlink()
    elif damage == "foreign":
        with Searcher(tmp_path / "other") as other:
            fill(other, range(100, 121))
            other.refresh()
        shutil.copy(tmp_path / "other" / cache.FILE_NAME, path)
    else:
        flipped = data[:9000] + bytes([data[9000] ^ 1]) + data[9001:]
        path.write_bytes({"empty": b"", "cut": data[:-100], "flipped": flipped}[damage])
    with Searcher(state) as library:
        assert first_candidate(library) == "song"
    assert path.read_bytes() == data


def test_it_turns_approximate_by_itself_with_no_gap_in_answers(state):
    with Searcher(state) as library:
        library.refresh()
        assert library.index_status()["search"] == "exact"
        answers, done = [], threading.Event()

        def ask():
            while not done.is_set():
                answers.append(first_candidate(library))

        threads = ThreadPoolExecutor(1)
        asking = threads.submit(ask)
        try:
            for first in range(20, 420, 100):
                fill(library, range(first, first + 100))
                library.refresh()
            library.refresh(wait=True)
        finally:
            done.set()
            threads.shutdown()
        asking.result()
        assert set(answers) == {"song"}
        grown = library.index_status()
        assert grown["search"] == "approximate"
    with Searcher(state) as library:
        assert first_candidate(library) == "song"
        assert library.index_status() == grown


def test_the_segments_of_removed_tracks_are_dropped_in_time(state):
    with Searcher(state) as library:
        library.refresh()
        before = library.index_status()["segments"]
        fill(library, range(20, 60))
        library.refresh()
        library.store.recordings.remove(range(22, 62))
        library.refresh(wait=True)
        assert library.index_status()["segments"] == before
        assert first_candidate(library) == "song"
