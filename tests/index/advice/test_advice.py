"""The advice on single files, from the audio to the report. Each case has a song of its own."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soxr

from coverd.server.decisions import keep
from coverindex.duplicates.close.check import close_check
from coverindex.errors import AudioError
from coverindex.store.stamps import file_stamp
from support import stereo
from support.keeping import add_id3, picture
from support.stereo import RATE, mixed, music, muted


def fill(shelves):
    def add(name, samples, kbits=None, **tags):
        return shelves.write(name, samples, RATE, kbits, **tags)

    add("plain/Band/Night Lines/Song.flac", music(1), album="Night Lines")
    add("plain/Downloads/song.mp3", music(1), 128)
    add("plain/Phone/song.opus", music(1), 96)

    add("fake/real.mp3", music(2), 320)
    poor = add("../96k.mp3", music(2), 96)
    add("fake/fake.flac", stereo.decoded(poor))
    shelves.write(
        "fake/phone.wav", soxr.resample(music(2).mean(axis=1), RATE, 8000), 8000, codec="pcm_u8"
    )

    add("channels/stereo.flac", music(3))
    add("channels/mono.mp3", music(3).mean(axis=1), 96)
    add("channels/dead.flac", mixed(music(3), (0.5, 0.5), (0, 0)))

    add("glitches/clean.mp3", music(4), 192)
    add("glitches/dropout.mp3", muted(music(4), 0.05, 5), 320)
    add("glitches/clicks.flac", stereo.clicked(music(4), 3, 8))
    add("glitches/skip.mp3", stereo.skipped(music(4), 9, 0.02), 320)

    add("words/explicit.mp3", music(13), 128)
    add("words/clean.mp3", muted(music(13), 0.4, 4, 9), 160)

    add("remaster/1987.flac", music(5))
    add("remaster/2011.flac", 0.7 * stereo.remastered(0.3 * music(5)))
    for year in (1987, 2011):
        add(f"remaster/{year}.mp3", stereo.decoded(shelves.path(f"remaster/{year}.flac")), 128)

    song = add("streams/song.m4a", music(6), 128)
    drums = add("../drums.m4a", music(7), 64)
    stereo.with_streams(shelves.path("streams/song.stem.mp4"), song, stems=[drums])
    add("video/audio.flac", music(7))
    for name, seed in (("video", 1), ("video (1)", 1), ("other cut", 2)):
        stereo.with_streams(
            shelves.path(f"video/{name}.mp4"), add("../v.m4a", music(7)), video_seed=seed
        )

    add("art/a/song.mp3", music(8), title="Song")
    add_id3(shelves.copy("art/b/song.mp3", "art/a/song.mp3"), art=True)
    add_id3(shelves.copy("art/c/song.mp3", "art/a/song.mp3"), lyrics=True)
    for case, number in (("only art", 9), ("cover file", 10)):
        add(f"{case}/a/song.flac", music(number))
        add_id3(add(f"{case}/b/song.mp3", music(number)), art=True)
    Path(shelves.path("cover file/a/folder.jpg")).write_bytes(picture(32))

    for album in ("One", "Two"):
        add(f"silence/{album}/07.flac", np.zeros((6 * RATE, 2)), album=album)

    add("place/Downloads/s.mp3", music(11), artist="Band")
    for name in ("Old backup/Band/Song", "Music/Rock/Band/Song", "Music/Rock/Band/Song (1)"):
        shelves.copy(f"place/{name}.mp3", "place/Downloads/s.mp3")
    for name in (
        ".recycle",
        "@Recycle",
        "$Recycle.Bin/S-1-5",
        "RECYCLER",
        ".local/share/Trash/files",
    ):
        shelves.copy(f"place/{name}/s.mp3", "place/Downloads/s.mp3")

    add("links/a.flac", music(12))
    add("links/b.mp3", music(12))
    add("links/outside.opus", music(12))
    os.link(shelves.path("links/a.flac"), shelves.path("links/hard.flac"))
    os.link(shelves.path("links/b.mp3"), shelves.path("links/c.mp3"))
    os.link(shelves.path("links/outside.opus"), shelves.folder / "outside.opus")
    os.symlink("a.flac", shelves.path("links/0.flac"))
    os.symlink("../b.mp3", shelves.path("links/set/soft.mp3"))


def test_ordinary_lossy_copies_are_spare(shelves):
    assert list(shelves.roles("plain").values()) == ["keep", "spare", "spare"]
    row = shelves.files["plain/Downloads/song.mp3"]
    assert row["copy_of"] == shelves.path("plain/Band/Night Lines/Song.flac")
    assert row["frees_bytes"] == os.path.getsize(row["path"])
    assert (row["differences"], row["video"], row["bit_depth"]) == (["bandwidth"], False, None)
    assert "lacks the treble above 16" in row["why"] and 15_500 < row["bandwidth_hz"] < 17_000
    kept = shelves.files["plain/Band/Night Lines/Song.flac"]
    assert shelves.files["plain/Phone/song.opus"]["bandwidth_hz"] <= kept["bandwidth_hz"]


def test_fake_lossless_and_telephone_files_lose_to_a_good_mp3(shelves):
    assert shelves.roles("fake")["real.mp3"] == "keep"
    row = shelves.files["fake/fake.flac"]
    assert "kHz, so it was made from a lossy file" in row["why"]
    step = 18_000 // row["spectra"]["step_hz"]
    assert row["spectra"]["kept"][step] > row["spectra"]["this"][step] + 30


def test_stereo_is_kept_over_mono_and_a_dead_channel(shelves):
    roles = {"stereo.flac": "keep", "mono.mp3": "spare", "dead.flac": "review"}
    assert shelves.roles("channels") == roles
    assert (
        shelves.files["channels/mono.mp3"]["why"]
        == "This file is mono, and the other file is stereo."
    )
    assert "has a silent channel" in shelves.files["channels/dead.flac"]["why"]


def test_the_file_without_glitches_is_kept_and_each_glitch_has_its_moment(shelves):
    assert list(shelves.roles("glitches").values()) == ["keep", "review", "review", "review"]
    row = shelves.files["glitches/clicks.flac"]
    assert "has 2 clicks at 0:0" in row["why"]
    found = [(one["path"], one["kind"], round(one["at"])) for one in row["glitches"]]
    assert found == [(row["path"], "click", 3), (row["path"], "click", 8)]


def test_a_clean_edit_and_its_original_both_stay(shelves):
    assert shelves.roles("words") == {"clean.mp3": "review", "explicit.mp3": "keep"}
    assert "words" in shelves.files["words/clean.mp3"]["differences"]


def test_a_quick_query_gives_the_differences_that_are_known_without_decoding(empty):
    empty.write("a.flac", music(1), RATE)
    empty.write("clicks.flac", stereo.clicked(music(1), 3), RATE)
    empty.write("mono.flac", soxr.resample(music(1).mean(axis=1), RATE, 16_000), 16_000)
    song = empty.write("../song.m4a", music(1), RATE, 256)
    stereo.with_streams(empty.path("video.mp4"), song, video_seed=1)

    def differences(name):
        matches = empty.searcher.query(os.path.normpath(empty.path(name)), quick=True)
        return {os.path.basename(match.path): set(match.differences) for match in matches}

    empty.scan()
    headers = {"clicks.flac": set(), "mono.flac": {"channels", "bandwidth"}, "video.mp4": set()}
    assert differences("a.flac") == headers
    assert differences("../song.m4a") == headers | {"a.flac": set()}
    empty.advise()
    assert (
        differences("a.flac")["clicks.flac"] == differences("clicks.flac")["a.flac"] == {"glitches"}
    )
    assert "extras" in differences("a.flac")["video.mp4"]


def test_both_masterings_stay_and_each_stands_for_its_own_lossy_copy(shelves):
    roles = shelves.roles("remaster")
    assert {roles["1987.flac"], roles["2011.flac"]} == {"keep", "review"}
    for year in (1987, 2011):
        assert shelves.files[f"remaster/{year}.mp3"]["copy_of"].endswith(f"{year}.flac")


def test_stems_and_video_are_spare_only_for_the_very_same(shelves):
    assert shelves.roles("streams") == {"song.m4a": "spare", "song.stem.mp4": "keep"}
    assert shelves.files["streams/song.stem.mp4"]["audio_streams"] == 2
    assert shelves.roles("video") == {
        "audio.flac": "keep",
        "other cut.mp4": "review",
        "video (1).mp4": "spare",
        "video.mp4": "review",
    }
    row = shelves.files["video/video.mp4"]
    assert row["video"] and "extras" in row["differences"] and "has video" in row["why"]


def test_art_wins_a_tie_and_the_only_picture_stays(shelves):
    assert list(shelves.roles("art").values()) == ["spare", "keep", "review"]
    assert list(shelves.roles("only art").values()) == ["keep", "review"]
    assert list(shelves.roles("cover file").values()) == ["keep", "spare"]


def test_silent_files_are_duplicates_of_nothing(shelves):
    assert shelves.roles("silence") == {}


def test_a_filed_track_beats_a_stray_one_and_bins_are_not_indexed(shelves):
    assert shelves.roles("place") == {
        "Downloads/s.mp3": "spare",
        "Music/Rock/Band/Song (1).mp3": "spare",
        "Music/Rock/Band/Song.mp3": "keep",
        "Old backup/Band/Song.mp3": "spare",
    }


def test_links_free_nothing_and_the_real_file_is_kept(shelves):
    rows = {name: shelves.files[f"links/{name}"] for name in shelves.roles("links")}
    assert {
        name: (row["role"], os.path.basename(row["link_to"] or "")) for name, row in rows.items()
    } == {
        "0.flac": ("link", "a.flac"),
        "a.flac": ("keep", ""),
        "b.mp3": ("review", ""),
        "c.mp3": ("link", "b.mp3"),
        "hard.flac": ("link", "a.flac"),
        "outside.opus": ("link", ""),
        "set/soft.mp3": ("link", "b.mp3"),
    }
    assert not any(row["frees_bytes"] for row in rows.values())
    assert rows["b.mp3"]["tidy"]["mends"] == [
        {"path": rows["set/soft.mp3"]["path"], "kind": "link"}
    ]


def test_prefer_wins_only_a_tie_and_protect_is_never_spare(library):
    folders = [library.path(name) for name in ("place/Downloads", "plain/Phone", "links/set")]
    library.advise(prefer=tuple(folders))
    assert library.files["place/Downloads/s.mp3"]["role"] == "keep"
    assert library.files["plain/Phone/song.opus"]["role"] == "spare"

    library.advise(protect=tuple(folders))
    assert library.files["place/Music/Rock/Band/Song.mp3"]["role"] == "keep"
    for name in ("place/Downloads/s.mp3", "plain/Phone/song.opus", "links/b.mp3"):
        assert library.files[name]["role"] == "review"


def test_every_spare_file_relies_on_one_that_stays(shelves):
    roles = {row["path"]: row["role"] for row in shelves.files.values()}
    relied_on = {roles[row["copy_of"]] for row in shelves.files.values() if row["role"] == "spare"}
    assert relied_on == {"keep", "review"}
    assert all(row["why"] for row in shelves.files.values())


def test_a_pair_is_heard_once_and_identical_audio_never_and_a_failure_is_no_spare(empty):
    empty.write("a.flac", music(1), RATE)
    empty.write("b.mp3", music(1), RATE)
    empty.copy("c.mp3", "b.mp3")
    empty.copy("d.flac", "a.flac")
    reporter, checked = empty.scan().reporter(), []

    def run(function, *paths):
        if function is close_check:
            checked.append(paths)
            if len(checked) == 1:
                raise AudioError("the drive is gone")
        return function(*paths)

    def rows():
        return reporter.report()["duplicates"][0]["files"]

    reporter._in_worker = run
    first = rows()
    assert [row["role"] for row in first] == ["keep", "review", "spare", "spare"]
    assert "the drive is gone" in first[1]["why"] and first[2]["copy_of"] == first[1]["path"]
    assert [row["role"] for row in rows()] == ["keep", "spare", "spare", "spare"]
    rows()
    assert len(checked) == 2


def test_keeping_the_stray_copy_leaves_neither_spare(empty):
    empty.write("Band/a.flac", music(1), RATE)
    stray = empty.copy("Downloads/b.flac", "Band/a.flac")
    keep(empty.scan().searcher.store, stray)
    roles = {name: row["role"] for name, row in empty.advise().files.items()}
    assert roles == {"Band/a.flac": "keep", "Downloads/b.flac": "review"}


def test_a_keep_outlives_a_move_and_a_new_encoding(empty):
    empty.write("a.flac", music(1), RATE)
    kept = empty.write("b.mp3", music(1), RATE)
    store = empty.scan().searcher.store
    assert [keep(store, kept)["changed"] for _ in range(2)] == [True, False]
    os.rename(kept, moved := empty.path("moved.mp3"))
    assert "chose to keep" in empty.scan().advise().files["moved.mp3"]["why"]
    assert keep(store, moved, undo=True)["changed"]
    assert empty.advise().files["moved.mp3"]["role"] == "spare"
    keep(store, moved)
    empty.write("moved.mp3", music(1), RATE, 192)
    assert empty.scan().advise().files["moved.mp3"]["role"] == "review"


def test_a_file_in_a_bin_that_is_a_root_stands_for_nothing(empty):
    empty.write("#recycle/a.flac", music(1), RATE)
    empty.write("Music/a.mp3", music(1), RATE)
    empty.scan(empty.music / "#recycle", empty.music / "Music").advise()
    assert [row["role"] for row in empty.files.values()] == ["keep", "review"]
    assert empty.files["Music/a.mp3"]["role"] == "keep"


@pytest.mark.skipif(not shutil.which("mergerfs"), reason="mergerfs is not installed")
def test_a_file_seen_through_a_mergerfs_pool_is_not_spare(empty):
    empty.write("disk/Band/a.flac", music(1), RATE)
    empty.write("phone/a.mp3", music(1), RATE)
    (pool := empty.music / "pool").mkdir()
    if subprocess.run(["mergerfs", empty.music / "disk", pool], check=False).returncode:
        pytest.skip("this machine does not allow a FUSE mount")
    try:
        empty.scan().advise()
    finally:
        subprocess.run([shutil.which("fusermount3") or "fusermount", "-uz", pool], check=True)
    assert {name: row["role"] for name, row in empty.files.items()} == {
        "disk/Band/a.flac": "keep",
        "phone/a.mp3": "spare",
        "pool/Band/a.flac": "review",
    }
    assert "fuse.mergerfs" in empty.files["pool/Band/a.flac"]["why"]


def test_a_file_that_has_rotted_since_the_scan_stands_for_nothing_and_is_read_again(empty):
    rotten = empty.write("a.wav", music(1, 8.0), RATE)
    empty.copy("b.wav", "a.wav")
    store = empty.scan().searcher.store
    with open(rotten, "r+b") as file:
        file.seek(100_000)
        file.write(bytes(100_000))
    # A failing disk changes no time of the file.
    with store.db.write() as connection:
        stamp = file_stamp(os.stat(rotten))
        connection.execute("UPDATE files SET stamp = ? WHERE name = ?", (stamp, b"a.wav"))
    assert "spare" not in {row["role"] for row in empty.advise().files.values()}
    assert empty.scan().advise().files["b.wav"]["role"] == "keep"


def test_empty_files_neither_complete_an_album_nor_hold_it_back(empty):
    for number in (1, 2):
        empty.write(f"Music/0{number}.flac", music(number, 8.0), RATE, album="Lines")
        empty.write(f"Cloud/0{number}.mp3", music(number, 8.0), RATE, album="Lines")
        Path(empty.path(f"Cloud/0{number + 2}.mp3")).touch()
    assert set(empty.scan().advise().roles("Cloud").values()) == {"spare"}
