"""A cache of machine code that cannot be read or saved costs only a compilation."""

import os
import random
import subprocess
import sys

import pytest

PROGRAM = """
import resource, sys
from coverindex.kernels.jit import kernel

@kernel
def scaled(x):
    return {factor} * x

if sys.argv[1:]:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
print(scaled(10), "cached" if scaled.stats.cache_hits else "compiled")
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM.format(factor=2))
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run(*largest_file):
        command = [sys.executable, "-B", "program.py", *map(str, largest_file)]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).strip()

    return run


def zero_the_machine_code(data):
    start = data.index(b"\x7fELF") + 64
    return data[:start] + bytes(256) + data[start + 256 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda data: b""),
        ("nbi", lambda data: random.Random(1).randbytes(len(data))),
        ("nbc", lambda data: data[: len(data) // 2]),
        ("nbc", zero_the_machine_code),
    ],
    ids=["empty index", "garbage index", "truncated code", "zeroed code"],
)
def test_a_damaged_file_is_replaced(run, tmp_path, suffix, damage):
    run()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == ["20 compiled", "20 cached"]


def test_a_write_that_fails_leaves_no_stale_code_in_use(run, tmp_path):
    assert [run(0), run()] == ["20 compiled", "20 compiled"]
    (tmp_path / "program.py").write_text(PROGRAM.format(factor=30))
    (index,) = tmp_path.rglob("*.nbi")
    room_for_the_index_only = index.stat().st_size + 100
    assert run(room_for_the_index_only) == "300 compiled"
    assert [run(), run()] == ["300 compiled", "300 cached"]
