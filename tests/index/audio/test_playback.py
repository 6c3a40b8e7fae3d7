"""Samples for a listener: the right ones, from any moment, in any format."""

import numpy as np
import pytest
import soundfile

from coverd.sample import write
from coverindex.audio.playback import play
from support.sound import likeness, music, write_dsd

RATE = 44100


def heard(path, start=0.0, rate=RATE, channels=1):
    data = b"".join(play(str(path), start, rate, channels))
    return np.frombuffer(data, "<i2").reshape(-1, channels) / 32768


def test_lossless_stereo_comes_out_bit_for_bit(tmp_path):
    words = np.random.default_rng(1).integers(-32768, 32768, (3 * RATE, 2), np.int16)
    soundfile.write(tmp_path / "a.flac", words, RATE)
    assert np.array_equal(heard(tmp_path / "a.flac", 2.0, channels=2) * 32768, words[2 * RATE :])


@pytest.mark.parametrize("extension", ["mp3", "ogg", "opus", "wma", "webm", "wv", "dsf"])
def test_a_seek_lands_within_ten_milliseconds(tmp_path, extension):
    path, samples = tmp_path / f"a.{extension}", music(seconds=14.0)
    if extension == "dsf":
        write_dsd(path, samples, 22050)
    else:
        write(path, samples)
    whole, end = heard(path)[:, 0], heard(path, 12.0)[:, 0]
    assert likeness(whole, music(seconds=14.0, rate=RATE)) > 0.9
    around = whole[12 * RATE - 4410 : 13 * RATE]
    assert abs(np.correlate(around, end[: RATE // 2]).argmax() - 4410) <= 0.01 * RATE


def test_surround_channels_go_to_their_side(tmp_path):
    channels = np.zeros((len(music()), 6), np.float32)
    channels[:, 4] = music()
    left, right = heard(write(tmp_path / "a.flac", channels), rate=22050, channels=2).T
    assert likeness(left, music()) > 0.99
    assert not right.any()
