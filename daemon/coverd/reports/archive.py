"""The folder of saved reports. A reader sees a whole file or none."""

import os
import re
import stat
import time
from collections.abc import Iterable
from contextlib import suppress

from coverd.reports.formats import EXTENSIONS, render
from coverindex.errors import CoverIndexError
from coverindex.host.types import Report

_KINDS = "|".join(map(re.escape, EXTENSIONS.values()))
_SAVED = re.compile(rf"report-(\d{{8}}T\d{{6}}Z)(?:-(\d+))?\.(?:{_KINDS})")
_UNFINISHED = re.compile(r"\.coverd-[0-9a-f]{16}\.tmp")
_ABANDONED_SECONDS = 3600


def write_atomically(path: str, data: bytes) -> None:
    """Replace a regular file in one step. A pipe or device, such as /dev/stdout, is written to."""
    try:
        mode = os.stat(path).st_mode if os.path.exists(path) else None
        if mode is None or stat.S_ISREG(mode):
            _replace(os.path.realpath(path), data, mode)
        else:
            with open(path, "wb") as stream:
                stream.write(data)
    except OSError as error:
        raise _cannot_write(path, error) from None


def save(report: Report, folder: str, formats: Iterable[str], keep: int) -> list[str]:
    """Write a dated file and a `latest` link for each format, then drop the oldest reports."""
    try:
        os.makedirs(folder, exist_ok=True)
        earlier = _saved(folder)
        stamp = re.sub(r"[-:]|\.\d+", "", report["created"])
        serial = max((number + 1 for moment, number in earlier if moment == stamp), default=0)
        stem = f"report-{stamp}-{serial}" if serial else f"report-{stamp}"
        paths: list[str] = []
        try:
            for name in formats:
                path = os.path.join(folder, f"{stem}.{EXTENSIONS[name]}")
                write_atomically(path, render(report, name))
                paths.append(path)
        except BaseException:
            # Half a report must not push a whole one out later.
            for path in paths:
                os.unlink(path)
            raise
        for path in paths:
            _link_latest(path)
        for key in sorted(earlier, reverse=True)[keep - 1 :]:
            for name in earlier[key]:
                with suppress(FileNotFoundError):
                    os.unlink(os.path.join(folder, name))
        _tidy(folder, {os.path.basename(path) for path in paths})
    except OSError as error:
        raise _cannot_write(folder, error) from None
    return paths


def _cannot_write(path: str, error: OSError) -> CoverIndexError:
    return CoverIndexError(
        f"cannot write to {path} ({error.strerror}): "
        "check that the folder exists, is writable and has free space"
    )


def _scratch_name(beside: str) -> str:
    return os.path.join(os.path.dirname(beside), f".coverd-{os.urandom(8).hex()}.tmp")


def _replace(path: str, data: bytes, mode: int | None) -> None:
    scratch = _scratch_name(path)
    try:
        with open(scratch, "xb") as stream:
            if mode is not None:
                with suppress(OSError):
                    os.fchmod(stream.fileno(), stat.S_IMODE(mode))
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(scratch, path)
    finally:
        with suppress(OSError):
            os.unlink(scratch)


def _saved(folder: str) -> dict[tuple[str, int], list[str]]:
    reports: dict[tuple[str, int], list[str]] = {}
    for name in os.listdir(folder):
        if found := _SAVED.fullmatch(name):
            reports.setdefault((found[1], int(found[2] or 0)), []).append(name)
    return reports


def _is_our_link(path: str) -> bool:
    return os.path.islink(path) and _SAVED.fullmatch(os.readlink(path)) is not None


def _link_latest(path: str) -> None:
    link = os.path.join(os.path.dirname(path), "latest." + os.path.basename(path).split(".", 1)[1])
    if _is_our_link(link) or not os.path.lexists(link):
        scratch = _scratch_name(path)
        # The link is a convenience, and some file systems have none.
        with suppress(OSError):
            os.symlink(os.path.basename(path), scratch)
            os.replace(scratch, link)


def _tidy(folder: str, newest: set[str]) -> None:
    """Remove what a killed writer left, and `latest` links of formats no longer written."""
    for entry in list(os.scandir(folder)):
        with suppress(FileNotFoundError):
            if _UNFINISHED.fullmatch(entry.name):
                age = time.time() - entry.stat(follow_symlinks=False).st_mtime
                stale = age > _ABANDONED_SECONDS
            else:
                ours = entry.name.startswith("latest.") and _is_our_link(entry.path)
                stale = ours and os.readlink(entry) not in newest
            if stale:
                os.unlink(entry)
