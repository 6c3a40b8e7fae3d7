"""Cue sheets, and decoding the tracks that they cut from an image."""

import os
import unicodedata

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from coverd.sample import write
from coverindex.audio.cue import locate, read_sheet
from coverindex.audio.decode import read_info
from coverindex.errors import AudioError
from support.sound import likeness, load, music

SHEET = """REM GENRE Rock
PERFORMER "The Band"
TITLE "The Album"
FILE "{file}" WAVE
  TRACK 01 AUDIO
    TITLE "{title}"
    INDEX 01 00:00:00
  TRACK 02 AUDIO
    TITLE "The "Second" One"
    PERFORMER Guest Star
    INDEX 00 00:03:00
    INDEX 01 00:04:15
  TRACK 03 AUDIO
    INDEX 01 00:08:60
"""


def sheet(folder, text=SHEET, *, file="image.flac", title="One", encoding="utf-8"):
    (folder / "album.cue").write_bytes(text.format(file=file, title=title).encode(encoding))
    return str(folder / "album.cue")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "image.flac").touch()
    return tmp_path


def test_tracks_run_from_one_index_01_to_the_next(folder):
    path = sheet(folder)
    tracks = read_sheet(path)
    assert [(t.path, t.start, t.end, t.title, t.artist) for t in tracks] == [
        (f"{path}/track0001", 0, 4.2, "One", "The Band"),
        (f"{path}/track0002", 4.2, 8.8, 'The "Second" One', "Guest Star"),
        (f"{path}/track0003", 8.8, None, None, "The Band"),
    ]
    assert {(t.file, t.album) for t in tracks} == {(str(folder / "image.flac"), "The Album")}


def test_locate(folder):
    path = sheet(folder)
    (folder / "folder.cue").mkdir()
    assert locate(f"{path}/track0002") == read_sheet(path)[1]
    assert locate(str(folder / "image.flac")) is None
    assert locate(str(folder / "folder.cue" / "track0001")) is None
    with pytest.raises(AudioError, match="no such track"):
        locate(f"{path}/track0004")
    with pytest.raises(AudioError, match="track0001"):
        read_info(path)


