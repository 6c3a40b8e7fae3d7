"""Which files use an audio file."""

import bz2
import errno
import gzip
import io
import json
import lzma
import os
import sqlite3
import unicodedata
import zipfile
from contextlib import closing
from urllib.parse import quote

import pytest

from coverindex.store import Store
from coverindex.surroundings import unpacking, users
from coverindex.surroundings.model import Surroundings

pytestmark = pytest.mark.quick

USED, OTHER = "R&B/Live/Déjà vu.mp3", "Pop/Live/Déjà vu.mp3"
XML = '<Name Value="Déjà vu.mp3"/><Path Value="/x/R&amp;B/Live/D&#233;j&#xe0; vu.mp3"/>'.encode()


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


FORMS = {
    "R&B/Live/chart.osu": "[General]\r\nAudioFilename: Déjà vu.mp3\r\n",
    "R&B/Live/chart.sm": "#MUSIC:déjà VU.MP3;",
    "R&B/Live/album.md5": "d41d8cd9 *Déjà vu.mp3\n".encode("cp1252"),
    "R&B/Live/album.sfv": "Déjà vu.mp3 0A1B2C3D\n",
    "R&B/piano.sfz": "<region> key=60 sample=Live\\Déjà vu.mp3 pan=0",
    "R&B/notes": "Play Déjà vu.mp3.",
    "web/index.html": f"<a href='../{quote(USED)}?dl=1'>Déjà vu.mp3</a>",
    "rekordbox.xml": f'<TRACK Location="file://localhost/D:/Music/{quote(USED)}" Rating="0">',
    "collection.nml": '<LOCATION DIR="/:Users/:R&amp;B/:Live/:" FILE="Déjà vu.mp3" VOLUME="HD">',
    "_Serato_/a.crate": b"otrk\0\0\0\x44ptrk\0\0\0\x3c" + USED.encode("utf-16-be") + b"otrk",
    "beat.flp": b"FLhd\6\0\0\0\xc4\x41" + f"C:\\{USED}\0".replace("/", "\\").encode("utf-16-le"),
    "log.txt": f"Filename {USED}\r\n".encode("utf-16"),
    "mac.bin": b"\0\0\x41" + unicodedata.normalize("NFD", USED).encode() + b"next\0",
    "set.json": json.dumps({"file": "D:\\" + USED.replace("/", "\\")}),
    "play.sh": "mpv R\\&B/Live/Déjà\\ vu.mp3\n",
    "set.als": gzip.compress(XML, mtime=0),
    "cut.als": gzip.compress(XML + os.urandom(9000), mtime=0)[:-3000],
    "set.bz2": bz2.compress(XML),
    "set.xz": lzma.compress(XML),
    "set.dawproject": zipped({"project.xml": XML}),
    "broken.song": b"PK\3\4" + XML,
    "packed.m3u": gzip.compress(USED.encode(), mtime=0),
    "R&B/Live/a.cue": 'FILE "Déjà vu.wav" WAVE\n TRACK 01 AUDIO\n'.encode("cp1252"),
    "plain.txt": f"MAC Miller/a.mp3\n{USED}\n",
    "b.cue": "FILE other.wav WAVE\nFILE R&B\\Live\\Déjà vu.mp3 MP3\n",
}


@pytest.mark.parametrize("name", FORMS)
def test_a_file_of_any_format_uses_the_file_that_it_names(music, name):
    user = music.write(name, FORMS[name])
    assert music.survey(USED, OTHER) == [Surroundings(users=(user,)), Surroundings()]


def test_a_database_uses_what_its_rows_name_now(music):
    with closing(sqlite3.connect(music / "dj?.db")) as database, database:
        database.execute("PRAGMA secure_delete = off")
        database.execute('CREATE TABLE "a""b" (genre, path, title)')
        rows = [("Pop", music / name, "Title") for name in (USED, OTHER)]
        database.executemany('INSERT INTO "a""b" VALUES (?, ?, ?)', rows)
        database.execute('DELETE FROM "a""b" WHERE rowid = 2')
    assert [one.users for one in music.survey(USED, OTHER)] == [(music / "dj?.db",), ()]
    assert sorted(os.listdir(music.root)) == ["Pop", "R&B", "dj?.db"]


