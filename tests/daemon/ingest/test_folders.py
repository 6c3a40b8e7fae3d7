"""What happens in music folders, against one running daemon. Each test has a root of its own."""

import os
import shutil
import time

import mutagen
import pytest

from coverd.sample import perform, write
from support import faults
from support.daemon import Sandbox
from support.folders import library, sheet, tune


class Root:
    def __init__(self, box, opened, name):
        self.box = box
        self.opened = opened
        self.path = box.music / name
        self.outside = box.music / f"{name}-outside"
        self.outside.mkdir()
        tune(self.path / "anchor.wav", 0)  # So that the root is never empty.

    def __truediv__(self, name):
        return self.path / name

    def tracks(self):
        """The library once the daemon says that it is idle, which must be the final word."""
        self.status = self.box.wait_idle()
        found = library(self.box.state, self.path)
        found.pop("anchor.wav", None)
        return found

    def failed(self):
        failed = self.box.wait_idle()["failed"]
        return {os.path.relpath(one["path"], self.path): one["reason"] for one in failed}

    def analysed(self):
        return self.box.wait_idle()["analysed"]

    def wait_online(self, online):
        wanted = {"path": str(self.path), "online": online}
        self.box.wait_status(lambda status: wanted in status["roots"])


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    from coverindex.features.analysis import analyse

    with Sandbox(tmp_path_factory.mktemp("folders"), exclude=["Podcasts", "/live/*.wav"]) as box:
        analyse(str(tune(box.folder / "compile.wav", 0)))  # Or compiling would pass the CPU limit.
        opened = faults.install(box)
        yield box.start(), opened
        assert "Traceback" not in box.log


@pytest.fixture
def root(daemon, request):
    root = Root(*daemon, request.node.name)
    root.box.call("rescan", roots=[str(root.path)])
    root.box.wait_idle()
    yield root
    for known in root.box.call("status")["roots"]:
        root.box.call("forget", root=known["path"])


def test_adds_changes_and_deletions_are_followed(root):
    tune(root / "a/b/one.wav", 1)
    tune(root / "two.WAV", 2)
    before = root.tracks()
    assert set(before) == {"a/b/one.wav", "two.WAV"}
    tune(root / "two.WAV", 3)
    (root / "a/b/one.wav").unlink()
    after = root.tracks()
    assert set(after) == {"two.WAV"}
    assert after["two.WAV"].recording != before["two.WAV"].recording


def test_any_name_is_indexed_and_clutter_is_skipped_quietly(root):
    names = [os.fsdecode(b"caf\xe9/\xff.wav"), "e\u0301.wav", "x" * 250 + ".wav", "a\n\x1b[2J.wav"]
    names += ["...And Justice/one.wav", "no extension", "wrong.mp3", "folder.mp3/in.wav"]
    for name in (*names, "._a.wav", "a.wav.part", "cover.jpg", ".Trash-1000/a.wav", "@eaDir/a.wav"):
        tune(root / name, 4)
    (root / "README").write_text("no audio here")
    os.mkfifo(root / "pipe.mp3")
    (root / "device.mp3").symlink_to("/dev/zero")
    assert set(root.tracks()) == set(names)
    assert root.failed() == {}


def test_exclude_patterns_match_names_and_paths(root):
    for name in ("a/Podcasts/1.wav", "live/2.wav", "a/live/3.wav", "Podcasts 2/4.wav"):
        tune(root / name, 5)
    assert set(root.tracks()) == {"a/live/3.wav", "Podcasts 2/4.wav"}


def test_a_stalled_copy_is_not_read_until_it_is_closed(root):
    data = tune(root.outside / "whole.wav", 6, seconds=4).read_bytes()
    with open(root / "slow.wav", "wb", buffering=0) as file:
        file.write(data[:20000])
        root.box.wait_status(lambda status: status["pending"] == 1)
        time.sleep(1.5)
        assert str(root / "slow.wav") not in root.opened()
        file.write(data[20000:])
    assert round(root.tracks()["slow.wav"].duration) == 4


