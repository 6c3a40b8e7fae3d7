"""Cue sheets inside FLAC files and APE tags."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from coverd.sample import write
from coverindex.audio.cue import locate, read_sheet
from coverindex.audio.decode import read_info
from coverindex.errors import AudioError
from support.images import CD_RATE, cue_text, embed, embed_block
from support.sound import load, music

TEXT = cue_text('"CDImage.wav" WAVE', ("AUDIO", 0), ("AUDIO", 3))
EXTENSIONS = ["flac", "wv", "tta"]


def image(folder, extension="flac"):
    return write(folder / f"album.{extension}", music(rate=CD_RATE), CD_RATE, artist="Band")


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_a_sheet_in_a_tag_cuts_its_file_as_a_sheet_beside_it_does(tmp_path, extension):
    path = image(tmp_path, extension)
    assert read_sheet(path) == []
    embed(path, TEXT.replace("Song 2", "Été").replace("\n", "\r\n"))
    with open(path, "ab") as file:
        file.write(b"TAG" + bytes(125))
    assert [track.path for track in read_sheet(path)] == [f"{path}/track0001", f"{path}/track0002"]
    samples, info = load(f"{path}/track0002", rate=CD_RATE)
    np.testing.assert_allclose(samples, music(rate=CD_RATE)[3 * CD_RATE :], atol=1e-4)
    assert (info.title, info.warnings) == ("Été", ())
    (tmp_path / "album.cue").write_text(TEXT)
    assert info.digest == read_info(f"{tmp_path}/album.cue/track0002").digest
    with pytest.raises(AudioError, match="no such track"):
        locate(f"{path}/track0003")


def test_the_cuesheet_block_of_flac_is_read_even_after_an_id3_tag(tmp_path):
    path = Path(image(tmp_path))
    embed_block(path, [0, 3 * CD_RATE + 7 * 588])
    path.write_bytes(b"ID3\4\0\0\0\0\0\x10" + bytes(16) + path.read_bytes())
    cut = 3 + 7 / 75
    assert [(track.start, track.end) for track in read_sheet(str(path))] == [(0, cut), (cut, None)]
    assert read_info(f"{path}/track0002").artist == "Band"


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_a_song_that_inherited_its_albums_sheet_stays_one_track(tmp_path, extension):
    path = image(tmp_path, extension)
    for text in (TEXT.replace("00:03:00", "00:07:00"), TEXT + TEXT):
        embed(path, text)
        assert read_sheet(path) == []
        assert read_info(path).warnings == ()


def test_a_malformed_sheet_costs_no_audio_and_brings_a_warning(tmp_path):
    path = image(tmp_path)
    whole = read_info(path)
    embed(path, TEXT.replace("00:03:00", "soon"))
    assert load(path)[1].warnings == ("malformed_sheet",)
    assert read_info(path).digest == whole.digest


def test_no_decoder_is_loaded_to_read_a_sheet(tmp_path):
    embed(path := image(tmp_path, "wv"), TEXT)
    code = (
        "import sys; from coverindex.audio.cue import read_sheet; "
        "print(len(read_sheet(sys.argv[1])), {'av', 'numpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, path]) == b"2 set()\n"
