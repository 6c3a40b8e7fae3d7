"""ID3v2 frames with several values."""

import mutagen
import pytest
from mutagen import id3

from coverd.sample import write
from coverindex.audio.decode import read_info
from coverindex.audio.id3_lists import listed_values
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
    assert listed_values(b"ID3\4\0\0\0\0\0\0" + frames) == {"artist": "ÿ; B"}