def test_a_file_first_seen_empty_or_in_part_ends_up_whole(root):
    data = tune(root.outside / "whole.wav", 7, seconds=4).read_bytes()
    (root / "late.wav").touch()
    assert "empty" in root.failed()["late.wav"]
    (root / "late.wav").write_bytes(data[: len(data) // 2])
    assert round(root.tracks()["late.wav"].duration) == 2
    assert [one["path"] for one in root.status["damaged"]] == [str(root / "late.wav")]
    (root / "late.wav").write_bytes(data)
    assert round(root.tracks()["late.wav"].duration) == 4
    assert root.status["failed"] == root.status["damaged"] == []


def test_write_then_rename_replaces_a_track(root):
    tune(root / "song.wav", 8)
    root.tracks()
    tune(root / "song.wav.tmp", 9, seconds=2).rename(root / "song.wav")
    assert {name: round(one.duration) for name, one in root.tracks().items()} == {"song.wav": 2}


def test_trees_move_in_within_and_out_with_no_second_read(root):
    tune(root.outside / "album/disc/1.wav", 10)
    (root.outside / "album").rename(root / "album")
    recording = root.tracks()["album/disc/1.wav"].recording
    opened = root.opened()
    (root / "artist").mkdir()
    (root / "album").rename(root / "artist/renamed")
    assert {n: r.recording for n, r in root.tracks().items()} == {
        "artist/renamed/disc/1.wav": recording
    }
    assert root.opened() == opened
    tune(root / "artist/renamed/disc/2.wav", 11)
    assert len(root.tracks()) == 2
    (root / "artist").rename(root.outside / "artist")
    assert root.tracks() == {}


def test_two_folders_that_swap_names_swap_tracks(root):
    tune(root / "a/deep/1.wav", 12)
    tune(root / "b/deep/1.wav", 13)
    before = root.tracks()
    for old, new in ("at", "ba", "tb"):
        (root / old).rename(root / new)
    after = root.tracks()
    assert after["a/deep/1.wav"].recording == before["b/deep/1.wav"].recording
    assert after["b/deep/1.wav"].recording == before["a/deep/1.wav"].recording


def test_moves_copies_and_tag_edits_keep_analysis_and_dismissals(root):
    a = write(root / "a.flac", perform(1, seconds=3), title="Old")
    b = tune(root / "b.wav", 14)
    recording = root.tracks()["a.flac"].recording
    assert root.box.call("dismiss", a=a, b=str(b))["changed"]
    analysed, before = root.analysed(), os.stat(a)

    tags = mutagen.File(a)
    tags["title"] = "New"
    tags.save(padding=lambda info: info.padding)
    os.utime(a, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (os.stat(a).st_size, os.stat(a).st_mtime_ns) == (before.st_size, before.st_mtime_ns)
    assert root.tracks()["a.flac"].title == "New"

    shutil.copy(a, root / "copy.flac")
    os.rename(a, root / "moved.flac")
    tracks = root.tracks()
    assert tracks["copy.flac"].recording == tracks["moved.flac"].recording == recording
    assert root.analysed() == analysed
    assert not root.box.call("dismiss", a=str(root / "moved.flac"), b=str(b))["changed"]


def test_ten_thousand_files_at_once(root):
    # Hard links, so that the time goes into finding the files and not into decoding them.
    original = tune(root.outside / "original.wav", 15)
    for number in range(10_000):
        (root / f"{number % 20}").mkdir(exist_ok=True)
        os.link(original, root / f"{number % 20}/{number}.wav")
    status = root.box.wait_idle(files=10_001)
    assert (status["recordings"], status["pending"], status["failed"]) == (2, 0, [])


def test_links_are_followed_and_loops_are_not(root):
    tune(root / "a/real.wav", 16)
    tune(root.outside / "album/far.wav", 17)
    tune(root.outside / "single.wav", 18)
    links = {"a/up": "..", "self": "self", "above": "../..", "alias": "a", "broken.wav": "nowhere"}
    links |= {"album": root.outside / "album", "single.wav": root.outside / "single.wav"}
    for name, target in links.items():
        (root / name).symlink_to(target)
    (root.outside / "album/again").symlink_to(".")
    tracks = root.tracks()
    assert {name: one.is_symlink for name, one in tracks.items()} == {
        "a/real.wav": False,
        "album/far.wav": True,
        "single.wav": True,
    }
    tune(root.outside / "album/new.wav", 19)
    tune(root.outside / "single.wav", 20, seconds=2)
    tracks = root.tracks()
    assert "album/new.wav" in tracks
    assert round(tracks["single.wav"].duration) == 2
    (root / "album").unlink()
    assert set(root.tracks()) == {"a/real.wav", "single.wav"}


def test_a_cue_album_is_indexed_as_its_tracks(root):
    tune(root / "album.wav", 21, seconds=3)
    assert set(root.tracks()) == {"album.wav"}
    sheet(root / "album.cue", "album.wav", ["One", "Two", "Three"])
    sheet(root / "album.wav.cue", "album.wav", ["The same", "again", "twice"])
    titles = {f"album.cue/track000{n}": t for n, t in enumerate(["One", "Two", "Three"], 1)}
    assert {name: one.title for name, one in root.tracks().items()} == titles
    analysed = root.analysed()
    (root / "album.wav.cue").unlink()
    sheet(root / "album.cue", "album.wav", ["One", "Zwei", "Three"])
    assert root.tracks()["album.cue/track0002"].title == "Zwei"
    assert root.analysed() == analysed
    tune(root / "album.wav", 22, seconds=5)
    assert round(root.tracks()["album.cue/track0003"].duration) == 3
    (root / "album.cue").write_text("nonsense")
    assert set(root.tracks()) == {"album.wav"}
    assert "cue sheet" in root.failed()["album.cue"]


def test_a_cue_sheet_waits_for_its_image_which_may_be_in_a_subfolder(root):
    (root / "disc").mkdir()
    sheet(root / "album.cue", "disc/image.wav", ["One", "Two"])
    assert "image.wav" in root.failed()["album.cue"]
    tune(root / "disc/image.wav", 23, seconds=2)
    assert set(root.tracks()) == {"album.cue/track0001", "album.cue/track0002"}
    assert root.failed() == {}
    (root / "album.cue").unlink()
    assert set(root.tracks()) == {"disc/image.wav"}


@pytest.mark.parametrize("mount_point_stays", [False, True])
def test_a_vanished_root_is_offline_and_returns_unread(root, mount_point_stays):
    song = tune(root / "a/song.wav", 24)
    recording = root.tracks()["a/song.wav"].recording
    opened = root.opened()
    root.path.rename(root.outside / "unplugged")
    if mount_point_stays:
        (root.path / "lost+found").mkdir(parents=True)
    root.wait_online(False)
    root.box.call("rescan")
    assert not root.tracks()["a/song.wav"].online
    assert "matches" in root.box.call("query", path=str(song))
    shutil.rmtree(root.path, ignore_errors=True)
    (root.outside / "unplugged").rename(root.path)
    root.wait_online(True)
    assert root.tracks()["a/song.wav"].recording == recording
    assert root.opened() == opened
    tune(root / "a/new.wav", 25)
    assert set(root.tracks()) == {"a/song.wav", "a/new.wav"}


def test_a_linked_folder_is_offline_while_its_target_is_gone(root):
    tune(root.outside / "usb/album/song.wav", 30)
    (root / "linked").symlink_to(root.outside / "usb/album")
    assert root.tracks()["linked/song.wav"].online
    opened, away = root.opened(), {"path": str(root / "linked"), "online": False}
    for old, new in (("usb", "unplugged"), ("unplugged", "usb"), ("usb", "unplugged")):
        (root.outside / old).rename(root.outside / new)
        if new != "usb":  # The drive then comes back before any poll has missed it.
            root.box.call("rescan")
        root.box.wait_status(lambda now, new=new: (away in now["roots"]) == (new != "usb"))
        assert root.tracks()["linked/song.wav"].online == (new == "usb")
    assert root.opened() == opened
    assert root.box.json("forget", root / "linked")["files"] == 1
    assert (root.tracks(), len(root.status["roots"])) == ({}, 1)


def test_forget_drops_an_offline_root_for_good(root):
    shutil.rmtree(root.path)
    root.wait_online(False)
    assert root.box.json("forget", root.path)["files"] == 1
    tune(root / "later.wav", 26)
    root.box.call("rescan")
    assert root.box.wait_idle(files=0)["roots"] == []


def test_a_bad_decoder_costs_one_file_which_is_retried_when_it_changes(root):
    causes = {"spin": "CPU time", "stall": "no progress", "crash": "crashed", "balloon": "memory"}
    for name in causes:
        tune(root / f"{name}.wav", 27)
    tune(root / "zz good.wav", 28)
    (root / "list.mp3").write_text("#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nanchor.wav\n")
    assert set(root.tracks()) == {"zz good.wav"}
    failed = root.failed()
    assert failed.pop("list.mp3")
    assert {name: cause in failed[f"{name}.wav"] for name, cause in causes.items()} == (
        dict.fromkeys(causes, True)
    )
    opened = root.opened()
    root.box.call("rescan")
    root.tracks()
    assert root.opened() == opened
    tune(root / "list.mp3", 29)
    assert "list.mp3" in root.tracks()
