"""What a run moves, mends and skips."""

import os
import re
import shutil
import subprocess
from urllib.parse import unquote_to_bytes

import pytest

from coverd.tidy import disk
from coverindex.errors import CoverIndexError
from support.tidying import dangling, snapshot

pytestmark = pytest.mark.quick


def during(stage, change, done=0):
    """A progress function that makes a change as a file's turn comes."""
    return lambda *now: change() if now[:2] == (stage, done) else None


def alter(path):
    """Change one byte, and leave the size and the time."""
    status, data = path.stat(), path.read_bytes()
    path.write_bytes(bytes([data[0] ^ 1]) + data[1:])
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_the_bin_says_where_each_file_came_from(music):
    names = ["a/é 100%\n\udcff.mp3", "b/é 100%\n\udcff.mp3", "c/" + "é" * 125 + ".mp3"]
    paths = [music.spare(name, "kept.flac") for name in names]
    planned = [one.to for one in music.plan().files]
    assert [one.to for one in music.apply().files] == planned and len(set(planned)) == 3
    for path, to in zip(paths, planned, strict=True):
        with open(to.replace("/files/", "/info/") + ".trashinfo") as info:
            pattern = r"\[Trash Info\]\nPath=(\S+)\nDeletionDate=\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\n"
            assert unquote_to_bytes(re.fullmatch(pattern, info.read())[1]) == bytes(path)
    assert (music.home / "data/Trash").stat().st_mode & 0o777 == 0o700


@pytest.mark.skipif(not shutil.which("gio"), reason="needs gio")
def test_the_bin_is_shared_with_gio(music):
    ours = music.spare("a/é x.mp3", "kept.flac")
    theirs = music.write("b/é x.mp3")
    if subprocess.run(["gio", "trash", theirs], env=os.environ | {"HOME": music.home}).returncode:
        pytest.skip("gio has no bin here")
    music.apply()
    info = music.home / "data/Trash/info"
    one, other = ((info / f"é x{n}.mp3.trashinfo").read_text().split("\n") for n in (".2", ""))
    assert one[:2] == [other[0], other[1].replace("/b/", "/a/")]
    music.undo()
    assert ours.exists() and os.listdir(info) == ["é x.mp3.trashinfo"]


def test_another_folder_keeps_the_path_and_its_own_files(music):
    music.spare("a/b.mp3", "kept.flac")
    (taken := music.home / "spares/a/b.mp3").parent.mkdir(parents=True)
    taken.write_bytes(b"mine")
    assert music.apply(music.home / "spares").files[0].to == f"{music.home}/spares/a/b.2.mp3"
    assert taken.read_bytes() == b"mine"


def test_no_file_goes_to_where_it_would_be_indexed_again(music):
    music.spare("music/a.mp3", "kept.flac")
    (music.home / "outside").mkdir()
    music.link("linked", music.home / "outside")
    (music.home / "alias").symlink_to(music.music)
    for to in ("music/new", "alias/new", "outside/new"):
        with pytest.raises(CoverIndexError, match="would be indexed again"):
            music.plan(music.home / to)
    assert "would be indexed again" in music.names(music.plan(music.home).skipped)["music/a.mp3"]


@pytest.mark.parametrize("has_flag", [True, False])
def test_a_rename_replaces_nothing(music, monkeypatch, has_flag):
    if not has_flag:  # The kernel refuses an unknown flag as NFS refuses this one.
        monkeypatch.setattr(disk, "_RENAME_NOREPLACE", 1 << 20)
    one, other = str(music.write("a", b"1")), str(music.write("b", b"2"))
    with pytest.raises(FileExistsError):
        disk.rename(one, other)
    disk.rename(one, one + "c")
    assert {path.name: path.read_bytes() for path in music.music.iterdir()} == {
        "ac": b"1",
        "b": b"2",
    }


@pytest.mark.parametrize("changed", ["a.mp3", "a.flac"])
def test_a_file_that_changes_at_the_last_moment_stays_with_all_that_names_it(music, changed):
    playlist = music.write("list.m3u", b"a.mp3\r\nb.mp3\r\n")
    music.spare("a.mp3", "a.flac", playlist=["list.m3u"], link=["link.mp3"])
    music.spare("b.mp3", "b.flac", playlist=["list.m3u"])
    link = music.link("link.mp3", "a.mp3")
    outcome = music.apply(progress=during("Moving", lambda: alter(music.music / changed)))
    why = f"{music.music / changed} has changed since it was judged"
    assert (music.names(outcome.skipped), music.moved(outcome)) == ({"a.mp3": why}, ["b.mp3"])
    assert (playlist.read_bytes(), os.readlink(link)) == (b"a.mp3\r\nb.flac\r\n", "a.mp3")
    assert not music.undo().left and playlist.read_bytes() == b"a.mp3\r\nb.mp3\r\n"


