"""Faults of the machine and of the state folder, each with a daemon of its own."""

import os
import resource
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import psutil
import pytest

import coverd
import coverindex
from coverindex.store import FILE_NAME, Store
from support import faults
from support.daemon import Sandbox, wait_for
from support.folders import library, tune


@pytest.fixture
def box(tmp_path):
    with Sandbox(tmp_path) as box:
        yield box


def usable(prefix, purpose):
    """`prefix`, if a command can be run behind it here."""
    if not shutil.which(prefix[0]) or subprocess.run([*prefix, "true"]).returncode:
        pytest.skip(f"needs {prefix[0]}, to {purpose}")
    return prefix


def without_privileges():
    if os.geteuid() != 0:
        return []
    drop = "-dac_override,-dac_read_search"
    return usable(["setpriv", "--bounding-set", drop, "--inh-caps", drop], "obey permissions")


def in_namespace(script, purpose):
    """Run a command in a user and mount namespace of its own, after `script`."""
    return usable(["unshare", "-Urm", "sh", "-c", f'{script} && exec "$@"', "sh"], purpose)


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_kill_loses_no_announced_track_and_a_restart_reads_only_what_changed(box):
    opened = faults.install(box)
    paths = [str(tune(box.music / f"{n % 3}/{n}.wav", n)) for n in range(12)]
    box.start()
    with box.client() as client:
        events = client.events()
        box.call("rescan", roots=[str(box.music)])
        added = (payload["path"] for name, payload in events if name == "track_added")
        announced = [next(added) for _ in range(4)]
        workers = psutil.Process(box.process.pid).children()
        box.kill()
    assert workers
    wait_for(lambda: all(map(gone, workers)), "the workers to die with the daemon")
    assert set(announced) <= {one.path for one in library(box.state, box.music).values()}

    before = len(opened())
    os.remove(announced[0])
    tune(announced[1], 99)
    box.start().wait_idle(files=len(paths) - 1)
    assert set(opened()[before:]) & set(announced) == {announced[1]}


def test_nested_roots_are_counted_once_and_go_offline_on_their_own(box):
    tune(box.music / "top.wav", 1)
    tune(box.music / "usb/inner.wav", 2)
    box.start(box.music, box.music / "usb").wait_idle(files=2)
    (box.music / "usb").rename(box.folder / "unplugged")
    (box.music / "usb").mkdir()
    status = box.wait_status(lambda now: now["idle"] and not now["roots"][1]["online"])
    assert (status["files"], status["roots"][0]["online"]) == (2, True)


def test_an_unmounted_drive_is_offline_until_it_is_mounted_again(box):
    drive = tune(box.folder / "drive/album/song.wav", 1).parents[1]
    mount = f"mount --bind '{drive}' '{box.music}'"
    box.start(box.music, prefix=in_namespace(mount, "mount a drive")).wait_idle(files=1)
    inside = ["nsenter", "-U", "-m", "--preserve-credentials", "-t", str(box.process.pid)]
    for command, online in ((f"umount '{box.music}'", False), (mount, True)):
        subprocess.run([*usable(inside, "unmount it"), "sh", "-c", command], check=True)
        status = box.wait_idle(roots=[{"path": str(box.music), "online": online}])
        assert (status["files"], status["analysed"]) == (1, 1)


def test_a_drive_inside_a_root_is_offline_until_it_is_mounted_again(box):
    drive = tune(box.folder / "drive/album/song.wav", 1).parents[1]
    point = tune(box.music / "top.wav", 2).with_name("usb")
    mount = f"mkdir -p '{point}' && mount --bind '{drive}' '{point}'"
    box.start(box.music, prefix=in_namespace(mount, "mount a drive")).wait_idle(files=2)
    inside = ["nsenter", "-U", "-m", "--preserve-credentials", "-t", str(box.process.pid)]
    unmount = f"umount '{point}'"
    for command in (unmount, mount, f"{unmount} && rmdir '{point}'", mount):
        subprocess.run([*usable(inside, "unmount it"), "sh", "-c", command], check=True)
        away = [] if command == mount else [{"path": str(point), "online": False}]
        status = box.wait_idle(roots=[{"path": str(box.music), "online": True}, *away])
        assert (status["files"], status["analysed"]) == (2, 2)
        assert library(box.state, point)["album/song.wav"].online == (not away)


def test_unreadable_folders_and_files_are_listed_and_lose_nothing(box):
    tune(box.music / "locked/deep/kept.wav", 1)
    tune(box.music / "private.wav", 2).chmod(0)
    tune(box.music / "unsearchable/new.wav", 3).parent.chmod(0o400)
    box.start(box.music, prefix=without_privileges()).wait_idle(files=1)
    (box.music / "locked").chmod(0)
    box.call("rescan")
    failed = {Path(one["path"]).name: one["reason"] for one in box.wait_idle(files=1)["failed"]}
    assert set(failed) == {"locked", "private.wav", "unsearchable"}
    assert all("Permission denied" in reason for reason in failed.values())
    for name in failed:
        (box.music / name).chmod(0o700)
    box.wait_idle(files=3, failed=[])


