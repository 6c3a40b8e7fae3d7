"""Collections of small files with the report that lets some go, and faults at any system call.

`tidy` reads no audio, so these files hold random bytes.
"""

import errno
import hashlib
import os
import random
import signal
import stat
import traceback
from functools import partial
from pathlib import Path

from coverd.tidy import undo
from coverd.tidy.apply import apply
from coverd.tidy.destinations import Bin, Elsewhere
from coverd.tidy.journal import Journal, journal_folder
from coverd.tidy.plan import make_plan
from coverd.tidy.selection import select


def quiet(*_):
    pass


class Collection:
    """Names are relative to the music folder. Set XDG_DATA_HOME before a run goes to the bin."""

    def __init__(self, home, music=None):
        self.home, self.state = Path(home), str(home / "state")
        self.music, self.rows = Path(music or home / "music"), {}
        os.makedirs(journal_folder(self.state))

    def write(self, name, data=None):
        path = self.music / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(random.Random(os.fsencode(name)).randbytes(3000) if data is None else data)
        return path

    def link(self, name, text):
        (self.music / name).parent.mkdir(parents=True, exist_ok=True)
        (self.music / name).symlink_to(text)
        return self.music / name

    def keep(self, name, data=None, **keys):
        path = self.write(name, data)
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        row = {"path": str(path), "recording": len(self.rows), "sha256": digest, "role": "keep"}
        self.rows[name] = row | {"tidy": None, "agreed": False, "link_to": None, "caution": None}
        self.rows[name] |= keys
        return path

    def spare(self, name, kept, data=None, *, album=None, playlist=(), link=(), lyrics=(), **keys):
        if kept not in self.rows:
            self.keep(kept)
        kinds = {"playlist": playlist, "link": link, "lyrics": lyrics}
        mends = [{"path": str(self.music / it), "kind": k} for k in kinds for it in kinds[k]]
        tidy = {"copy_of": self.rows[kept]["path"], "why": "worse", "mends": mends, "album": album}
        return self.keep(name, data, role="spare", tidy=tidy, **keys)

    def hard_link(self, name, of):
        os.link(self.music / of, path := self.music / name)
        changes = {"path": str(path), "role": "link", "tidy": None, "link_to": str(self.music / of)}
        self.rows[name] = self.rows[of] | changes

    def select(self, folders=(), only=None):
        report = {"duplicates": [{"files": list(self.rows.values())}], "changed": []}
        return select(report, [str(self.music / folder) for folder in folders], only)

    def _destination(self, to):
        return Elsewhere(str(to), [str(self.music)]) if to else Bin()

    def plan(self, to=None, protect=(), **options):
        selection, roots = self.select(**options), [str(self.music)]
        return make_plan(selection, self._destination(to), roots, list(protect), quiet)

    def apply(self, to=None, progress=quiet, **options):
        undo.sweep(self.state)
        journal = Journal.new(self.state, [str(self.music)], to and str(to))
        plan, batches = self.plan(to, **options), self.select(**options).batches
        return apply(plan, batches, self._destination(to), journal, progress)

    def undo(self, run=None):
        journal = Journal.load(self.state, run) if run else undo.latest(self.state)
        return undo.undo(journal, quiet) if journal else undo.Undone()

    def names(self, paths):
        """Paths from the music folder on, also as the keys of a map."""
        short = [os.path.relpath(path, self.music) for path in paths]
        return dict(zip(short, paths.values(), strict=True)) if isinstance(paths, dict) else short

    def moved(self, outcome):
        return self.names([one.going.path for one in outcome.files])


