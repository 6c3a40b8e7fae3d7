"""An MP3's packets give the same samples and warnings, whether or not they are joined."""

from pathlib import Path

import numpy as np
import pytest

from coverd.sample import write
from coverindex.audio.channels import decode_channels
from coverindex.audio.demux import Demuxer
from coverindex.audio.frames import FrameDecoder
from support.sound import load, music


@pytest.fixture(scope="module")
def mp3(tmp_path_factory):
    return Path(write(tmp_path_factory.mktemp("frames") / "a.mp3", music(seconds=30))).read_bytes()


def heard(path, **part):
    samples, info = load(path, **part)
    with decode_channels(str(path), **part) as stream:
        channels = np.hstack(list(stream))
    return samples.tobytes(), info, channels.tobytes(), stream.holes


def damaged(data, seed):
    random, data = np.random.default_rng(seed), bytearray(data)
    for at in random.integers(2000, len(data), random.integers(1, 4)):
        size = random.choice([3, 400, 5000])
        data[at : at + size] = [b"", bytes(size), random.bytes(size), b"TAG" * 50][seed % 4]
    return bytes(data)


def check_against_single_packets(monkeypatch, path, **part):
    joined = heard(path, **part)
    monkeypatch.setattr(Demuxer, "may_join", lambda *_: False)
    assert joined == heard(path, **part)


@pytest.mark.parametrize("part", [{}, {"start": 7.3}, {"start": 2.0, "duration": 15.0}])
def test_a_whole_file(tmp_path, monkeypatch, mp3, part):
    (path := tmp_path / "a.mp3").write_bytes(mp3)
    joins, join = [], FrameDecoder._joined
    monkeypatch.setattr(FrameDecoder, "_joined", lambda *it: joins.append(it) or join(*it))
    check_against_single_packets(monkeypatch, path, **part)
    assert joins


def test_a_file_that_is_longer_than_its_header_says(tmp_path, monkeypatch, mp3):
    (path := tmp_path / "a.mp3").write_bytes(mp3 + mp3[2000:20_000])
    check_against_single_packets(monkeypatch, path)


@pytest.mark.parametrize("seed", range(24))
def test_a_damaged_file(tmp_path, monkeypatch, mp3, seed):
    (path := tmp_path / "a.mp3").write_bytes(damaged(mp3, seed))
    check_against_single_packets(monkeypatch, path)


@pytest.mark.parametrize("share", [0.3, 0.5, 0.8])
def test_a_hole_is_placed_to_within_a_second(tmp_path, mp3, share):
    at, noise = int(share * len(mp3)), np.random.default_rng(0).bytes(3000)
    (path := tmp_path / "a.mp3").write_bytes(mp3[:at] + noise + mp3[at + len(noise) :])
    holes = np.array(heard(path)[-1])
    assert len(holes) and (abs(holes - 30 * share) < 1.5).all()
