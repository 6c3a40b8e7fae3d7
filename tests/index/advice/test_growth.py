"""A report's work grows in step with the number of copies. Calls are counted, and not timed."""

import cProfile
import pstats

import pytest

from coverd.reports import reporter
from support.stereo import RATE, music

LAYOUTS = {
    "one folder": lambda n: (0, f"All/copy x{n}x.flac"),
    "a folder each": lambda n: (0, f"Folder x{n}x/song.flac"),
    "albums": lambda n: (n % 2, f"Album x{n // 2}x/{n % 2 + 1:02}.flac"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_ten_times_the_copies_take_about_ten_times_the_calls(empty, monkeypatch, layout):
    monkeypatch.setattr(reporter, "THREADS", 1)
    sources = [empty.write(f"../{seed}.flac", music(seed, 6.0)[::4], RATE // 4) for seed in (1, 2)]
    calls = []
    for first, last in ((0, 30), (30, 300)):
        for source, name in map(LAYOUTS[layout], range(first, last)):
            empty.copy(name, sources[source])
        summary = empty.scan().advise().report["summary"]
        assert summary["spare_files"] == last - summary["recordings"]
        with cProfile.Profile() as profile:
            empty.advise()
        calls.append(pstats.Stats(profile).total_calls)
    assert calls[1] < 11 * calls[0]
