"""Progress on standard error: a bar on a terminal, an occasional line elsewhere."""

import sys
import time
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager

from coverd.protocol.types import Progress

_LINE_EVERY_SECONDS = 10.0
_FEWEST_STEPS = 8


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Show the time left for whichever stage was last reported. A remark in brackets may vary."""
    if not sys.stderr.isatty():
        yield _Lines()
        return

    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("{task.fields[left]}"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    ) as bar:
        tasks: dict[str, tuple[progress.TaskID, Estimate]] = {}

        def update(stage: str, done: int, total: int) -> None:
            if (name := _name(stage)) not in tasks:
                for finished, _ in tasks.values():
                    bar.remove_task(finished)
                tasks.clear()
                tasks[name] = bar.add_task(stage, left=""), Estimate()
            task, estimate = tasks[name]
            left = estimate.left(time.monotonic(), done, total)
            bar.update(task, description=stage, completed=done, total=total or None, left=left)

        yield update


class Estimate:
    """The time left, at the pace of the last three quarters of the steps so far.

    The first steps include starting workers, and after an installation, compiling.
    """

    def __init__(self) -> None:
        self._steps: deque[tuple[float, int]] = deque()

    def left(self, now: float, done: int, total: int) -> str:
        """Note the count at this time. The text is empty while there is too little to go by."""
        steps = self._steps
        if steps and done < steps[-1][1]:
            steps.clear()
        if not steps or done > steps[-1][1]:
            steps.append((now, done))
        while len(steps) > 1 and 4 * steps[0][1] < done:
            steps.popleft()
        since, before = steps[0]
        if len(steps) < _FEWEST_STEPS or done >= total:
            return ""
        left = round((now - since) / (done - before) * (total - done))
        return f"{left // 3600}:{left // 60 % 60:02}:{left % 60:02} left"


class _Lines:
    def __init__(self) -> None:
        self._estimates: dict[str, Estimate] = defaultdict(Estimate)
        self._printed = time.monotonic()

    def __call__(self, stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        left = self._estimates[_name(stage)].left(now, done, total)
        if now - self._printed >= _LINE_EVERY_SECONDS and 0 < done < total:
            self._printed = now
            print(f"{stage}: {done}/{total}, {left}".rstrip(", "), file=sys.stderr, flush=True)


def _name(stage: str) -> str:
    return stage.partition(" (")[0]
