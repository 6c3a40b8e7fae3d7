import numpy as np
import pytest
import soxr

from coverindex.duplicates.lines import Line, best_line, best_run, changes, raising
from coverindex.features.analysis import extract
from coverindex.features.fingerprint import FRAME_SECONDS
from coverindex.features.model import RATE
from support.songs import samples, song


def test_the_best_run_bridges_a_dip_but_not_a_gulf():
    agreement = np.array([1, 0, 0, 0, 0, 1, 1, 0, 1, 1, 0])
    assert best_run(agreement, 0.5) == (1.5, 5, 10)
    assert best_run(agreement, 2).gain == 0


def test_changes_are_the_same_from_any_start_and_zero_beyond_the_recording():
    whole = changes(song(1), -5, 300)
    np.testing.assert_allclose(changes(song(1), 40, 60), whole[45:65], atol=1e-4)
    assert not whole[:5].any() and not whole[-20:].any()


def test_the_line_of_a_fast_excerpt_has_its_place_and_speed():
    fast = extract([soxr.resample(samples(1)[30 * RATE : 50 * RATE], 1.06 * RATE, RATE)])
    search = Line(0, 75, 1.0), 10, np.array([0.94, 1.0, 1.06, 1.12]), 0.15
    heard = changes(fast, 0, 50) @ raising(-1, -1.0)
    line, run = best_line(heard, song(1), *search)
    assert (line.at(0) * FRAME_SECONDS, line.slope) == (pytest.approx(30, abs=0.2), 1.06)
    assert run.gain > 5 * best_line(heard, song(2), *search)[1].gain
