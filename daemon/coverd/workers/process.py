"""One worker process, seen from the daemon, which holds it to its limits."""

import json
import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import psutil

from coverd.workers import child, priority
from coverindex.errors import AudioError, CoverIndexError
from coverindex.host import guarded_folders

_POLL_SECONDS = 0.2
# The parallelism is one process a core. Threads within them would only compete.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


@dataclass(frozen=True)
class WorkerLimits:
    """What one file may cost. Neither time counts waiting for a core on a busy machine."""

    cpu_seconds: float = 600.0
    stall_seconds: float = 60.0
    memory_bytes: int = 1 << 30


class WorkersUnavailableError(CoverIndexError):
    """There is no worker to read a file, which says nothing of the file."""


class DecoderCrashedError(AudioError):
    """The worker died while it read a file."""


class DecoderStalledError(AudioError):
    """The worker made no progress, which may be the fault of a disk or a network."""


class WorkerProcess:
    """The kernel kills the process when the thread that started it ends."""

    def __init__(self, limits: WorkerLimits, *, background: bool) -> None:
        self._limits = limits
        self._ready = self._closed = False
        try:
            self._channel, theirs = socket.socketpair()
            with theirs:
                paths = json.dumps([os.fspath(path) for path in sys.path if path])
                arguments = [str(theirs.fileno()), paths, json.dumps(guarded_folders())]
                self._process = subprocess.Popen(
                    [sys.executable, "-P", child.__file__, *arguments],
                    pass_fds=[theirs.fileno()],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | _ONE_THREAD,
                    process_group=0,  # Ctrl-C is for the daemon alone.
                )
        except OSError as error:
            raise WorkersUnavailableError(
                f"cannot start a worker process: {error.strerror}; free some memory or processes"
            ) from error
        if background:
            priority.lower_process(self._process.pid)

    def usable(self) -> bool:
        """False once it has ended, or holds so much memory that the next file would be blamed."""
        is_running = not self._closed and self._process.poll() is None
        return is_running and self._usage()[2] < 0.7 * self._limits.memory_bytes

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """`function(*arguments)` in the process, which is killed if it passes a limit."""
        if not self._ready:
            try:
                self._receive(WorkerLimits())
            except Exception as error:
                self.close()
                raise WorkersUnavailableError(
                    f"a worker process failed to start ({error}): check coverd's installation"
                ) from error
            self._ready = True
        request = child.frame((function, arguments))
        self._channel.settimeout(self._limits.stall_seconds)
        try:
            self._channel.sendall(request)
        except OSError:
            raise self._crash() from None
        return self._receive(self._limits)

    def kill(self) -> None:
        """End the process, from any thread. A call in progress raises."""
        self._process.kill()

    def close(self) -> None:
        """End the process and free its socket."""
        if self._closed:
            return
        self._closed = True
        self._process.kill()
        self._channel.close()
        try:
            self._process.wait(2)
        except subprocess.TimeoutExpired:
            # It has no turn on a busy machine, or is stuck on a dead share. Leave no zombie.
            threading.Thread(target=self._process.wait, name="reaper", daemon=True).start()

    def _receive(self, limits: WorkerLimits) -> Any:
        self._channel.settimeout(_POLL_SECONDS)
        data = bytearray()
        head = child.LENGTH.size
        _, started, _ = self._usage()
        used, stalled = started, 0.0
        while len(data) < head or len(data) < head + child.LENGTH.unpack_from(data)[0]:
            try:
                chunk = self._channel.recv(1 << 18)
            except TimeoutError:
                running, now_used, resident = self._usage()
                stalled = 0.0 if running or now_used > used else stalled + _POLL_SECONDS
                used = now_used
                if error := _excess(limits, used - started, stalled, resident):
                    self.close()
                    raise error from None
                continue
            except OSError:
                chunk = b""
            if not chunk:
                raise self._crash()
            data += chunk
        succeeded, value = pickle.loads(memoryview(data)[head:])
        if not succeeded:
            raise value
        return value

    def _usage(self) -> tuple[bool, float, int]:
        """Whether the process wants a core, its CPU seconds, and its resident bytes."""
        try:
            process = psutil.Process(self._process.pid)
            with process.oneshot():
                seconds = sum(process.cpu_times()[:2])
                return process.status() == psutil.STATUS_RUNNING, seconds, process.memory_info().rss
        except psutil.Error:
            return False, 0.0, 0

    def _crash(self) -> DecoderCrashedError:
        self.close()
        code = -signal.SIGKILL if self._process.returncode is None else self._process.returncode
        how = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        return DecoderCrashedError(f"the decoder crashed ({how}): repair or replace the file")


def _excess(
    limits: WorkerLimits, cpu_seconds: float, stalled: float, resident: int
) -> AudioError | None:
    if resident > limits.memory_bytes:
        return AudioError(
            f"decoding took more than {limits.memory_bytes >> 20} MB of memory: "
            "repair or replace the file"
        )
    if cpu_seconds > limits.cpu_seconds:
        return AudioError(
            f"decoding took more than {limits.cpu_seconds:g} s of CPU time: "
            "repair, split or replace the file"
        )
    if stalled > limits.stall_seconds:
        return DecoderStalledError(
            f"the decoder made no progress for {limits.stall_seconds:g} s: "
            "check the file and its drive"
        )
    return None
