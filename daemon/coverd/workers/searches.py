"""A report's searches on a dask cluster. Each machine is sent a copy of the library.

Only findings come back, so the store keeps its one writer. A store cannot be shared over a network.
"""

import hashlib
import os
import shutil
import socket
import stat
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from coverd.protocol.types import Progress
from coverd.workers.cluster import Cluster
from coverd.workers.process import WorkersUnavailableError
from coverindex.errors import CoverIndexError
from coverindex.host.matching import RANKER_VERSION, Findings
from coverindex.host.searching import Searcher
from coverindex.host.storage import has_library

_TASK = 16  # A task searches this many recordings.
_CHUNK_BYTES = 1 << 24
_PATIENCE_SECONDS = 1.0  # After so long a wait for a task, the workers are looked over again.

_opening = threading.Lock()
#: On a worker: the copies that it has opened, by folder.
_opened: dict[Path, Searcher] = {}


class ClusterSearches:
    """A `graph.Remote`. Workers may join and leave. Nothing is sent before the first search."""

    def __init__(self, cluster: Cluster, searcher: Searcher, progress: Progress) -> None:
        self._cluster, self._client = cluster, cluster.client
        self._searcher, self._progress = searcher, progress
        # A run that was killed leaves its copies, and the next one replaces them.
        library = os.fsencode(f"{socket.gethostname()} {searcher.store.state_dir}")
        self._name = hashlib.blake2b(library, digest_size=8).hexdigest()
        self._files = ExitStack()
        self._copy: dict[str, BinaryIO] = {}
        #: For each worker, the folder that holds its machine's copy.
        self._folders: dict[str, str] = {}
        self._filled: set[str] = set()
        self._tasks: dict[tuple[int, ...], Any] = {}

    def capacity(self) -> int:
        return _TASK * self._cluster.capacity()

    def search(self, recordings: list[int], upcoming: list[int]) -> list[Findings]:
        wanted, found = _tasks_of(recordings), list[Findings]()
        with self._explained():
            while wanted:
                self._equip()
                self._submit(wanted + _tasks_of(upcoming))
                with suppress(TimeoutError):
                    while wanted:
                        result = self._tasks[wanted[0]].result(_PATIENCE_SECONDS)
                        if isinstance(result, CoverIndexError):
                            raise result
                        found += result
                        del self._tasks[wanted.pop(0)]
        return found

    def close(self) -> None:
        """Delete the copies."""
        self._tasks.clear()
        self._files.close()
        if self._folders:
            with suppress(Exception):
                self._client.run(_discard, self._name, on_error="ignore")

    def _submit(self, tasks: list[tuple[int, ...]]) -> None:
        """Have just these under way."""
        common = self._name, self._searcher.matcher.use_titles
        where = {"workers": list(self._folders), "pure": False}
        self._tasks = {
            it: self._tasks.get(it) or self._client.submit(_search, *common, it, **where)
            for it in tasks
        }

    def _equip(self) -> None:
        """See that there is a worker, and that each has the library."""
        while not (workers := self._workers()):
            self._progress("Waiting for workers", 0, 0)
            time.sleep(_PATIENCE_SECONDS)
        if workers == self._folders.keys():
            return
        new = sorted(workers - self._folders.keys())
        places = self._client.run(_place, self._name, workers=new) if new else {}
        for worker, (_, version) in places.items():
            if version != RANKER_VERSION:
                raise WorkersUnavailableError(
                    f"the worker {worker} has another version of coverd: install the same on all"
                )
        self._folders = {it: self._folders.get(it) or places[it][0] for it in workers}
        empty = {self._folders[it]: it for it in new if self._folders[it] not in self._filled}
        if empty:
            self._send(list(empty.values()))
            self._filled.update(empty)
        # Each task names the workers that may run it.
        self._tasks.clear()

    def _workers(self) -> set[str]:
        self._cluster.capacity()
        return set(self._client.nthreads())

    def _send(self, workers: list[str]) -> None:
        self._progress("Sending the library", 0, 0)
        if not self._copy:
            state = self._searcher.store.state_dir
            # The files outlive their names, so that a killed run leaves nothing here.
            with tempfile.TemporaryDirectory(prefix="cluster-", dir=state) as folder:
                self._searcher.copy_to(folder)
                paths = Path(folder).iterdir()
                self._copy = {it.name: self._files.enter_context(it.open("rb")) for it in paths}
        self._client.run(_discard, self._name, workers=workers)
        total, sent = sum(file.seek(0, os.SEEK_END) for file in self._copy.values()), 0
        for name, file in self._copy.items():
            file.seek(0)
            while data := file.read(_CHUNK_BYTES):
                self._client.run(_receive, self._name, name, data, workers=workers)
                sent += len(data)
                self._progress("Sending the library (MiB)", sent >> 20, total >> 20)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except CoverIndexError:
            raise
        except Exception as error:
            raise self._cluster.lost(error, "is up, has room for the library") from error


def _tasks_of(recordings: list[int]) -> list[tuple[int, ...]]:
    return [tuple(recordings[at : at + _TASK]) for at in range(0, len(recordings), _TASK)]


def _folder(worker: Any, name: str) -> Path:
    """The workers of one machine have their own folders side by side, and share this one."""
    owner = f"{socket.gethostname()}-{os.getuid()}"
    return Path(worker.local_directory).parent / f"coverd-{owner}-{name}"


def _private(folder: Path) -> Path:
    """Its name can be guessed, so another user may have made it first."""
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if (status.st_uid, status.st_mode & ~stat.S_ISGID) != (os.getuid(), stat.S_IFDIR | 0o700):
        raise WorkersUnavailableError(
            f"{folder} is not a private folder of the worker's user: delete it, or start the "
            "worker with another --local-directory"
        )
    return folder


def _place(name: str, dask_worker: Any) -> tuple[str, int]:
    """Runs on a worker that is new to this report, which may have a copy open from an old one."""
    _opened.pop(folder := _folder(dask_worker, name), None)
    return str(folder), RANKER_VERSION


def _receive(name: str, file_name: str, data: bytes, dask_worker: Any) -> None:
    with (_private(_folder(dask_worker, name)) / file_name).open("ab") as file:
        file.write(data)


def _search(name: str, use_titles: bool, recordings: tuple[int, ...]) -> Any:
    """An error is returned and not raised, so that it is not taken for a failure of the cluster."""
    from distributed import get_worker

    folder = _folder(get_worker(), name)
    try:
        with _opening:
            if (searcher := _opened.get(folder)) is None:
                if not has_library(str(_private(folder))):
                    raise CoverIndexError(f"its copy of the library, {folder}, has been deleted")
                searcher = Searcher(folder, use_titles=use_titles)
                searcher.refresh()
                searcher.candidates.keep_sketches(True)
                _opened[folder] = searcher
        return [searcher.matcher.neighbours(recording) for recording in recordings]
    except CoverIndexError as error:
        return WorkersUnavailableError(f"the worker {get_worker().address} cannot search: {error}")


def _discard(name: str, dask_worker: Any) -> None:
    """A search that is still running keeps its searcher, whose files close once it is unused."""
    _opened.pop(folder := _folder(dask_worker, name), None)
    shutil.rmtree(folder, ignore_errors=True)
