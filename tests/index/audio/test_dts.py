"""DTS that poses as stereo PCM is decoded, and not taken for the noise that it looks like."""

import numpy as np
import pytest

from coverd.sample import write
from coverindex.audio.decode import read_info
from support.images import CD_RATE, cue_text, dts_words, needs_dts_encoder, write_words
from support.sound import RATE, likeness, load, music

pytestmark = needs_dts_encoder

SECONDS = 4
MUSIC = music(seconds=SECONDS, rate=RATE)


@pytest.fixture(scope="module")
def words():
    return dts_words(SECONDS)


def assert_is_the_music(path):
    samples, info = load(path)
    assert likeness(samples, MUSIC) > 0.99
    assert (info.codec, info.channels, info.lossless, info.warnings) == ("dts", 6, False, ())
    assert read_info(path).digest == info.digest
    return samples


@pytest.mark.parametrize(
    ("name", "subtype"),
    [("a.flac", "PCM_16"), ("a.flac", "PCM_24"), ("a.wav", "PCM_16"), ("a.aiff", "PCM_16")],
)
def test_dts_is_decoded_whatever_carries_it(tmp_path, words, name, subtype):
    assert_is_the_music(write_words(tmp_path / name, words, subtype))


def test_dts_in_separate_planes_and_in_words_of_16_bits(tmp_path, words):
    assert_is_the_music(write(tmp_path / "a.wv", words / 32768, CD_RATE))
    assert_is_the_music(write_words(tmp_path / "a.flac", dts_words(SECONDS, bits=16)))


def test_silence_before_the_stream_keeps_its_length_and_tracks_their_places(tmp_path, words):
    path = write_words(tmp_path / "a.flac", np.r_[np.zeros((CD_RATE, 2), np.int16), words])
    assert len(assert_is_the_music(path)) == pytest.approx((1 + len(words) / CD_RATE) * RATE, abs=2)
    (tmp_path / "a.cue").write_text(cue_text('"a.flac" WAVE', ("AUDIO", 0), ("AUDIO", 3)))
    track, info = load(tmp_path / "a.cue/track0002", rate=CD_RATE)
    np.testing.assert_allclose(track, load(path, rate=CD_RATE)[0][3 * CD_RATE :], atol=1e-4)
    assert (info.codec, info.warnings) == ("dts", ())


def test_a_broken_frame_is_silence_with_a_warning(tmp_path, words):
    broken = words.copy()
    broken[100 * 512 + 2 : 101 * 512] = 0x1555
    samples, info = load(write_words(tmp_path / "a.flac", broken))
    assert likeness(samples, MUSIC) > 0.98
    assert info.warnings == ("damaged",)


def test_music_that_happens_to_hold_sync_words_is_not_dts(tmp_path, words):
    samples = np.tile(music(rate=CD_RATE)[:, None] * 32767, 2).astype(np.int16)
    for start in range(0, 4096, 512):
        samples[start : start + 2] = words[:2]
    assert read_info(write_words(tmp_path / "a.flac", samples)).codec == "flac"
