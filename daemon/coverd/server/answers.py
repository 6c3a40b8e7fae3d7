"""The socket's methods, as any process can answer them from the library.

To add a method, give it a row in `protocol.schema` and a `_do_` function here. The daemon and the
commands then both have it.
"""

import os
from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import asdict
from functools import cached_property
from typing import TYPE_CHECKING, Any

from coverd.config.locations import same_place
from coverd.config.settings import Config
from coverd.errors import Code, RequestError
from coverd.protocol import schema
from coverd.protocol.limits import ClientLimits
from coverd.protocol.types import Progress
from coverd.reports import backup
from coverd.server import agreeing, decisions
from coverd.server.browsing import Browser
from coverd.server.streams import Caller
from coverd.workers.pool import WorkerPool
from coverindex.errors import CoverIndexError, StoreError
from coverindex.host import DEFAULT_METHOD, composed, on_disk
from coverindex.host.storage import Store, WriterLock, has_library
from coverindex.host.types import Checked, Match, Report, Songs, Timeline

if TYPE_CHECKING:
    from coverd.reports.reporter import Reporter
    from coverd.server.songs import SongAnswers
    from coverd.server.timelines import Timelines
    from coverindex.host.searching import Searcher


class Answers:
    """Answers with no daemon. `Service` extends it with what only a running daemon knows.

    The searcher and the reporter are imported and opened on first use, so that a command pays
    only for what it needs. `progress` follows the making of a report.
    """

    def __init__(self, config: Config, progress: Progress | None = None) -> None:
        self._config = config
        self._progress = progress
        self._opened = ExitStack()
        # With no daemon there is one client. A daemon names the connection in each call.
        self._caller = Caller(ClientLimits())
        # Files are decoded in worker processes, so that a hang or a crash is only an error.
        self._pool = self._opened.enter_context(WorkerPool(config.workers))

    def call(self, method: str, params: dict[str, Any]) -> Any:
        """Run a socket method, whose parameters have passed `schema.check`."""
        return getattr(self, f"_do_{method}")(**schema.map_paths(method, params, on_disk))

    def search_on(self, scheduler: str) -> None:
        """Search what is new on the dask cluster at this address."""
        from coverd.workers.cluster import Cluster
        from coverd.workers.searches import ClusterSearches

        searcher, progress = self._searcher, self._progress or (lambda *_: None)
        with (
            closing(Cluster(scheduler)) as cluster,
            closing(ClusterSearches(cluster, searcher, progress)) as remote,
        ):
            self._reporter.search_on(remote, progress)

    def close(self) -> None:
        """Close whatever was opened, once no call is running."""
        self._opened.close()

    @cached_property
    def _store(self) -> Store:
        return self._opened.enter_context(Store(require_library(self._config.state)))

    @cached_property
    def _browser(self) -> Browser:
        return Browser(self._store)

    @cached_property
    def _songs(self) -> "SongAnswers":
        from coverd.server.songs import SongAnswers

        return SongAnswers(self._store, self._browser.catalogue, lambda: self._config.prefer)

    @cached_property
    def _searcher(self) -> "Searcher":
        state = require_library(self._config.state)

        from coverindex.host.searching import Searcher

        searcher = Searcher(state, runner=self._pool.run, use_titles=self._config.use_titles)
        return self._opened.enter_context(searcher)

    @cached_property
    def _reporter(self) -> "Reporter":
        searcher = self._searcher

        from coverd.reports.reporter import Reporter

        return Reporter(
            searcher, self._config.report_folder, self._config, submit=self._pool.submit
        )

    @cached_property
    def _timelines(self) -> "Timelines":
        searcher = self._searcher

        from coverd.server.timelines import Timelines

        return Timelines(searcher, self._config.state)

    def _read(self, path: str) -> Any:
        from coverindex.host.pairs import read_track

        return read_track(path, runner=self._pool.run)

    def _pending(self) -> int:
        return self._searcher.store.scans.pending()

    def _refresh_songs(self) -> None:
        self._reporter.complete_songs(self._progress)

    def _do_status(self) -> dict[str, Any]:
        known: Any = {"files": 0, "recordings": 0, "failed": [], "damaged": [], "roots": []}
        if has_library(self._config.state):
            with Store(self._config.state) as store:
                known = store.files.status() | {"pending": store.scans.pending()}
                for root in known["roots"]:
                    root["online"] = root["online"] and not store.roots.is_offline(root["path"])
        return {"pending": 0, **known, "idle": True, "daemon": False}

    def _do_query(
        self, path: str | None, all: bool, distinct: bool, top: int | None, **search: Any
    ) -> dict[str, Any]:
        from coverindex.host.pairs import describe_found

        names = {key: search.pop(key) for key in ("relative", "recording", "title", "artist")}
        answer: dict[str, Any] = {} if path else {"path": self._songs.path(**names)}
        path = path or answer["path"]
        # Copies must not use up the places of other performances.
        is_unbounded = distinct and not all and search["method"] == DEFAULT_METHOD
        search["top"] = None if is_unbounded else top
        # Counted before and after: a file that was indexed meanwhile may not have been searched.
        pending = self._pending()
        found, unsearched = self._searcher.search(path, include_unrelated=all, **search)
        matches = [describe_found(match, self._searcher.store) for match in found]
        matches = self._songs.distinct(path, matches, top) if distinct else matches
        pending = max(pending, self._pending()) + unsearched
        answer |= {"matches": matches, "pending": pending}
        return answer | ({"partial": True} if unsearched else {})

    def _do_check(self, paths: list[str], among: list[str]) -> Checked:
        from coverd.ingest.arrivals import find_arrivals
        from coverindex.host.arrivals import Batch, check

        pending, batch = self._pending(), Batch([*paths, *among])
        answer = check(self._searcher, find_arrivals(paths), batch, pending, self._pool.at_once)
        answer["pending"] += max(0, self._pending() - pending)
        return answer

    def _do_compare(self, **params: Any) -> Match:
        from coverindex.host.pairs import compare, describe_match

        return describe_match(compare(**params, read=self._read))

    def _do_locate(self, a: str, b: str, time: float) -> dict[str, Any]:
        return asdict(self._searcher.locate(a, b, time))

    def _do_align(self, a: str, b: str, start: float, duration: float | None) -> dict[str, Any]:
        from coverindex.host.matching import alignment

        read = self._searcher.read
        # A part of a library file is cut from its features, which spares decoding up to it.
        is_stored = duration and self._searcher.store.files.unchanged(a)
        found = alignment(read(read(a).features if is_stored else a, start, duration), read(b))
        return found | {"path": [[round(x + start, 2), y] for x, y in found["path"]]}

    def _do_timeline(self, path: str, caller: Caller | None = None) -> Timeline:
        pending = self._pending()
        timeline = self._timelines.of(path, (caller or self._caller).check)
        timeline["pending"] += max(pending, self._pending())
        return timeline

    def _do_listen(self, rate: int, channels: int, caller: Caller | None = None) -> dict[str, int]:
        searcher = self._searcher

        from coverindex.host.timelines import Listener

        return {"stream": (caller or self._caller).open(Listener(searcher, rate, channels))}

    def _do_feed(self, stream: int, audio: bytes, caller: Caller | None = None) -> Any:
        from coverindex.host.timelines import describe_progress

        caller = caller or self._caller
        if len(audio) > (most := caller.limits.piece_bytes):
            advice = f"a piece holds at most {most} bytes of audio: feed it in smaller ones"
            raise RequestError(Code.TOO_LARGE, advice)
        return describe_progress(caller.stream(stream).feed(audio), self._searcher.store)

    def _do_finish(self, stream: int, caller: Caller | None = None) -> Timeline:
        from coverindex.host.timelines import describe_timeline

        listener = (caller or self._caller).stream(stream, remove=True)
        timeline = describe_timeline(listener.finish(), self._searcher.store)
        timeline["pending"] += self._pending()
        return timeline

    def _do_tracks(self, **params: Any) -> dict[str, Any]:
        return self._browser.tracks(**params)

    def _do_songs(self, folder: str | None, **params: Any) -> Songs:
        if folder and not os.path.isdir(folder) and not self._store.files.below(folder):
            raise CoverIndexError(f"{folder} is not a folder: name one that holds music")
        pending = self._pending()
        self._refresh_songs()
        answer = self._songs.page(folder=folder, **params)
        answer["pending"] += max(pending, self._pending())
        return answer

    def _do_report(self, save: bool, pictures: bool, sections: list[str] | None) -> Report:
        if sections is not None:
            if save:
                message = "a saved report has every section: leave out save or sections"
                raise RequestError(Code.INVALID_PARAMS, message)
            return self._reporter.part(sections, self._progress, pictures=pictures)
        return self._reporter.report(self._progress, save=save, pictures=pictures)

    def _do_dismiss(self, a: str, b: str, undo: bool) -> dict[str, Any]:
        return decisions.dismiss(self._store, a, b, undo)

    def _do_confirm(self, a: str, b: str, undo: bool) -> dict[str, Any]:
        return decisions.confirm(self._store, a, b, undo)

    def _do_keep(self, path: str, also: list[str], undo: bool) -> dict[str, Any]:
        return decisions.keep(self._store, path, undo, also)

    def _do_agree(self, path: str, undo: bool) -> dict[str, Any]:
        if undo:
            return agreeing.withdraw(self._store, path)
        return agreeing.agree(
            self._store, path, lambda it: self._reporter.advice(it, self._progress)
        )

    def _do_decisions(self) -> dict[str, Any]:
        return backup.export(self._store)

    def _do_forget(self, root: str) -> dict[str, Any]:
        with WriterLock(state := require_library(self._config.state)), Store(state) as store:
            root = known_root(store, root)
            return {"root": root, "files": len(store.roots.forget(root) or ())}


def require_library(state: str) -> str:
    """Return `state` if it holds a library. A mistyped one must not pass for empty, or be made."""
    if not has_library(state):
        raise StoreError(
            f"there is no library in {state}: make one with `coverd scan DIR` or `coverd serve DIR`"
        )
    return state


def known_root(store: Store, root: str) -> str:
    """The store's spelling of a music folder."""
    roots = list(store.roots.with_absent_drives())
    for known in sorted(roots, key=lambda known: known != root):
        if same_place(known, root) or composed(known) == composed(root):
            return known
    advice = "name one of " + ", ".join(roots) if roots else "the library has none"
    raise CoverIndexError(f"{root} is not one of the library's folders: {advice}")


def check_folders(store: Store, roots: Iterable[str]) -> None:
    """Refuse a mistyped folder before it is remembered. A known one may be offline."""
    for root in roots:
        if not os.path.isdir(root) and root not in store.roots.all():
            problem = "is not a folder" if os.path.lexists(root) else "does not exist"
            raise CoverIndexError(f"{root} {problem}: name a folder that holds music")
