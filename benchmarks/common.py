"""What several benchmarks share: cached analyses, CPU timers and Essentia's pairs."""

import hashlib
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from coverindex import AudioError, Features, analyse
from coverindex.evaluation import audio_files
from coverindex.features.model import FEATURE_VERSION

CACHE = Path(tempfile.gettempdir(), f"coverd-benchmarks-{os.getuid()}")


def analysed(folder: str) -> dict[str, Features]:
    """The features of each audio file in a folder, kept in CACHE between runs."""
    CACHE.mkdir(mode=0o700, exist_ok=True)
    found = {}
    for path in audio_files(os.path.abspath(folder)):
        key = os.fsencode(f"{path} {os.path.getmtime(path)} {FEATURE_VERSION}")
        kept = CACHE / hashlib.sha1(key).hexdigest()
        try:
            if not kept.exists():
                kept.write_bytes(analyse(path).to_bytes())
            found[path] = Features.from_bytes(kept.read_bytes())
        except AudioError as error:
            print(error, file=sys.stderr)
    return found


def work_of(path: str) -> str:
    """The label of a file in a folder of works."""
    return Path(path).parent.name


def billboard(data: str) -> dict[str, Features]:
    """The McGill Billboard chroma, given a fifth as an overtone so that it is closer to ours."""
    found = {}
    with np.load(Path(data, "billboard.npz")) as archive:
        for name in archive:
            bass, treble = np.split(archive[name].astype(np.float32), 2, axis=1)
            treble += 0.5 * bass
            bands = [1.8 * band + 0.36 * np.roll(band, -7, axis=1) for band in (bass, treble)]
            found[name] = Features.from_chroma(np.hstack(bands), 0.1393)
    return found


def cpu_seconds(function: Callable[[], object], repeats: int) -> float:
    """The median CPU time of a call."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        function()
        times.append(time.process_time() - started)
    return float(np.median(times))


def cpu_with_children(function: Callable[..., object], *arguments: object) -> float:
    """The CPU seconds of a call, with those of the processes that it runs."""

    def used() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    before = used()
    function(*arguments)
    return used() - before


def essentia_pair(a: np.ndarray, b: np.ndarray, **settings: object) -> Callable[[], object]:
    """A call that runs Essentia's cross-similarity and alignment on two HPCP sequences."""
    import essentia.standard as peer

    a, b = (np.ascontiguousarray(frames / 255, np.float32) for frames in (a, b))
    return lambda: peer.CoverSongSimilarity()(peer.ChromaCrossSimilarity(**settings)(a, b))
