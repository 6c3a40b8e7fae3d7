"""`coverd status`."""

import math
import os
import time
from collections.abc import Callable, Iterator
from typing import Any

import click

from coverd.cli import backend
from coverd.cli.common import Invocation, command, warn
from coverd.cli.progress import progress_bar
from coverd.cli.search import seconds
from coverd.cli.tables import count, table
from coverd.client import Client
from coverd.config.settings import Config
from coverd.errors import ConnectionLost, NotRunning, offline_advice
from coverd.protocol.types import Progress
from coverindex.errors import CoverIndexError
from coverindex.text import printable

_POLL_SECONDS = 0.1
_START_SECONDS = 60.0


@command
@click.option("--wait", is_flag=True, help="Return once the daemon is up and idle.")
@click.option("--timeout", type=seconds, metavar="S", help="With --wait, fail after S seconds.")
def status(run: Invocation, wait: bool, timeout: float | None) -> None:
    """Show the counts, the queue and the failures.

    Without --timeout, --wait gives a daemon a minute to start, and any time to finish.

    \b
    Examples:
      coverd status
      coverd status --wait && coverd query song.flac
    """
    if timeout is not None and not (wait and timeout >= 0):
        raise click.UsageError("--timeout needs --wait, and a time of 0 or more")
    result = _wait(run.config, timeout) if wait else backend.call(run.config, "status")
    run.show(result, status_lines)
    if not (run.json or result["daemon"] or result["files"] or result["roots"]):
        warn(f"nothing is indexed in {run.config.state}: check --state, or run `coverd scan DIR`")


def _wait(config: Config, timeout: float | None) -> dict[str, Any]:
    began = time.monotonic()
    deadline = math.inf if timeout is None else began + timeout
    retries = 5
    while True:
        try:
            with _await_daemon(config, timeout, began) as client, progress_bar() as progress:
                return wait_until(client, lambda now: now["idle"], progress, deadline)
        except NotRunning:
            raise
        except TimeoutError:
            raise CoverIndexError("the daemon does not answer: give a longer --timeout") from None
        except ConnectionLost:
            # A daemon that is being restarted will be back.
            retries -= 1
            if not retries or time.monotonic() > deadline:
                raise
            if timeout is None:
                began = time.monotonic()
            time.sleep(_POLL_SECONDS)


def _await_daemon(config: Config, timeout: float | None, began: float) -> Client:
    longest_wait = _START_SECONDS if timeout is None else timeout
    told = False
    while not (client := backend.connect(config, timeout=timeout and max(timeout, 1.0))):
        waited = time.monotonic() - began
        if waited > longest_wait:
            raise NotRunning(
                f"no daemon came up on {config.socket} within {longest_wait:g} s: "
                "start one with `coverd serve`"
            )
        if waited > 3 and not told:
            # No daemon will come up on a store that cannot be opened, and this raises the reason.
            backend.call_here(config, "status", {})
            if os.isatty(2):
                warn(f"waiting for a daemon on {config.socket}")
            told = True
        time.sleep(_POLL_SECONDS)
    return client


def wait_until(
    client: Client,
    done: Callable[[dict[str, Any]], bool],
    progress: Progress,
    deadline: float = math.inf,
) -> dict[str, Any]:
    """The daemon's status once `done` holds for it. `deadline` is a `time.monotonic` value."""
    most = {"Indexing": 0, "Matching": 0, "Transcribing": 0}
    paused = None
    while True:
        asked = time.monotonic()
        now = client.call("status")
        if done(now):
            return now
        if now["paused"] and now["paused"] != paused:
            warn(f"indexing is paused: {now['paused']}")
        paused = now["paused"]
        if asked >= deadline:
            cause = f"{count(now['pending'], 'file')} pending"
            raise CoverIndexError(f"the daemon is still busy ({cause}): give a longer --timeout")
        left = {"Indexing": now["pending"], "Matching": now["report"]["pending"]}
        left["Transcribing"] = (now.get("transcribing") or {}).get("pending", 0)
        for stage in most:
            most[stage] = max(most[stage], left[stage])
        if stage := next((stage for stage in most if left[stage]), ""):
            progress(stage, most[stage] - left[stage], most[stage])
        # Counting a large library takes a while; asking must not be what keeps the daemon busy.
        time.sleep(max(_POLL_SECONDS, min(10 * (time.monotonic() - asked), 2.0)))


def status_lines(now: dict[str, Any]) -> Iterator[str]:
    if not now["daemon"]:
        state = "not running"
    elif now.get("paused"):
        state = f"paused: {now['paused']}"
    else:
        state = "idle" if now["idle"] else "working"
    rows = [
        ("Daemon", state),
        ("Files", f"{now['files']:,}"),
        ("Recordings", f"{now['recordings']:,}"),
        ("Pending", f"{now['pending']:,}"),
        ("Failed", f"{len(now['failed']):,}"),
    ]
    for root in now["roots"]:
        rows.append(("Folder", root["path"] + ("" if root["online"] else " (offline)")))
    report = now.get("report", {})
    if report.get("pending"):
        rows.append(("Matching", count(report["pending"], "recording") + " to go"))
    elif report.get("deepening"):
        rows.append(("Deep search", count(report["deepening"], "recording") + " to go, when idle"))
    speech = now.get("transcribing") or {}
    if speech.get("model") and not speech["error"]:
        left = count(speech["pending"], "recording") + " to go" if speech["pending"] else "done"
        failed = f", {speech['failed']:,} failed (see the log)" * bool(speech["failed"])
        rows.append(("Transcribing", f"{left}{failed}, with {speech['model']}"))
    rows += [("Report", path) for path in report.get("latest") or ()]
    warnings = [*now.get("warnings", ()), report.get("error"), speech.get("error")]
    warnings += [offline_advice(root["path"]) for root in now["roots"] if not root["online"]]
    rows += [("Warning", warning) for warning in warnings if warning]
    yield from table(rows)
    yield from problem_lines(now)


def problem_lines(now: dict[str, Any]) -> Iterator[str]:
    for key, heading in (("failed", "Could not be read:"), ("damaged", "Read with warnings:")):
        if now.get(key):
            yield from ("", heading)
            yield from (printable(f"  {item['path']}: {item['reason']}") for item in now[key])
