"""The kernels give the same scores whatever the width of the CPU's vectors."""

import json
import os
import subprocess
import sys

import pytest

from coverindex.kernels.vectors import CPU_FEATURES

PROGRAM = """
import numpy as np
from coverindex.align import context, dpla, quantised
from coverindex.kernels.simd import LANES

random, scale = np.random.default_rng(0), context.Scale(1.0, 6, 0.05)
a, b = (random.normal(size=(count, 12)).astype("f4") for count in (70, 45))
rows = quantised.Rows([quantised.quantise(a, 6)], np.arange(12)[None], scale)
tiles = quantised.columns(quantised.quantise(b, 6))
hpcp = random.integers(256, size=(50, 36), dtype="u1")
scores = [
    context.context_score(a, b, scale, 3, 1.1),
    context.repetition(a, scale),
    dpla.alignment_score(hpcp, hpcp[5:40] // 2 + hpcp[15:] // 2),
    rows.scores(tiles, np.array([[0, 2]]), np.array([0]))[0, 0],
]
print([LANES, *map(float, scores)])
"""


def run(**settings):
    return json.loads(
        subprocess.check_output([sys.executable, "-c", PROGRAM], env=os.environ | settings)
    )


@pytest.mark.parametrize("features", ["", "+ssse3", "+ssse3,+avx,+avx2"])
def test_a_narrower_cpu_gives_the_same_scores(tmp_path, features):
    if features and not CPU_FEATURES.issuperset(features.split(",")):
        pytest.skip(f"this CPU lacks {features}")
    cpu = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    lanes, *scores = run(**cpu, NUMBA_CACHE_DIR=str(tmp_path))
    assert lanes == 8
    assert min(scores) > 0
    assert scores == pytest.approx(run()[1:], rel=1e-5)
