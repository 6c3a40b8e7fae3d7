"""Whatever strikes a run or its undo, at whichever step, the collection ends as it began."""

import itertools
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from coverd.tidy.journal import runs
from support import tidying
from support.tidying import (
    Collection,
    ctrl_c,
    dangling,
    generate,
    in_child,
    kill,
    no_space,
    snapshot,
)


class Trial:
    """A generated collection in memory, where waiting for the disk costs nothing."""

    def __init__(self, home, seed, to):
        self.music, self.to = generate(home, seed), to and to / "spares"
        self.tops = [home, to] if to else [home]
        self.before = snapshot(*self.tops)
        self.apply = partial(self.music.apply, self.to)
        self.contents = self._contents()

    def _contents(self):
        files = (path for top in self.tops for path in top.rglob("*") if path.is_file())
        return {path.read_bytes() for path in files if path.suffix != ".m3u"}

    def check_is_safe(self):
        assert dangling(self.music.music) == []
        assert self.contents <= self._contents()

    def check_comes_back(self):
        self.check_is_safe()
        for _ in runs(self.music.state):
            self.music.undo()
        assert snapshot(*self.tops) == self.before
        for path in Path(self.music.state, "tidy").iterdir():
            path.unlink()


@pytest.fixture(params=[(1, "bin"), (2, "other drive")], ids=lambda it: it[1])
def trial(request, other_drive, tmp_path, monkeypatch):
    seed, where = request.param
    monkeypatch.setenv("XDG_DATA_HOME", str(other_drive / "data"))
    return Trial(other_drive, seed, None if where == "bin" else tmp_path)


def every_step(action, fault, stride=1):
    """Yield after each run that the fault has struck, one step later each time, and a whole one."""
    for at in itertools.count(0, stride):
        was_struck = in_child(action, fault, at)
        yield
        if not was_struck:
            assert at > 30
            return


def test_a_kill_at_every_step_of_a_run(trial):
    for _ in every_step(trial.apply, kill):
        trial.check_comes_back()


def test_a_kill_at_every_step_of_an_undo(trial):
    assert len(trial.apply().files) == 4
    for _ in every_step(trial.music.undo, kill):
        trial.check_comes_back()
        trial.apply()


@pytest.mark.parametrize("fault", [no_space, ctrl_c])
def test_a_run_that_meets_a_fault_moves_an_album_whole_and_leaves_nothing_behind(trial, fault):
    album = [row["path"] for name, row in trial.music.rows.items() if row["tidy"]][:2]
    for _ in every_step(trial.apply, fault, stride=3):
        assert os.path.exists(album[0]) == os.path.exists(album[1])
        assert not [path for top in trial.tops for path in top.rglob("*.tmp")]
        trial.check_comes_back()


@pytest.mark.parametrize("seed", range(3, 7))
def test_several_runs_and_undos_that_are_all_killed(seed, other_drive, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(other_drive / "data"))
    trial, chance = Trial(other_drive, seed, tmp_path if seed % 2 else None), random.Random(seed)
    trial.music.plan(trial.to)
    assert snapshot(*trial.tops) == trial.before
    for _ in range(3):
        for action in chance.choices([trial.apply, trial.music.undo], [3, 2], k=5):
            in_child(action, kill, chance.randrange(60))
            trial.check_is_safe()
        trial.check_comes_back()


def test_the_next_run_removes_what_a_killed_one_left(music, other_drive):
    music.spare("a.mp3", "b.flac")
    for at in itertools.count():
        assert in_child(partial(music.apply, other_drive), kill, at)
        if list(other_drive.glob(".*.tmp")):
            break
        Path(music.state, "tidy/1.jsonl").unlink(missing_ok=True)
    music.apply(other_drive)
    assert os.listdir(other_drive) == ["a.mp3"]


@pytest.mark.parametrize("most", [0, 500, 2999, 4000, 7000])
def test_files_that_cannot_grow(trial, most):
    def limited(action):
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))
        action()

    in_child(partial(limited, trial.apply))
    trial.check_comes_back()
    trial.apply()
    in_child(partial(limited, trial.music.undo))
    trial.check_comes_back()


def mount(folder, size):
    folder.mkdir(exist_ok=True)
    subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={size}", "none", folder], check=True)
    return folder


def fill(folder):
    (folder / "filler").write_bytes(bytes(shutil.disk_usage(folder).free))