def test_an_event_overflow_brings_a_rescan(box):
    tune(box.music / "a/first.wav", 1)
    box.start(box.music).wait_idle(files=1)
    most = int(Path("/proc/sys/fs/inotify/max_queued_events").read_text())
    noise = [box.music / "one.log", box.music / "two.log"]
    box.process.send_signal(signal.SIGSTOP)
    os.waitpid(box.process.pid, os.WUNTRACED)  # Until then it may still drain the queue.
    for number in range(most + 1):
        noise[number % 2].touch()
    tune(box.music / "a/unheard.wav", 2)
    box.process.send_signal(signal.SIGCONT)
    assert "overflowed" in box.wait_idle(files=2)["warnings"][0]


@pytest.mark.parametrize("limit", ["watches", "instances"])
def test_folders_past_an_inotify_limit_are_polled(box, limit):
    allowed = 1 if limit == "watches" else 0
    prefix = in_namespace(f"echo {allowed} > /proc/sys/user/max_inotify_{limit}", "set a limit")
    tune(box.music / "a/first.wav", 1)
    status = box.start(box.music, prefix=prefix).wait_idle(files=1, watch="polling")
    assert f"max_user_{limit}" in status["warnings"][0]
    tune(box.music / "a/b/unheard.wav", 2)
    box.wait_idle(files=2)


def test_a_full_disk_pauses_ingest_while_queries_go_on(box):
    box.state.mkdir()
    prefix = in_namespace(f"mount -t tmpfs -o size=8m tmpfs '{box.state}'", "mount a small disk")
    first = tune(box.music / "first.wav", 1, seconds=20)
    copy = shutil.copy(first, box.music / "copy.wav")
    box.start(box.music, prefix=prefix).wait_idle(files=2)
    ballast = Path(f"/proc/{box.process.pid}/root{box.state}/ballast")
    with pytest.raises(OSError, match="No space"):
        ballast.write_bytes(bytes(9 << 20))
    tune(box.music / "second.wav", 2)
    status = box.wait_status(lambda now: now["paused"])
    assert "full" in status["paused"]
    assert (status["files"], status["pending"], status["failed"]) == (2, 1, [])
    assert [one["path"] for one in box.call("query", path=str(first))["matches"]] == [str(copy)]
    ballast.unlink()
    box.wait_idle(files=3, paused=None)


def test_a_write_that_the_system_refuses_pauses_ingest_too(box):
    tune(box.music / "first.wav", 1)
    box.start(box.music).wait_idle(files=1)
    hard = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
    resource.prlimit(box.process.pid, resource.RLIMIT_FSIZE, (4096, hard))
    tune(box.music / "second.wav", 2)
    analysed = box.wait_status(lambda now: now["paused"] and now["analysed"] == 2)["analysed"]
    resource.prlimit(box.process.pid, resource.RLIMIT_FSIZE, (hard, hard))
    assert box.wait_idle(files=2, paused=None)["analysed"] == analysed


@pytest.mark.parametrize("fault", ["damaged", "newer"])
def test_an_unusable_store_is_refused_in_one_line(box, fault):
    Store(box.state).close()
    path = box.state / FILE_NAME
    if fault == "damaged":
        path.write_bytes(path.read_bytes()[:9000])
    else:
        with closing(sqlite3.connect(path)) as connection:
            connection.execute("PRAGMA user_version = 99")
    before = path.read_bytes()
    (line,) = box.run("serve", box.music, status=1).stderr.splitlines()
    assert fault in line
    assert path.read_bytes() == before


def test_a_read_only_install_with_no_cache_folder_indexes(box):
    install = box.folder / "install"
    for package in (coverd, coverindex):
        source = Path(package.__file__).parent
        shutil.copytree(source, install / source.name, ignore=shutil.ignore_patterns("__pycache__"))
    folders = [install, *(path for path in install.rglob("*") if path.is_dir())]
    box.env.pop("NUMBA_CACHE_DIR", None)
    box.env |= dict.fromkeys(("PYTHONPATH", "HOME", "XDG_CACHE_HOME"), str(install))
    prefix = without_privileges()
    tune(box.music / "song.wav", 1)
    for folder in folders:
        folder.chmod(0o555)
    try:
        box.start(box.music, prefix=prefix).wait_idle(files=1, failed=[])
        assert not list(install.rglob("__pycache__"))
    finally:
        for folder in folders:
            folder.chmod(0o755)
