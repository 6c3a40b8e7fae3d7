"""ID3v2 frames with several values, or in a legacy code page."""

from pathlib import Path

import mutagen
import pytest
from mutagen import id3

from coverd.sample import write
from coverindex.audio.decode import read_info
from coverindex.audio.id3_text import corrected_text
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


@pytest.mark.parametrize(
    "frames",
    [
        b"TPE1\0\0\0\x09\0\x03" + b"\0\0\0\4" + b"\0\xff\0\0B",
        b"COMM\0\0\1\0\0\0" + bytes(256) + b"TPE1\0\0\0\5\0\0" + b"\0\xff\0B\0",
    ],
    ids=["unsynchronised, with a length", "after a size as iTunes wrote it"],
)
def test_rare_forms_of_frame(frames):
    assert corrected_text(b"ID3\4\0\0\0\0\0\0" + frames) == {"artist": "ÿ; B"}


@pytest.mark.parametrize("version", [2, 3, 4])
@pytest.mark.parametrize(
    ("codec", "title"),
    [
        ("cp1251", "Группа крови"),
        ("cp932", "上を向いて歩こう"),
        ("cp1250", "Czerwone korale są piękne"),
        ("utf-8", "Déjà vu"),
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
    frame = (b"TT2\0\0" + size if version == 2 else b"TIT2\0\0\0" + size + b"\0\0") + body
    path.write_bytes(
        b"ID3" + bytes([version, 0, 0, 0, 0, 0, len(frame)]) + frame + path.read_bytes()
    )
    assert read_info(str(path)).title == title


def test_a_frame_in_unicode_is_believed_however_odd_its_words(tmp_path):
    path = write(tmp_path / "a.mp3", music(seconds=2))
    tag = id3.ID3()
    tag.add(id3.TIT2(encoding=1, text="Ãðóïïà êðîâè"))
    tag.save(path)
    assert read_info(path).title == "Ãðóïïà êðîâè"
