"""Every method's accuracy and speed, beside its paper's figure.

    python benchmarks/methods.py COVERS [--method NAME]...

COVERS has a subfolder for each work. Every track is a query against all the others, with no
shortlist. Time is the CPU time of scoring a pair of prepared tracks, on one thread.

The papers used other music and other measures, so their figures are a guide and not a target.
DB330 and Mix330 each hold 11 versions of 30 songs. Our HPCP, and the defaults that differ from a
paper's, were chosen on COVERS.
"""

import argparse
import functools
import os
import random
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from threadpoolctl import threadpool_limits

from coverindex.errors import CoverIndexError
from coverindex.evaluation import audio_files, evaluate
from coverindex.features.analysis import analyse
from coverindex.features.track import AnalysedTrack
from coverindex.methods import METHOD_NAMES, get_method
from coverindex.methods.base import Method

TIMED_PAIRS = 400

#: Each paper's figure for the method, and the data set that it was measured on.
PUBLISHED = {
    "dpla": ("F-measure 0.69", "DB330 (Serrà 2008)"),
    "xcorr": ("F-measure 0.35", "DB330 (Serrà 2008)"),
    "dtw": ("F-measure 0.49", "DB330 (Serrà 2008)"),
    "qmax": ("MAP 0.58", "Mix330 (Ahonen 2016)"),
    "timbre": ("top-1 0.53 (42 of 80)", "covers80 (Tralie 2015)"),
    "melody": ("top-1 0.64", "94 excerpts, 594 songs (Tsai 2008)"),
    "ncd": ("MAP 0.41", "Mix330 (Ahonen 2016)"),
}
#: The options closest to the paper, for a method whose defaults are far from it.
AS_PUBLISHED = {"melody": {"salience": "octaves", "distance": "absolute"}}


@functools.cache
def run_once(function: Callable[..., Any], /, *args: Any) -> Any:
    """A runner that extracts each track's extra features once for all rows."""
    return function(*args)


def milliseconds_a_pair(method: Method[Any], tracks: list[AnalysedTrack]) -> float:
    prepared = [
        method.prepare(track)
        for track in tracks
        if track.features.duration <= method.longest_seconds
    ]
    chance = random.Random(0)
    pairs = [chance.sample(prepared, 2) for _ in range(TIMED_PAIRS)]
    method.score(*pairs[0])  # compiles the kernels
    began = time.process_time()
    for pair in pairs:
        method.score(*pair)
    return 1000 * (time.process_time() - began) / len(pairs)


def print_table(folder: str, names: list[str]) -> None:
    submit_once = functools.cache(ThreadPoolExecutor(1).submit)
    analyses = {path: submit_once(analyse, path) for path in audio_files(folder)}
    tracks = [
        AnalysedTrack(analysis.result().features, path, runner=run_once)
        for path, analysis in analyses.items()
        if not analysis.exception()
    ]
    print("| method | MAP | top-1 | ms a pair | paper's figure | paper's data |")
    print("|---|---|---|---|---|---|")
    for name in names:
        for options in [{}, AS_PUBLISHED[name]] if name in AS_PUBLISHED else [{}]:
            measures = evaluate(
                folder,
                submit_once,
                method=name,
                options=options,
                exhaustive=True,
                runner=run_once,
            )
            label = " ".join([name, *(f"{key}={value}" for key, value in options.items())])
            cells = (
                f"`{label}`",
                f"{measures['map']:.2f}",
                f"{measures['top1']:.2f}",
                f"{milliseconds_a_pair(get_method(name, options), tracks):.1f}",
                *PUBLISHED.get(name, ("", "")),
            )
            print("|", " | ".join(cells), "|", flush=True)
    print(f"\n{len(tracks)} of {len(analyses)} files were readable.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("covers", type=os.path.abspath)
    parser.add_argument("--method", action="append", choices=METHOD_NAMES, help="default: all")
    arguments = parser.parse_args()
    try:
        with threadpool_limits(1):
            print_table(arguments.covers, arguments.method or list(METHOD_NAMES))
    except CoverIndexError as error:
        parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()
