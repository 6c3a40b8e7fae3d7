"""How values travel: what the client and the daemon both need to know."""

import math
import os
import socket
import struct
from typing import Any

PROTOCOL_VERSION = 1
REQUEST, RESPONSE, NOTIFICATION = 0, 1, 2


def plain(value: Any, *, binary: bool) -> Any:
    """`value` in types that the framing can carry.

    With `binary`, for MessagePack, a name that is not valid UTF-8 becomes its bytes.
    """
    if isinstance(value, str):
        if binary and not value.isascii():
            try:
                value.encode()
            except UnicodeEncodeError:
                return _name_bytes(value)
        return value
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {plain(k, binary=binary): plain(v, binary=binary) for k, v in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, binary=binary) for item in value]
    if isinstance(value, bytes | os.PathLike):
        return plain(os.fsdecode(value), binary=binary)
    if hasattr(value, "tolist"):
        return plain(value.tolist(), binary=binary)
    raise TypeError(f"a {type(value).__name__} cannot travel on the socket")


def _name_bytes(text: str) -> bytes:
    try:
        return text.encode(errors="surrogateescape")
    except UnicodeEncodeError:
        return text.encode(errors="backslashreplace")


def peer_uid(connection: socket.socket) -> int:
    """The user at the other end, as the kernel vouches."""
    layout = struct.Struct("iII")
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, layout.size)
    return layout.unpack(credentials)[1]
