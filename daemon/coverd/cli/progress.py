"""Progress on standard error: a bar on a terminal, an occasional line elsewhere."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from coverd.protocol.types import Progress

_LINE_EVERY_SECONDS = 10.0


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Show the time left for whichever stage was last reported."""
    if not sys.stderr.isatty():
        yield _Lines()
        return

    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
        speed_estimate_period=120,
    ) as bar:
        tasks: dict[str, progress.TaskID] = {}

        def update(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                for finished in tasks.values():
                    bar.remove_task(finished)
                tasks.clear()
                tasks[stage] = bar.add_task(stage, completed=done)
            bar.update(tasks[stage], completed=done, total=total or None)

        yield update


class _Lines:
    def __init__(self) -> None:
        self._stage = ""
        self._began = self._printed = time.monotonic()
        self._done_before = 0

    def __call__(self, stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        if stage != self._stage:
            self._stage, self._began, self._done_before = stage, now, done
        if now - self._printed >= _LINE_EVERY_SECONDS and self._done_before < done < total:
            self._printed = now
            left = round((now - self._began) / (done - self._done_before) * (total - done))
            clock = f"{left // 3600}:{left // 60 % 60:02}:{left % 60:02}"
            print(f"{stage}: {done}/{total}, {clock} left", file=sys.stderr, flush=True)
