"""The verdicts on real files."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from coverd.ingest.arrivals import find_arrivals
from coverd.server.decisions import confirm, dismiss
from coverindex.host.arrivals import Batch, check
from coverindex.store.stamps import file_stamp
from support import stereo
from support.images import cue_text
from support.keeping import Shelves, add_id3
from support.stereo import RATE, music


def verdicts(shelves, *names, pending=0):
    """Names are relative to the music folder, and so are the keys of the result."""
    paths = [os.path.normpath(shelves.music / name) for name in names]
    files = check(shelves.searcher, find_arrivals(paths), Batch(paths), pending, 1)["files"]
    return {os.path.relpath(file["path"], shelves.music): file for file in files}


def verdict(shelves, name, **more):
    (file,) = verdicts(shelves, name, **more).values()
    return file["verdict"], file["match"] and file["match"]["relative"], file["reason"]


def faded(samples):
    edge = np.minimum(np.arange(len(samples)), np.arange(len(samples))[::-1]) / (2 * RATE)
    return samples * edge.clip(0, 1)[:, None]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    shelves = Shelves(tmp_path_factory.mktemp("arrivals"))
    shelves.write("long.flac", music(1, 45), RATE)
    shelves.write("lossy.mp3", music(2), RATE, 128)
    shelves.write("part.flac", music(3)[stereo.span(2, 7)], RATE)
    shelves.write("song.flac", music(4), RATE)
    shelves.write("song.m4a", music(5), RATE, 256)
    damaged = Path(shelves.write("damaged.flac", music(6, 30), RATE))
    data = damaged.read_bytes()
    damaged.write_bytes(data[:1_500_000] + bytes(30_000) + data[1_530_000:])
    yield shelves.scan()
    shelves.searcher.close()


@pytest.fixture
def empty(tmp_path):
    shelves = Shelves(tmp_path)
    yield shelves
    shelves.searcher.close()


def clip():
    return music(1, 45)[stereo.span(30, 12)]


@pytest.mark.parametrize(
    ("name", "samples", "expected", "said"),
    [
        ("copy.mp3", lambda: music(4), ("have", "song.flac"), "is a lossy copy"),
        ("muted.mp3", lambda: stereo.muted(music(4), 1, 6), ("version", "song.flac"), ""),
        ("loud.flac", lambda: stereo.remastered(music(4)), ("version", "song.flac"), "mastering"),
        ("true.flac", lambda: music(2), ("upgrade", "lossy.mp3"), "is the better"),
        ("whole.mp3", lambda: music(3), ("upgrade", "part.flac"), "only the passage 0:0"),
        ("sound.flac", lambda: music(6, 30), ("upgrade", "damaged.flac"), "is damaged"),
        ("clip.flac", clip, ("have", "long.flac"), "is the passage 0:"),
        ("preview.mp3", lambda: faded(clip()), ("have", "long.flac"), "is the passage 0:"),
        ("cut.flac", lambda: stereo.clicked(faded(clip()), 6.5), ("version", "long.flac"), "0:06"),
        ("other.flac", lambda: music(7), ("new", None), "nothing like"),
    ],
)
def test_each_kind_of_arrival(library, name, samples, expected, said):
    before = library.searcher.store.files.generation()
    library.write(f"../in/{name}", samples(), RATE)
    *found, reason = verdict(library, f"../in/{name}")
    assert (tuple(found), said in reason) == (expected, True), reason
    assert library.searcher.store.files.generation() == before


def test_a_fake_lossless_file_is_no_upgrade(library):
    library.write("../in/fake.flac", stereo.decoded(library.path("lossy.mp3")), RATE)
    assert verdict(library, "../in/fake.flac")[:2] == ("have", "lossy.mp3")


def test_the_same_audio_with_a_video_is_not_had(library):
    stereo.with_streams(library.path("../in/video.mp4"), library.path("song.m4a"), video_seed=1)
    name, _, reason = verdict(library, "../in/video.mp4")
    assert (name, "has video" in reason) == ("upgrade", True)


def test_what_only_the_arrival_holds_is_named(library):
    path = library.write("../in/tagged.mp3", music(4), RATE, title="Harbour Lights")
    add_id3(path, art=True, lyrics=True)
    (file,) = verdicts(library, "../in/tagged.mp3").values()
    assert (file["verdict"], set(file["losses"])) == ("have", {"art", "lyrics", "name"})
    assert all(words in file["reason"] for words in ("lyrics", "cover art", "Harbour Lights"))


def test_an_image_is_checked_track_by_track_however_it_is_named(library):
    library.write("../album/disc/image.flac", np.vstack([music(4), music(7)]), RATE)
    sheet = cue_text('"disc/image.flac" WAVE', ("AUDIO", 0), ("AUDIO", 14))
    Path(library.path("../album/a.cue")).write_text(sheet)
    Path(library.path("../album/broken.cue")).write_text("TRACK 1")
    Path(library.path("../album/cover.jpg")).write_text("a picture")
    os.symlink(library.music, library.path("../album/library"))
    found = {name: file["verdict"] for name, file in verdicts(library, "../album").items()}
    tracks = ["../album/a.cue/track0001", "../album/a.cue/track0002"]
    assert found == {tracks[0]: "have", tracks[1]: "new", "../album/broken.cue": "unreadable"}

    album = library.folder / "album"
    (album / "a.cue").rename(album / "disc/a.cue")
    (album / "disc/a.cue").write_text(sheet.replace("disc/", ""))
    tracks = [f"{album}/disc/a.cue/track000{number}" for number in (1, 2)]
    for given in ([f"{album}/disc/a.cue"], [f"{album}/disc/image.flac"], tracks):
        assert find_arrivals(given) == dict.fromkeys(tracks)


def test_files_that_are_checked_together_never_stand_for_each_other(empty):
    empty.write("new/a.flac", music(1), RATE)
    empty.copy("new/b.flac", "new/a.flac")
    os.symlink(empty.path("new"), empty.folder / "alias")
    empty.scan()
    for names in (["new"], ["new/a.flac", "new/b.flac"], ["../alias"]):
        found = verdicts(empty, *names).values()
        assert [(it["verdict"], "indexed already" in it["reason"]) for it in found] == 2 * [
            ("new", True)
        ]
    assert verdict(empty, "new/a.flac")[:2] == ("have", "new/b.flac")


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_another_name_of_an_arrival_does_not_stand_for_it(empty, link):
    link(empty.write("../in/a.flac", music(1), RATE), empty.path("a.flac"))
    empty.copy("../in/b.flac", "../in/a.flac")
    found = verdicts(empty.scan(), "../in")
    assert "only another name" in found["../in/a.flac"]["reason"]
    # A hard link keeps the data when both arrivals are deleted.
    second = "have" if link is os.link else "version"
    assert [file["verdict"] for file in found.values()] == ["version", second]


def test_the_librarys_file_must_be_there_as_it_was_indexed(empty):
    empty.write("a.flac", music(1), RATE)
    empty.copy("../in/a.flac", "a.flac")
    assert verdict(empty.scan(), "../in/a.flac", pending=3)[::2] == (
        "have",
        "This file has the same audio data as the library's file.",
    )
    empty.write("a.flac", music(2), RATE)
    changed = verdict(empty, "../in/a.flac")
    shutil.rmtree(empty.music)
    assert changed == verdict(empty, "../in/a.flac")
    assert (changed[0], "cannot be reached now" in changed[2]) == ("version", True)
    assert "not indexed yet" in verdict(empty, "../in/a.flac", pending=3)[2]


def test_a_file_that_rotted_with_no_change_of_its_stamp_stands_for_nothing(empty):
    path = empty.write("a.flac", music(1), RATE)
    empty.copy("../in/a.flac", "a.flac")
    store = empty.scan().searcher.store
    with open(path, "r+b") as file:
        file.seek(500_000)
        file.write(bytes(100))
    store.db.rows("UPDATE files SET stamp = ?", file_stamp(os.stat(path)))
    name, _, reason = verdict(empty, "../in/a.flac")
    assert (name, "no longer holds the audio" in reason) == ("version", True)


def test_a_dismissed_copy_is_never_had_even_once_it_is_confirmed(empty):
    paths = empty.write("a.flac", music(1), RATE), empty.write("b.mp3", music(1), RATE)
    store = empty.scan().searcher.store
    assert verdict(empty, "b.mp3")[0] == "have"
    dismiss(store, *paths, undo=False)
    name, _, reason = verdict(empty, "b.mp3")
    assert (name, "dismissed" in reason) == ("new", True)
    confirm(store, *paths, undo=False)
    assert verdict(empty, "b.mp3")[0] == "version"
