"""An Ogg stream may end before its last packet begins, as some that FFmpeg writes do."""

import io

import pytest
from mutagen.ogg import OggPage

from coverd.sample import write
from coverindex.audio.decode import read_info
from support.sound import music


def test_a_last_packet_that_is_trimmed_away_does_not_make_the_file_too_long(tmp_path):
    write(path := tmp_path / "a.ogg", music(seconds=5.0), 22050)
    data, pages = io.BytesIO(path.read_bytes()), []
    while not pages or not pages[-1].last:
        pages.append(OggPage(data))
    pages[-1].position -= 1500
    path.write_bytes(b"".join(page.write() for page in pages))
    assert read_info(str(path)).duration == pytest.approx(5 - 1500 / 22050, abs=0.05)
