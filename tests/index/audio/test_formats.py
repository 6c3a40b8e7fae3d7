"""Every container, codec, rate, depth and channel layout gives the same music."""

import shutil
import struct
import tracemalloc
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile

from coverd.sample import write
from coverindex import analyse
from coverindex.audio import source
from coverindex.audio.decode import decode, read_info
from coverindex.audio.digest import InfoBuilder
from coverindex.errors import AudioError, UsageError
from support.sound import RATE, likeness, load, music

# File name, encoder, the codec that is reported, its bit depth if lossless.
FORMATS = [
    ("a.wav", None, "pcm_s16le", 16),
    ("a.wav", "pcm_u8", "pcm_u8", 8),
    ("a.wav", "pcm_s24le", "pcm_s24le", 24),
    ("a.wav", "pcm_s32le", "pcm_s32le", 32),
    ("a.wav", "pcm_f32le", "pcm_f32le", 32),
    ("a.wav", "pcm_f64le", "pcm_f64le", 64),
    ("a.wav", "pcm_mulaw", "pcm_mulaw", None),
    ("a.wav", "adpcm_ms", "adpcm_ms", None),
    ("a.wav", "libmp3lame", "mp3", None),
    ("a.aiff", None, "pcm_s16be", 16),
    ("a.aiff", "pcm_s24be", "pcm_s24be", 24),
    ("a.au", None, "pcm_s16be", 16),
    ("a.caf", None, "pcm_s16le", 16),
    ("a.w64", None, "pcm_s16le", 16),
    ("a.flac", None, "flac", 16),
    ("a.ogg", "flac", "flac", 16),
    ("a.mka", None, "flac", 16),
    ("a.m4a", "alac", "alac", 16),
    ("a.wv", None, "wavpack", 16),
    ("a.tta", None, "tta", 16),
    ("a.mp3", None, "mp3", None),
    ("a.mp2", None, "mp2", None),
    ("a.m4a", None, "aac", None),
    ("a.aac", None, "aac", None),
    ("a.ac3", None, "ac3", None),
    ("a.ogg", None, "vorbis", None),
    ("a.opus", None, "opus", None),
    ("a.webm", None, "opus", None),
    ("a.wma", None, "wmav2", None),
    ("a.wma", "wmav1", "wmav1", None),
]


def assert_is_the_music(samples):
    expected = music(rate=RATE)
    assert samples.dtype == np.float32
    assert len(samples) == pytest.approx(len(expected), abs=0.15 * RATE)
    assert likeness(samples, expected) > 0.97
    assert samples.std() == pytest.approx(expected.std(), rel=0.1)


@pytest.mark.parametrize(("name", "encoder", "codec", "depth"), FORMATS)
def test_format_is_read_whatever_the_file_is_called(tmp_path, name, encoder, codec, depth):
    path = write(tmp_path / name, music(), codec=encoder)
    samples, info = load(path)
    assert_is_the_music(samples)
    assert (info.codec, info.lossless, info.bit_depth) == (codec, depth is not None, depth)
    assert info.duration == pytest.approx(6, abs=0.15)
    assert info.warnings == ()
    surveyed = read_info(path)
    assert (surveyed.digest, surveyed.warnings) == (info.digest, ())
    assert surveyed.duration == pytest.approx(6, abs=0.15)
    for other in ("B.MP3", "b.flac", "b.m3u8", "b"):
        shutil.copy(path, tmp_path / other)
        assert read_info(str(tmp_path / other)) == surveyed


@pytest.mark.parametrize(
    ("container", "subtype", "depth"),
    [
        ("RF64", "PCM_16", 16),
        ("WAVEX", "PCM_24", 24),
        ("FLAC", "PCM_24", 24),
        ("AIFF", "FLOAT", 32),
        ("CAF", "ALAC_24", 24),
        ("OGG", "VORBIS", None),
        ("MP3", "MPEG_LAYER_III", None),
    ],
)
def test_files_of_another_writer_are_read(tmp_path, container, subtype, depth):
    soundfile.write(tmp_path / "a", music(), 22050, subtype, format=container)
    samples, info = load(tmp_path / "a")
    assert_is_the_music(samples)
    assert info.warnings == ()
    assert info.bit_depth == depth


