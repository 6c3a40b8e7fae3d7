"""How a scan starts, and what it says of the time left."""

import subprocess
import sys
from types import SimpleNamespace

import pytest

from coverd.cli import progress
from support.folders import tune


@pytest.mark.quick
@pytest.mark.parametrize("failed_at_once", [0, 1])
def test_the_first_estimate_leaves_out_the_start(monkeypatch, capsys, failed_at_once):
    clock = [0.0]
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    with progress.progress_bar() as show:
        # The workers compile for 15 s, and then take half a second for each of 600 files.
        for tick in range(100):
            clock[0] = tick / 2
            show("Indexing", failed_at_once * (tick > 2) + max(0, tick - 30), 600)
    first = next(line for line in capsys.readouterr().err.splitlines() if "left" in line)
    done = int(first.removeprefix("Indexing: ").partition("/")[0])
    _, minutes, seconds = map(int, first.split()[2].split(":"))
    assert 60 * minutes + seconds == pytest.approx((600 - done) / 2, abs=1)


def test_a_scan_loads_neither_the_compiler_nor_what_a_report_needs(box):
    song = tune(box.music / "1.wav", 1)
    program = f"""
import sys
from coverd.cli import main
from coverindex.features.analysis import analyse
analyse({str(song)!r})
try:
    main()
finally:
    print(*sys.modules)
"""
    for state in ("compiling", "cached"):
        command = [sys.executable, "-c", program, "--state", box.folder / state, "scan", box.music]
        loaded = subprocess.check_output(command, env=box.env, text=True).split()
    assert "faiss" in loaded
    assert not {"scipy.signal", "numba.cpython.heapq"}.intersection(loaded)
