"""A small picture of each alignment that a report shows, drawn once and kept with its edge."""

import base64
from collections.abc import Callable
from itertools import islice
from typing import Any

from coverindex.search.plot import thumbnail
from coverindex.store import Store
from coverindex.store.edges import Pair, pair

SIZE = 72
_BATCH = 50


def alignment_pictures(
    store: Store, report: dict[str, Any], progress: Callable[[str, int, int], None]
) -> dict[str, str]:
    """Base64 PNGs, named "<smaller recording>-<larger recording>", the smaller along x."""
    wanted: set[Pair] = set()
    for section, groups in report.items():
        for group in groups if isinstance(groups, list) and section != "albums" else ():
            recording = {
                file["path"]: file["recording"]
                for entry in group["files"]
                for file in (entry, *entry.get("duplicates", ()))
            }
            wanted.update(
                pair(recording[entry["query_path"]], recording[entry["match_path"]])
                for entry in group["files"]
                if "query_path" in entry
            )
    pictures = store.edges.pictures()
    missing = sorted(wanted - pictures.keys())
    waiting = iter(missing)
    for done in range(0, len(missing), _BATCH):
        progress("Drawing", done, len(missing))
        drawn = {key: png for key in islice(waiting, _BATCH) if (png := _draw(store, key))}
        store.edges.add_pictures(drawn)
        pictures.update(drawn)
    return {
        f"{a}-{b}": base64.b64encode(pictures[a, b]).decode()
        for a, b in sorted(wanted & pictures.keys())
    }


def _draw(store: Store, key: Pair) -> bytes | None:
    one, other = map(store.recordings.features, key)
    return None if one is None or other is None else thumbnail(one, other, SIZE)