@pytest.mark.parametrize(
    "data",
    [
        "11.mp3",
        b"\0\00011.mp3\0",
        "a1.mp3",
        "1.mp3.asd",
        "1.mp34",
        '"Part 1.mp3"',
        "Gone/Part 1.mp3",
        "Take 1.mp3",
        "11.mp3".encode("utf-16"),
        "a1.mp3".encode("utf-16"),
        "Other/1.mp3",
        "ROOT/../outside/1.mp3",
        '<a href="https://example.org/music/1.mp3">One</a>',
        zipped({"1.mp3": "x", "album.m3u": "1.mp3"}),
        "https://example.org/My%20Songs/get?file=1.mp3",
        b"\x89PNG\r\n\x1a\n\0 1.mp3",
        gzip.compress(b"info_begin\nformat: 2\ninfo_end\nsong_begin: 1.mp3\n", mtime=0),
    ],
)
def test_a_mention_of_something_else_holds_nothing(music, data):
    for name in ("Take 1.mp3", "Other/1.mp3", "../outside/1.mp3"):
        music.write(name)
    music.write("notes", data.replace("ROOT", str(music.root)) if isinstance(data, str) else data)
    assert music.survey("1.mp3") == [Surroundings()]


def test_a_path_that_leads_nowhere_means_the_longest_tail_then_the_nearest(music):
    names = "Set/A/Drums/kick.wav", "Set/B/Drums/kick.wav", "Far/Drums/kick.wav", "Set/kick.wav"
    for number in range(5):
        music.write(f"Kit {number}/kick.wav")
    user = music.write("Set/song.rpp", 'FILE "X:\\Drums\\kick.wav"')
    assert [one.users for one in music.survey(*names)] == [(user,), (user,), (), ()]


def test_a_name_without_an_extension_is_found(music):
    user = music.write("chat.html", '<a href="Files/DOC-0001">')
    assert [one.users for one in music.survey("Files/DOC-0001", "DOC-0001")] == [(user,), ()]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
@pytest.mark.parametrize("shift", [-540, -515, -20, -3, 0])
def test_a_name_is_found_where_two_reads_meet(music, shift, encoding):
    padding = bytes(unpacking.CHUNK_BYTES + shift)
    user = music.write("big", padding + USED.encode(encoding) + bytes(600))
    assert [one.users for one in music.survey(USED, OTHER)] == [(user,), ()]


@pytest.mark.parametrize(
    "name", [".DS_Store", "._a.m3u", "Thumbs.db", ".sync_1a2b.db", ".Trash-1000/a.m3u", "a.m3u~"]
)
def test_what_systems_write_by_themselves_uses_nothing(music, name):
    music.write(name, music / "a.mp3")
    assert music.survey("a.mp3") == [Surroundings()]


def test_a_state_folder_uses_nothing(music):
    music.write("state/run.txt", music / "a.mp3")
    with closing(Store(music / "state")):
        assert music.survey("a.mp3") == [Surroundings()]


@pytest.mark.parametrize(
    ("package", "sign"),
    [
        ("Song.logicx", "x"),
        ("Song.band", "x"),
        ("Song Project", "Ableton Project Info/x"),
        ("Song", "Song.ptx"),
        ("Chart", "song.ini"),
        ("Game", "Contents/Info.plist"),
    ],
)
def test_a_package_uses_what_it_holds(music, package, sign):
    music.write(f"{package}/{sign}")
    found = music.survey(f"{package}/Audio Files/a.wav", "The.Band/Audio Files/a.wav")
    assert [one.users for one in found] == [(music / package,), ()]


def test_every_link_that_leads_to_a_file_is_found(music):
    first, second = music.link("Best/one", "../Linked/a.mp3"), music.link("two.ogg", "Best/one")
    for name, target in {"Linked": "Pop", "up": "..", "loop": "loop", "Pop/top": "/"}.items():
        music.link(name, target)
    music.link(".Trash/three", "../Pop/a.mp3")
    user = music.write("chart.txt", "two.ogg")
    linked = ((music / "Linked", "link"),)
    expected = Surroundings(links=(first, second), users=(user,), folder_users=linked)
    assert music.survey("Pop/a.mp3", "Linked/a.mp3") == [expected, expected]


