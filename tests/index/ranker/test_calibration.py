import itertools
import math

import numpy as np
import pytest

from coverindex.features.model import FRAME_SECONDS, Features
from coverindex.ranker import calibration
from coverindex.ranker.pairing import Pairing, PreparedTrack
from coverindex.ranker.passage import Passage
from coverindex.ranker.tunables import MODELS
from support.songs import filler, song


def whole(features):
    return Passage(features, 0, len(features.hpcp))


def predictors(a, b):
    return calibration.predictors(whole(a).covariates("harmony"), whole(b).covariates("harmony"))


@pytest.mark.parametrize("part", MODELS)
def test_the_predicted_median_counts_as_zero_and_more_counts_as_more(part):
    known = predictors(song(1), song(2))
    median = math.exp(np.dot(MODELS[part][0], known)) - calibration.OFFSET
    low, middle, high = (calibration.deviations(part, x, known) for x in (0, median, 3 * median))
    assert low < 0 < high
    assert middle == pytest.approx(0, abs=1e-9)


def test_a_raw_score_counts_for_less_between_tracks_that_repeat_themselves():
    varied = filler(1, 240)
    loop = Features.from_chroma(np.tile(varied.chroma[:24], (10, 1)), FRAME_SECONDS)
    usual, looped = predictors(varied, varied), predictors(loop, loop)
    assert calibration.deviations("harmony", 80, looped) < calibration.deviations(
        "harmony", 80, usual
    )


def test_unrelated_songs_score_near_zero():
    pairs = itertools.combinations([PreparedTrack(song(number)) for number in range(1, 9)], 2)
    assert abs(np.median([Pairing(*pair).score for pair in pairs])) < 1


def test_toneless_frames_are_silenced_and_not_counted():
    features = filler(2, 60)
    hpcp = features.hpcp.copy()
    hpcp[10:25] = 0
    passage = whole(Features(hpcp, features.chroma, features.fingerprint, features.duration))
    assert passage.tonal_frames == 45
    assert passage.harmony.any(axis=1).tolist() == hpcp.any(axis=1).tolist()
