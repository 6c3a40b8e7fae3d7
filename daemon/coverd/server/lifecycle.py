"""The life of `coverd serve`: the lock, the socket, signals and systemd."""

import asyncio
import logging
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING

from coverd.config.settings import Config
from coverd.errors import describe
from coverd.protocol.limits import ClientLimits
from coverd.server import failure
from coverd.server.acceptor import Server
from coverd.server.dispatch import Dispatcher
from coverd.server.listener import listen
from coverd.systemd.notify import Notifier, activated_socket
from coverindex.errors import CoverIndexError
from coverindex.host import share_freed_memory
from coverindex.host.storage import WriterLock

if TYPE_CHECKING:
    from coverd.server.service import Service

log = logging.getLogger(__name__)

#: How long a stop waits for work that cannot be interrupted, such as a compiling kernel.
_STOP_SECONDS = 5.0


def serve(load_config: Callable[[], Config], on_ready: Callable[[str], None]) -> None:
    """Run until SIGTERM or SIGINT. `on_ready` gets the socket's path; SIGHUP reloads."""
    share_freed_memory()
    notifier = Notifier()
    daemon = None
    with ExitStack() as stack:
        if listener := activated_socket():
            stack.enter_context(listener)
        try:
            config = load_config()
            stack.enter_context(WriterLock(config.state))
            # The socket comes before the slow imports, so that early clients wait, and do not fail.
            listener = stack.enter_context(listen(config.socket, config.state, listener))
            daemon = _Daemon(config, load_config, on_ready, notifier)
            finished = asyncio.run(daemon.run(listener))
        except Exception as error:
            was_ready = daemon is not None and daemon.was_ready
            notifier.send(f"STATUS={describe(error)}")
            if listener and not was_ready:
                failure.tell_waiting_clients(listener, error)
            if notifier.enabled and (was_ready or failure.may_pass(error)):
                log.error("%s", describe(error), exc_info=not isinstance(error, CoverIndexError))
                sys.exit(failure.TRY_AGAIN)
            raise
    log.info("stopped")
    if not finished:
        # Python would wait for the busy threads. What they have committed is safe.
        os._exit(0)


class _Daemon:
    _service: "Service"

    def __init__(
        self,
        config: Config,
        load_config: Callable[[], Config],
        on_ready: Callable[[str], None],
        notifier: Notifier,
    ) -> None:
        self.was_ready = False
        self._config = config
        self._load_config = load_config
        self._on_ready = on_ready
        self._notifier = notifier
        self._dispatcher = Dispatcher(lambda *call: self._service.call(*call), ClientLimits())
        self._signals: asyncio.Queue[signal.Signals] = asyncio.Queue()

    async def run(self, listener: socket.socket) -> bool:
        """Whether every thread ended in time."""
        loop = asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            loop.add_signal_handler(number, self._signals.put_nowait, number)

        from coverd.server.service import Service

        server = Server(self._dispatcher)
        self._service = Service(
            self._config,
            self._dispatcher.limits,
            load_config=self._load_config,
            publish=server.publish,
            searching=lambda: self._dispatcher.searches > 0,
            on_upkeep=self._show_status,
        )
        watchdog = None
        try:
            self._service.start()
            await server.start(listener)
            path = os.fsdecode(listener.getsockname())
            log.info("listening on %s, with the library in %s", path, self._config.state)
            self._notifier.send("READY=1")
            self.was_ready = True
            self._on_ready(path)
            if self._notifier.watchdog_seconds:
                watchdog = asyncio.create_task(self._feed_watchdog())
            while await self._signals.get() == signal.SIGHUP:
                await asyncio.to_thread(self._reload)
        finally:
            self._notifier.send("STOPPING=1")
            if watchdog is not None:
                watchdog.cancel()
            await server.stop()
            closing = threading.Thread(target=self._close, name="closing", daemon=True)
            closing.start()
            closing.join(_STOP_SECONDS)
        return not closing.is_alive()

    def _close(self) -> None:
        self._service.stop()
        self._dispatcher.close()
        self._service.close()

    def _reload(self) -> None:
        self._notifier.reloading()
        try:
            self._service.reload(self._load_config())
        except Exception as error:
            log.error("the old settings stay in force: %s", describe(error))
        else:
            log.info("reloaded the settings")
        self._notifier.send("READY=1")

    def _show_status(self) -> None:
        if self._notifier.enabled:
            with suppress(CoverIndexError):
                self._notifier.send(f"STATUS={self._service.status_line()}")

    async def _feed_watchdog(self) -> None:
        """This runs on the loop that answers clients, so it stops when they would be stuck."""
        while True:
            if self._service.alive():
                self._notifier.send("WATCHDOG=1")
            else:
                log.error("a background thread is dead or stuck, so the watchdog is not fed")
            # A pause comes with no event, so this is when the status line learns of one.
            await asyncio.to_thread(self._show_status)
            await asyncio.sleep(self._notifier.watchdog_seconds / 3)
