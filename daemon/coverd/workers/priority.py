"""Low CPU and disk priority, so that indexing never makes playback stutter."""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil

NICENESS = 10


def lower_process(pid: int) -> None:
    """Lower a new process. The threads that it starts afterwards inherit this."""
    with suppress(OSError, psutil.Error):
        process = psutil.Process(pid)
        process.nice(min(process.nice() + NICENESS, 19))
        process.ionice(psutil.IOPRIO_CLASS_IDLE)


def call_when_idle(function: Callable[..., Any], /, *args: Any) -> Any:
    """Runs in a worker, which stays in the scheduler's idle class, as do the threads it starts."""
    with suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    return function(*args)


def lower_this_thread() -> None:
    """Only its disk priority, and not to idle: a starved thread would hold locks queries need."""
    with suppress(OSError, psutil.Error):
        psutil.Process(threading.get_native_id()).ionice(psutil.IOPRIO_CLASS_BE, 7)
