"""Pictures of alignments: a report's small ones, kept with their edges, and one to listen by."""

import base64
from collections.abc import Callable
from typing import Any

import numpy as np

from coverindex.features.track import AnalysedTrack
from coverindex.ranker.alignment import trace
from coverindex.ranker.pairing import Pairing, PreparedTrack
from coverindex.report.types import SECTIONS, Report, with_copies
from coverindex.search.plot import square
from coverindex.search.relations import sameness
from coverindex.store import Store
from coverindex.store.edges import Pair, pair

SIZE = 72
_LARGE_SIZE = 400
_PATH_POINTS = 300
_BATCH = 50


def alignment(a: AnalysedTrack, b: AnalysedTrack) -> dict[str, Any]:
    """A base64 PNG of the pair's matrix, with `a` along x, and the aligned [seconds in a, in b]."""
    pairing = Pairing(PreparedTrack(a.features), PreparedTrack(b.features))
    same = sameness(a, b)
    path = np.array(same[1:]).T if same else trace(pairing)
    chosen = np.linspace(0, len(path) - 1, min(len(path), _PATH_POINTS)).round().astype(int)
    return {
        "picture": base64.b64encode(square(pairing, None, _LARGE_SIZE)).decode(),
        "path": path[chosen].round(2).tolist(),
    }


def alignment_pictures(
    store: Store, report: Report, progress: Callable[[str, int, int], None]
) -> dict[str, str]:
    """Base64 PNGs, named "<smaller recording>-<larger recording>", the smaller along x."""
    wanted: set[Pair] = set()
    for group in (group for section in SECTIONS for group in report[section]):
        recording = {
            it["path"]: it["recording"] for row in group["files"] for it in with_copies(row)
        }
        wanted.update(
            pair(recording[row["query_path"]], recording[row["match_path"]])
            for row in group["files"]
            if "query_path" in row
        )
    pictures = store.edges.pictures()
    missing = sorted(wanted - pictures.keys())
    for done in range(0, len(missing), _BATCH):
        progress("Drawing", done, len(missing))
        drawn = {key: png for key in missing[done : done + _BATCH] if (png := _draw(store, key))}
        store.edges.add_pictures(drawn)
        pictures.update(drawn)
    return {
        f"{a}-{b}": base64.b64encode(pictures[a, b]).decode()
        for a, b in sorted(wanted & pictures.keys())
    }


def _draw(store: Store, key: Pair) -> bytes | None:
    one, other = map(store.recordings.features, key)
    if one is None or other is None:
        return None
    pairing = Pairing(PreparedTrack(one), PreparedTrack(other))
    return square(pairing, trace(pairing), SIZE)
