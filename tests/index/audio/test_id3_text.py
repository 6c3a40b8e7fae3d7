"""ID3v2 frames with several values, or in a legacy code page."""

import zlib
from pathlib import Path

import mutagen
import pytest
from mutagen import id3

from coverd.sample import write
from coverindex.audio.decode import read_info
from coverindex.audio.id3_text import text_frames
from support.sound import music


@pytest.mark.parametrize("extension", ["mp3", "wav", "aiff"])
@pytest.mark.parametrize(("version", "encoding"), [(4, 0), (4, 1), (4, 2), (4, 3), (3, 1)])
def test_every_artist_is_kept(tmp_path, extension, version, encoding):
    path = write(tmp_path / f"a.{extension}", music(seconds=2))
    file = mutagen.File(path)
    if file.tags is None:
        file.add_tags()
    file.tags.add(id3.TIT2(encoding=encoding, text="Long " * 50))
    file.tags.add(id3.TPE1(encoding=encoding, text=["Björk", "AC/DC"]))
    file.save(v2_version=version, v23_sep=None)
    info = read_info(path)
    assert (info.title, info.artist) == (("Long " * 50).strip(), "Björk; AC/DC")


def frame(name, body, flags=0):
    return name + len(body).to_bytes(4) + bytes([0, flags]) + body


ARTISTS = b"\1" + "A\0B".encode("utf-16")
UNSYNCHRONISED = ARTISTS.replace(b"\xff", b"\xff\0")
LENGTH = len(ARTISTS).to_bytes(4)
RARE_TAGS = {
    "unsynchronised 2.3": (3, 0x80, frame(b"TPE1", ARTISTS).replace(b"\xff", b"\xff\0")),
    "unsynchronised, with a length": (4, 0, frame(b"TPE1", LENGTH + UNSYNCHRONISED, 3)),
    "a size as iTunes wrote it": (4, 0, frame(b"COMM", bytes(256)) + frame(b"TPE1", ARTISTS)),
    "extended header": (3, 0x40, b"\0\0\0\6" + bytes(6) + frame(b"TPE1", ARTISTS)),
    "compressed 2.3": (3, 0, frame(b"TPE1", LENGTH + zlib.compress(ARTISTS), 0x80)),
    "compressed 2.4": (4, 0, frame(b"TPE1", LENGTH + zlib.compress(ARTISTS), 9)),
    "badly compressed": (4, 0, frame(b"TIT2", b"12345678", 9) + frame(b"TPE1", ARTISTS)),
    "after an invalid name": (3, 0, frame(b"CM1 ", b"\0x") + frame(b"TPE1", ARTISTS)),
    "user-defined": (3, 0, frame(b"TXXX", b"\0ARTIST\0A\0B")),
    "also user-defined": (3, 0, frame(b"TXXX", b"\0ARTIST\0C") + frame(b"TPE1", ARTISTS)),
}


@pytest.mark.parametrize(("version", "flags", "frames"), RARE_TAGS.values(), ids=RARE_TAGS)
def test_rare_forms_of_tag(version, flags, frames):
    assert text_frames(b"ID3" + bytes([version, 0, flags]) + bytes(4) + frames) == {
        "artist": "A; B"
    }


@pytest.mark.parametrize("version", [2, 3, 4])
@pytest.mark.parametrize(
    ("codec", "title"),
    [
        ("cp1251", "Группа крови"),
        ("cp932", "上を向いて歩こう"),
        ("cp1250", "Czerwone korale są piękne"),
        ("cp1254", "Barış Manço"),
        ("cp1255", "ירושלים של זהב"),
        ("cp949", "강남스타일"),
        ("utf-8", "Déjà vu"),
        ("latin-1", "Déjà vu"),
        ("latin-1", "Été à Århus"),
        ("latin-1", "µ-Ziq"),
        ("cp1252", "Don\u2019t"),
    ],
)
def test_a_frame_that_claims_latin_1_is_read_in_its_real_encoding(tmp_path, version, codec, title):
    path = Path(write(tmp_path / "a.mp3", music(seconds=2)))
    mutagen.File(path).delete()
    body = b"\0" + title.encode(codec)
    size = bytes([len(body)])
    data = (b"TT2\0\0" + size if version == 2 else b"TIT2\0\0\0" + size + b"\0\0") + body
    path.write_bytes(b"ID3" + bytes([version, 0, 0, 0, 0, 0, len(data)]) + data + path.read_bytes())
    assert read_info(str(path)).title == title


def test_a_frame_in_unicode_is_believed_however_odd_its_words(tmp_path):
    path = write(tmp_path / "a.mp3", music(seconds=2))
    tag = id3.ID3()
    tag.add(id3.TIT2(encoding=1, text="Ãðóïïà êðîâè"))
    tag.save(path)
    assert read_info(path).title == "Ãðóïïà êðîâè"


@pytest.mark.parametrize(
    ("codec", "title", "artist", "read"),
    [
        ("cp1254", "Dağlar", "Barış Manço", "Dağlar"),
        ("cp1250", "Píseň", "Antonín Dvořák", "Píseň"),
        ("cp932", "1" + "上を向いて歩こう" * 2, "坂本九", "1上を向いて歩こう上を向いて歩\ufffd"),
    ],
)
def test_all_of_a_files_tags_decide_their_code_page(tmp_path, codec, title, artist, read):
    path = Path(write(tmp_path / "a.mp3", music(seconds=2)))
    fields = (text.encode(codec)[:30].ljust(30, b"\0") for text in (title, artist))
    path.write_bytes(path.read_bytes() + b"".join((b"TAG", *fields)).ljust(128, b"\0"))
    info = read_info(str(path))
    assert (info.title, info.artist) == (read, artist)
