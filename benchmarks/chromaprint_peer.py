"""Chromaprint as a duplicate finder: whole-file fingerprints from `fpcalc`, and a matcher.

fpcalc does not compare fingerprints. This matcher does what finders built on it do, bit error
rate at the best offset, and also strips silence and asks the lengths to agree, without which
every excerpt would count against it.
"""

import json
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

_SILENCE = 627964279
_KEY_SHIFT = 12
_COMMONEST_KEY = 300
_LEAST_VOTES = 4
_LEAST_OVERLAP = 0.85


def fingerprint(path: Path, cache: Path) -> np.ndarray:
    """The raw fingerprint of the whole file, less silence at its ends."""
    if not cache.exists():
        command = ["fpcalc", "-raw", "-json", "-length", "0", str(path)]
        # fpcalc 1.5 reports the end of the file as an error, after printing its result.
        output = subprocess.run(command, capture_output=True, check=False).stdout
        cache.parent.mkdir(parents=True, exist_ok=True)
        cache.write_bytes(np.array(json.loads(output)["fingerprint"], np.uint32).tobytes())
    values = np.frombuffer(cache.read_bytes(), np.uint32)
    sound = np.flatnonzero(values != _SILENCE)
    return values[sound[0] : sound[-1] + 1] if len(sound) else values[:0]


def error_rates(prints: Sequence[np.ndarray]) -> Iterator[tuple[int, int, float]]:
    """(one, another, bit error rate) for the pairs that share values and overlap throughout."""
    keys = np.concatenate(prints) >> _KEY_SHIFT
    owners = np.repeat(np.arange(len(prints)), [len(values) for values in prints])
    places = np.concatenate([np.arange(len(values)) for values in prints])
    order = np.argsort(keys)
    keys, owners, places = keys[order], owners[order], places[order]
    for one, values in enumerate(prints):
        low, high = (
            np.searchsorted(keys, values >> _KEY_SHIFT, side) for side in ("left", "right")
        )
        counts = np.where(high - low > _COMMONEST_KEY, 0, high - low)
        hits = np.repeat(high - counts.cumsum(), counts) + np.arange(counts.sum())
        offsets = places[hits] - np.repeat(np.arange(len(values)), counts)
        later = owners[hits] > one
        codes = (owners[hits] << 32 | offsets + (1 << 31))[later]
        codes, votes = np.unique(codes, return_counts=True)
        best: dict[int, float] = {}
        for code in codes[votes >= _LEAST_VOTES].tolist():
            another, offset = code >> 32, (code & 0xFFFFFFFF) - (1 << 31)
            rate = _error_rate(values, prints[another], offset)
            best[another] = min(rate, best.get(another, 1.0))
        yield from ((one, another, rate) for another, rate in best.items() if rate < 1)


def _error_rate(one: np.ndarray, another: np.ndarray, offset: int) -> float:
    first, last = max(0, -offset), min(len(one), len(another) - offset)
    if last - first < _LEAST_OVERLAP * max(len(one), len(another)):
        return 1.0
    differing = np.bitwise_count(one[first:last] ^ another[first + offset : last + offset])
    return float(differing.mean() / 32)
