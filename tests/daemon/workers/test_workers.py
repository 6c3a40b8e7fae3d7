import os
import signal
import sys
import time

import psutil
import pytest

from coverd.workers.pool import WorkerPool
from coverd.workers.process import WorkerLimits, WorkerProcess, WorkersUnavailableError
from coverindex.errors import AudioError
from coverindex.features.analysis import analyse
from support.daemon import wait_for
from support.folders import tune


@pytest.fixture(scope="module")
def pool():
    with WorkerPool(1, idle_seconds=600) as pool:
        yield pool


def test_only_ingest_runs_at_low_priority(pool):
    own = psutil.Process()
    ingest = psutil.Process(pool.submit(os.getpid).result())
    query = psutil.Process(pool.run(os.getpid))
    assert ingest.nice() == min(own.nice() + 10, 19)
    assert ingest.ionice().ioclass == psutil.IOPRIO_CLASS_IDLE
    assert (query.nice(), query.ionice()) == (own.nice(), own.ionice())


def test_results_and_errors_come_from_one_thread_with_no_faiss(pool, tmp_path):
    paths = [str(tune(tmp_path / f"{n}.wav", n, seconds=n)) for n in (2, 1)]
    paths.insert(1, str(tmp_path / "missing.wav"))
    first, missing, second = (pool.submit(analyse, path) for path in paths)
    assert [round(one.result().features.duration) for one in (first, second)] == [2, 1]
    assert isinstance(missing.exception(), AudioError)
    worker = psutil.Process(pool.submit(os.getpid).result())
    assert worker.num_threads() == 1
    assert not [one.path for one in worker.memory_maps() if "faiss" in one.path]


def test_a_query_does_not_wait_for_ingest(pool):
    worker = pool.submit(os.getpid).result()
    os.kill(worker, signal.SIGSTOP)
    try:
        blocked = pool.submit(abs, -1)
        assert pool.run(abs, -2) == 2
        assert not blocked.done()
    finally:
        os.kill(worker, signal.SIGCONT)
    assert blocked.result() == 1


def test_a_worker_killed_from_outside_costs_no_call(pool):
    os.kill(pool.run(os.getpid), signal.SIGKILL)
    assert pool.run(abs, -3) == 3


def test_an_idle_worker_exits_and_closing_ends_a_busy_one():
    with WorkerPool(1, idle_seconds=0.2) as pool:
        first = pool.run(os.getpid)
        wait_for(lambda: not psutil.pid_exists(first), "the idle worker to exit")
        calls = [pool.submit(time.sleep, 1000) for _ in range(2)]
        wait_for(calls[0].running)
    for call in (*calls, pool.submit(abs, 1)):
        with pytest.raises(WorkersUnavailableError, match="stopping"):
            call.result(60)


@pytest.mark.parametrize("executable", ["/nonexistent/python", "/bin/false"])
def test_a_worker_that_cannot_start_is_no_fault_of_the_file(monkeypatch, executable):
    monkeypatch.setattr(sys, "executable", executable)
    with WorkerPool(1) as pool, pytest.raises(WorkersUnavailableError, match="start"):
        pool.run(abs, 1)


def test_a_worker_that_is_slow_to_die_leaves_no_zombie(monkeypatch):
    worker = WorkerProcess(WorkerLimits(), background=False)
    pid = worker.call(os.getpid, ())
    monkeypatch.setattr(worker._process, "kill", lambda: None)
    os.kill(pid, signal.SIGSTOP)
    worker.close()
    assert not worker.usable()
    os.kill(pid, signal.SIGKILL)
    wait_for(lambda: not psutil.pid_exists(pid), "the worker to be waited for", 60)
