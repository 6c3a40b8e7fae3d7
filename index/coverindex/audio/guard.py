"""The state folders that this process uses, in which nothing may be opened as music.

Closing any descriptor of a file drops all of the process's POSIX locks on it. SQLite would go on
as if it held them, and another process could then delete its log of committed changes. Links and
mounts give a file many names, so both the folders and their files are known by inode.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePath

GUARDED = "it is in coverd's state folder, where nothing is read as music: keep the two apart"

_folders: list[str] = []


def guard(state_dir: str) -> None:
    """Guard a state folder, which need not exist yet, until `unguard` is called as often."""
    _folders.append(state_dir)


def unguard(state_dir: str) -> None:
    """Take back one call of `guard`."""
    _folders.remove(state_dir)


def guarded_folders() -> list[str]:
    """The folders that are guarded now."""
    return list(dict.fromkeys(_folders))


def is_guarded(path: str) -> bool:
    """Whether this is a guarded folder, lies in one, or is another name of a file in one."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return False
    folders = dict(_statuses(guarded_folders()))
    if not folders:
        return False
    real = PurePath(os.path.realpath(path))
    for _, above in _statuses([str(real), *map(str, real.parents)]):
        if any(os.path.samestat(above, own) for own in folders.values()):
            return True
    return any(
        os.path.samestat(status, other)
        for folder, own in folders.items()
        if own.st_dev == status.st_dev
        for other in _files(folder, deep=status.st_nlink > 1)
    )


def _statuses(paths: list[str]) -> Iterator[tuple[str, os.stat_result]]:
    for path in paths:
        with suppress(OSError):
            yield path, os.stat(path)


def _files(folder: str, *, deep: bool) -> Iterator[os.stat_result]:
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                yield os.lstat(os.path.join(parent, name))
        if not deep:
            return
