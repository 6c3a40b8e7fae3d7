"""Bytes that arrive in pieces give the samples that the same file gives."""

import io
import shutil
import subprocess

import numpy as np
import pytest

from coverd.sample import write
from coverindex.audio.live import decode_live
from coverindex.errors import AudioError

RATE = 11025
STREAMED = ["wav", "flac", "mp3", "aac", "ogg", "opus"]


def tone(hertz, seconds=4, rate=22050):
    return 0.3 * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)


def encoded(folder, extension, samples, rate=22050, **options):
    write(path := folder / f"sound.{extension}", samples, rate, **options)
    return path.read_bytes()


def heard(data):
    """The pitch of each whole second, when the bytes come 700 at a time."""
    source = io.BytesIO(data)
    blocks = decode_live(lambda size: source.read(min(size, 700)), RATE)
    samples = np.frombuffer(b"".join(blocks), "<i2")
    seconds = samples[: len(samples) // RATE * RATE].reshape(-1, RATE)
    return np.abs(np.fft.rfft(seconds)).argmax(axis=1).tolist()


@pytest.mark.parametrize("extension", [*STREAMED, "m4a", "mka", "aiff"])
def test_each_format_is_decoded_without_seeking(tmp_path, extension):
    data = encoded(tmp_path, extension, tone(440, 4.5), title="A title " * 2000)
    assert heard(data) == [440] * 4


@pytest.mark.parametrize("extension", STREAMED)
def test_a_stream_may_end_at_any_byte(tmp_path, extension):
    data = encoded(tmp_path, extension, tone(440, 12))
    assert set(heard(data[: len(data) // 2 + 1])) == {440}


@pytest.mark.parametrize("extension", ["mp3", "aac"])
def test_a_station_is_joined_within_a_frame(tmp_path, extension):
    assert set(heard(encoded(tmp_path, extension, tone(440))[5001:])) == {440}


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")
@pytest.mark.parametrize("codec", ["libvorbis", "libopus"])
def test_an_ogg_station_begins_a_new_stream_for_each_song(codec):
    def song(hertz, *options):
        source = "-f", "lavfi", "-i", f"sine={hertz}:d=3.05"
        command = ["ffmpeg", "-v", "error", *source, *options, "-c", codec, "-f", "ogg", "-"]
        return subprocess.check_output(command)

    songs = song(300), song(500, "-b:a", "96k"), song(700, "-ac", "2", "-ar", "48000"), song(900)
    assert heard(b"".join(songs)) == [hertz for hertz in (300, 500, 700, 900) for _ in range(3)]


def test_a_wav_header_need_not_know_its_size(tmp_path):
    data = bytearray(encoded(tmp_path, "wav", tone(440)))
    at = data.index(b"data") + 4
    data[4:8], data[at : at + 4] = bytes(4), (1000).to_bytes(4, "little")
    assert heard(data) == [440] * 4


def test_what_is_not_audio_is_refused_and_leads_to_no_file(tmp_path):
    path = write(tmp_path / "private.wav", tone(440))
    scripts = f"ffconcat version 1.0\nfile '{path}'\n", f"#EXTM3U\n#EXTINF:4,\nfile://{path}\n"
    for data in (np.random.default_rng(1).bytes(300_000), *(it.encode() for it in scripts)):
        with pytest.raises(AudioError, match="not audio in a known format"):
            heard(data)
    with pytest.raises(AudioError, match="empty"):
        heard(b"")


def test_a_failed_read_is_not_taken_for_the_end(tmp_path):
    source = io.BytesIO(encoded(tmp_path, "wav", tone(440)))

    def read(size):
        if source.tell() > 100_000:
            raise TimeoutError
        return source.read(size)

    with pytest.raises(TimeoutError):
        list(decode_live(read, RATE))
