"""Sidecars, and what hides a file from players."""

import hashlib

import pytest

from coverindex.surroundings.model import Sidecar, Surroundings
from coverindex.surroundings.survey import survey

pytestmark = pytest.mark.quick

FLAC = b"fLaC\0\0\0\x22" + bytes(40)


@pytest.mark.parametrize(
    ("name", "suffix", "kind"),
    [
        ("Mr. É.lrc", ".lrc", "lyrics"),
        ("mr. é.LRC", ".LRC", "lyrics"),
        ("Mr. E\u0301.en.srt", ".en.srt", "lyrics"),
        ("Mr. É.pt (BR).vtt", ".pt (BR).vtt", "lyrics"),
        ("lyrics/Mr. É.lrc", ".lrc", "lyrics"),
        ("Mr. É.txt", ".txt", "lyrics"),
        ("Mr. É.wv.asd", ".wv.asd", "other"),
        ("Mr. É.cdg", ".cdg", "other"),
        ("Mr. É.jpg", ".jpg", "art"),
        ("Mr. É.wvc", ".wvc", "correction"),
    ],
)
def test_a_file_of_the_same_stem_is_a_sidecar(music, name, suffix, kind):
    sidecar = Sidecar(music.write(name, b"la"), suffix, kind, hashlib.sha256(b"la").hexdigest())
    assert music.survey("Mr. É.wv", "Mr.wv") == [Surroundings(sidecars=(sidecar,)), Surroundings()]


def test_what_belongs_to_others_or_to_nobody_is_no_sidecar(music):
    for suffix in ("flac", "flac.asd", "live.mp3", "live.lrc", "mkv", "mp3.pk", "mp3.part", "cue"):
        music.write(f"a.{suffix}")
    music.write("a.bak", FLAC)
    music.write("a.data/x")
    assert music.survey("a.mp3") == [Surroundings()]


@pytest.mark.parametrize(
    ("name", "marker", "patterns", "cause"),
    [
        (".debris/2024/a.mp3", None, None, ".debris"),
        ("Pop/.a.mp3", None, None, "Pop/.a.mp3"),
        ("...And Justice/a.mp3", None, None, None),
        ("DOC-0001", None, None, "DOC-0001"),
        ("a.mp3.bak", None, None, "a.mp3.bak"),
        ("Held/CD1/a.mp3", "Held/.nomedia", "text", "Held/.nomedia"),
        ("Held/a.mp3", "Held/.ndignore", "# Nothing.\n", "Held/.ndignore"),
        ("Pop/Old/a.mp3", ".mpdignore", "\ufeffOld\r\n", ".mpdignore"),
        ("Pop/Old/CD1/a.mp3", ".plexignore", "Pop/Old/*", ".plexignore"),
        ("Pop/a.mp3", ".mpdignore", "*.wav\nOld\n", None),
        ("Pop/a.mp3", "Pop/.ignore", "*.mp3\n!a.mp3\n", None),
        ("Pop/a.mp3", "../.nomedia", "", None),
    ],
)
def test_what_hides_a_file(music, name, marker, patterns, cause):
    if marker:
        music.write(marker, patterns)
    assert music.survey(name) == [Surroundings(hidden_by=cause and music / cause)]


@pytest.mark.parametrize("tag", [b"", b"ID3\4\0\0\0\0\1\2" + bytes(130)])
def test_the_extension_of_another_format_hides_a_file(music, tag):
    wrong, _ = music.write("a.mp3", tag + FLAC), music.write("b.FLAC", tag + FLAC)
    assert [one.hidden_by for one in music.survey("a.mp3", "b.FLAC")] == [wrong, None]


def test_a_root_may_lie_in_a_dot_folder_and_a_path_need_not_exist(music):
    paths = music.write(".data/a.mp3"), music / ".data/album.cue/track0001"
    assert survey(paths, [music / ".data"]) == dict.fromkeys(paths, Surroundings())
