"""libsndfile reads what FFmpeg refuses."""

import errno
import os

import numpy as np
import pytest
import soundfile

from coverindex.audio.decode import read_info
from coverindex.audio.names import looks_like_audio
from coverindex.errors import AudioError
from support.sound import load, music

SNIFFED = ["NIST", "IRCAM", "PAF", "VOC", "AVR", "PVF"]


@pytest.mark.parametrize("container", [*SNIFFED, "MAT4", "MAT5"])
def test_a_format_that_ffmpeg_refuses_is_read_to_the_sample(tmp_path, container):
    path = str(tmp_path / "a")
    soundfile.write(path, np.tile(music()[:, None], 2), 22050, "PCM_16", format=container)
    samples, info = load(path, rate=22050)
    np.testing.assert_allclose(samples, music(), atol=1e-4)
    assert (info.codec, info.lossless, info.bit_depth) == ("pcm_16", True, 16)
    assert (info.sample_rate, info.channels, info.warnings) == (22050, 2, ())
    assert info.bit_rate == pytest.approx(2 * 16 * 22050, rel=0.01)
    assert read_info(path).digest == info.digest
    excerpt, _ = load(path, rate=22050, start=4, duration=1)
    np.testing.assert_array_equal(excerpt, samples[4 * 22050 : 5 * 22050])
    assert looks_like_audio(path) == (container in SNIFFED)


def test_many_channels_and_a_lossy_codec(tmp_path):
    soundfile.write(tmp_path / "a", np.tile(music()[:, None], 11), 22050, "ULAW", format="NIST")
    samples, info = load(tmp_path / "a", rate=22050)
    np.testing.assert_allclose(samples, music(), atol=0.03)
    assert (info.codec, info.channels, info.lossless, info.bit_depth) == ("ulaw", 11, False, None)


def test_noise_that_begins_as_a_samplers_file_is_refused(tmp_path):
    (tmp_path / "a.wav").write_bytes(b"\1\4" + np.random.default_rng(0).bytes(50_000))
    with pytest.raises(AudioError, match="not audio"):
        load(tmp_path / "a.wav")


def test_a_failing_drive_is_an_error_and_not_a_short_track(tmp_path, monkeypatch):
    soundfile.write(tmp_path / "a", music(seconds=12), 22050, "PCM_16", format="NIST")
    pread = os.pread

    def failing(descriptor, size, position):
        if 300_000 < position < 400_000:
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        return pread(descriptor, size, position)

    monkeypatch.setattr(os, "pread", failing)
    with pytest.raises(AudioError, match="Input/output error"):
        load(tmp_path / "a")
