"""The life of `coverd web`: its port, its token, and signals."""

import asyncio
import errno
import logging
import os
import secrets
import signal
import socket
from collections.abc import Callable

from aiohttp import web

from coverd.client import Client
from coverd.web import assets, guard
from coverd.web.api import Api
from coverd.web.link import Link
from coverd.web.status import StatusFeed
from coverd.web.transcodes import Transcodes
from coverd.web.uploads import Uploads, upload_folder
from coverindex.errors import CoverIndexError

_ADDRESS = "127.0.0.1"
#: How long requests get to finish at a stop. Audio and the status never would.
_STOP_SECONDS = 0.2


def serve(
    connect: Callable[[], Client], state: str, port: int, on_ready: Callable[[str], None]
) -> None:
    """Run until SIGTERM, SIGINT or SIGHUP. `on_ready` gets the page's address."""
    with _listen(port) as listener, upload_folder() as folder:
        transcodes = Transcodes(state)
        link = Link(connect)
        feed = StatusFeed(link)
        api = Api(link, feed, transcodes, Uploads(folder, transcodes))
        asyncio.run(_run(listener, api, feed, on_ready))


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_ADDRESS, port))
    except OSError as error:
        cause = "it is in use" if error.errno == errno.EADDRINUSE else os.strerror(error.errno or 0)
        raise CoverIndexError(
            f"cannot listen on port {port} ({cause}): give another with --port, or 0 for any"
        ) from None


async def _run(
    listener: socket.socket, api: Api, feed: StatusFeed, on_ready: Callable[[str], None]
) -> None:
    stopping = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:  # As SIGHUP is under nohup.
            asyncio.get_running_loop().add_signal_handler(number, stopping.set)

    token = secrets.token_urlsafe(24)
    app = web.Application(middlewares=[guard.guard(token), guard.errors])
    app.on_response_prepare.append(guard.add_headers)
    app.add_routes([*assets.routes(token), *api.routes()])
    # aiohttp's own logs quote requests, and every request holds the token.
    silent = logging.Logger("aiohttp", logging.CRITICAL + 1)
    runner = web.AppRunner(
        app,
        access_log=None,
        logger=silent,
        handler_cancellation=True,
        shutdown_timeout=_STOP_SECONDS,
        auto_decompress=False,
    )
    await runner.setup()
    following = asyncio.create_task(feed.follow())
    try:
        await web.SockSite(runner, listener).start()
        on_ready(f"http://{_ADDRESS}:{listener.getsockname()[1]}/?token={token}")
        await stopping.wait()
    finally:
        following.cancel()
        await runner.cleanup()
