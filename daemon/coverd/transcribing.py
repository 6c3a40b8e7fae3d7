"""Transcribing the library's songs, when the daemon and the machine have nothing else to do."""

import logging
import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from typing import Any

from coverd.config import locations
from coverd.errors import describe
from coverd.protocol.types import Progress
from coverd.workers.pool import SpeechPool
from coverd.workers.process import WorkersUnavailableError
from coverindex.errors import CoverIndexError
from coverindex.host.speech import Model, ModelError, open_model, transcribe, waiting
from coverindex.host.storage import FileRecord, Store

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.2
#: How often a model is looked for that is missing, or that may have been replaced.
_MODEL_SECONDS = 10.0
#: How long a damaged model or a full disk is left alone, unless something changes.
_RETRY_SECONDS = 600.0
#: Matching after every transcript would take longer than transcribing, in a large library.
_NEWS_SECONDS = 60.0


class Transcriber:
    """`run` works once, and `start` in the background.

    No track is begun while `busy()`. `on_news` is told of a transcript that may change a match,
    and `on_rest` that there is no more to do.
    """

    def __init__(
        self,
        store: Store,
        workers: int,
        *,
        busy: Callable[[], bool] = lambda: False,
        on_news: Callable[[], None] = lambda: None,
        on_rest: Callable[[], None] = lambda: None,
    ) -> None:
        # Hours of work on every core would make a laptop loud and hot.
        self._store, self._workers = store, (workers or len(os.sched_getaffinity(0))) // 2
        self._busy, self._on_news, self._on_rest = busy, on_news, on_rest
        self._thread = threading.Thread(target=self._keep_up, name="transcribing", daemon=True)
        self._woken, self._stopping = threading.Event(), threading.Event()
        self._is_enabled = self._is_working = False
        self._model: Model | None = None
        self._queue: deque[int] = deque()
        self._running: dict[Future[str], FileRecord] = {}
        #: The stamp of each file that has failed. It is tried again once it changes.
        self._failed: dict[str, bytes] = {}
        self._error: str | None = None
        self._has_news, self._told = False, -math.inf

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Abandon the tracks in hand. Every other transcript has been stored."""
        self._stopping.set()
        self._woken.set()
        if self._thread.is_alive():
            self._thread.join()

    def enable(self, is_enabled: bool) -> None:
        self._is_enabled = is_enabled
        self._woken.set()

    def wake(self) -> None:
        """Say that tracks have come or gone."""
        self._woken.set()

    @property
    def idle(self) -> bool:
        """Every song has a transcript, or else `status` holds an error."""
        return not (self._is_enabled and (self._woken.is_set() or self._is_working))

    def status(self) -> dict[str, Any] | None:
        if not self._is_enabled:
            return None
        return {
            "model": self._model and self._model.name,
            "pending": len(self._queue) + len(self._running),
            "failed": len(self._failed),
            "error": self._error,
        }

    def run(self, progress: Progress = lambda *_: None) -> None:
        """Transcribe what waits, or return early if the model is replaced. Raises ModelError."""
        self._model = model = open_model(locations.speech_model())
        self._queue = deque(waiting(self._store, model.name))
        with closing(SpeechPool(self._workers, model.size)) as pool:
            try:
                self._work(model, pool, progress)
            finally:
                self._running = {}
                self._tell()

    def _work(self, model: Model, pool: SpeechPool, progress: Progress) -> None:
        total = len(self._queue)
        while (self._queue or self._running) and not self._is_called_off():
            progress("Transcribing", total - len(self._queue) - len(self._running), total)
            if self._queue and len(self._running) < pool.size and not self._busy():
                if open_model(model.folder) != model:
                    self._woken.set()
                    return
                if self._woken.is_set():
                    self._woken.clear()
                    in_hand = {file.recording for file in self._running.values()}
                    found = waiting(self._store, model.name)
                    self._queue = deque(it for it in found if it not in in_hand)
                elif file := self._file_of(self._queue.popleft()):
                    self._running[pool.submit(transcribe, model, file.path)] = file
            elif self._running:
                for future in wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done:
                    self._keep(model, self._running[future], future)
                    del self._running[future]
            else:
                self._stopping.wait(_POLL_SECONDS)

    def _is_called_off(self) -> bool:
        return self._stopping.is_set() or (self._thread.is_alive() and not self._is_enabled)

    def _file_of(self, recording: int) -> FileRecord | None:
        for file in self._store.files.of_recordings([recording]).get(recording, ()):
            if self._failed.get(file.path) != file.stamp and self._is_there(file):
                return file
        return None

    def _is_there(self, file: FileRecord) -> bool:
        now = self._store.files.unchanged(file.path)
        return bool(now and now.online and not now.external and now.stamp == file.stamp)

    def _keep(self, model: Model, file: FileRecord, future: Future[str]) -> None:
        """A file that was replaced meanwhile may have held other audio. Its scan wakes us."""
        try:
            lines = future.result()
        except (ModelError, WorkersUnavailableError):
            raise
        except Exception as error:
            if self._is_there(file):
                self._failed[file.path] = file.stamp
                log.warning("cannot transcribe %s: %s", file.path, describe(error))
            return
        self._error = None
        put = self._store.lyrics.put_transcript
        if self._is_there(file) and put(file.recording, model.name, lines):
            self._has_news = True
        if time.monotonic() > self._told + _NEWS_SECONDS:
            self._tell()

    def _tell(self) -> None:
        if self._has_news:
            self._has_news, self._told = False, time.monotonic()
            self._on_news()

    def _keep_up(self) -> None:
        while not self._stopping.is_set():
            self._is_working = True
            while self._is_enabled and self._busy() and not self._stopping.wait(_POLL_SECONDS):
                pass
            self._woken.clear()
            seen = _installed()
            if self._is_enabled:
                self._attempt()
            self._is_working = False
            if self._is_enabled:
                self._on_rest()
            self._rest(seen)

    def _attempt(self) -> None:
        try:
            self.run()
            self._error = None
        except Exception as error:
            message = describe(error).message
            if message != self._error:
                is_bug = not isinstance(error, CoverIndexError | OSError)
                log.warning("cannot transcribe: %s", message, exc_info=is_bug)
            self._error = message

    def _rest(self, seen: object) -> None:
        """Return when there may be work: after a change to the tracks, settings or model."""
        rested = 0.0
        while not self._woken.wait(_MODEL_SECONDS if self._is_enabled else None):
            rested += _MODEL_SECONDS
            if _installed() != seen or (self._error and rested >= _RETRY_SECONDS):
                return


def _installed() -> int | None:
    """A value that changes whenever a model is installed."""
    try:
        return os.stat(locations.speech_model()).st_ctime_ns
    except OSError:
        return None
