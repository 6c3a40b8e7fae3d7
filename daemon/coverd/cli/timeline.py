"""`coverd timeline`."""

import os
import re
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import click

from coverd.cli import backend
from coverd.cli.common import PATH, Invocation, command, warn
from coverd.cli.progress import progress_bar
from coverd.cli.search import seconds
from coverd.cli.timeline_output import FORMATS, Output
from coverd.timelines.following import Follower
from coverindex.errors import AudioError, CoverIndexError

_SAVE_EVERY_SECONDS = 5.0


@command
@click.argument("source", metavar="FILE|URL|-", type=click.Path(allow_dash=True, readable=False))
@click.option("--follow", is_flag=True, help="Also print each song as it starts.")
@click.option(
    "--format",
    "format_name",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="Write this format: to --out, or else to standard output. The default is a table.",
)
@click.option("--out", type=click.Path(), help="Write this file; its extension picks a format.")
@click.option(
    "--patience",
    type=seconds,
    default="5:00",
    metavar="S",
    help="Give up on a URL that has been away for S seconds (300).",
)
def timeline(
    run: Invocation,
    source: str,
    follow: bool,
    format_name: str | None,
    out: str | None,
    patience: float,
) -> None:
    """Say what plays when in a concert, a radio show or a mix.

    It reads a file, an HTTP stream or standard input. Ctrl-C ends a stream, and gives its
    timeline so far.

    \b
    Examples:
      coverd timeline concert.flac
      coverd timeline concert.flac --out concert.cue
      coverd timeline https://radio.example/live --follow --out log.csv
      arecord -f cd | coverd timeline - --follow
    """
    from coverd.timelines.fetching import is_url, shown

    if not patience >= 0:
        raise click.UsageError(f"--patience cannot be {patience:g}: give 0 or more seconds")
    output = partial(Output, run, format_name, out, follow)
    if is_url(source):
        return _listen(run, source, shown(source), output(None), patience)
    if re.match(r"[\w+.-]+://", source) and not os.path.exists(source):
        raise click.UsageError(
            "only http and https addresses are read: for another, use "
            "`ffmpeg -i URL -f wav - | coverd timeline -`"
        )
    if source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise click.UsageError("standard input is not a pipe or a file: send audio to it")
        return _listen(run, source, "standard input", output("/dev/stdin", is_stream=True))
    path = PATH.convert(source, None, None)
    # To the daemon, these names would mean descriptors of its own.
    if path.startswith(("/dev/stdin", "/dev/fd/", "/proc/self/")) or Path(path).is_fifo():
        return _listen(run, path, path, output(path, is_stream=True))
    written = output(path)
    with progress_bar() as progress:
        progress("Listening", 0, 0)
        result = backend.call(run.config, "timeline", path=path)
    written.finish(result, is_news=True)


def _listen(run: Invocation, source: str, name: str, output: Output, patience: float = 0) -> None:
    from coverd.timelines.fetching import is_url
    from coverd.timelines.remote import Remote
    from coverindex.host.playback import RATE

    def so_far() -> Any:
        started = remote and remote.started
        when = {"started": started.isoformat(timespec="seconds")} if started else {}
        return {**follower.timeline(), **when}

    with backend.session(run.config) as call:
        follower = Follower(call, RATE)
        try:
            remote = Remote(source, patience, warn) if is_url(source) else None
        except CoverIndexError as error:
            raise CoverIndexError(f"cannot fetch {name}: {error}") from None
        if sys.stderr.isatty():
            warn(f"listening to {name}: Ctrl-C gives the timeline so far")
        saved, saved_at = 0, 0.0
        with _stopped_by_signals(follower):
            blocks = remote.blocks(follower.wait) if remote else _piped(source, follower)
            for started in follower.follow(blocks):
                for entry in started:
                    output.announce(so_far(), entry)
                is_due = time.monotonic() > saved_at + _SAVE_EVERY_SECONDS
                if is_due and (started or len(follower.ended) > saved):
                    saved, saved_at = len(follower.ended), time.monotonic()
                    with suppress(CoverIndexError):  # The last try, at the end, tells of it.
                        output.save_draft(so_far())
            result, failure = so_far(), follower.failure
            if result["entries"] or not failure:
                output.finish(result)
    if isinstance(failure, CoverIndexError):
        raise CoverIndexError(f"{name}: {failure}") from failure
    if failure:
        raise failure
    if follower.is_stopped and remote and remote.is_download:
        raise click.Abort


def _piped(source: str, follower: Follower) -> Iterator[bytes]:
    from coverindex.host import GUARDED, is_guarded
    from coverindex.host.playback import RATE, decode_live

    if is_guarded("/dev/stdin" if source == "-" else source):
        raise AudioError(GUARDED)
    pipe = 0 if source == "-" else follower.wait(os.open, source, os.O_RDONLY)
    yield from decode_live(partial(follower.wait, os.read, pipe), RATE)


@contextmanager
def _stopped_by_signals(follower: Follower) -> Iterator[None]:
    """The first signal ends the stream in good order. A later Ctrl-C interrupts as usual."""
    stopped_at = 0.0

    def stop(*_: object) -> None:
        nonlocal stopped_at
        if not follower.is_stopped:
            follower.is_stopped, stopped_at = True, time.monotonic()
        # `timeout` and `sudo` may deliver one signal twice.
        elif time.monotonic() > stopped_at + 1:
            raise KeyboardInterrupt

    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = {it: signal.getsignal(it) for it in numbers}
    if before[signal.SIGHUP] is signal.SIG_IGN:  # As it is under nohup.
        del before[signal.SIGHUP]
    for number in before:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
