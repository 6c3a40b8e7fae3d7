import numpy as np
import pytest
import soxr

from coverindex.features.analysis import extract
from coverindex.features.model import RATE
from coverindex.features.running import RunningExtractor, joined
from support.songs import samples, song


def running(*blocks):
    extractor = RunningExtractor()
    return joined([*(step for it in blocks for step in extractor.add(it)), *extractor.finish()])


def test_the_sizes_of_the_blocks_leave_no_trace():
    audio = samples(1)[: 20 * RATE]
    pieces = np.split(audio, [0, 1, 700, 90_000, 90_001, 150_000])
    assert running(*pieces).to_bytes() == running(audio).to_bytes()


def test_a_song_at_one_tuning_has_nearly_its_stored_features():
    ours, stored = running(samples(1)), song(1)
    assert ours.duration == pytest.approx(stored.duration)
    np.testing.assert_array_equal(ours.fingerprint, stored.fingerprint)
    for name in ("hpcp", "chroma", "melody"):
        assert np.abs(getattr(ours, name) - getattr(stored, name).astype(int)).mean() < 3


def test_the_tuning_follows_a_song_that_is_sharp():
    sharp = soxr.resample(samples(1), RATE * 2 ** (0.4 / 12), RATE)
    hpcp = running(samples(2), sharp).hpcp[-150:].astype(float)
    thirds = hpcp.reshape(-1, 3).mean(axis=0)
    assert thirds[0] > 1.2 * thirds[1:].max()


@pytest.mark.parametrize("count", [0, 1, 5119, 5120, 20_480, 20_481, 50_000])
def test_a_short_stream_has_the_shapes_of_a_file(count):
    ours, stored = (it([samples(1)[:count]]) for it in (lambda it: running(*it), extract))
    assert (ours.hpcp.shape, ours.duration) == (stored.hpcp.shape, pytest.approx(count / RATE))
    assert len(ours.fingerprint) == len(stored.fingerprint)