def test_the_length_of_vorbis_with_many_short_blocks_is_known_without_decoding(tmp_path):
    clicks = np.arange(40 * 44100) % 9000 < 20
    with soundfile.SoundFile(tmp_path / "a.ogg", "w", 44100, 1) as file:
        for second in clicks.reshape(40, -1):
            file.write(0.5 * second)
    info = read_info(str(tmp_path / "a.ogg"))
    assert (info.duration, info.warnings) == (pytest.approx(40, abs=0.05), ())


def test_monkeys_audio_is_read(tmp_path):
    """No free encoder exists, but a frame of silence is only a flag, so one can be laid out."""
    blocks = 73728
    # Checksum with "flags follow" set, the flags for silence in both channels, and padding.
    frame = struct.pack("<II", 0x80000000, 3) + bytes(24)
    header = struct.pack("<HHIIIHHI", 2000, 0, blocks, blocks, 2, 16, 2, 44100)
    sizes = (52, len(header), 8, 0, 2 * len(frame), 0, 0)
    descriptor = b"MAC " + struct.pack("<HH7I", 3990, 0, *sizes) + bytes(16)
    first = len(descriptor) + len(header) + 8
    table = struct.pack("<II", first, first + len(frame))
    (tmp_path / "a.ape").write_bytes(descriptor + header + table + 2 * frame)
    samples, info = load(tmp_path / "a.ape")
    assert (len(samples), samples.any()) == (2 * blocks // 4, False)
    assert (info.codec, info.lossless, info.bit_depth, info.warnings) == ("ape", True, 16, ())


@pytest.mark.parametrize("codec", ["wmapro", "wmalossless", "mpc7", "mpc8", "tak", "dsd_lsbf"])
def test_decoder_is_present_for_codecs_that_nothing_here_can_write(codec):
    assert av.Codec(codec, "r").type == "audio"


@pytest.mark.parametrize("rate", [8000, 11025, 32000, 44100, 44101, 96000, 384000])
def test_any_sample_rate(tmp_path, rate):
    samples, info = load(write(tmp_path / "a.wav", music(rate=rate), rate))
    assert_is_the_music(samples)
    assert (len(samples), info.sample_rate) == (6 * RATE, rate)


@pytest.mark.parametrize("channels", [2, 3, 4, 6, 8, 16])
def test_any_number_of_channels(tmp_path, channels):
    soundfile.write(tmp_path / "a.wav", np.tile(music()[:, None], channels), 22050)
    samples, info = load(tmp_path / "a.wav")
    assert_is_the_music(samples)
    assert info.channels == channels


@pytest.mark.parametrize("channels", [6, 8])
def test_surround_in_separate_planes(tmp_path, channels):
    path = write(tmp_path / "a.wv", np.tile(music()[:, None], channels))
    assert_is_the_music(load(path)[0])


@pytest.mark.parametrize("gains", [(1, -1), (1, -0.7), (0, 1), (0, 0, 1, 0, 0, 0)])
def test_channels_that_are_out_of_phase_or_empty_do_not_cancel(tmp_path, gains):
    samples, _ = load(write(tmp_path / "a.flac", music()[:, None] * np.array(gains)))
    assert likeness(samples, music(rate=RATE)) > 0.99
    assert samples.std() > 0.25 * music().std()


def test_samples_that_are_not_numbers_become_silence(tmp_path):
    broken = np.tile(music()[:, None], 2)
    broken[[610, 40000, 80000, 90000], 0] = [np.nan, np.inf, -np.inf, 1e30]
    soundfile.write(tmp_path / "a.wav", broken, 22050, "FLOAT")
    samples, info = load(tmp_path / "a.wav")
    assert_is_the_music(samples)
    assert info.warnings == ("invalid_samples",)


@pytest.mark.parametrize(
    "name", ["a.wav", "a.aiff", "a.flac", "a.wv", "a.tta", "a.mp3", "a.m4a", "a.opus", "a.wma"]
)
def test_start_and_duration_are_exact_to_the_sample(tmp_path, name):
    path = write(tmp_path / name, music(seconds=12))
    rate = read_info(path).sample_rate
    whole, info = load(path, rate=rate)
    for start, duration in [(0, 1), (0.5, 2), (7.32, 3), (10, 60)]:
        part, part_info = load(path, rate=rate, start=start, duration=duration)
        expected = whole[round(start * rate) : round((start + duration) * rate)]
        assert len(part) == len(expected)
        # AAC fills some bands with noise, which differs from one run-up to another.
        assert np.std(part - expected) < (0.01 if name == "a.m4a" else 1e-4)
        assert (part_info.digest, part_info.warnings) == (info.digest, ())


@pytest.mark.parametrize("name", ["a.flac", "a.mp3", "a.wav", "a.opus"])
@pytest.mark.parametrize("start", [6.5, 100, 1e300])
def test_start_after_the_end_says_how_long_the_audio_is(tmp_path, name, start):
    with pytest.raises(AudioError, match=r"only 6\.\d s long"):
        load(write(tmp_path / name, music()), start=start)


@pytest.mark.parametrize(
    "options", [{"start": -1}, {"start": np.nan}, {"duration": 0}, {"duration": np.nan}]
)
def test_impossible_ranges_are_refused(tmp_path, options):
    with pytest.raises(UsageError, match=next(iter(options))):
        analyse(write(tmp_path / "a.wav", music()), **options)


@pytest.mark.parametrize("container", ["WAV", "W64"])
@pytest.mark.parametrize("subtype", ["IMA_ADPCM", "MS_ADPCM", "GSM610"])
def test_a_start_in_compressed_wav_is_exact_to_the_sample(tmp_path, container, subtype):
    soundfile.write(tmp_path / "a", music(), 22050, subtype, format=container)
    whole, _ = load(tmp_path / "a", rate=22050)
    excerpt, _ = load(tmp_path / "a", rate=22050, start=4, duration=1)
    np.testing.assert_array_equal(excerpt, whole[4 * 22050 : 5 * 22050])


def sparse_wav(path, seconds, rate):
    size = seconds * rate * 2
    with open(path, "wb") as file:
        fields = (size + 36, b"WAVEfmt ", 16, 1, 1, rate, 2 * rate, 2, 16, b"data", size)
        file.write(b"RIFF" + struct.pack("<I8sIHHIIHH4sI", *fields))
        file.truncate(44 + size)
    return str(path)


def test_a_long_file_is_never_held_whole(tmp_path):
    path = sparse_wav(tmp_path / "a.wav", 3600, 8000)
    tracemalloc.start()
    try:
        with decode(path, rate=RATE) as stream:
            lengths = [len(block) for block in stream]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert sum(lengths) == 3600 * RATE
    assert max(lengths) < 10 * RATE
    assert peak < 16 << 20


def test_audio_over_the_length_limit_is_refused_before_any_is_decoded(tmp_path):
    path = sparse_wav(tmp_path / "a.wav", 24 * 3600 + 60, 1000)
    with pytest.raises(AudioError, match="24 hours"), decode(path, rate=RATE) as stream:
        next(iter(stream))


@pytest.mark.parametrize("name", ["a.flac", "a.m4a", "a.opus", "a.mp3", "a.aac", "joined.mp3"])
def test_the_length_limit_is_checked_by_seeking(tmp_path, monkeypatch, name):
    path = write(tmp_path / name, np.tile(music(), 1 if name == "joined.mp3" else 3))
    if name == "joined.mp3":
        (tmp_path / name).write_bytes(3 * (tmp_path / name).read_bytes())
    whole = read_info(path)
    monkeypatch.setattr(source, "LONGEST_SECONDS", whole.duration + 1)
    assert read_info(path) == whole
    monkeypatch.setattr(source, "LONGEST_SECONDS", whole.duration - 2)
    monkeypatch.delattr(InfoBuilder, "add")  # No packet may be hashed or decoded.
    for read in (read_info, load):
        with pytest.raises(AudioError, match="longer than the limit"):
            read(path)


@pytest.mark.parametrize("name", ["a.flac", "a.mp3"])
def test_a_header_that_only_claims_days_of_audio_is_not_refused(tmp_path, name):
    data = bytearray(Path(write(tmp_path / name, music())).read_bytes())
    count = 22 if name == "a.flac" else data.index(b"Info") + 8
    data[count : count + 4] = (0xF0000000 if name == "a.flac" else 10**7).to_bytes(4)
    (tmp_path / name).write_bytes(data)
    assert load(tmp_path / name)[1].duration == pytest.approx(len(music()) / 22050, abs=0.2)


def test_an_absurd_sample_rate_is_refused(tmp_path):
    with pytest.raises(AudioError, match="2 Hz"):
        load(sparse_wav(tmp_path / "a.wav", 20000, 2))
