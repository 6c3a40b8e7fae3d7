"""The inside of a worker process. It runs as a script, so that it imports none of the daemon.

Each message is a pickle after its length. A request is (function, arguments), and a reply is
(True, result) or (False, exception).
"""

import ctypes
import importlib
import json
import pickle
import signal
import socket
import struct
import sys
import traceback
from contextlib import suppress
from typing import Any

LENGTH = struct.Struct("<Q")
#: The note on an exception that an OSError led to.
SYSTEM_FAULT = "caused by a failed system call"
_PR_SET_PDEATHSIG = 1


def frame(message: object) -> bytes:
    """A message as it is sent."""
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(data)) + data


def _prepare() -> None:
    # Die with the daemon even in the midst of a hang, and before it if memory runs out.
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)
    with suppress(OSError), open("/proc/self/oom_score_adj", "w") as score:
        score.write("1000")

    from coverindex.host import collect_garbage_seldom, guard

    collect_garbage_seldom()
    importlib.import_module("coverindex.features.analysis")
    for folder in json.loads(sys.argv[3]):
        guard(folder)


def _call(request: bytes) -> Any:
    function, arguments = pickle.loads(request)
    return function(*arguments)


def _reply(function: Any, *arguments: Any) -> bytes:
    try:
        return frame((True, function(*arguments)))
    except Exception as error:
        # The cause does not survive pickling, and tells a bad disk from a bad file.
        if isinstance(error.__cause__ or error.__context__, OSError):
            error.add_note(SYSTEM_FAULT)
        try:
            sent = pickle.loads(pickle.dumps(error))
        except Exception:
            sent = RuntimeError(f"{type(error).__name__}: {error}")
        if not isinstance(error, importlib.import_module("coverindex.errors").CoverIndexError):
            sent.add_note(f"In the worker:\n{traceback.format_exc()}")
        return frame((False, sent))


def main() -> None:
    """Answer requests on the socket that argv names, until the daemon closes it."""
    sys.path[:] = json.loads(sys.argv[2])
    with socket.socket(fileno=int(sys.argv[1])) as channel, channel.makefile("rb") as requests:
        channel.sendall(_reply(_prepare))
        while header := requests.read(LENGTH.size):
            channel.sendall(_reply(_call, requests.read(*LENGTH.unpack(header))))


if __name__ == "__main__":
    main()
