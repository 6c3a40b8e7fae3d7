import numpy as np
import pytest

from coverindex.features.detrend import detrend
from coverindex.shortlist import segments
from coverindex.shortlist.segments import Segmenter
from coverindex.shortlist.tunables import KEY_REACH, SEGMENT_FRAMES
from support.songs import filler, song


def literal_segment(chroma, start, length):
    """One segment, from a copy of the frames that is fine enough to be cut at whole samples."""
    around = chroma[max(start - KEY_REACH, 0) : int(start + length) + KEY_REACH]
    key = int((around.astype(float) @ segments._SCALES).sum(axis=0).argmax())
    frames = detrend(chroma)
    fine = np.roll(frames[:, :12] + frames[:, 12:], -key, axis=1).repeat(4, axis=0)
    part = np.pad(fine, ((0, 4 * SEGMENT_FRAMES), (0, 0)))[4 * start : int(4 * (start + length))]
    vector = part.reshape(segments._SLICES, -1, 12).sum(axis=1).ravel() @ segments._BASIS
    return vector / np.linalg.norm(vector), key


@pytest.mark.parametrize("stretch", [1.0, 1.25])
def test_the_kernel_equals_its_literal_twin(stretch):
    chroma = filler(3, 150).chroma
    cut = Segmenter(chroma).cut(stretch=stretch)
    assert len(cut.starts) > 15
    for vector, start, key in zip(*cut, strict=True):
        expected, expected_key = literal_segment(chroma, int(start), SEGMENT_FRAMES * stretch)
        assert key == expected_key
        assert vector == pytest.approx(expected, abs=1e-4)


def test_segments_are_the_same_in_any_key():
    chroma = song(1).chroma
    raised = np.roll(chroma.reshape(-1, 2, 12), 5, axis=2).reshape(-1, 24)
    low, high = Segmenter(chroma).cut(), Segmenter(raised).cut()
    assert np.allclose(low.vectors, high.vectors, atol=1e-3)
    assert set((high.keys - low.keys) % 12) == {5}
