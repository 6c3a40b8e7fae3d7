"""Tags, junk, wrong headers, joins and damage."""

import base64
import errno
import os
import socket
import struct
from pathlib import Path

import mutagen
import numpy as np
import pytest
import soundfile
from mutagen import apev2, flac, id3, mp4

from coverd.sample import write
from coverindex.audio.decode import read_info
from coverindex.errors import AudioError
from support.sound import RATE, likeness, load, music

COMMON = ["mp3", "flac", "ogg", "opus", "m4a", "aac", "wav", "aiff", "wv", "wma"]
NOISE = np.random.default_rng(0).bytes(300_000)
PICTURE = b"\xff\xd8\xff\xe0" + NOISE
ID3V1 = b"TAG" + b"".join(x.ljust(30, b"\0") for x in (b"Caf\xe9", b"Band", b"LP")) + bytes(35)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    """Extension: the bytes of a file with no tags, and what decoding it gives."""
    folder = tmp_path_factory.mktemp("clean")
    paths = {extension: write(folder / f"a.{extension}", music()) for extension in COMMON}
    return {extension: (Path(p).read_bytes(), *load(p)) for extension, p in paths.items()}


def load_bytes(tmp_path, data):
    (tmp_path / "odd.mp3").write_bytes(data)
    samples, info = load(tmp_path / "odd.mp3")
    assert read_info(str(tmp_path / "odd.mp3")).digest == info.digest
    return samples, info


def id3v2(tmp_path, title="Né", version=4):
    tag = id3.ID3()
    tag.add(id3.TIT2(text=title))
    tag.add(id3.APIC(mime="image/jpeg", data=PICTURE))
    (tmp_path / "tag").write_bytes(b"")
    tag.save(tmp_path / "tag", v2_version=version)
    return (tmp_path / "tag").read_bytes()


def ape_tag(tmp_path):
    tag = apev2.APEv2()
    tag["Title"], tag["Cover Art (Front)"] = "Né", b"a.jpg\0" + PICTURE
    (tmp_path / "tag").write_bytes(b"")
    tag.save(tmp_path / "tag")
    return (tmp_path / "tag").read_bytes()


def retag(path, title, artist):
    """Tag a file and give it cover art, as its format's taggers do."""
    extension = path.suffix[1:]
    file = mutagen.File(path)
    if file.tags is None:
        file.add_tags()
    picture = flac.Picture()
    picture.mime, picture.data = "image/jpeg", PICTURE
    if extension in ("mp3", "wav", "aiff"):
        file.tags.add(id3.TIT2(text=title))
        file.tags.add(id3.TPE1(text=artist))
        file.tags.add(id3.APIC(mime="image/jpeg", data=PICTURE))
    elif extension == "m4a":
        file.update({"\xa9nam": title, "\xa9ART": artist, "covr": [mp4.MP4Cover(PICTURE)]})
    elif extension == "wma":
        file.update({"Title": title, "Author": artist})
    else:
        file.update({"title": title, "artist": artist})
        if extension == "flac":
            file.add_picture(picture)
        elif extension != "wv":
            file["metadata_block_picture"] = base64.b64encode(picture.write()).decode()
    file.save()


@pytest.mark.parametrize("extension", [e for e in COMMON if e != "aac"])
def test_tags_and_cover_art_are_read_and_change_nothing_else(tmp_path, clean, extension):
    data, expected, plain = clean[extension]
    path = tmp_path / f"a.{extension}"
    path.write_bytes(data)
    retag(path, "<Été> 夏", "Björk")
    samples, info = load(path)
    assert (plain.title, info.title, info.artist) == (None, "<Été> 夏", "Björk")
    assert (info.digest, info.bit_rate, info.warnings) == (plain.digest, plain.bit_rate, ())
    np.testing.assert_array_equal(samples, expected)


def test_the_digest_follows_the_audio(tmp_path):
    changed = music().copy()
    changed[-5000] += 0.01
    files = [(music(), 22050), (changed, 22050), (music(), 24000), (music(), 22050)]
    digests = [read_info(write(tmp_path / "a.wav", *file)).digest for file in files]
    assert digests[0] == digests[3]
    assert len(set(digests)) == 3


@pytest.mark.parametrize("extension", ["wav", "aiff", "flac", "mp3", "m4a", "mka", "wv"])
def test_a_tag_in_a_code_page_is_read(tmp_path, extension):
    path = write(tmp_path / f"a.{extension}", music(), title="xxxxé")
    data = Path(path).read_bytes().replace("xxxxé".encode(), "Группа".encode("cp1251"))
    assert load_bytes(tmp_path, data)[1].title == "Группа"


