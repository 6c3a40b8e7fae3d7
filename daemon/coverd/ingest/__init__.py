"""Keeps the store equal to the music folders.

A file's way: `watcher` hints that a folder changed, `scanner` compares the folder's `listing`
with the store, `indexer` has worker processes read what differs, and `outbox` commits the results.
`loop` runs them all on one thread.
"""

from coverd.ingest.loop import Ingest
from coverd.ingest.once import scan_once

__all__ = ["Ingest", "scan_once"]
