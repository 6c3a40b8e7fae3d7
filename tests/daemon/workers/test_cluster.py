"""`--scheduler` on a real dask scheduler and workers, all on loopback."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack, closing

import pytest

from coverd.config.settings import Config
from coverd.ingest import scan_once
from coverd.protocol import schema
from coverd.server.answers import Answers
from coverd.workers import cluster, searches
from coverindex import Features, Library
from coverindex.errors import CoverIndexError
from coverindex.features.model import FRAME_SECONDS
from coverindex.search.matcher import Matcher
from coverindex.store import Store
from support.daemon import Sandbox, wait_for
from support.folders import contents, sheet, tune
from support.songs import filler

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
        with pytest.raises(CoverIndexError, match="run this again"):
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


def config_of(state):
    return Config(state=str(state), file="", socket="", report_folder=str(state / "reports"))


def library_with_covers(state, tracks=200):
    """Returns the names of the pairs."""
    with Library(state) as library, library.batch():
        for number in range(tracks):
            library.add(f"{number:03}", filler(number, 60))
        for number in range(0, tracks, 40):
            chroma = 2.0 * filler(number, 60).chroma + filler(1000 + number, 60).chroma
            library.add(f"{number:03} again", Features.from_chroma(chroma, FRAME_SECONDS))
    return [[f"{number:03}", f"{number:03} again"] for number in range(0, tracks, 40)]


def test_two_workers_search_for_a_report_though_one_is_killed(dask, tmp_path, monkeypatch):
    with Sandbox(tmp_path) as box:
        pairs = library_with_covers(box.state)
        workers, stages = [dask.worker(), dask.worker()], []
        with distributed.Client(dask.address, set_as_default=False) as client:
            client.wait_for_workers(2)

        def kill_midway(stage, done, total):
            stages.append(stage)
            if stage.startswith("Matching") and done and len(workers) == 2:
                assert len(list(tmp_path.glob("**/coverd-*/library.sqlite3"))) == 1
                workers[0].kill()
                workers.append(dask.worker())

        monkeypatch.setattr(Matcher, "neighbours", None)
        monkeypatch.setattr(searches, "_TASK", 4)
        with closing(Answers(config_of(box.state), kill_midway)) as answers:
            answers.search_on(dask.address)
            groups = answers.call("report", schema.check("report", {}))["covers"]
        assert sorted(sorted(it["path"] for it in group["files"]) for group in groups) == pairs
        assert len(workers) == 3
        assert any(stage.startswith("Matching (pairs found: ") for stage in stages)
        assert not [*tmp_path.glob("**/coverd-*/library.sqlite3"), *box.state.glob("cluster-*")]

        with Library(box.state) as library:
            library.add("later", filler(1, 60).cut(0.5))
        report = box.json("report", "--scheduler", dask.address)
        assert report["summary"]["covers"] == len(pairs) + 1


def test_a_report_names_a_worker_of_another_version_and_a_lost_scheduler(
    dask, tmp_path, monkeypatch
):
    library_with_covers(tmp_path / "state", tracks=40)
    dask.worker()
    config = config_of(tmp_path / "state")
    with monkeypatch.context() as patch, closing(Answers(config)) as answers:
        patch.setattr(searches, "RANKER_VERSION", -1)
        with pytest.raises(CoverIndexError, match="another version of coverd"):
            answers.search_on(dask.address)

    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 5)
    with closing(Answers(config, lambda *_: dask.scheduler.kill())) as answers:
        with pytest.raises(CoverIndexError, match=f"the cluster at {dask.address} failed"):
            answers.search_on(dask.address)
        assert answers.call("report", schema.check("report", {}))["summary"]["covers"] == 1


def test_the_library_is_not_sent_to_a_folder_that_somebody_else_has_made(dask, tmp_path):
    library_with_covers(tmp_path / "state", tracks=40)
    dask.worker()
    (theirs := tmp_path / "theirs").mkdir()
    copies = []

    def note(*_):
        copies.extend(it.parent for it in tmp_path.glob("**/coverd-*/library.sqlite3"))

    with closing(Answers(config_of(tmp_path / "state"), note)) as answers:
        answers.search_on(dask.address)
    copies[0].symlink_to(theirs)
    with Library(tmp_path / "state") as library:
        library.add("later", filler(99, 60))
    with (
        closing(Answers(config_of(tmp_path / "state"))) as answers,
        pytest.raises(CoverIndexError, match="not a private folder"),
    ):
        answers.search_on(dask.address)
    assert not list(theirs.iterdir())
