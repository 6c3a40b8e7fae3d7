"""Sends the daemon's status to each open page whenever it changes, on a WebSocket.

Its `changes` grows with each of the daemon's events, and with each start of a daemon. That is all
that a page learns of an event: it then asks again for whatever it shows.
"""

import asyncio
import json
from contextlib import suppress
from typing import Any

from aiohttp import web

from coverd.errors import describe
from coverd.web.link import Link
from coverindex.errors import CoverIndexError

#: The least time between two statuses, which gathers a burst of events into one.
_PAUSE_SECONDS = 0.4
#: Matching and reports advance with no event, and a daemon that is away sends none.
_POLL_SECONDS = 1.0
#: No event says that an idle daemon has begun some work, or has been paused by a full disk.
_IDLE_POLL_SECONDS = 10.0
#: Failed and damaged files that are listed. `coverd status` lists them all.
_MOST_LISTED = 500


class StatusFeed:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._changes = 0
        self._next_change = asyncio.Event()

    async def follow(self) -> None:
        """Run for as long as the server does, through any number of daemons."""
        while True:
            with suppress(CoverIndexError, OSError):
                await self._link.follow(self.wake)
            self.wake()
            await asyncio.sleep(_POLL_SECONDS)

    def wake(self) -> None:
        """Say that anything on a page may have changed."""
        self._changes += 1
        self._next_change.set()
        self._next_change = asyncio.Event()

    async def serve(self, request: web.Request) -> web.StreamResponse:
        socket = web.WebSocketResponse(heartbeat=30, max_msg_size=1024, timeout=1)
        await socket.prepare(request)
        sending = asyncio.create_task(self._send(socket))
        try:
            async for _ in socket:
                pass
        finally:
            sending.cancel()
        return socket

    async def _send(self, socket: web.WebSocketResponse) -> None:
        sent = None
        with suppress(ConnectionError):
            while True:
                changed = self._next_change
                status = await self._status()
                if status != sent:
                    await socket.send_str(json.dumps(sent := status))
                await asyncio.sleep(_PAUSE_SECONDS)
                seconds = _IDLE_POLL_SECONDS if status.get("idle") else _POLL_SECONDS
                with suppress(TimeoutError):
                    await asyncio.wait_for(changed.wait(), seconds)

    async def _status(self) -> dict[str, Any]:
        try:
            status = {"changes": self._changes} | await self._link.call("status")
        except (CoverIndexError, OSError) as error:
            return {"daemon": False, "error": describe(error).message}
        del status["index"]
        for key in ("failed", "damaged"):
            status[key] = {"count": len(status[key]), "files": status[key][:_MOST_LISTED]}
        return status
