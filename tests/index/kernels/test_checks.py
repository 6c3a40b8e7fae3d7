"""Input that would lead a kernel outside its arrays is refused before it gets there."""

import numpy as np
import pytest

from coverindex.align.binary import binary_similarity
from coverindex.align.context import Scale, context_matrices, context_path, context_score, resample
from coverindex.align.dpla import alignment_score
from coverindex.align.quantised import Rows, columns, quantise
from coverindex.features.detrend import detrend, less_local_mean, to_unit_length
from coverindex.features.peaks import gather
from coverindex.features.stft import Stft
from coverindex.features.timbre import interpolate
from coverindex.methods.align.warping import warping_path
from coverindex.methods.melody.warping import best_path, least_totals
from coverindex.methods.ncd.chords import TRIADS

SCALE = Scale(1.0, 6, 0.1)
COSTS = np.zeros((256, 9), np.int16)
ROWS = Rows([np.ones((9, 12), np.int8)], np.arange(12)[None], SCALE)
TILES = columns(np.ones((9, 12), np.int8))


def frames(bins):
    return np.ones((9, bins), np.float32)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (detrend, (frames(13),), r"chroma has shape \(9, 13\)"),
        (detrend, (np.ones(24),), "needs 2 axes"),
        (lambda chroma: detrend(chroma, power=3), (frames(12),), "power cannot be 3"),
        (less_local_mean, (frames(12), -1), "reach cannot be -1"),
        (to_unit_length, (np.ones(3),), "needs 2 axes"),
        (interpolate, (frames(8)[:0], np.zeros(2)), r"frames has shape \(0, 8\)"),
        (resample, (frames(12), 0.0), "step cannot be 0"),
        (quantise, (frames(7), 6), "7 bins"),
        (ROWS.scores, (TILES[:, :3], np.array([[0, 1]]), np.array([0])), "3 should be 6"),
        (ROWS.scores, (TILES, np.array([[0, 2]]), np.array([0])), "out of range"),
        (ROWS.scores, (TILES, np.array([[0, 1]]), np.array([1])), "out of range"),
        (gather, ([frames(512)], 10), "512 should be 1025"),
        (gather, ([frames(1025)], 0), "averaging cannot be 0"),
        (Stft, (np.ones(8), 9), "hop cannot be 9"),
        (binary_similarity, (frames(36), frames(12)), "12 should be 36"),
        (alignment_score, (frames(36), frames(12)), "12 should be 36"),
        (context_score, (frames(24), frames(12), SCALE), "12 should be 24"),
        (context_matrices, (frames(8), frames(8), SCALE), r"a has shape \(9, 8\)"),
        (context_score, (frames(12), frames(12), Scale(1.0, 5, 0.1)), "even length"),
        (context_path, (frames(12), frames(12), SCALE, 0, 0.0), "at tempo 0"),
        (warping_path, (np.ones(4), "simple"), "needs 2 axes"),
        (least_totals, (np.array([[250]]), np.array([0, 6]), COSTS), "from 0 to 255"),
        (least_totals, (np.array([[3]]), np.array([-4]), COSTS), "from 0 to 255"),
        (best_path, (np.zeros(0, int), COSTS), "one note or more"),
        (TRIADS.labels, (frames(24),), "24 should be 12"),
    ],
)
def test_bad_input_is_refused_with_its_cause(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)
