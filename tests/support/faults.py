"""Start-up code for a daemon under test and its workers, to be installed as `sitecustomize`.

No real file is known to hang or crash the decoders, so a worker misbehaves on opening a file
whose name says how. Every opened file is noted, and the limits are short enough to wait for.
"""

import ctypes
import os
import shutil
import signal
import sys


def install(box):
    """Put this module into the processes of a sandbox. Returns a function that lists the opens."""
    folder = box.folder / "faults"
    folder.mkdir()
    shutil.copy(__file__, folder / "sitecustomize.py")
    log = folder / "opened"
    log.touch()
    box.env |= {"PYTHONPATH": str(folder)}
    return lambda: [os.fsdecode(path) for path in log.read_bytes().split(b"\0")[:-1]]


def _on_open(event, arguments):
    if event != "open" or not isinstance(arguments[0], str) or "/music/" not in arguments[0]:
        return
    with open(os.path.join(os.path.dirname(__file__), "opened"), "ab") as log:
        log.write(os.fsencode(arguments[0]) + b"\0")
    name = os.path.basename(arguments[0])
    hoard = []
    while name.startswith("spin"):
        pass
    while name.startswith("balloon") and len(hoard) < 40:
        hoard.append(b"x" * (20 << 20))
    if name.startswith(("stall", "balloon")):
        signal.pause()
    if name.startswith("crash"):
        ctypes.string_at(0)
    if name.startswith("bug") and not os.path.exists(os.path.dirname(__file__) + "/mended"):
        raise TypeError("open() got an unexpected keyword argument")


def _on_open_in_daemon(event, arguments):
    if event == "open" and str(arguments[0]).endswith("/bug.cue"):
        raise TypeError("open() got an unexpected keyword argument")


if __name__ == "sitecustomize":
    if any(argument.endswith("child.py") for argument in sys.orig_argv):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        sys.addaudithook(_on_open)
    elif "serve" in sys.orig_argv:
        from coverd.workers import pool, process

        pool.WorkerLimits = lambda: process.WorkerLimits(3.0, 5.0, 500 << 20)
        sys.addaudithook(_on_open_in_daemon)
