"""Sheets of discs that are more than a row of songs: data tracks, raw images, hidden songs."""

import os

import numpy as np
import pytest

from coverd.sample import write
from coverindex.audio.cue import read_sheet
from coverindex.audio.decode import read_info
from coverindex.errors import AudioError
from support.images import CD_RATE, cue_text, raw_audio
from support.sound import load, music

FLAC = '"image.flac" WAVE'


def cut(folder, text):
    (folder / "album.cue").write_text(text)
    return read_sheet(str(folder / "album.cue"))


def times(tracks):
    return [(os.path.basename(track.path), track.start, track.end) for track in tracks]


def assert_plays(track, expected):
    samples, info = load(track.path, rate=CD_RATE)
    np.testing.assert_allclose(samples, expected, atol=1e-4)
    assert info.warnings == ()


@pytest.mark.parametrize("mode", ["MODEx/2xxx", "MODE1/2352", "mode2/2336", "CDI/2352", "CDG"])
def test_a_data_track_that_was_not_ripped_is_left_out_and_harms_no_song(tmp_path, mode):
    whole = music(rate=CD_RATE)
    write(tmp_path / "image.flac", whole, CD_RATE)
    for start in (160, 0):
        _, last = cut(tmp_path, cue_text(FLAC, ("AUDIO", 0), ("audio", 3), (mode, start)))
        assert_plays(last, whole[3 * CD_RATE :])


def test_an_image_that_is_cut_short_is_noticed_before_a_data_track_too(tmp_path):
    path = write(tmp_path / "image.flac", music())
    os.truncate(path, os.path.getsize(path) * 3 // 4)
    _, last = cut(tmp_path, cue_text(FLAC, ("AUDIO", 0), ("AUDIO", 3), ("MODE1/2352", 160)))
    assert "cut_short" in read_info(last.path).warnings


@pytest.mark.parametrize("sector_bytes", [2352, 2048])
def test_songs_after_a_data_track_keep_their_numbers_and_places(tmp_path, sector_bytes):
    whole = music(rate=CD_RATE)
    (tmp_path / "cd.bin").write_bytes(b"\x55" * 7 * 75 * sector_bytes + raw_audio(whole))
    data = (f"MODE1/{sector_bytes}", 0)
    one, two = cut(tmp_path, cue_text('"cd.bin" BINARY', data, ("AUDIO", 7), ("AUDIO", 10)))
    assert (one.path[-4:], two.path[-4:]) == ("0002", "0003")
    assert_plays(one, whole[: 3 * CD_RATE])
    assert_plays(two, whole[3 * CD_RATE :])


@pytest.mark.parametrize("name", ["cd.bin", "cd.raw"])
@pytest.mark.parametrize(("kind", "order"), [("BINARY", "<"), ("MOTOROLA", ">"), ("motorola", ">")])
def test_a_raw_image_is_read_in_its_byte_order(tmp_path, name, kind, order):
    whole = music(rate=CD_RATE)
    (tmp_path / name).write_bytes(raw_audio(whole, order))
    _, second = cut(tmp_path, cue_text(f'"{name}" {kind}', ("AUDIO", 0), ("AUDIO", 3)))
    assert_plays(second, whole[3 * CD_RATE :])


def test_a_raw_image_that_was_compressed_since_is_not_read_as_raw(tmp_path):
    whole = music(rate=CD_RATE)
    write(tmp_path / "cd.flac", whole, CD_RATE)
    _, second = cut(tmp_path, cue_text('"cd.bin" MOTOROLA', ("AUDIO", 0), ("AUDIO", 3)))
    assert_plays(second, whole[3 * CD_RATE :])
    assert cut(tmp_path, cue_text('"cd.bin" BINARY', ("AUDIO", 0))) == []


def test_one_raw_file_for_each_track(tmp_path):
    songs = {number: music(number, rate=CD_RATE) for number in (2, 3)}
    for number, song in songs.items():
        (tmp_path / f"{number}.bin").write_bytes(raw_audio(song))
    text = cue_text(
        *('"1.bin" BINARY', ("MODE2/2352", 0)),
        *('"2.bin" BINARY', ("AUDIO", 2)),
        *('"3.bin" BINARY', ("AUDIO", 0)),
    )
    tracks = cut(tmp_path, text)
    assert times(tracks) == [("track0002", 2, None), ("track0003", 0, None)]
    assert_plays(tracks[0], songs[2][2 * CD_RATE :])
    assert_plays(tracks[1], songs[3])
    (tmp_path / "3.bin").unlink()
    with pytest.raises(AudioError, match=r"3\.bin.* not in its folder"):
        cut(tmp_path, text)


@pytest.mark.parametrize("pregap_line", ["INDEX 00 00:00:00\n", ""])
def test_a_song_in_the_pregap_of_track_1_is_track_0(tmp_path, pregap_line):
    whole = music(seconds=12, rate=CD_RATE)
    write(tmp_path / "image.flac", whole, CD_RATE)
    text = cue_text(FLAC, ("AUDIO", 8), ("AUDIO", 10)).replace("INDEX", pregap_line + "INDEX", 1)
    tracks = cut(tmp_path, text)
    assert times(tracks) == [("track0000", 0, 8), ("track0001", 8, 10), ("track0002", 10, None)]
    assert [track.title for track in tracks] == [None, "Song 1", "Song 2"]
    assert_plays(tracks[0], whole[: 8 * CD_RATE])
    assert times(cut(tmp_path, text.replace("00:08:00", "00:02:00")))[0] == ("track0001", 2, 10)
