"""One client. Whatever it does, the memory and the threads that it can hold are bounded."""

import asyncio
import logging
import select
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any

from coverd.errors import Code, RequestError, describe
from coverd.protocol import framing, schema
from coverd.protocol.framing import Framing, Request
from coverd.protocol.schema import SOCKET_METHODS, Lane
from coverd.server.dispatch import Dispatcher
from coverd.server.streams import Caller

log = logging.getLogger(__name__)

_READ_BYTES = 1 << 16
#: How long a client that is being turned away has to speak, and then to hear why.
_REFUSAL_SECONDS = 2.0
#: Nothing more is read until such a request is answered, so a client's audio cannot pile up here.
_IN_ORDER = (Lane.QUICK, Lane.STREAM)


def abort(writer: asyncio.StreamWriter) -> None:
    """Close at once, and drop what is unsent. It may have been closed already."""
    # asyncio's own abort fails on a transport that finished closing by emptying its buffer.
    if not writer.is_closing() or writer.transport.get_write_buffer_size():
        writer.transport.abort()


class ClientConnection:
    def __init__(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, dispatcher: Dispatcher
    ) -> None:
        self._reader = reader
        self._writer = writer
        self._dispatcher = dispatcher
        self._limits = limits = dispatcher.limits
        self._framing: Framing = framing.JsonRpc(limits)
        self._tasks: set[asyncio.Task[None]] = set()
        self._batch: asyncio.Task[None] | None = None
        # A client's next request joins a lane only when one of its own leaves. That is what
        # keeps a long pipeline from standing in front of everybody else.
        self._turns = {lane: asyncio.Semaphore(dispatcher.share(lane)) for lane in Lane}
        self.caller = Caller(limits, dispatcher.stream_places, writer.is_closing)
        self._queued = 0
        self._subscribed = False
        self._missed = 0
        writer.transport.set_write_buffer_limits(limits.backlog_bytes)

    async def serve(self) -> None:
        """Answer until the client has nothing more to say or to hear."""
        data = await self._first_bytes()
        while True:
            for message in self._framing.feed(data):
                await self._drain()
                if isinstance(message, list):
                    if self._batch is not None:
                        await self._batch
                    self._batch = self._spawn(self._answer_batch(message))
                elif (known := SOCKET_METHODS.get(message.method)) and known.lane not in _IN_ORDER:
                    self._spawn(self._answer(message))
                else:
                    if known and known.lane is Lane.STREAM and self._batch is not None:
                        await self._batch
                    await self._answer(message)
                # Neither reading nor writing yields to other clients while there is data.
                await asyncio.sleep(0)
            if not data or self._framing.broken:
                break
            data = await self._read()
        if self._framing.broken:
            self._subscribed = False
        if self._tasks or self._subscribed:
            await self._linger()
        if self._framing.broken:
            await self._half_close()

    async def refuse(self, error: RequestError) -> None:
        """Give the first request this error, in the client's own framing."""
        request = Request()
        with suppress(TimeoutError):
            async with asyncio.timeout(_REFUSAL_SECONDS):
                data = await self._first_bytes()
                while (first := next(self._framing.feed(data), None)) is None and data:
                    data = await self._read()
                if isinstance(first, Request):
                    request = first
        self._write(self._framing.reply(request, None, error))
        await self._half_close()

    def publish(self, name: str, payload: dict[str, Any]) -> None:
        """Send an event, or count it as missed until the client has caught up."""
        if not self._subscribed:
            return
        backlog = self._writer.transport.get_write_buffer_size()
        if self._missed or backlog > self._limits.backlog_bytes:
            self._missed += 1
            if self._missed == 1:
                self._spawn(self._resynchronise())
        else:
            self._write(self._framing.event(name, payload))

    async def _resynchronise(self) -> None:
        await self._drain()
        missed, self._missed = self._missed, 0
        self._write(self._framing.event("resync", {"missed": missed}))

    async def _answer(self, request: Request) -> None:
        self._write(await self._reply(request))

    async def _answer_batch(self, requests: list[Request]) -> None:
        replies = []
        room = 16 * self._limits.backlog_bytes
        for request in requests:
            if room < 0:
                advice = "the answers to this batch are too large: send its requests singly"
                request.error = RequestError(Code.TOO_LARGE, advice)
            if reply := await self._reply(request):
                replies.append(reply)
                room -= len(reply)
        if replies:
            self._write(self._framing.batch(replies))

    async def _reply(self, request: Request) -> bytes:
        """The encoded answer, which for a notification is empty."""
        try:
            if request.error is not None:
                raise request.error
            params = schema.check(request.method, request.params)
            request.params = None
            if request.method == "subscribe":
                self._subscribed = True
                reply = self._framing.reply(request, {"events": schema.EVENTS})
            else:
                reply = await self._queue(request, params)
        except Exception as error:
            failure = describe(error)
            if failure.code == Code.INTERNAL:
                log.exception("the method %s failed", request.method)
            reply = self._framing.reply(request, None, failure)
        return reply if request.wants_reply else b""

    async def _queue(self, request: Request, params: dict[str, Any]) -> bytes:
        lane = SOCKET_METHODS[request.method].lane
        if lane is not Lane.QUICK and self._queued >= self._limits.queued_per_connection:
            raise RequestError(
                Code.BUSY,
                f"this connection has {self._queued} requests waiting: "
                "read some answers before sending more",
            )
        only_answers = lane is Lane.SEARCH or (lane is Lane.REPORT and not params["save"])
        if lane in (Lane.TIMELINE, Lane.STREAM):
            params["caller"], only_answers = self.caller, True

        def work() -> bytes:
            if only_answers and self._writer.is_closing():
                return b""
            # A report is megabytes, so it is encoded on the lane's thread too.
            return self._framing.reply(request, self._dispatcher.call(request.method, params))

        with self._dispatcher.admit(lane):
            self._queued += 1
            try:
                async with self._turns[lane]:
                    await self._drain()
                    if only_answers and self._writer.is_closing():
                        return b""
                    return await self._dispatcher.run(lane, work)
            finally:
                self._queued -= 1

    async def _linger(self) -> None:
        """After the end of input, stay for a client that still listens, as `echo | socat` does."""
        if self._writer.is_closing():
            return
        loop = asyncio.get_running_loop()
        with select.epoll() as hangup:
            # With no events asked for, epoll reports only that both halves are closed.
            hangup.register(self._writer.get_extra_info("socket"), select.EPOLLONESHOT)
            loop.add_reader(hangup, abort, self._writer)
            closed = asyncio.create_task(self.closed())
            try:
                while (self._tasks or self._subscribed) and not closed.done():
                    await asyncio.wait({closed, *self._tasks}, return_when=asyncio.FIRST_COMPLETED)
            finally:
                loop.remove_reader(hangup)

    async def closed(self) -> None:
        """Wait until all output is delivered and the socket is closed, or the client is gone."""
        with suppress(OSError):
            await self._writer.wait_closed()

    async def _half_close(self) -> None:
        """Closing on unread input would reset the connection, and lose the last answer."""
        with suppress(TimeoutError, OSError):
            async with asyncio.timeout(_REFUSAL_SECONDS):
                self._writer.write_eof()
                while await self._read():
                    await asyncio.sleep(0)

    def _spawn(self, work: Coroutine[Any, Any, None]) -> "asyncio.Task[None]":
        task = self._dispatcher.spawn(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def _first_bytes(self) -> bytes:
        data = await self._read()
        if data:
            self._framing = framing.choose(data[0], self._limits)
        return data

    async def _read(self) -> bytes:
        try:
            return await self._reader.read(_READ_BYTES)
        except OSError:
            return b""

    async def _drain(self) -> None:
        with suppress(OSError):
            await self._writer.drain()

    def _write(self, data: bytes) -> None:
        if data and not self._writer.is_closing():
            self._writer.write(data)
