import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from coverd.config.settings import Config
from coverd.protocol import schema
from coverd.server.answers import Answers
from coverindex import Library, StoreError
from coverindex.features.model import Features
from coverindex.search import matcher
from coverindex.search.searcher import Searcher
from coverindex.shortlist import cache, index, trained
from support.daemon import DEADLINE, wait_for
from support.songs import filler, song

COVER = {"performer": 1, "semitones": 3, "tempo": 0.9}

QUERY = schema.check("query", {"path": "/"})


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


def test_a_scan_that_two_cores_share_gives_the_same_shortlist(state, monkeypatch):
    with Searcher(state) as library:
        whole = library.candidates.shortlisted(song(2, **COVER))
        monkeypatch.setattr(trained.tunables, "SPLIT_SCAN", 1)
        assert library.candidates.shortlisted(song(2, **COVER)) == whole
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


@pytest.fixture
def short_backlog(monkeypatch):
    """Makes twenty tracks a long backlog."""
    for name, value in (("_SHORT_BACKLOG", 5), ("_BATCH", 4), ("_PARTIAL_AFTER_SECONDS", 0.1)):
        monkeypatch.setattr(index, name, value)


def test_closing_after_many_additions_leaves_the_next_search_nothing_to_index(
    tmp_path, short_backlog
):
    with Library(tmp_path) as library:
        for number in range(20):
            library.add(f"filler {number}", filler(number))
    library.close()  # A second time does no harm.
    assert cache.last_serial(str(tmp_path / cache.FILE_NAME)) == 20


def test_a_long_backlog_is_waited_for_unless_in_a_hurry(state, short_backlog):
    with Searcher(state) as library:
        fill(library, range(20, 30))
        library.add_features("late", song(3))
        matches, unsearched = library.search(song(3, **COVER))
        assert ([match.path for match in matches], unsearched) == (["late"], 0)


def test_answers_are_marked_as_partial_until_a_lost_index_is_whole(
    state, short_backlog, monkeypatch
):
    with Searcher(state) as library:
        library.add_features("cover", song(2, **COVER))
        library.add_features("early cover", filler(0, 500).cut(1))
    (state / cache.FILE_NAME).unlink()
    with Searcher(state, allow_partial=True) as library:
        config = Config(state=str(state), file="", socket="", report_folder="")
        answers, go_on = Answers(config), threading.Event()
        answers._searcher, read = library, library._shortlist._read

        def held_halfway(serials):
            assert 13 not in serials or go_on.wait(DEADLINE)
            return read(serials)

        def ask(name):
            answer = answers.call("query", QUERY | {"path": name})
            paths = [match["path"] for match in answer["matches"]]
            return paths, answer.get("partial", False), answer["pending"]

        monkeypatch.setattr(library._shortlist, "_read", held_halfway)
        try:
            wait_for(lambda: library.search("song").unsearched == 11)
            assert ask("early cover") == (["filler 0"], True, 11)
            assert ask("song") == ([], True, 11)
            assert library.index_status()["search"] == "loading"
        finally:
            go_on.set()
        wait_for(lambda: not library.index_status()["retraining"])
        assert ask("song") == (["cover"], False, 0)


def test_a_query_brings_the_index_up_to_date_once(state, monkeypatch):
    with Searcher(state) as library:
        answers = Answers(Config(state=str(state), file="", socket="", report_folder=""))
        answers._searcher, refresh = library, Mock(wraps=library._shortlist.refresh)
        monkeypatch.setattr(library._shortlist, "refresh", refresh)
        answers.call("query", QUERY | {"path": "song"})
    assert refresh.call_count == 1


def test_damage_that_the_background_build_meets_reaches_the_waiting_search(state, short_backlog):
    (state / cache.FILE_NAME).unlink()
    with Searcher(state) as library:
        with library.store.db.write() as connection:
            connection.execute("UPDATE features SET data = x'00' WHERE serial = 9")
        with pytest.raises(StoreError, match="damaged features"):
            library.query(song(2))


def test_a_store_without_sketches_answers_and_gets_them(state):
    with Searcher(state) as library:
        expected = library.query(song(2, **COVER))
        stored = library.store.sketches.of(list(range(22)))
        with library.store.db.write() as connection:
            connection.execute("UPDATE sketches SET version = 0")
        assert library.query(song(2, **COVER)) == expected != []
        assert library.store.sketches.lacking() == [*range(1, 22)]
    with Searcher(state) as library:
        library.refresh(wait=True)
        assert library.store.sketches.of(list(range(22))) == stored


def test_closing_within_a_batch_does_not_wait_for_the_sketches(state):
    with Searcher(state) as library, library.store.db.write() as connection:
        connection.execute("DELETE FROM sketches")
    library, go_on = Searcher(state), threading.Event()
    complete = library._shortlist._complete_sketches
    library._shortlist._complete_sketches = lambda: go_on.wait(DEADLINE) and complete()
    library.refresh()
    with library.store.transaction():
        go_on.set()
        library._shortlist.close(finish=True)
    library._shortlist._builder.join(DEADLINE)
    assert not library.index_status()["retraining"]
    library.close()


def test_removed_copies_do_not_use_up_the_shortlist(state, monkeypatch):
    monkeypatch.setattr(matcher, "QUERY", matcher.QUERY._replace(shortlisted=16))
    with Searcher(state) as library:
        library.add_features("cover", song(2, **COVER))
        with library.store.transaction():
            fill(library, range(20, 300))
            for number in range(100):
                library.add_features(f"copy {number}", replace(song(2), duration=101 + number / 99))
        library.refresh(wait=True)
        assert library.index_status()["search"] == "approximate"
        with library.store.transaction():
            for number in range(100):
                library.remove_features(f"copy {number}")
        assert [match.path for match in library.query("song")] == ["cover"]


def test_a_library_that_is_too_silent_to_train_on_is_not_trained_again_and_again(state):
    with Searcher(state) as library:
        with library.store.transaction():
            for number in range(400):
                silence = Features.from_chroma(np.zeros((20, 12)), 1 + number / 1000)
                library.add_features(f"silence {number}", silence)
        library.store.recordings.remove(range(1, 18))
        library.refresh(wait=True)
        trained = library._shortlist._current
        library.refresh(wait=True)
        assert library._shortlist._current is trained
        assert (trained.trained_at, trained.segments.lists) == (421, 0)