def test_a_file_comes_back_if_the_kept_one_goes_at_the_same_moment(music, monkeypatch):
    spare, move = music.spare("a.mp3", "a.flac"), disk.move

    def race(*arguments):
        (music.music / "a.flac").unlink(missing_ok=True)
        move(*arguments)

    monkeypatch.setattr(disk, "move", race)
    assert music.apply().files == [] and spare.exists()


def test_a_file_stays_if_a_player_saves_its_playlist_meanwhile(music):
    playlist = music.write("list.m3u", b"a.mp3\n")
    spare = music.spare("a.mp3", "a.flac", playlist=["list.m3u"])
    outcome = music.apply(progress=during("Moving", lambda: playlist.write_bytes(b"#\na.mp3\n")))
    assert "is being edited" in outcome.skipped[str(spare)]
    assert spare.exists() and playlist.read_bytes() == b"#\na.mp3\n"


def test_an_album_goes_whole_or_not_at_all(music):
    music.spare("copy/1/a.mp3", "a.flac", album="copy", agreed=True, recording=0)
    last = music.spare("copy/2/b.mp3", "b.flac", album="copy")
    for options in ({"folders": ["copy/1"]}, {"only": "agreed"}, {"only": "identical"}):
        outcome = music.apply(**options)
        assert outcome.files == [] and music.names(list(outcome.skipped)) == ["copy/1/a.mp3"]
    outcome = music.apply(progress=during("Moving", lambda: alter(last), done=1))
    assert (outcome.files, outcome.run, len(outcome.skipped)) == ([], None, 2)
    assert (music.music / "copy/1/a.mp3").exists() and not (music.home / "data").exists()


def test_the_choice_of_files(music):
    music.spare("in/same.mp3", "a.mp3", recording=0)
    music.spare("in/agreed.mp3", "a.mp3", agreed=True)
    music.spare("inner/worse.mp3", "a.mp3")
    music.keep("in/review.mp3", role="review")
    music.keep("in/kept.mp3", role="review", caution="kept")
    assert music.moved(music.plan(folders=["in"])) == ["in/agreed.mp3", "in/same.mp3"]
    assert music.moved(music.plan(only="identical")) == ["in/same.mp3"]
    assert music.moved(music.plan(only="agreed")) == ["in/agreed.mp3"]
    assert (music.select().review, music.select(["inner"]).review) == (1, 0)


def test_a_hard_link_frees_nothing(music):
    music.spare("a.mp3", "a.flac")
    music.spare("b.mp3", "a.flac")
    music.hard_link("twin.mp3", "a.mp3")
    for outcome in (music.plan(), music.apply()):
        assert [one.frees_bytes for one in outcome.files] == [0, 3000]


@pytest.mark.parametrize("locked", ["going", "kept", "links", "lists", "lists/a.m3u"])
def test_what_is_read_only_is_skipped_before_anything_changes(music, locked):
    mends = {"playlist": ["lists/a.m3u"], "link": ["links/a.mp3"], "lyrics": ["going/a.lrc"]}
    spare = music.spare("going/a.mp3", "kept/a.flac", **mends)
    music.write("lists/a.m3u", b"../going/a.mp3\n")
    music.write("going/a.lrc")
    music.link("links/a.mp3", spare)
    (music.music / locked).chmod(0o555)
    before, outcome = snapshot(music.home), music.apply()
    assert outcome.skipped[str(spare)].endswith(f"{music.music / locked} is read-only")
    assert (outcome.run, outcome.failed, snapshot(music.home)) == (None, False, before)


def test_only_the_file_that_a_playlist_cannot_follow_is_skipped(music):
    playlist = music.write("list.m3u", b"a.mp3\nb.mp3\nc.mp3\n")
    for name, kept in (("a", "a"), ("b", "two\nlines"), ("c", "c")):
        music.spare(f"{name}.mp3", f"{kept}.flac", playlist=["list.m3u"])
    assert "line break" in music.names(music.apply().skipped)["b.mp3"]
    assert playlist.read_bytes() == b"a.flac\nb.mp3\nc.flac\n"


