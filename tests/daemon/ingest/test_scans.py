"""Ingest and single scans within this process."""

import dataclasses
import os
import shutil
import time
from contextlib import contextmanager

import pytest

from coverd.config.settings import Settings
from coverd.ingest import Ingest, indexer, once, rules, scan_once, scanner
from coverd.workers.pool import WorkerPool
from coverindex.errors import CoverIndexError
from coverindex.store import Store, mounts
from support.daemon import wait_for
from support.folders import records, sheet, tune


@pytest.fixture(scope="module")
def pool():
    with WorkerPool(1, idle_seconds=600) as pool:
        yield pool


@pytest.fixture
def reads(pool, monkeypatch):
    """Has single scans share one worker, and lists the files that they give it."""
    paths = []

    class Shared:
        capacity = pool.capacity

        def submit(self, function, path):
            paths.append(os.path.basename(path))
            return pool.submit(function, path)

        def close(self):
            pass

    monkeypatch.setattr(once, "WorkerPool", lambda workers: Shared())
    return paths


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "state") as store:
        yield store


@pytest.fixture
def music(tmp_path):
    return tmp_path / "music"


@pytest.fixture
def scan(store, reads):
    return lambda *roots, **more: scan_once(store, map(str, roots), settle_seconds=0.05, **more)


@contextmanager
def running(store, pool, music, on_event=lambda *event: None, **settings):
    ingest = Ingest(store, pool, [str(music)], Settings(settle_seconds=0.05, **settings), on_event)
    ingest.start()
    try:
        wait_for(lambda: ingest.idle)
        yield ingest
    finally:
        ingest.stop()


def test_a_second_scan_reads_nothing_and_compares_no_file(scan, reads, music, store, monkeypatch):
    tune(music / "a/1.wav", 1)
    tune(music / "b/image.wav", 2, seconds=2)
    sheet(music / "b/image.cue", "image.wav", ["One", "Two"])
    (music / "bad.mp3").write_text("not audio")
    steps = []
    first = scan(music, progress=lambda stage, done, total: steps.append((done, total)))
    assert (first["files"], first["analysed"], len(first["failed"]), steps[-1]) == (3, 3, 1, (4, 4))
    assert sorted(reads) == ["1.wav", "bad.mp3", "track0001", "track0002"]
    assert store.files.unchanged(str(music / "b/image.cue/track0002")).title == "Two"
    generation = store.files.generation()
    monkeypatch.delattr(scanner, "find_tracks")
    assert scan(music) == first | {"added": 0, "analysed": 0}
    assert (len(reads), store.files.generation()) == (4, generation)


def test_a_backlog_is_read_folder_by_folder_in_mixed_order(scan, reads, music, monkeypatch):
    monkeypatch.setattr(indexer, "_IN_ORDER", 0, raising=False)
    monkeypatch.setattr(scanner, "_SLICE_SECONDS", 600)
    for album in range(20):
        (music / f"{album:02}").mkdir(parents=True)
        for track in "ab":
            (music / f"{album:02}/{album:02}{track}.mp3").touch()
    time.sleep(0.1)  # Longer than they need to settle.
    scan(music)
    albums = [int(name[:2]) for name in reads]
    assert albums[::2] == albums[1::2]
    assert min(albums[:10]) < 10 <= max(albums[:10])


def test_new_patterns_apply_to_unchanged_folders(scan, music, store):
    for seed, name in enumerate(["cafe\u0301/1.wav", "a/2.wav", "a/b/3.wav", "a/b/4.mp3", "5.wav"]):
        tune(music / name, seed)
    scan(music)
    assert scan(music, exclude=["caf\u00e9/", "a/*/*.wav", f"{music}/5.wav"])["removed"] == 3
    assert set(records(store, music)) == {"a/2.wav", "a/b/4.mp3"}
    again = scan(music)
    assert (again["files"], again["analysed"]) == (5, 0)


def test_no_way_into_a_bin_is_followed(scan, music, store, tmp_path):
    binned = tune(tmp_path / ".Trash-1000/files/album/1.wav", 1, seconds=2)
    tune(music / "data/Trash/files/2.wav", 2)
    (music / "data/Trash/info").mkdir()
    tune(music / "ZZ Top/Recycler/3.wav", 3)
    (music / "annexed.wav").symlink_to(tune(music / ".git/annex/objects/Xy/key.wav", 4))
    (music / "album").symlink_to(binned.parent)
    (music / "1.wav").symlink_to(binned)
    (music / "image.wav").symlink_to(binned)
    sheet(music / "image.cue", "image.wav", ["One", "Two"])
    assert scan(music)["failed"] == []
    assert set(records(store, music)) == {"ZZ Top/Recycler/3.wav", "annexed.wav"}