@pytest.mark.parametrize(
    ("encoding", "title"),
    [
        *((name, "Déjà vu 夏") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("cp1252", "Don\u2019t Stop, Señor Björk"),
        ("cp1250", "Dvořák: Píseň"),
        ("cp1252", "Déjà vu"),
        ("cp1254", "Barış Manço"),
        ("cp1255", "ירושלים של זהב"),
        ("cp1251", "Группа крови"),
        ("cp1253", "Αγάπη μου"),
        ("cp932", "夜に駆ける"),
        ("gbk", "月亮代表我的心"),
        ("cp949", "사랑해요 그대"),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(folder, encoding, title, line_end):
    path = sheet(folder, SHEET.replace("\n", line_end), title=title, encoding=encoding)
    assert [(t.title, t.start) for t in read_sheet(path)][::2] == [(title, 0), (None, 8.8)]


def test_an_ambiguous_code_page_is_settled_by_the_image_or_else_warned_of(folder):
    track = read_sheet(sheet(folder, title="Bohème", encoding="cp1252"))[0]
    assert (track.title, track.warnings) == ("Bohème", ("ambiguous_code_page:cp1252",))
    (image := folder / "Bohčme.flac").touch()
    track = read_sheet(sheet(folder, file="Bohčme.wav", title="Bohčme", encoding="cp1250"))[0]
    assert (track.title, track.file, track.warnings) == ("Bohčme", str(image), ())


def test_a_stray_byte_costs_no_track(folder):
    text = SHEET.format(file="image.flac", title="Été").encode("utf-8-sig")
    (folder / "album.cue").write_bytes(text.replace(b"Rock", b"Rock \xe9"))
    tracks = read_sheet(str(folder / "album.cue"))
    assert (len(tracks), tracks[0].title) == (3, "Été")
    assert tracks[0].warnings == ("unknown_encoding",)


@pytest.mark.parametrize(
    ("written", "actual"),
    [
        ("CDImage.wav", "CDImage.ape"),
        ("CDIMAGE.FLAC", "cdimage.flac"),
        ("C:\\Rips\\CD 1.wav", "CD 1.wav"),
        ("disc\\one.flac", "disc/one.flac"),
        ("Été.flac", unicodedata.normalize("NFD", "Été.flac")),
        ("Range.wav", "album.wv"),
    ],
)
def test_the_image_is_found_after_the_usual_changes(folder, written, actual):
    (folder / "disc").mkdir()
    (folder / actual).touch()
    assert read_sheet(sheet(folder, file=written))[0].file == str(folder / actual)


def test_a_sheet_cannot_reach_outside_its_folder(folder):
    (folder / "below").mkdir()
    for name in ("../image.flac", str(folder / "image.flac")):
        with pytest.raises(AudioError, match="not in its folder"):
            read_sheet(sheet(folder / "below", file=name))


def test_files_of_one_track_are_left_to_stand_alone(folder):
    gaps_appended = """FILE "1.wav" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00
        TRACK 02 AUDIO\nINDEX 00 03:00:00\nFILE "2.wav" WAVE\nINDEX 01 00:00:00\n"""
    assert read_sheet(sheet(folder, gaps_appended)) == []


def test_two_images_and_a_data_track(folder):
    (folder / "b side.flac").touch()
    text = f"""{SHEET}file b side.flac wave\ntrack 4 audio\nindex 1 0:0:0
        track 5 MODE1/2352\nindex 1 120:00:00\n"""
    tracks = read_sheet(sheet(folder, text))
    assert [(os.path.basename(t.file), t.end) for t in tracks[2:]] == [
        ("image.flac", None),
        ("b side.flac", 7200),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("00:04:15", "soon", "line 12 .*not an index and a time"),
        ("00:08:60", "00:01:00", "line 8 .*does not start after"),
        ("INDEX 01 00:08:60", "", "line 13 .*no INDEX 01"),
        ("FILE", "REM", "line 7 .*before FILE"),
        ("{file}", "gone.flac", "gone.flac.* not in its folder"),
        (SHEET, "hello", "no tracks"),
        ("REM", "REM" + " " * (1 << 20), "too large"),
        ("REM", "TRACK 1 AUDIO\n" * 1000, "more than 999"),
    ],
    ids=range(8),
)
def test_a_malformed_sheet_is_refused_with_the_cause(folder, old, new, message):
    with pytest.raises(AudioError, match=message):
        read_sheet(sheet(folder, SHEET.replace(old, new)))


@pytest.mark.parametrize("extension", ["flac", "wav", "wv", "tta", "mp3", "ogg", "bin"])
def test_tracks_decode_to_their_part_of_the_image(tmp_path, extension):
    image = tmp_path / f"image.{extension}"
    if extension == "bin":
        whole = music(seconds=12, rate=44100)
        image.write_bytes(np.repeat(np.round(whole * 32768), 2).astype("<i2").tobytes())
    else:
        whole, _ = load(write(image, music(seconds=12, rate=44100), 44100), rate=44100)
    digests = set()
    for track in read_sheet(sheet(tmp_path, file=image.name)):
        samples, info = load(track.path, rate=44100)
        expected = whole[round(track.start * 44100) : track.end and round(track.end * 44100)]
        np.testing.assert_allclose(samples, expected, atol=1e-4)
        assert (info.title, info.artist, info.album) == (track.title, track.artist, "The Album")
        assert info.duration == pytest.approx(len(expected) / 44100, abs=0.1)
        assert info == read_info(track.path)
        assert info.warnings == ()
        part, _ = load(track.path, rate=44100, start=2, duration=60)
        assert likeness(part, expected[2 * 44100 :]) > 0.999
        digests.add(info.digest)
    assert len(digests) == 3


def test_an_image_shorter_than_its_sheet(tmp_path):
    write(tmp_path / "image.flac", music())
    _, second, third = read_sheet(sheet(tmp_path))
    assert load(second.path)[1].warnings == ("cut_short",)
    for read in (load, read_info):
        with pytest.raises(AudioError, match="after the end"):
            read(third.path)


LINES = SHEET.format(file="image.flac", title="Été").encode().splitlines(keepends=True)
PIECES = st.one_of(
    st.binary(max_size=20),
    st.sampled_from(LINES),
    st.sampled_from(
        [b"FILE ", b"TRACK ", b"INDEX 01 ", b'"', b"\0", b"\n", b"\xff\xfe", b"9" * 5000]
    ),
    st.text(max_size=20).map(lambda name: f'FILE "{name}" WAVE\n'.encode()),
    st.from_regex(rb"INDEX 0[012] [0-9]{1,3}:[0-9]{2}:[0-9]{2}\n", fullmatch=True),
)


@settings(
    max_examples=400,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(st.lists(st.tuples(st.integers(0, len(LINES)), st.integers(0, 2), PIECES), max_size=6))
def test_any_bytes_give_sound_tracks_or_a_one_line_error(folder, edits):
    lines = list(LINES)
    for place, removed, piece in edits:
        lines[place : place + removed] = [piece]
    (folder / "album.cue").write_bytes(b"".join(lines))
    try:
        tracks = read_sheet(str(folder / "album.cue"))
    except AudioError as error:
        assert len(str(error).encode().splitlines()) == 1
        return
    assert len({track.path for track in tracks}) == len(tracks)
    for track in tracks:
        assert track.file == str(folder / "image.flac")
        assert 0 <= track.start < (np.inf if track.end is None else track.end)
        assert locate(track.path) == track
