"""Lets threads take turns at Python, and overlap only in their long kernels.

numpy and SQLite release the GIL for microseconds at a time. Between two busy threads, each release
is a hand-over from core to core, and those add a sixth to the CPU time of a screening.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_thread = threading.local()


def in_turns(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """The same function, of which only one call runs at a time, but for what is `out_of_turn`."""
    turn = threading.Lock()

    def call(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with turn:
            _thread.turn = turn
            try:
                return function(*args, **kwargs)
            finally:
                _thread.turn = None

    return call


@contextmanager
def out_of_turn() -> Iterator[None]:
    """A context, or a decorator, for work that holds no GIL or that may wait."""
    if (turn := getattr(_thread, "turn", None)) is None:
        yield
        return
    _thread.turn = None
    turn.release()
    try:
        yield
    finally:
        turn.acquire()
        _thread.turn = turn
