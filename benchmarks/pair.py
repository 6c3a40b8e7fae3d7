"""One exact 36-bin pair of 4-minute tracks, beside Essentia's, and a look at the kernels' code.

Usage: python benchmarks/pair.py DATA/covers
"""

import argparse
import os
import re
import tempfile

# Compile anew: numba cannot show the assembly of code that it loads from its cache.
_CACHE = tempfile.TemporaryDirectory()
os.environ.update(NUMBA_CACHE_DIR=_CACHE.name, OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np  # noqa: E402

from common import analysed, cpu_seconds, essentia_pair  # noqa: E402
from coverindex.align import binary, dpla, sweep  # noqa: E402
from coverindex.features.track import AnalysedTrack  # noqa: E402
from coverindex.methods import get_method  # noqa: E402

PAIRS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("music", help="a folder with ten or more tracks of 4 minutes or longer")
    songs = [each for each in analysed(parser.parse_args().music).values() if each.duration >= 240]
    tracks = [AnalysedTrack(each.cut(0, 240)) for each in songs[: 2 * PAIRS]]
    exact, fused = get_method("dpla"), get_method("fused")

    times = []
    for a, b in zip(tracks[::2], tracks[1::2], strict=True):
        x, y = exact.prepare(a), exact.prepare(b)
        calls = [
            (lambda x=x, y=y: exact.score(x, y), 200),
            (essentia_pair(x, y, otiBinary=True, frameStackSize=1, noti=36), 1),
            (lambda a=a, b=b: fused.score(fused.prepare(a), fused.prepare(b)), 50),
            (essentia_pair(x[:, ::3], y[:, ::3]), 3),
        ]
        times.append([cpu_seconds(*call) for call in calls])
    ours, theirs, default, qmax = 1000 * np.mean(times, axis=0)
    print(
        f"dpla pair {ours:.2f} ms, Essentia OTI-binary {theirs:.0f} ms: {theirs / ours:.0f} times"
    )
    print(f"fused pair {default:.2f} ms, Essentia Qmax {qmax:.0f} ms: {qmax / default:.0f} times")

    for kernel in (binary._fill, dpla._advance, sweep.sweep, sweep._four_rows):
        code = kernel.inspect_asm(kernel.signatures[0])
        packed = re.findall(r"\bv?(?:f?n?m?add|f?n?m?sub|mul|max)\d*ps\b.*%([xyz]mm)", code)
        counts = {name: packed.count(name) for name in sorted(set(packed))}
        print(f"{kernel.__module__}.{kernel.__name__}: x86 vector arithmetic {counts}")


if __name__ == "__main__":
    main()
