"""Lets one search use a second core, while its kernels run free of the GIL."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Generic, Protocol, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

#: Searches that run at once fill the cores by themselves, so the helpers are few.
_MOST_HELPERS = len(os.sched_getaffinity(0)) // 2
_FREE_HELPERS = threading.Semaphore(_MOST_HELPERS)
_POOL = ThreadPoolExecutor(max(_MOST_HELPERS, 1), "search helper")


class Cores(Protocol):
    """`on_one_core` or `on_two_cores`."""

    def __call__(
        self, function: Callable[[_Item], _Result], items: Sequence[_Item]
    ) -> list[_Result]: ...


def on_one_core(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """`function` of each item, in order."""
    return [function(item) for item in items]


def on_two_cores(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """The same, shared with one more thread if a core may be free."""
    if len(items) < 2 or not _FREE_HELPERS.acquire(blocking=False):
        return on_one_core(function, items)
    waiting, results = iter(range(len(items))), {}
    failures: list[BaseException] = []

    def work() -> None:
        try:
            while not failures and (index := next(waiting, None)) is not None:
                results[index] = function(items[index])
        except BaseException as failure:
            failures.append(failure)

    try:
        helper = _POOL.submit(work)
        work()
        # It may not have started, and in a forked process it never will.
        if not helper.cancel():
            helper.result()
    except RuntimeError:  # No thread can start, or the interpreter is exiting.
        return on_one_core(function, items)
    finally:
        _FREE_HELPERS.release()
    if failures:
        raise failures[0]
    return [results[index] for index in range(len(items))]


class lazy(Generic[_Result]):
    """`functools.cached_property`, without the lock that all instances share in Python 3.11."""

    def __init__(self, compute: Callable[[Any], _Result]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: object, _: object = None) -> _Result:
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value