def a_small_drive_takes_what_fits(home):
    music, small = Collection(home), mount(home / "small", "100k")
    music.write("list.m3u", b"a.mp3\nb.mp3\nc.mp3\n")
    for name, size in (("a", 60_000), ("b", 60_001), ("c", 1000)):
        music.spare(f"{name}.mp3", f"{name}.flac", bytes(size), playlist=["list.m3u"])
    before = snapshot(home)
    outcome = music.apply(small)
    assert music.names(outcome.skipped) == {"b.mp3": f"{small}/b.mp3: No space left on device"}
    assert outcome.failed and sorted(os.listdir(small)) == ["a.mp3", "c.mp3"]
    assert (music.music / "list.m3u").read_bytes() == b"a.flac\nb.mp3\nc.flac\n"
    music.undo()
    assert snapshot(home) == before


def an_undo_works_on_a_full_disk(home):
    music = Collection(mount(home, "200k"))
    playlist = music.write("list.m3u", b"a.mp3\n" * 1000)
    spare = music.spare("a.mp3", "a.flac", playlist=["list.m3u"])
    before = snapshot(home)
    music.apply()
    fill(home)
    assert "No space" in music.undo().reasons()[str(playlist)]
    assert spare.exists() and playlist.read_bytes() == b"a.flac\n" * 1000
    (home / "filler").unlink()
    music.undo()
    assert snapshot(home) == before


def a_run_changes_nothing_that_it_cannot_record(home):
    music = Collection(mount(home, "200k"))
    music.spare("a.mp3", "a.flac")
    fill(home)
    before, outcome = snapshot(home), music.apply()
    assert (outcome.failed, outcome.run, runs(music.state)) == (True, None, [])
    assert snapshot(home) == before


def a_drive_has_its_own_bin(home):
    drive = mount(home / "drive", "200k")
    music = Collection(home, drive / "my music")
    music.spare("a.mp3", "a.flac")
    before = snapshot(home)
    assert music.apply().files[0].to == f"{drive}/.Trash-0/files/a.mp3"
    assert "\nPath=my%20music/a.mp3\n" in (drive / ".Trash-0/info/a.mp3.trashinfo").read_text()
    music.undo()
    assert snapshot(home) == before

    (drive / ".Trash").mkdir()
    assert music.plan().files[0].to == f"{drive}/.Trash-0/files/a.mp3"
    (drive / ".Trash").chmod(0o1777)
    assert music.plan().files[0].to == f"{drive}/.Trash/0/files/a.mp3"
    (drive / ".Trash").rmdir()
    (drive / ".Trash-0").symlink_to(home)
    assert music.plan().files[0].to == f"{home}/data/Trash/files/a.mp3"


def nothing_is_put_under_the_mount_point_of_an_absent_drive(home):
    drive = mount(home / "drive", "200k")
    music = Collection(home, drive / "music")
    spare = music.spare("a.mp3", "a.flac")
    music.apply(home / "spares")
    subprocess.run(["mount", "--move", drive, mount(home / "away", "4k")], check=True)
    assert music.undo().reasons() == {str(spare): f"the drive at {drive} is not mounted"}
    assert os.listdir(drive) == []
    subprocess.run(["mount", "--move", home / "away", drive], check=True)
    assert not music.undo().left and spare.exists()


def a_read_only_drive_is_skipped(home):
    music = Collection(home, mount(home / "drive", "200k"))
    spare = music.spare("a.mp3", "a.flac")
    subprocess.run(["mount", "-o", "remount,ro,bind", music.music], check=True)
    assert music.apply().skipped == {str(spare): f"the folder {music.music} is read-only"}


@pytest.mark.parametrize(
    "case",
    [
        a_small_drive_takes_what_fits,
        an_undo_works_on_a_full_disk,
        a_run_changes_nothing_that_it_cannot_record,
        a_drive_has_its_own_bin,
        nothing_is_put_under_the_mount_point_of_an_absent_drive,
        a_read_only_drive_is_skipped,
    ],
    ids=lambda case: case.__name__,
)
def test_with_drives_of_its_own(case, tmp_path):
    unshare = ["unshare", "-Urm"]
    if not shutil.which("unshare") or subprocess.run([*unshare, "true"]).returncode:
        pytest.skip("needs unshare, to mount a file system")
    path = os.pathsep.join([str(Path(tidying.__file__).parents[1]), *sys.path])
    command = [*unshare, sys.executable, __file__, case.__name__, tmp_path]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, check=True)


if __name__ == "__main__":
    globals()[sys.argv[1]](Path(sys.argv[2]))
