"""A daemon that cannot start: what it tells the clients that wait for it, and systemd."""

import asyncio
import errno
import os
import socket
import sqlite3

from coverd.errors import RequestError, describe
from coverd.protocol.limits import ClientLimits
from coverd.server.acceptor import Server
from coverd.server.dispatch import Dispatcher

#: The exit status for a failure that may pass. coverd.service restarts on it, and never on 1.
TRY_AGAIN = os.EX_TEMPFAIL

_PASSING_ERRNOS = (errno.EAGAIN, errno.EDQUOT, errno.EIO, errno.ENFILE, errno.ENOMEM, errno.ENOSPC)
_PASSING_SQLITE_CODES = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
_POLL_SECONDS = 0.1
_LONGEST_REFUSAL_SECONDS = 5.0


def may_pass(error: BaseException | None) -> bool:
    """Whether a later start could succeed with nothing mended: a held lock, say, or a full disk."""
    while error is not None:
        if (
            isinstance(error, MemoryError)
            or (isinstance(error, OSError) and error.errno in _PASSING_ERRNOS)
            or getattr(error, "sqlite_errorcode", 0) & 0xFF in _PASSING_SQLITE_CODES
        ):
            return True
        error = error.__cause__ or error.__context__
    return False


def tell_waiting_clients(listener: socket.socket, error: Exception) -> None:
    """Answer each client on the socket with the error.

    systemd keeps its socket open, so such a client would wait for ever, and its waiting
    connection would have the daemon started again.
    """
    cause = describe(error)
    refusal = RequestError(cause.code, f"the daemon cannot start: {cause.message}")

    async def refuse() -> None:
        server = Server(Dispatcher(lambda *_: None, ClientLimits()), refusal)
        await server.start(listener)
        for _ in range(round(_LONGEST_REFUSAL_SECONDS / _POLL_SECONDS)):
            await asyncio.sleep(_POLL_SECONDS)
            if not server.has_clients:
                break
        await server.stop()

    asyncio.run(refuse())
