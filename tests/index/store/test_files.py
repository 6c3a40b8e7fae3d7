import os

import numpy as np
import pytest

from coverindex.audio.info import AudioInfo
from coverindex.errors import CoverIndexError
from coverindex.features.analysis import extract
from coverindex.store import Store
from coverindex.store.scans import ScannedFile, content
from coverindex.store.stamps import file_stamp
from support.folders import records


@pytest.fixture(scope="module")
def features():
    return extract([np.zeros(11025, np.float32)])


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "state") as store:
        yield store


@pytest.fixture
def put(store, features):
    def put(path, digest=b"a", stamp=b"", inode=1, **tags):
        recording = store.recordings.add(digest, features)
        folder, name = os.path.split(path)
        entry = ScannedFile(name, stamp, 1, 1, inode, False)
        store.scans.put(folder, entry, content(recording, AudioInfo(digest, **tags)))
        return recording

    return put


def test_odd_names_tags_and_inodes_are_stored(store, put):
    store.roots.claim(["/"])
    path = os.fsdecode(b"/m/\xff'; DROP TABLE files;\n/%_.mp3")
    put(path, inode=2**64 - 1, title="'\udcff", warnings=("cut",))
    record = store.files.lookup(path)
    assert (record.path, record.title) == (path, "'\\udcff")
    assert store.files.status()["damaged"] == [{"path": path, "reason": "cut"}]


def test_a_copy_inherits_only_the_warnings_that_need_a_decoder(store, put):
    store.roots.claim(["/m"])
    recording = put("/m/a.mp3", warnings=("unknown_encoding", "invalid_samples", "damaged"))
    copy = store.scans.content_of_copy(recording, AudioInfo(b"a", warnings=("damaged",)))
    store.scans.put("/m", ScannedFile("b.mp3", b"", 1, 1, 2, False), copy)
    assert store.files.lookup("/m/b.mp3").warnings == ("damaged", "invalid_samples")


def test_status_counts_paths_and_distinct_audio(store, put):
    store.roots.claim(["/m"])
    shared = put("/m/a.mp3")
    assert store.files.status()["files"] == 1
    put("/m/x/a.mp3")
    put("/m/b.mp3", b"b")
    store.scans.fail("/m", ScannedFile("b.mp3", b"", 1, 1, 1, False), "broken")
    status = store.files.status()
    assert (status["files"], status["recordings"]) == (2, 1)
    assert status["failed"] == [{"path": "/m/b.mp3", "reason": "broken"}]
    assert store.files.live_recordings() == [shared]


def test_roots_split_and_merge_with_every_path_kept(store, put):
    store.roots.claim(["/m/a", "/mm"])
    paths = ["/m/a/1.mp3", "/m/a/b/2.mp3", "/mm/3.mp3"]
    for path in paths:
        put(path)
    store.roots.claim(["/m"])
    assert list(store.roots.all()) == ["/m", "/mm"]
    store.roots.claim(["/m/a/b"])
    assert [store.files.lookup(path).path for path in paths] == paths
    assert store.roots.forget("/m") == ["/m/a/1.mp3"]
    assert list(records(store, "/m")) == ["a/b/2.mp3"]
    with pytest.raises(CoverIndexError, match="not one of the library's roots"):
        store.roots.forget("/m")


@pytest.mark.parametrize("changes", ["me", "em", "meme"])
def test_a_keep_follows_a_file_through_moves_and_new_encodings(store, put, changes):
    store.roots.claim(["/m"])
    path, audio = "/m/a.mp3", b"a"
    put(path, audio)
    put("/m/other.mp3", b"other")
    store.keeps.keep([store.files.lookup(path)], [store.files.lookup(path)])
    for change in changes:
        if change == "m":
            store.scans.remove("/m", [os.path.basename(path)])
            path += ".mp3"
        else:
            audio += b"again"
        put(path, audio)
    put("/m/other.mp3", b"another")
    kept, other = [store.files.lookup(path)], [store.files.lookup("/m/other.mp3")]
    assert (store.keeps.among(kept), store.keeps.among(other)) == ({path}, set())
    store.keeps.keep(kept, kept, undo=True)
    assert store.keeps.among(kept) == set()


def test_a_recording_outlives_its_last_path_by_the_grace_period(store, put):
    store.roots.claim(["/m"])
    alone, copied = put("/m/alone.mp3"), put("/m/one.mp3", b"b")
    put("/m/two.mp3", b"b")
    scans = store.scans
    scans.remove("/m", ["alone.mp3", "one.mp3"])
    scans.purge()
    assert store.recordings.features(alone) is not None
    assert list(store.files.of_recordings([alone, copied])) == [copied]
    scans.purge(-1)
    assert store.recordings.features(alone) is None
    assert store.recordings.features(copied) is not None


def test_unchanged_follows_the_file_and_trusts_an_offline_root(store, put, tmp_path):
    root = tmp_path / "music"
    root.mkdir()
    (tmp_path / "alias").symlink_to(root)
    file = root / "a.mp3"
    file.write_text("one")
    store.roots.claim([str(root)])
    put(str(file), stamp=file_stamp(file.stat()))
    assert store.files.unchanged(str(tmp_path / "alias" / "a.mp3")).path == str(file)
    file.write_text("other")
    assert store.files.unchanged(str(file)) is None
    file.rename(file.with_name("b.mp3"))
    assert store.files.unchanged(str(file)) is None
    store.roots.set_online(str(root), False)
    assert store.files.unchanged(str(file)).online is False


def test_an_external_track_belongs_to_no_root(store, features):
    recording = store.recordings.add(b"x", features)
    store.roots.claim(["/m"])
    store.files.add_external("/m/made up", recording, title="Title")
    assert store.roots.forget("/m") == []
    record = store.files.unchanged("/m/made up")
    assert (record.external, record.title, store.files.status()["roots"]) == (True, "Title", [])
    assert store.files.remove_external("/m/made up")
    assert store.files.live_recordings() == []
