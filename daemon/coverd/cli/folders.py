"""`coverd scan` and `coverd forget`: music folders coming into the library, and leaving it."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from coverd.cli import backend
from coverd.cli.common import FOLDER, PATH, Invocation, command, warn
from coverd.cli.progress import progress_bar
from coverd.cli.status import problem_lines, wait_until
from coverd.cli.tables import count
from coverd.config.locations import same_place
from coverd.config.settings import Config
from coverd.errors import offline_advice
from coverd.protocol.types import Progress
from coverindex.errors import CoverIndexError
from coverindex.text import printable


@command
@click.argument("folders", metavar="DIR...", type=PATH, nargs=-1)
@click.option("--all", is_flag=True, help="Scan the library's and the config file's folders.")
@click.option("--workers", type=click.IntRange(1, 256), metavar="N", help="Decode N files at once.")
@click.option("--scheduler", metavar="ADDRESS", help="Analyse on this dask.distributed cluster.")
def scan(
    run: Invocation, folders: tuple[str, ...], all: bool, workers: int | None, scheduler: str | None
) -> None:
    """Index folders once, and exit.

    Files that cannot be read are listed, and do not fail the scan, unless the fault is coverd's
    own. If a daemon is running, it does the work, and watches the folders from then on.

    \b
    Examples:
      coverd scan ~/Music
      coverd scan /archive --scheduler tcp://head-node:8786
    """
    if not folders and not all:
        raise click.UsageError("name a folder to scan, or give --all")
    config = run.load_config(workers=workers)
    with progress_bar() as progress:
        if client := backend.connect(config):
            with client:
                if scheduler or workers:
                    flag = "--scheduler" if scheduler else "--workers"
                    raise CoverIndexError(
                        f"a daemon is indexing this library: stop it first, or leave out {flag}"
                    )
                configured = filter(os.path.isdir, config.roots if all else ())
                # Singly, since one request holds only so many.
                for folder in (*folders, *configured):
                    client.rescan(folder)
                if all:
                    client.rescan()
                result = wait_until(client, _is_scanned, progress)
        else:
            result = scan_here(config, folders, all, scheduler, progress)
            if config.transcribe:
                result["warnings"] += _transcribe_here(config, progress)
    _require_no_bugs(result, ("/",) if all else folders)
    run.show(result, _scan_lines)


def _is_scanned(now: dict[str, Any]) -> bool:
    if (now["paused"] or "").startswith("internal error"):
        raise CoverIndexError(f"the daemon cannot go on indexing: {now['paused']}")
    return not now["indexing"]


def _require_no_bugs(now: dict[str, Any], folders: tuple[str, ...]) -> None:
    def is_scanned(path: str) -> bool:
        spellings = Path(path), Path(os.path.realpath(os.path.dirname(path)))
        places = [place for folder in folders for place in (folder, os.path.realpath(folder))]
        return any(one.is_relative_to(place) for one in spellings for place in places)

    if bugs := [item for item in now["failed"] if item.get("bug") and is_scanned(item["path"])]:
        raise CoverIndexError(
            f"a bug in coverd kept {count(len(bugs), 'file')} from being indexed, "
            f"such as {bugs[0]['path']}: {bugs[0]['reason']}"
        )


def scan_here(
    config: Config, folders: tuple[str, ...], all: bool, scheduler: str | None, progress: Progress
) -> dict[str, Any]:
    """Scan in this process, which needs that no daemon runs."""
    from coverd import logs
    from coverd.ingest import scan_once
    from coverd.server.answers import check_folders
    from coverindex.host.storage import Store, WriterLock

    logs.configure(daemon=False)
    with WriterLock(config.state), Store(config.state) as store:
        check_folders(store, folders)
        known = [*store.roots.all(), *config.roots] if all else []
        result = scan_once(
            store,
            list(dict.fromkeys([*known, *folders])),
            exclude=config.exclude,
            workers=config.workers,
            scheduler=scheduler,
            settle_seconds=config.settle_seconds,
            progress=progress,
        )
        if result["analysed"]:
            from coverindex.host.searching import Searcher

            # Otherwise the first query would be the one to wait for this.
            progress("Building the search index", 0, 0)
            with Searcher(config.state) as searcher:
                searcher.refresh(wait=True)
    return result


def _transcribe_here(config: Config, progress: Progress) -> list[str]:
    """Returns warnings, since the scan has succeeded without it."""
    from coverd.transcribing import Transcriber
    from coverindex.host.speech import ModelError
    from coverindex.host.storage import Store

    try:
        with Store(config.state) as store:
            Transcriber(store, config.workers).run(progress)
    except ModelError as error:
        return [str(error)]
    return []


def _scan_lines(now: dict[str, Any]) -> Iterator[str]:
    yield (
        f"The library holds {count(now['files'], 'file')}, "
        f"with {count(now['recordings'], 'distinct recording')}."
    )
    for root in now["roots"]:
        if not root["online"]:
            yield printable(offline_advice(root["path"]))
    yield from (printable(f"Warning: {warning}") for warning in now["warnings"])
    yield from problem_lines(now)


@command
@click.argument("folder", metavar="DIR", type=FOLDER)
def forget(run: Invocation, folder: str) -> None:
    """Drop a music folder and its tracks from the library.

    A music folder that is merely missing counts as offline, and keeps its tracks. So does a drive
    within one. This is how to say that it is gone for good. The music itself is not touched.

    \b
    Example:
      coverd forget /mnt/old-drive
    """
    result = backend.call(run.config, "forget", root=folder)
    if any(same_place(root, folder) for root in run.config.roots):
        warn(f"the folder will come back unless you take it out of roots in {run.config.file}")
    run.show(result, lambda it: [printable(f"Forgot {it['root']} ({count(it['files'], 'file')}).")])
