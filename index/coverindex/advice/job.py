"""How a report's slow work is run."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from coverindex.features.track import Runner, run_here

_PROGRESS_SECONDS = 0.25

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Job(NamedTuple):
    """`runner` reads the files, for `threads` items at once. `progress` may pause or stop it."""

    runner: Runner = run_here
    threads: int = 1
    progress: Callable[[str, int, int], None] = lambda stage, done, total: None

    def map(
        self, stage: str, function: Callable[[_Item], _Result], items: Sequence[_Item]
    ) -> list[_Result]:
        results: list[_Result] = []
        executor = ThreadPoolExecutor(self.threads, "advice")
        due = 0.0
        try:
            # One thread works in step with `progress`, and so waits while that does.
            for result in (executor.map if self.threads > 1 else map)(function, items):
                results.append(result)
                if time.monotonic() >= due:
                    self.progress(stage, len(results), len(items))
                    due = time.monotonic() + _PROGRESS_SECONDS
        finally:
            executor.shutdown(cancel_futures=True)
        return results
