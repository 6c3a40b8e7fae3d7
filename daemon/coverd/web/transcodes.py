"""A limited number of decoding processes, each of which ends with the request that began it."""

import asyncio
import json
import multiprocessing
import socket
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from multiprocessing import forkserver
from typing import Any

from coverd.errors import Code, RequestError
from coverd.web import decoder, tunables
from coverindex.errors import AudioError

_BLOCK_BYTES = 1 << 16
_POLL_SECONDS = 0.05


class Transcode:
    """The output of one process."""

    result: dict[str, Any]
    _output: asyncio.StreamReader

    def __init__(self) -> None:
        self.task = asyncio.current_task()
        #: Since when it has waited for its client; None while it waits for the decoder.
        self.stalled_since: float | None = None

    async def begin(self, output: asyncio.StreamReader) -> None:
        """Wait for the job's result. Raises AudioError."""
        self._output = output
        try:
            line = await asyncio.wait_for(output.readline(), tunables.SILENT_SECONDS)
        except TimeoutError:
            raise AudioError("the decoder hangs on this file: check it, and its drive") from None
        if not line.endswith(b"\n"):
            raise AudioError("the decoder crashed on this file, which is damaged: replace it")
        self.result = json.loads(line)
        if "error" in self.result:
            raise AudioError(self.result["error"])

    async def read(self, most: int) -> bytes:
        """The next bytes; none if the decoder has failed."""
        self.stalled_since = None
        try:
            async with asyncio.timeout(tunables.SILENT_SECONDS):
                return await self._output.read(min(most, _BLOCK_BYTES))
        except TimeoutError:
            return b""
        finally:
            self.stalled_since = time.monotonic()


class Transcodes:
    """Processes are forked from one that has the decoders loaded, so a seek costs no imports."""

    def __init__(self, state: str) -> None:
        self._state = state
        self._running: set[Transcode] = set()
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload(decoder.PRELOADED)
        forkserver.ensure_running()

    @asynccontextmanager
    async def run(self, job: decoder.Job, *arguments: Any) -> AsyncIterator[Transcode]:
        """Start one of `decoder`'s jobs. If its client stalls, the caller may be cancelled."""
        await self._make_room()
        transcode = Transcode()
        ours, theirs = socket.socketpair()
        process = self._context.Process(
            target=decoder.run, args=(theirs, self._state, job, *arguments), daemon=True
        )
        with theirs:
            process.start()
        self._running.add(transcode)
        writer = None
        try:
            output, writer = await asyncio.open_unix_connection(sock=ours, limit=1 << 20)
            await transcode.begin(output)
            yield transcode
        finally:
            self._running.discard(transcode)
            if process.is_alive():
                process.kill()
            (writer or ours).close()

    async def _make_room(self) -> None:
        deadline = time.monotonic() + tunables.BUSY_SECONDS
        while len(self._running) >= tunables.TRANSCODES:
            now = time.monotonic()
            longest = min(self._running, key=lambda one: one.stalled_since or now)
            if longest.task and now - (longest.stalled_since or now) > tunables.STALLED_SECONDS:
                longest.task.cancel()
            elif now > deadline:
                raise RequestError(
                    Code.BUSY,
                    f"{tunables.TRANSCODES} files are being decoded already: try again shortly",
                )
            await asyncio.sleep(_POLL_SECONDS)