def test_a_playlist_that_is_protected_or_has_a_hard_link_is_not_changed(music):
    playlist = music.write("sets/list.m3u", b"../a.mp3\n")
    spare = str(music.spare("a.mp3", "a.flac", playlist=["sets/list.m3u"]))
    assert "protected" in music.plan(protect=[str(playlist.parent)]).skipped[spare]
    os.link(playlist, music.home / "twin.m3u")
    assert "hard link" in music.plan().skipped[spare]


def test_links_keep_their_style_and_a_chain_its_shape(music):
    spare = music.music / "going/a.mp3"
    (music.home / "far/away").mkdir(parents=True)
    music.link("linked", music.home / "far/away")
    texts = {"absolute.mp3": spare, "x/relative.mp3": "../going/a.mp3", "chain.mp3": "absolute.mp3"}
    texts["linked/deep.mp3"] = "../../music/going/a.mp3"
    links = [music.link(name, text) for name, text in texts.items()]
    music.spare("going/a.mp3", "b.mp3", link=list(texts))
    music.apply()
    wanted = [f"{music.music}/b.mp3", "../b.mp3", "absolute.mp3", "../../music/b.mp3"]
    assert list(map(os.readlink, links)) == wanted and dangling(music.music) == []


def test_a_link_outside_the_library_that_a_chain_leads_through_is_mended(music):
    (outside := music.home / "outside.mp3").symlink_to("music/a.mp3")
    music.spare("a.mp3", "b.mp3", link=[inside := music.link("link.mp3", outside)])
    assert music.apply().files[0].going.mends("link") == [str(inside), str(outside)]
    assert (os.readlink(outside), inside.readlink()) == ("music/b.mp3", outside)


def test_lyrics_go_to_the_kept_file_and_stay_for_one_that_shares_them(music):
    for name in ("a/Song.en.lrc", "a/song.mp3.txt", "b/Tune.lrc", "b/Tune.mkv"):
        music.write(name, name.encode())
    music.spare("a/Song.mp3", "k/1. One.flac", lyrics=["a/Song.en.lrc", "a/song.mp3.txt"])
    music.spare("b/Tune.mp3", "k/Two.flac", lyrics=["b/Tune.lrc"])
    music.apply()
    texts = (path for path in music.music.rglob("*") if path.suffix in (".lrc", ".txt"))
    assert music.names({path: path.read_text() for path in texts}) == {
        "k/1. One.en.lrc": "a/Song.en.lrc",
        "k/1. One.flac.txt": "a/song.mp3.txt",
        "k/Two.lrc": "b/Tune.lrc",
        "b/Tune.lrc": "b/Tune.lrc",
    }


def test_two_files_cannot_bring_different_lyrics(music):
    for name, words in (("a", b"la"), ("b", b"la"), ("c", b"other")):
        music.write(f"{name}.lrc", words)
        music.spare(f"{name}.mp3", "kept.flac", lyrics=[f"{name}.lrc"])
    for outcome in (music.plan(), music.apply()):
        assert music.moved(outcome) == ["a.mp3", "b.mp3"]
        assert "is taken by other lyrics" in music.names(outcome.skipped)["c.mp3"]
    assert (music.music / "kept.lrc").read_bytes() == b"la"


def test_a_cue_track_stands_in_only_where_it_was_judged_to_lie(music):
    sheet = 'FILE "disc.wav" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\nTRACK 02 AUDIO\nINDEX 01 {}\n'
    music.write("disc.cue", sheet.format("00:20:00").encode())
    span = {"file": str(music.music / "disc.wav"), "start": 0.0, "end": 30.0}
    music.keep("disc.wav", path=str(music.music / "disc.cue/track0001"), cue=span)
    music.spare("a.mp3", "disc.wav")
    music.spare("b.mp3", "disc.wav", lyrics=[music.write("b.lrc")])
    music.spare("c.mp3", "disc.wav", link=[music.link("link.mp3", "c.mp3")])
    assert "has changed" in music.names(music.apply().skipped)["a.mp3"]
    music.write("disc.cue", sheet.format("00:30:00").encode())
    outcome = music.apply()
    assert music.moved(outcome) == ["a.mp3"]
    assert ["cue sheet" in why for why in outcome.skipped.values()] == [True, True]
