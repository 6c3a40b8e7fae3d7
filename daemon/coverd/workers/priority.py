"""Low CPU and disk priority, so that indexing never makes playback stutter."""

import ctypes
import os
import platform
from contextlib import suppress

NICENESS = 10

# The C library has no wrapper for ioprio_set, whose number depends on the processor.
_IOPRIO_SET = {"x86_64": 251, "aarch64": 30, "riscv64": 30, "ppc64le": 273, "s390x": 282}
_WHO_PROCESS = 1
_IDLE_CLASS = 3 << 13
_LOWEST_BEST_EFFORT = 2 << 13 | 7


def lower_process(pid: int) -> None:
    """Lower a new process. The threads that it starts afterwards inherit this."""
    with suppress(OSError):
        niceness = os.getpriority(os.PRIO_PROCESS, pid) + NICENESS
        os.setpriority(os.PRIO_PROCESS, pid, min(niceness, 19))
    _set_disk_priority(pid, _IDLE_CLASS)


def lower_this_thread() -> None:
    """Only its disk priority, and not to idle: a starved thread would hold locks queries need."""
    _set_disk_priority(0, _LOWEST_BEST_EFFORT)


def _set_disk_priority(pid: int, priority: int) -> None:
    number = _IOPRIO_SET.get(platform.machine())
    if number is not None and ctypes.sizeof(ctypes.c_void_p) == 8:
        ctypes.CDLL(None).syscall(number, _WHO_PROCESS, pid, priority)