def test_links_into_a_bin_that_older_rules_indexed_are_dropped(scan, music, tmp_path, monkeypatch):
    tune(music / "1.wav", 1)
    (music / "2.wav").symlink_to(tune(tmp_path / ".Trash/1000/files/2.wav", 2))
    with monkeypatch.context() as older:
        older.setattr(rules, "_VERSION", 2)
        older.setattr(rules, "lies_in_housekeeping", lambda path: False)
        assert scan(music)["files"] == 2
    assert scan(music)["files"] == 1


def test_scanning_a_part_or_an_alias_of_a_root_makes_no_new_root(scan, music, tmp_path):
    tune(music / "old/1.wav", 1)
    scan(music)
    tune(music / "new/2.wav", 2)
    tune(music / "other/3.wav", 3)
    (tmp_path / "alias").symlink_to(music)
    assert scan(music / "new")["files"] == 2
    result = scan(tmp_path / "alias")
    assert (result["files"], result["roots"]) == (3, [{"path": str(music), "online": True}])


def test_a_mistyped_folder_is_refused_and_a_known_one_is_offline(scan, music, store, tmp_path):
    with pytest.raises(CoverIndexError, match="is not a folder"):
        scan(music)
    assert store.roots.all() == {}
    tune(music / "1.wav", 1)
    scan(music)
    music.rename(tmp_path / "unplugged")
    result = scan(music)
    assert (result["files"], result["roots"][0]["online"]) == (1, False)


@pytest.mark.parametrize("left", ["$RECYCLE.BIN", "System Volume Information", "lost+found"])
def test_a_query_and_a_scan_agree_that_a_bare_root_is_offline(scan, music, store, left):
    song = tune(music / "1.wav", 1)
    scan(music)
    song.unlink()
    (music / left).mkdir()
    assert store.files.unchanged(str(song)).online is False
    assert scan(music)["roots"] == [{"path": str(music), "online": False}]


@pytest.fixture
def drive(scan, music, monkeypatch):
    """A scanned folder that the mount table lists for as long as it holds its `label`."""
    point, parse = music / "media/usb", mounts.parse_mounts
    line = b"9 1 8:17 / %s rw - ext4 /dev/sdb1 rw\n" % bytes(point)
    monkeypatch.setattr(
        mounts, "parse_mounts", lambda text: parse(text + line * (point / ".label").exists())
    )
    for seed, name in enumerate(["top.wav", "media/beside.wav", "media/usb/album/song.wav"]):
        tune(music / name, seed)
    (point / ".label").touch()
    scan(music)
    return point


@pytest.mark.parametrize("left", ["an empty folder", "a stray file", "nothing", "no parent"])
def test_an_unplugged_drive_in_a_root_never_expires(scan, reads, music, store, drive, left):
    song = str(drive / "album/song.wav")
    recording = store.files.lookup(song).recording
    unplugged = drive.rename(music.with_name("unplugged"))
    if left == "no parent":
        shutil.rmtree(drive.parent)
    elif left != "nothing":
        drive.mkdir()
    assert store.files.unchanged(song).online is False
    if left == "a stray file":
        (drive / "NOT MOUNTED").touch()
    for _ in range(2):
        assert scan(music)["roots"][1:] == [{"path": str(drive), "online": False}]
        store.scans.purge(grace_seconds=-1)
    beside = {} if left == "no parent" else {"media/beside.wav": True}
    online = {name: one.online for name, one in records(store, music).items()}
    assert online == {"top.wav": True, "media/usb/album/song.wav": False, **beside}

    shutil.rmtree(drive, ignore_errors=True)
    os.renames(unplugged, drive)
    assert scan(music)["roots"] == [{"path": str(music), "online": True}]
    back = store.files.lookup(song)
    assert (back.recording, back.online, len(reads)) == (recording, True, 3)


@pytest.mark.parametrize("how", ["emptied", "excluded", "forgotten", "copied off, then deleted"])
def test_a_drive_can_still_leave_the_library(scan, music, store, drive, how):
    if how == "emptied":
        shutil.rmtree(drive / "album")
    elif how == "copied off, then deleted":
        (drive / ".label").unlink()
        assert len(scan(music)["roots"]) == 1
        shutil.rmtree(drive)
    else:
        shutil.rmtree(drive)
        scan(music)
    if how == "forgotten":
        assert store.roots.forget(str(drive)) == [str(drive / "album/song.wav")]
    result = scan(music, exclude=["usb"] * (how == "excluded"))
    assert (result["files"], len(result["roots"])) == (2, 1)


def test_links_to_an_absent_drive_keep_their_tracks_until_removed(scan, music, store, tmp_path):
    targets = {"album": "usb/album", "mount point": "mnt", "single.wav": "usb/1.wav"}
    targets |= {"deleted.wav": "2.wav", "alias.wav": "music/own/3.wav"}
    for seed, (name, target) in enumerate(targets.items()):
        tune(tmp_path / target / ("" if name.endswith(".wav") else "song.wav"), seed)
        music.mkdir(exist_ok=True)
        (music / name).symlink_to(tmp_path / target)
    tune(music / "top.wav", 9)
    assert scan(music)["files"] == 7
    for folder in ("usb", "music/own"):
        shutil.rmtree(tmp_path / folder)
    for file in ("mnt/song.wav", "2.wav"):
        (tmp_path / file).unlink()
    scan(music)
    kept = {"album/song.wav", "mount point/song.wav", "single.wav"}
    assert set(records(store, music)) == {"top.wav", *kept}
    for name in targets:
        (music / name).unlink()
    assert scan(music)["files"] == 1


