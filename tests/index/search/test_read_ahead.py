import os
import threading
import time

import pytest

from coverindex import Library
from coverindex.search import read_ahead as module
from coverindex.search.read_ahead import read_ahead
from coverindex.store.sketches import Sketches
from support.daemon import DEADLINE
from support.songs import filler, song

SERIALS = list(range(300, 0, -1))


def evict(path):
    with open(path, "rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@pytest.fixture
def uncached(tmp_path):
    """A file that must be read from the disk."""
    path = tmp_path / "uncached"
    path.write_bytes(os.urandom(1 << 16))
    evict(path)
    before = module._blocks_read()
    path.read_bytes()
    if module._blocks_read() == before:
        pytest.skip("this file system counts no reads")
    evict(path)
    return path


def test_what_is_cached_is_only_sampled():
    touched = []
    with read_ahead(touched.extend, SERIALS):
        pass
    assert touched == [4, 3, 2, 1]


def test_what_is_on_the_disk_is_read_by_many_threads_at_once(uncached):
    caller, touched = threading.current_thread(), []
    together = threading.Barrier(module._READERS + 1, timeout=DEADLINE)

    def touch(serials):
        uncached.read_bytes()
        if threading.current_thread() is not caller:
            together.wait()
            touched.append(serials)

    with read_ahead(touch, SERIALS):
        together.wait()
    assert sorted(serial for serials in touched for serial in serials) == sorted(SERIALS)
    assert all(serials == sorted(serials, reverse=True) for serials in touched)


def test_no_reader_outlives_a_search_that_fails_and_none_hides_its_error(uncached):
    caller, running, started = threading.current_thread(), set(), threading.Event()

    def touch(serials):
        uncached.read_bytes()
        if threading.current_thread() is not caller:
            running.add(serials[0])
            started.set()
            time.sleep(0.1)
            running.remove(serials[0])
            raise OSError("a reader's own")

    with pytest.raises(ZeroDivisionError), read_ahead(touch, SERIALS):
        assert started.wait(DEADLINE)
        raise ZeroDivisionError
    assert running == set()


@pytest.mark.usefixtures("uncached")
def test_a_store_that_is_not_cached_gives_the_same_matches(tmp_path, monkeypatch):
    state, cover = tmp_path / "state", song(2, performer=1, semitones=3)
    with Library(state) as library:
        with library.batch():
            library.add("song", song(2))
            for number in range(300):
                library.add(f"filler {number}", filler(number))
        cached = library.search(cover, top=5, include_unrelated=True)
    touch, of, touched, reading = Sketches.touch, Sketches.of, [], threading.Event()

    def touch_uncached(self, serials):
        # Opening a small store has read all of it.
        if not touched:
            evict(self._db.path)
            self._db.read().execute("PRAGMA shrink_memory")
        touch(self, serials)
        touched.append(serials)
        if len(touched) > 1:
            reading.set()

    def of_once_reading(self, serials):
        assert reading.wait(DEADLINE)
        return of(self, serials)

    monkeypatch.setattr(Sketches, "touch", touch_uncached)
    monkeypatch.setattr(Sketches, "of", of_once_reading)
    with Library(state) as library:
        assert library.search(cover, top=5, include_unrelated=True) == cached
    assert cached[0].path == "song"