@pytest.mark.parametrize("extension", COMMON)
def test_what_is_stuck_before_or_after_the_audio_changes_nothing(tmp_path, clean, extension):
    data, expected, plain = clean[extension]
    tag = id3v2(tmp_path)
    lyrics = b"LYRICSBEGININD0000210000021LYRICS200"
    cases = {
        "zeros": (bytes(5000), b"", None),
        "noise": (NOISE, b"", None),
        "web page": (b"HTTP/1.1 200 OK\r\n\r\n<html>", b"", None),
        "ID3v2.3": (id3v2(tmp_path, version=3), b"", "Né"),
        "two tags": (id3v2(tmp_path, "new") + tag + bytes(77), b"", None),
        "junk, then a tag": (b"\r\n" + tag, b"", "Né"),
        "ID3v1": (b"", ID3V1, "Café"),
        "APE": (b"", ape_tag(tmp_path), "Né"),
        "all trailing tags": (b"", ape_tag(tmp_path) + lyrics + ID3V1, "Né"),
    }
    for case, (before, after, title) in cases.items():
        samples, info = load_bytes(tmp_path, before + data + after)
        assert (info.digest, info.warnings) == (plain.digest, ()), case
        assert title is None or info.title == title, case
        np.testing.assert_array_equal(samples, expected, case)


def test_junk_after_a_well_formed_wav_is_not_played(tmp_path, clean):
    data, _, plain = clean["wav"]
    assert load_bytes(tmp_path, data + NOISE[:5000])[1] == plain


@pytest.mark.parametrize("stated", [0, 1000, 100_001, 0x7FFFFFFF, 0xFFFFFFFF])
@pytest.mark.parametrize(
    ("extension", "chunk", "code"), [("wav", b"data", "<I"), ("aiff", b"SSND", ">I")]
)
def test_a_wrong_chunk_size_is_ignored(tmp_path, clean, extension, chunk, code, stated):
    data, expected, plain = clean[extension]
    odd = bytearray(data)
    struct.pack_into(code, odd, data.index(chunk) + 4, stated)
    struct.pack_into(code, odd, 4, min(stated and stated + data.index(chunk), 0xFFFFFFFF))
    samples, info = load_bytes(tmp_path, odd)
    np.testing.assert_array_equal(samples, expected)
    assert (info.digest, info.duration, info.warnings) == (plain.digest, plain.duration, ())


@pytest.mark.parametrize("stated", [0, 50, 0x0FFFFFFF])
@pytest.mark.parametrize(
    ("extension", "mark", "offset"), [("mp3", b"Info", 8), ("flac", b"fLaC", 22)]
)
def test_a_wrong_length_header_is_ignored(tmp_path, clean, extension, mark, offset, stated):
    data, expected, plain = clean[extension]
    odd = bytearray(data)
    struct.pack_into(">I", odd, data.index(mark) + offset, stated)
    samples, info = load_bytes(tmp_path, odd)
    # An MP3 loses its encoder's padding, a few hundredths of a second, where it claims to end.
    assert likeness(samples[2 * RATE :], expected[2 * RATE :]) > 0.98
    assert info.duration == pytest.approx(6, abs=0.1)
    assert info.digest == plain.digest


@pytest.mark.parametrize("extension", ["mp3", "aac", "flac", "ogg", "opus", "wav", "aiff", "wv"])
@pytest.mark.parametrize(("rate", "channels"), [(22050, 1), (44100, 2)])
def test_joined_files_are_read_to_the_end(tmp_path, extension, rate, channels):
    one = write(tmp_path / f"1.{extension}", music(), title="First")
    second = np.tile(music(2, rate=rate)[:, None], channels)
    another = write(tmp_path / f"2.{extension}", second, rate, title="Second")
    samples, info = load_bytes(tmp_path, Path(one).read_bytes() + Path(another).read_bytes())
    assert likeness(samples, np.concatenate([load(one)[0], load(another)[0]])) > 0.99
    assert (info.title, info.warnings) == ("First", ())
    later, _ = load(tmp_path / "odd.mp3", start=8, duration=2)
    assert likeness(later, samples[8 * RATE : 10 * RATE]) > 0.98


@pytest.mark.parametrize("extension", ["mp3", "aac"])
def test_a_stream_may_change_format_with_no_header_between(tmp_path, extension):
    parts = []
    for song, rate, channels in [(1, 22050, 1), (2, 48000, 2), (3, 32000, 1)]:
        samples = np.tile(music(song, rate=rate)[:, None], channels)
        path = write(tmp_path / f"a.{extension}", samples, rate)
        id3.delete(path)
        parts.append(Path(path).read_bytes())
    samples, info = load_bytes(tmp_path, b"".join(parts))
    assert info.duration == pytest.approx(18, abs=0.4)
    for song in (1, 2, 3):
        assert likeness(samples[(song - 1) * 6 * RATE :][: 6 * RATE], music(song, rate=RATE)) > 0.9


