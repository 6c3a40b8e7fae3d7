"""A command goes through the daemon when one runs, and opens the library itself otherwise."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from coverd.client import Client, socket_paths
from coverd.config import locations
from coverd.config.settings import Config
from coverd.errors import NotRunning
from coverindex.errors import StoreError

if TYPE_CHECKING:
    from coverd.workers.pool import WorkerPool
    from coverindex.host.matching import Searcher


def connect(config: Config, *, timeout: float | None = None) -> Client | None:
    """The daemon that serves these settings, if it is running."""
    for path in socket_paths(config):
        try:
            client = Client(path, timeout=timeout)
        except NotRunning:
            continue
        # A socket that was not asked for as firmly as the state folder may serve another one.
        trusted = path == config.socket and not config.outranks("state", "socket")
        if trusted or locations.same_place(client.hello()["state"], config.state):
            return client
        client.close()
    return None


@contextmanager
def open_pool(config: Config) -> Iterator["WorkerPool"]:
    """Worker processes, so that a decoder which hangs or crashes gives an error line."""
    from coverd.workers.pool import WorkerPool

    with closing(WorkerPool(config.workers or None)) as pool:
        yield pool


def require_library(config: Config) -> None:
    """A mistyped --state must not pass for an empty library, nor make one."""
    from coverindex.host.storage import FILE_NAME

    if not os.path.exists(os.path.join(config.state, FILE_NAME)):
        raise StoreError(
            f"there is no library in {config.state}: "
            "make one with `coverd scan DIR` or `coverd serve DIR`"
        )


@contextmanager
def open_library(config: Config) -> Iterator["Searcher"]:
    """The library, without the lock that an indexing process holds."""
    require_library(config)

    from coverindex.host.matching import Searcher

    with open_pool(config) as pool, Searcher(config.state, runner=pool.run) as library:
        yield library