@pytest.mark.parametrize("entry", ["../R&B", "..\\r&b\\", "file://ROOT/R%26B/Live"])
def test_a_playlist_that_lists_a_folder_uses_all_that_is_in_it(music, entry):
    playlist = music.write("Lists/a.m3u", entry.replace("ROOT", str(music.root)))
    expected = Surroundings(folder_users=((playlist, "playlist"),))
    assert music.survey(USED, OTHER) == [expected, Surroundings()]


def test_playlists_are_found_where_players_and_the_user_keep_them(music):
    music.write("../.config/mpd/mpd.conf", 'playlist_directory  "~/lists" # Mine.\n')
    names = ".config/mpd/playlists/a.m3u", "lists/b.m3u", "sets/Old/c.m3u"
    found = [os.path.abspath(music.write(f"../{name}", "Pop/a.mp3\n")) for name in names]
    sets = str(music.root.parent / "sets")
    around = music.survey("Pop/a.mp3", "Old/Pop/a.mp3", playlist_folders=[sets])
    assert around == [Surroundings(playlists=tuple(found)), Surroundings()]


@pytest.mark.parametrize(
    ("place", "script"),
    [
        (
            ".local/share/strawberry/strawberry/strawberry.db",
            "CREATE TABLE songs (url); CREATE TABLE playlist_items (url, collection_id);"
            "INSERT INTO songs VALUES ('file://ROOT/a.mp3'), ('file://ROOT/b.mp3');"
            "INSERT INTO playlist_items VALUES (NULL, 2)",
        ),
        (
            ".var/app/org.clementine_player.Clementine/config/Clementine/clementine.db",
            "CREATE TABLE songs (filename); CREATE TABLE playlist_items (filename, library_id);"
            "INSERT INTO songs VALUES ('file://ROOT/a.mp3');"
            "INSERT INTO playlist_items VALUES (CAST('file://ROOT/b.mp3' AS BLOB), -1)",
        ),
        (
            ".mixxx/mixxxdb.sqlite",
            "CREATE TABLE library (id, location); CREATE TABLE track_locations (id, location);"
            "CREATE TABLE PlaylistTracks (track_id); CREATE TABLE crate_tracks (track_id);"
            "INSERT INTO track_locations VALUES (1, 'ROOT/a.mp3'), (2, 'ROOT/b.mp3');"
            "INSERT INTO library VALUES (2, 1), (1, 2); INSERT INTO crate_tracks VALUES (1)",
        ),
    ],
)
def test_a_players_database_uses_only_what_is_in_its_playlists(music, place, script):
    path = os.path.abspath(music.write(f"../{place}", b""))
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script.replace("ROOT", str(music.root)))
    assert [one.users for one in music.survey("a.mp3", "b.mp3")] == [(), (path,)]


def test_a_folder_that_fails_to_be_listed_may_hold_playlists(music, monkeypatch):
    def scandir(folder, real=os.scandir):
        if folder == music / "Bad":
            raise OSError(errno.EIO, "Input/output error")
        return real(folder)

    music.write("Bad/a.m3u")
    monkeypatch.setattr(os, "scandir", scandir)
    assert music.survey("a.mp3") == [Surroundings(unread=(music / "Bad",))]


def test_a_missing_playlist_folder_may_name_anything(music):
    assert music.survey("a.mp3", playlist_folders=[music / "gone"])[0].unread == (music / "gone",)


def test_an_unread_playlist_may_name_anything_and_another_file_its_neighbours(music, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_BYTES", 2 << 20)
    monkeypatch.setattr(users, "MOST_MENTIONS", 10)
    project = music.write("Set/bomb.als", gzip.compress(b"b.mp3\n" + bytes(3 << 20), mtime=0))
    music.write("data.dat", bytes(3 << 20))
    music.write("Set/b.mp3")
    playlist = music.write("Lists/a.m3u", "gone.mp3\n" * 11)
    found = music.survey("Set/Takes/a.mp3", "Pop/a.mp3")
    assert [one.unread for one in found] == [(playlist, project), (playlist,)]


def test_a_pipe_is_not_opened(music):
    for name in ("a.m3u", "a.lrc", "pipe"):
        os.mkfifo(music / name)
    music.link("b.m3u", "pipe")
    assert music.survey("a.mp3") == [Surroundings()]
