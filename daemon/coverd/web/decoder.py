"""The inside of a decoding process, where a damaged file can harm nothing else.

It writes one line of JSON, `{"error": message}` or its result, and then any samples.
"""

import json
import signal
import socket
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

from coverd.errors import describe
from coverindex.errors import AudioError
from coverindex.host import guard

#: Yields the result, and then blocks of bytes.
Job = Callable[..., Iterator[Any]]

#: What the process that decoders are forked from imports once, for all of them.
PRELOADED = [__name__, "coverindex.host.playback"]
#: After a rough seek, so much of the end may turn out not to be there.
_SLACK_SECONDS = 1.0
_DESCRIPTION = (
    *("title", "artist", "album", "duration", "codec", "lossless"),
    *("bit_rate", "sample_rate", "channels", "bit_depth"),
)


def run(channel: socket.socket, state: str, job: Job, *arguments: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    guard(state)
    output = job(*arguments)
    try:
        result = next(output)
    except Exception as error:
        result = {"error": describe(error).message}
    # The server sees a short stream, and the browser then asks for the rest and gets the reason.
    with suppress(Exception):
        channel.sendall(json.dumps(result).encode() + b"\n")
        for block in output:
            channel.sendall(block)


def description(path: str) -> Iterator[Any]:
    """A job: the tags and the format of a file."""
    from coverindex.host.playback import read_info

    info = read_info(path)
    yield {key: getattr(info, key) for key in _DESCRIPTION}


def samples(path: str, start: float, left: float, rate: int, channels: int) -> Iterator[Any]:
    """A job: the `left` seconds from `start` on, and then silence for as long as it is read."""
    from coverindex.host.playback import play

    blocks = play(path, start, rate, channels)
    try:
        first = next(blocks, b"")
    except AudioError:
        if start == 0 or left > _SLACK_SECONDS:
            raise
        first = b""
    yield {}
    yield from chain([first], blocks)
    while True:
        yield bytes(1 << 16)
