"""A command asks the daemon when one runs, and otherwise runs the daemon's own code itself."""

import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from typing import Any

from coverd.client import Client, socket_paths
from coverd.config import locations
from coverd.config.settings import Config
from coverd.errors import NotRunning
from coverd.protocol import schema
from coverd.protocol.types import Progress
from coverindex.errors import CoverIndexError


def call(config: Config, method: str, progress: Progress | None = None, /, **params: Any) -> Any:
    """The answer to a socket method, with or without a daemon. `progress` follows a report."""
    params = schema.check(method, params)
    if (client := connect(config)) is None:
        return call_here(config, method, params, progress)
    with client, _relayed(client.socket_path, progress) if progress else nullcontext():
        return client.call(method, **params)


@contextmanager
def session(config: Config, progress: Progress | None = None) -> Iterator[Callable[..., Any]]:
    """A function that takes a method and its parameters. The library is opened only once.

    `progress` follows any search of the whole library that this process has to make.
    """
    if client := connect(config):
        with client:
            yield client.call
        return

    from coverd.server.answers import Answers

    with closing(Answers(config, progress)) as answers:
        yield lambda method, **params: answers.call(method, schema.check(method, params))


def call_here(
    config: Config, method: str, params: dict[str, Any], progress: Progress | None = None
) -> Any:
    """Answer in this process, even if a daemon runs. `params` have passed `schema.check`."""
    from coverd.server.answers import Answers

    with closing(Answers(config, progress)) as answers:
        return answers.call(method, params)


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
def _relayed(socket_path: str, progress: Progress) -> Iterator[None]:
    """Show the daemon's progress while the caller waits for its answer."""
    finished = threading.Event()

    def poll() -> None:
        # The caller's own connection reports a daemon that has gone.
        with suppress(CoverIndexError, OSError), Client(socket_path, timeout=10) as daemon:
            while not finished.wait(1.0):
                if now := daemon.call("status")["report"]["progress"]:
                    progress(now["stage"], now["done"], now["total"])

    thread = threading.Thread(target=poll, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join(1.0)