def generate(home, seed):
    """An album copy and loose files, with playlists, links, lyrics and attributes by chance."""
    music, chance = Collection(home), random.Random(seed)
    names = ["Song", "-é $(x) '%20", "日本 語", "x" * 240, "bad\udcff"]
    chance.shuffle(names)
    entries = {"all.m3u": [], "lists/some.m3u": []}
    for number, name in enumerate(names[:4]):
        folder, album = ("copy/disc", "copy") if number < 2 else (f"loose{number}", None)
        going, kept = f"{folder}/{name}.mp3", f"best/{number} {name}.flac"
        lists = [one for one in entries if one == "all.m3u" or chance.random() < 0.5]
        links, lyrics = [], []
        if (number + seed) % 2:
            links = [f"links/{number}.mp3", f"links/chain{number}.mp3"]
            music.link(links[0], chance.choice([f"../{going}", music.music / going]))
            music.link(links[1], f"{number}.mp3")
        if (number + seed) % 3:
            lyrics = [f"{folder}/{name}.lrc"]
            music.write(lyrics[0], b"[00:01.00]la %d\n" % number)
            if chance.random() < 0.5:
                music.write(f"{folder}/{name}.mkv")
        music.spare(going, kept, album=album, playlist=lists, link=links, lyrics=lyrics)
        if number == seed % 4:
            music.hard_link(f"{folder}/twin.mp3", going)
        for one in lists:
            entries[one] += ["../" * one.count("/") + going]
    for name, lines in entries.items():
        music.write(name, os.fsencode(chance.choice(["\n", "\r\n"]).join(["#EXTM3U", *lines, ""])))
    for path in sorted(music.music.rglob("*")):
        if path.is_file() and not path.is_symlink():
            path.chmod(chance.choice([0o600, 0o640, 0o664]))
            if has_attributes(path):
                os.setxattr(path, "user.rating", chance.randbytes(3))
        if not path.is_dir() or path.is_symlink():
            os.utime(path, ns=(0, chance.randrange(10**18)), follow_symlinks=False)
    return music


def has_attributes(path):
    try:
        os.setxattr(path, "user.rating", b"")
    except OSError:
        return False
    return True


def snapshot(*tops):
    """Every name below some folders, apart from a state folder, with all that it holds."""
    found = {}
    for path in (path for top in tops for path in Path(top).rglob("*")):
        status = path.lstat()
        if "state" in path.parts:
            continue
        found[str(path)] = [status.st_mode, status.st_uid, status.st_gid]
        if stat.S_ISLNK(status.st_mode):
            found[str(path)] += os.readlink(path), status.st_mtime_ns
        elif stat.S_ISREG(status.st_mode):
            extended = {name: os.getxattr(path, name) for name in os.listxattr(path)}
            found[str(path)] += path.read_bytes(), status.st_mtime_ns, status.st_nlink, extended
    return found


def dangling(music):
    """The links and the playlists' entries that lead nowhere."""
    paths = [path for path in music.rglob("*") if path.is_symlink()]
    for playlist in music.rglob("*.m3u"):
        lines = map(os.fsdecode, playlist.read_bytes().splitlines())
        paths += [playlist.parent / line for line in lines if not line.startswith("#")]
    return [path for path in paths if not path.exists()]


#: Every change to the disk is followed by one of these calls before the next change.
_CALLS = ("fsync", "link", "mkdir", "replace", "rmdir", "symlink", "unlink", "utime")


def kill():
    os.kill(os.getpid(), signal.SIGKILL)


def no_space():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)


def _strike(fault, at):
    """From now on, call `fault` before number `at` of the `_CALLS`. Returns those made so far."""
    calls = []

    def watched(function, *arguments, **options):
        calls.append(function)
        if len(calls) == at + 1:
            fault()
        return function(*arguments, **options)

    for name in _CALLS:
        setattr(os, name, partial(watched, getattr(os, name)))
    return calls


def in_child(action, fault=None, at=0):
    """Run `action` in a process of its own. Returns whether it came as far as the fault."""
    if not (child := os.fork()):
        status = 2
        try:
            calls = _strike(fault, at) if fault else []
            try:
                action()
            except (KeyboardInterrupt, OSError):
                if len(calls) <= at:
                    raise
            status = int(len(calls) > at)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(status)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, 1, -signal.SIGKILL)
    return status != 0