def test_a_scan_ends_beside_a_file_that_never_stops_growing(music, store, reads, monkeypatch):
    stream = tune(music / "stream.wav", 1)
    monkeypatch.setattr(indexer, "MOST_RESTARTS", 2)

    def grow(*_):
        with stream.open("ab") as file:
            file.write(bytes(2))

    result = scan_once(store, [str(music)], settle_seconds=0.05, progress=grow)
    assert "still being written" in result["failed"][0]["reason"]
    assert scan_once(store, [str(music)], settle_seconds=0.05)["files"] == 1


def test_a_path_too_long_for_the_system_is_listed_as_failed(scan, music, monkeypatch):
    tune(music / "fine.wav", 1)
    monkeypatch.chdir(music)
    for _ in range(18):
        os.mkdir("d" * 240)
        os.chdir("d" * 240)
        tune("./" + "f" * 250 + ".wav", 1)
    reasons = [one["reason"] for one in scan(music)["failed"]]
    assert len(reasons) >= 2
    assert all("too long" in reason for reason in reasons)


def test_old_features_are_redone_and_stay_if_the_file_is_away(scan, pool, music, store, tmp_path):
    tune(music / "1.wav", 1)
    tune(tmp_path / "drive/2.wav", 2)
    scan(music, tmp_path / "drive")
    (tmp_path / "drive").rename(tmp_path / "unplugged")
    here = records(store, music)["1.wav"].recording
    away = records(store, tmp_path / "drive")["2.wav"].recording
    current = store.recordings.features(here)
    for recording in (here, away):
        old = dataclasses.replace(current, version=0, melody=current.melody[:0])
        store.recordings.add(store.recordings.digest(recording), old)
    with running(store, pool, music) as ingest:
        assert ingest.status()["analysed"] == 1
    assert store.recordings.features(here).to_bytes() == current.to_bytes()
    assert store.recordings.outdated() == [away]


def test_events_come_after_their_commit(pool, music, store):
    seen = []

    def listen(name, payload):
        with Store(store.state_dir) as other:
            seen.append((name, "path" in payload and bool(other.files.lookup(payload["path"]))))

    tune(music / "1.wav", 1)
    with running(store, pool, music, on_event=listen):
        wait_for(lambda: len(seen) == 2)
        (music / "1.wav").write_text("no longer audio")
        wait_for(lambda: len(seen) == 5)
    gone = [("track_removed", False), ("track_failed", False)]
    assert seen == [("track_added", True), ("idle", False), *gone, ("idle", False)]


def test_the_periodic_rescan_finds_a_change_that_had_no_event(pool, music, store, tmp_path):
    tune(music / "1.wav", 1)
    os.link(music / "1.wav", tmp_path / "unwatched.wav")
    with running(store, pool, music, rescan_minutes=0.5 / 60):
        tune(tmp_path / "unwatched.wav", 2, seconds=3)
        wait_for(lambda: [round(one.duration) for one in records(store, music).values()] == [3])


def test_a_network_share_is_polled(pool, music, store, monkeypatch):
    tune(music / "1.wav", 1)
    table = mounts.parse_mounts(b"9 1 0:50 / %s rw shared:1 - nfs4 nas:/music rw\n" % bytes(music))
    monkeypatch.setattr(mounts, "parse_mounts", lambda _: table)
    with running(store, pool, music) as ingest:
        status = ingest.status()
    assert (status["watch"], status["files"]) == ("polling", 1)
    assert "network share" in status["warnings"][0]


def test_a_state_folder_within_the_music_is_not_watched(pool, music):
    tune(music / "1.wav", 1)
    tune(music / "state/not music.wav", 2)
    with Store(music / "state") as store, running(store, pool, music) as ingest:
        store.meta.set("a", "write")
        assert ingest.idle
        assert set(records(store, music)) == {"1.wav"}


def test_a_root_forgotten_in_the_midst_of_changes_stays_forgotten(pool, music, store):
    tune(music / "1.wav", 1)
    with running(store, pool, music) as ingest:
        tune(music / "2.wav", 2)
        wait_for(lambda: ingest.status()["scanning"] or ingest.status()["files"] == 2)
        assert ingest.forget(str(music)) >= 1
        wait_for(lambda: ingest.idle or ingest.status()["paused"])
        status = ingest.status()
    assert (status["files"], status["roots"], status["paused"]) == (0, [], None)
