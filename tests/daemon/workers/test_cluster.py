"""`scan --scheduler` on a real dask scheduler and workers, all on loopback."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from coverd.ingest import scan_once
from coverd.workers import cluster
from coverindex.errors import CoverIndexError
from coverindex.store import Store
from support.daemon import Sandbox, wait_for
from support.folders import contents, sheet, tune

distributed = pytest.importorskip("distributed")


class Dask:
    def __init__(self, folder, stack):
        self.folder = folder
        self.stack = stack
        file = folder / "scheduler.json"
        self.scheduler = self.run("scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().endswith("}"), "the scheduler")
        self.address = json.loads(file.read_text())["address"]

    def run(self, role, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = self.stack.enter_context(
            subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=self.folder)
        )
        self.stack.callback(process.kill)
        return process

    def worker(self):
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", self.folder]
        return self.run("worker", self.address, *options)


@pytest.fixture
def dask(tmp_path):
    with ExitStack() as stack:
        yield Dask(tmp_path, stack)


def test_the_library_equals_a_local_scan_though_a_worker_is_killed(dask, tmp_path):
    with Sandbox(tmp_path) as box:
        for seed in range(30):
            tune(box.music / f"{seed % 3}/{seed}.wav", seed % 25, seconds=2)
        tune(box.music / os.fsdecode(b"\xff.wav"), 99)
        sheet(box.music / "0/album.cue", "0.wav", ["One", "Two"])
        (box.music / "bad.mp3").write_text("not audio")
        doomed, killed_at = dask.worker(), []

        def kill_midway(stage, done, total):
            if done >= 5 and not killed_at:
                doomed.kill()
                killed_at.append(total - done)
                dask.worker()

        with Store(box.state) as store:
            scan_once(store, [str(box.music)], scheduler=dask.address, progress=kill_midway)
        assert killed_at[0] > 10
        tune(box.music / "later.wav", 100)
        assert box.json("scan", box.music, "--scheduler", dask.address)["files"] == 33
    with Store(tmp_path / "local") as store:
        scan_once(store, [str(box.music)], workers=1)
    assert contents(box.state) == contents(tmp_path / "local")


def test_a_lost_scheduler_or_other_features_end_the_scan_and_fail_no_file(
    dask, tmp_path, monkeypatch
):
    music = tune(tmp_path / "music/1.wav", 1).parent
    dask.worker()
    with Store(tmp_path / "state") as store:
        monkeypatch.setattr(cluster, "FEATURE_VERSION", -1)
        with pytest.raises(CoverIndexError, match="another version of coverd"):
            scan_once(store, [str(music)], scheduler=dask.address)
        monkeypatch.undo()

        # /proc/self/fd/N is a folder here, and nothing in any other process.
        descriptor = os.open(music, os.O_RDONLY)
        with Store(tmp_path / "other") as other, pytest.raises(CoverIndexError, match="same path"):
            scan_once(other, [f"/proc/self/fd/{descriptor}"], scheduler=dask.address)
        os.close(descriptor)

        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 5)
        tune(music / "2.wav", 2)
        with pytest.raises(CoverIndexError, match="scan again"):
            scan_once(
                store,
                [str(music)],
                scheduler=dask.address,
                progress=lambda *_: dask.scheduler.kill(),
            )
        assert store.files.status()["failed"] == []


@pytest.mark.parametrize("lacking", ["sheet and image", "image"])
def test_a_worker_that_lacks_an_album_ends_the_scan_and_fails_no_track(dask, tmp_path, lacking):
    music = tune(tmp_path / "music/real.wav", 1, seconds=2).parent
    descriptor = os.open(music, os.O_RDONLY)
    only_here = f"/proc/self/fd/{descriptor}"
    if lacking == "image":
        root = tmp_path / "links"
        root.mkdir()
        (root / "real.wav").symlink_to(f"{only_here}/real.wav")
        sheet(root / "album.cue", "real.wav", ["One", "Two"])
    else:
        root = only_here
        sheet(music / "album.cue", "real.wav", ["One", "Two"])
    dask.worker()
    with Store(tmp_path / "state") as store:
        with pytest.raises(CoverIndexError, match=r"album\.cue/track000.*same path"):
            scan_once(store, [str(root)], scheduler=dask.address)
        assert store.files.status()["failed"] == []
    os.close(descriptor)


def test_an_address_with_no_scheduler_is_one_clear_error(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as unused, Store(tmp_path / "state") as store:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(CoverIndexError, match="cannot reach a dask scheduler"):
            scan_once(store, [str(tmp_path)], scheduler=address)
        assert store.roots.all() == {}
