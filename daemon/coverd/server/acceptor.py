"""Lets clients in, or turns them away, and hands events to those that are in."""

import asyncio
import logging
import os
import socket
from contextlib import suppress
from typing import Any

from coverd.errors import Code, RequestError
from coverd.protocol import wire
from coverd.server.connection import ClientConnection, abort
from coverd.server.dispatch import Dispatcher

log = logging.getLogger(__name__)

_FINISH_SECONDS = 2.0


class Server:
    """Made on the event loop's thread, from which everything but `publish` must be called.

    With a `refusal`, that is the answer to every client.
    """

    def __init__(self, dispatcher: Dispatcher, refusal: RequestError | None = None) -> None:
        self._refusal_for_all = refusal
        self._dispatcher = dispatcher
        self._limits = dispatcher.limits
        self._loop = asyncio.get_running_loop()
        self._connections: set[ClientConnection] = set()
        self._writers: set[asyncio.StreamWriter] = set()
        self._server: asyncio.Server | None = None

    @property
    def has_clients(self) -> bool:
        return bool(self._writers)

    async def start(self, listener: socket.socket) -> None:
        # From Python 3.13, start_unix_server would remove the file, which may be systemd's.
        self._server = await asyncio.start_server(
            self._accept, sock=listener.dup(), backlog=self._limits.connections
        )
        # asyncio's one number also says how many to accept at a time; the kernel may hold more.
        listener.listen(socket.SOMAXCONN)

    async def stop(self) -> None:
        if self._server is not None:
            self._server.close()
        await self._dispatcher.finish(_FINISH_SECONDS)
        for writer in self._writers:
            abort(writer)
        await asyncio.sleep(0)

    def publish(self, name: str, payload: dict[str, Any]) -> None:
        """Send an event to every subscriber. Safe on any thread, and never waits."""
        with suppress(RuntimeError):  # The loop has closed.
            self._loop.call_soon_threadsafe(self._publish, name, payload)

    def _publish(self, name: str, payload: dict[str, Any]) -> None:
        for connection in self._connections:
            connection.publish(name, payload)

    async def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self._writers) >= 2 * self._limits.connections:
            # Even a polite refusal holds a file for a moment.
            abort(writer)
            return
        connection = ClientConnection(reader, writer, self._dispatcher)
        self._writers.add(writer)
        try:
            if refusal := self._refusal(writer):
                await connection.refuse(refusal)
            else:
                self._connections.add(connection)
                await connection.serve()
                writer.close()
                await connection.closed()
        except asyncio.CancelledError:
            pass  # The daemon is stopping; Python 3.11 would log this as a fault.
        except Exception:
            log.exception("a connection failed")
        finally:
            connection.caller.close()
            self._connections.discard(connection)
            self._writers.discard(writer)
            abort(writer)

    def _refusal(self, writer: asyncio.StreamWriter) -> RequestError | None:
        if wire.peer_uid(writer.get_extra_info("socket")) != os.geteuid():
            return RequestError(Code.FORBIDDEN, "only the user who runs the daemon may connect")
        if len(self._connections) >= self._limits.connections:
            return RequestError(
                Code.BUSY,
                f"the daemon has {len(self._connections)} connections open: "
                "close one, or try again shortly",
            )
        return self._refusal_for_all
