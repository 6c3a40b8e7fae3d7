import subprocess
import sys
import threading

import pytest

from coverindex.kernels import threads
from coverindex.kernels.threads import lazy, on_two_cores
from support.daemon import DEADLINE


@pytest.fixture(autouse=True)
def one_helper(monkeypatch):
    monkeypatch.setattr(threads, "_FREE_HELPERS", threading.Semaphore(1))


def test_two_items_run_at_once_and_come_back_in_order():
    both = threading.Barrier(2, timeout=DEADLINE)

    def doubled(item):
        both.wait()
        return 2 * item

    assert on_two_cores(doubled, range(6)) == [0, 2, 4, 6, 8, 10]


def test_with_no_helper_free_the_caller_does_it_all():
    def inner(_):
        return set(on_two_cores(lambda _: threading.get_ident(), range(9))) == {
            threading.get_ident()
        }

    assert on_two_cores(inner, range(4)) == [True] * 4


def test_a_failure_in_either_thread_is_raised_and_frees_the_helper():
    for failing in (0, 1):
        with pytest.raises(ZeroDivisionError):
            on_two_cores(lambda item, failing=failing: 1 / (item - failing), range(2))
    assert threads._FREE_HELPERS.acquire(blocking=False)


def test_it_works_in_a_forked_process_and_at_exit():
    code = """
import atexit, os
from coverindex.kernels.threads import on_two_cores
show = lambda: print(on_two_cores(abs, [-1, -2]), flush=True)
show()
if not os.fork():
    show()
    os._exit(0)
os.wait()
atexit.register(show)
"""
    assert (
        subprocess.check_output([sys.executable, "-c", code], timeout=DEADLINE) == b"[1, 2]\n" * 3
    )


def test_lazy_values_are_computed_once_and_two_objects_do_not_wait_for_each_other():
    both, calls = threading.Barrier(2, timeout=DEADLINE), []

    class Slow:
        @lazy
        def value(self):
            calls.append(both.wait())
            return id(self)

    objects = [Slow(), Slow()]
    for _ in range(2):
        assert on_two_cores(lambda it: it.value, objects) == [id(it) for it in objects]
    assert len(calls) == 2
