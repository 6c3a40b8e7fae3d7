"""What the kernels of a scan and of a query make numba import."""

import subprocess
import sys

from coverd.sample import write
from support.sound import music

PROGRAM = """
import sys
from coverindex import Library
from coverindex.features.analysis import analyse

with Library(sys.argv[2]) as library:
    features = analyse(sys.argv[1]).features
    library.add("part", features.cut(2))
    print(len(library.search(features)), "scipy.linalg" in sys.modules)
"""


def test_once_compiled_they_do_not_load_scipys_linear_algebra(tmp_path):
    path = write(tmp_path / "a.mp3", music(seconds=30))
    for state in ("compiling", "compiled"):
        command = [sys.executable, "-c", PROGRAM, path, tmp_path / state]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["1", "False"]