@pytest.mark.parametrize(
    ("extension", "damage"),
    [
        (extension, damage)
        for extension in COMMON
        for damage in ("cut", "zeros", "noise")
        # This M4A has its index at the end, and any bytes are valid PCM.
        if extension != "m4a" and (damage == "cut" or extension not in ("wav", "aiff"))
    ],
)
def test_a_damaged_tail_keeps_the_good_part_with_a_warning(tmp_path, clean, extension, damage):
    data, expected, _ = clean[extension]
    kept = len(data) * 2 // 3
    tail = {"cut": b"", "zeros": bytes(len(data)), "noise": NOISE}[damage]
    samples, info = load_bytes(tmp_path, (data[:kept] + tail)[: len(data)])
    np.testing.assert_allclose(samples[: 2 * RATE], expected[: 2 * RATE], atol=1e-5)
    assert 2.5 < info.duration < 4.6
    assert info.warnings


@pytest.mark.parametrize("extension", ["mp3", "flac", "m4a", "opus"])
def test_decoding_goes_on_after_damage_in_the_middle(tmp_path, clean, extension):
    data, expected, _ = clean[extension]
    middle = len(data) // 2
    samples, info = load_bytes(tmp_path, data[:middle] + NOISE[:1500] + data[middle + 1500 :])
    assert likeness(samples[-RATE:], expected[-RATE:]) > 0.95
    assert info.warnings


@pytest.mark.parametrize("extension", COMMON)
def test_random_damage_gives_audio_or_an_audio_error(tmp_path, clean, extension):
    random = np.random.default_rng(1)
    decoded = 0
    for _ in range(25):
        data = np.frombuffer(clean[extension][0], np.uint8).copy()
        reach = random.choice([60, 600, len(data)])
        data[random.integers(reach, size=4)] = random.integers(256, size=4)
        (tmp_path / "a").write_bytes(data.tobytes())
        try:
            samples, _ = load(tmp_path / "a")
        except AudioError as error:
            assert "\n" not in str(error)
        else:
            assert np.isfinite(samples).all()
            decoded += 1
    assert decoded >= 3


@pytest.mark.parametrize(
    "name",
    [b"caf\xe9.flac", "cafe\u0301.flac", "a\n\x1b[2J.flac", "x" * 250 + ".flac", "pipe:0", "%d"],
)
def test_any_file_name(tmp_path, clean, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    Path(os.fsdecode(name)).write_bytes(clean["flac"][0])
    assert load(os.fsdecode(name))[1].digest == clean["flac"][2].digest


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"not audio\n" * 500, "not audio"),
        (NOISE, "not audio"),
        (PICTURE, "not audio"),
        (bytes(100_000), "not audio"),
        (b"ID3\x03\x00\x00\x00\x00\x00\x10" + bytes(16), "no audio"),
    ],
    ids=["empty", "text", "noise", "picture", "zeros", "tag alone"],
)
def test_what_is_not_audio_is_refused(tmp_path, data, message):
    (tmp_path / "a.mp3").write_bytes(data)
    for read in (load, read_info):
        with pytest.raises(AudioError, match=message):
            read(str(tmp_path / "a.mp3"))


def test_a_header_with_no_samples_is_refused(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(0), 22050)
    with pytest.raises(AudioError, match="no audio"):
        load(tmp_path / "a.wav")


def test_only_regular_files_are_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe.mp3")
    (tmp_path / "device.mp3").symlink_to(os.devnull)
    (tmp_path / "folder.mp3").mkdir()
    for name in ("pipe.mp3", "device.mp3", "folder.mp3"):
        with pytest.raises(AudioError, match="not a regular file"):
            load(tmp_path / name)


def test_neither_a_url_nor_a_playlist_is_followed(tmp_path):
    other = write(tmp_path / "other.mp3", music())
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.mp3"
        with pytest.raises(AudioError, match="URLs are not read"):
            load(url)
        hls = "#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXTINF:6,\n{}\n#EXT-X-ENDLIST\n"
        for playlist in (
            hls.format(other),
            hls.format(url),
            "ffconcat version 1.0\nfile other.mp3\n",
        ):
            (tmp_path / "list.mp3").write_text(playlist)
            with pytest.raises(AudioError, match="not audio"):
                load(tmp_path / "list.mp3")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_failing_drive_is_an_error_and_not_a_short_track(tmp_path, monkeypatch):
    path = write(tmp_path / "a.wav", music(seconds=12))
    pread = os.pread

    def failing(descriptor, size, position):
        if 200_000 < position < 400_000:
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        return pread(descriptor, size, position)

    monkeypatch.setattr(os, "pread", failing)
    with pytest.raises(AudioError, match="Input/output error"):
        load(path)
