"""The generated music."""

import subprocess
import sys

import numpy as np
import pytest

from coverd.sample import make_collection, perform, stems
from coverindex.audio.decode import read_info
from support.sound import likeness


def test_a_performance_is_repeatable_and_is_the_sum_of_its_stems():
    samples = perform(3, seconds=10)
    assert (samples.shape, samples.dtype) == ((220500,), np.float32)
    assert 0.05 < samples.std() < np.abs(samples).max() < 1
    np.testing.assert_array_equal(samples, sum(stems(3, seconds=10)))
    np.testing.assert_array_equal(samples[:200000], perform(3, seconds=20)[:200000])


def test_songs_and_performers_give_other_waveforms():
    samples = perform(3, seconds=10)
    assert likeness(samples, perform(3, performer=1, seconds=10)) < 0.4
    assert likeness(samples, perform(4, seconds=10)) < 0.4


def test_semitones_and_tempo_do_what_they_say():
    def first_note(**options):
        voice = stems(3, seconds=10, **options)[1]
        onset = np.flatnonzero(voice)[0]
        return onset / 22050, np.abs(np.fft.rfft(voice[onset:][:4000], 22050)).argmax()

    (seconds, hertz), (sooner, higher) = first_note(), first_note(semitones=3, tempo=1.25)
    assert seconds / sooner == pytest.approx(1.25, rel=0.02)
    assert higher / hertz == pytest.approx(2 ** (3 / 12), rel=0.01)


def test_the_collection_is_written_once(tmp_path):
    printed = subprocess.check_output([sys.executable, "-m", "coverd.sample", tmp_path], text=True)
    files = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.*")}
    assert printed == make_collection(tmp_path) + "\n"
    assert files == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.*")}
    titles = [read_info(str(path)).title for path in files if path.suffix != ".m3u"]
    assert titles.count(read_info(printed.strip()).title) == 4
