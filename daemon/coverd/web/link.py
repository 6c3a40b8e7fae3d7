"""The daemon, as an event loop reaches it through the blocking client."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from coverd.client import Client


class Link:
    """`connect` raises `NotRunning` if no daemon is there. Each call has its own connection."""

    def __init__(self, connect: Callable[[], Client]) -> None:
        self._connect = connect

    async def call(self, method: str, /, **params: Any) -> Any:
        def ask() -> Any:
            with self._connect() as client:
                return client.call(method, **params)

        return await _in_thread(ask)

    async def timeline(self, path: str) -> Any:
        """The work is long, so it ends if the page stops waiting for it."""
        with await _in_thread(self._connect) as client:
            try:
                return await _in_thread(lambda: client.timeline(path))
            finally:
                client.abandon()

    async def follow(self, on_event: Callable[[], None]) -> None:
        """Call `on_event` once subscribed, and at each event. Ends only by raising."""
        loop = asyncio.get_running_loop()

        def listen() -> None:
            with self._connect() as client:
                events = client.events()
                loop.call_soon_threadsafe(on_event)
                for _ in events:
                    loop.call_soon_threadsafe(on_event)

        await _in_thread(listen)


async def _in_thread(work: Callable[[], Any]) -> Any:
    """Unlike `asyncio.to_thread`, this never makes the process wait for the daemon to exit."""
    future: Future[Any] = Future()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)
