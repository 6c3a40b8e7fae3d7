"""Index some folders and return, with no watching."""

import os
import threading
import time
from collections import Counter
from collections.abc import Iterable
from contextlib import closing
from typing import Any

from coverd.ingest.build import build_id
from coverd.ingest.engine import Engine
from coverd.ingest.rules import distinct_roots
from coverd.protocol.types import Progress
from coverd.workers.cluster import Cluster
from coverd.workers.pool import WorkerPool
from coverindex.errors import CoverIndexError
from coverindex.host.storage import Store, contains


def scan_once(
    store: Store,
    roots: Iterable[str],
    *,
    exclude: Iterable[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    settle_seconds: float = 1.0,
) -> dict[str, Any]:
    """Bring the store up to date with `roots`. The caller holds the writer lock.

    Returns the library's status, and how many tracks this scan `added`, `removed` and had
    `analysed`. An interrupted scan keeps what it has done.
    """
    known = store.roots.all()
    roots = distinct_roots(roots, known)
    for root in roots:
        if root not in known and not os.path.isdir(root):
            raise CoverIndexError(f"{root} is not a folder: check the path, or mount its drive")
    # Known roots within these stay roots, or an unmounted one would count as deleted.
    roots += [old for old in known if old not in roots and any(contains(r, old) for r in roots)]
    counts: Counter[str] = Counter()
    woken = threading.Event()
    with closing(Cluster(scheduler) if scheduler else WorkerPool(workers)) as pool:
        engine = Engine(
            store,
            pool,
            None,
            settle_seconds=settle_seconds,
            wake=woken.set,
            announce=lambda events: counts.update(name for name, _ in events),
        )
        store.scans.release_failures(build_id())
        engine.scanner.configure(roots, exclude)
        engine.tidy_after_scan()
        try:
            while not engine.idle:
                woken.clear()
                due = engine.turn()
                if progress:
                    done = engine.indexer.done
                    progress("Indexing", done, done + engine.pending + engine.indexer.outdated)
                if not engine.idle:
                    woken.wait(min(max(due - time.monotonic(), 0.0), 1.0))
        finally:
            # An album that was scanned on its own is a part of its root, not a root for ever.
            separate = [root for root in roots if not any(contains(old, root) for old in known)]
            store.roots.claim([*known, *separate])
    return store.files.status() | {
        "pending": 0,
        "idle": True,
        "daemon": False,
        "warnings": engine.scanner.warnings(),
        "added": counts["track_added"],
        "removed": counts["track_removed"],
        "analysed": engine.indexer.analysed,
    }
