"""The service's own exceptions, and the codes under which errors travel on the socket."""

import shlex
from enum import IntEnum

from coverindex.errors import AudioError, CoverIndexError, StoreError, UsageError


class Code(IntEnum):
    """JSON-RPC 2.0's codes, then ours from the range that it leaves to servers."""

    PARSE = -32700
    INVALID_REQUEST = -32600
    UNKNOWN_METHOD = -32601
    INVALID_PARAMS = -32602
    INTERNAL = -32603
    FAILED = -32000
    AUDIO = -32001
    STORE = -32002
    TOO_LARGE = -32003
    BUSY = -32004
    FORBIDDEN = -32005


class ConfigError(CoverIndexError):
    """The config file or a setting cannot be used."""


class ConnectionLost(CoverIndexError, ConnectionError):
    """The daemon cannot be reached, or stopped answering."""


class NotRunning(ConnectionLost):
    """No daemon listens on the socket."""


class RequestError(CoverIndexError):
    """The daemon's error reply to one request."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


def offline_advice(root: str) -> str:
    """What to tell a user of a music folder that is missing or empty."""
    return (
        f"{root} is offline, and its tracks are kept: "
        f"if it has moved or is gone for good, run `coverd forget {shlex.quote(root)}`"
    )


def describe(error: BaseException) -> RequestError:
    """Any exception as a code and a message that a user can act on."""
    if isinstance(error, RequestError):
        return error
    for kind, code in (
        (UsageError, Code.INVALID_PARAMS),
        (AudioError, Code.AUDIO),
        (StoreError, Code.STORE),
        (CoverIndexError, Code.FAILED),
    ):
        if isinstance(error, kind):
            return RequestError(code, str(error))
    if isinstance(error, OSError) and error.strerror:
        if error.filename is None:
            return RequestError(Code.FAILED, error.strerror)
        advice = "check the path, its permissions and the free space"
        return RequestError(Code.FAILED, f"{error.filename}: {error.strerror}: {advice}")
    if isinstance(error, MemoryError):
        return RequestError(Code.FAILED, "out of memory: free some, or try a shorter passage")
    return RequestError(
        Code.INTERNAL,
        f"internal error ({type(error).__name__}: {error}): please report it, "
        "with the traceback that COVERD_DEBUG=1 shows",
    )
