"""The mount that a path lies on, and whether two paths may be one file through a mount.

A union shows the files of its branches under new numbers, and a network or FUSE mount may lead
back to a disk that the library also holds. Nothing but writing could prove it either way.

Two files with the same audio and size, one of them on such a mount, may be one file if they have
the same name or modification time. Within one mount that is not a union, both their modification
and their change times must be the same. Two paths within one union are always two files.
"""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

_UNIONS = {"aufs", "overlay", "unionfs"}
#: File systems that can change from elsewhere, with no event. "fuseblk" has a disk of its own.
_REMOTE = {"9p", "afs", "ceph", "cifs", "davfs", "drvfs", "fuse", "glusterfs", "lustre", "nfs"}
_REMOTE |= {"nfs4", "prl_fs", "shfs", "smb3", "smbfs", "vboxsf", "virtiofs"}
#: FAT and some servers round times to two seconds.
_ROUNDING_SECONDS = 2.0


@dataclass(frozen=True)
class Mount:
    """A mount point, and its type as the kernel names it, such as "fuse.mergerfs"."""

    point: str = "/"
    kind: str = ""

    @property
    def is_remote(self) -> bool:
        """Whether its files can change with no inotify event."""
        return self.kind.partition(".")[0] in _REMOTE

    @property
    def lasting_inodes(self) -> bool:
        """Whether a file keeps its inode number from one mounting to the next."""
        return self.kind.partition(".")[0] not in ("exfat", "fuse", "msdos", "vfat")

    @property
    def is_view(self) -> bool:
        """Whether its files are really stored on another file system."""
        return self.is_remote or self.kind in (*_UNIONS, "ecryptfs")


@dataclass(frozen=True)
class Sighting:
    """What the disk says of the file behind a path, every link resolved."""

    mount: Mount = Mount()
    name: str = ""
    size: int = 0
    modified: float = 0.0
    changed: float = 0.0


def parse_mounts(mountinfo: bytes) -> dict[str, Mount]:
    """Each mount point's topmost mount, from the text of /proc/self/mountinfo."""
    mounts = {}
    for line in filter(None, mountinfo.split(b"\n")):
        escaped = line.split(b" ")[4]
        point = os.fsdecode(re.sub(rb"\\([0-7]{3})", lambda m: bytes([int(m[1], 8)]), escaped))
        mounts[point] = Mount(point, os.fsdecode(line.partition(b" - ")[2].split(b" ")[0]))
    return mounts


def read_mounts() -> dict[str, Mount]:
    """The mounts of this process; none where there is no /proc."""
    with suppress(OSError), open("/proc/self/mountinfo", "rb") as file:
        return parse_mounts(file.read())
    return {}


def mount_of(real_path: str, mounts: Mapping[str, Mount]) -> Mount:
    """The innermost mount that holds a path whose links are resolved."""
    while real_path not in mounts and real_path != "/":
        real_path = os.path.dirname(real_path)
    return mounts.get(real_path, Mount())


def sight(path: str, status: os.stat_result, mounts: Mapping[str, Mount]) -> Sighting:
    """The sighting of a file whose `os.stat` is `status`."""
    real = os.path.realpath(path)
    times = status.st_mtime, status.st_ctime
    return Sighting(mount_of(real, mounts), os.path.basename(real), status.st_size, *times)


def shared_through(one: Sighting, other: Sighting) -> Mount | None:
    """The mount through which two files with the same audio data may be one file."""
    views = [file.mount for file in (one, other) if file.mount.is_view]
    if not views or one.size != other.size:
        return None
    if one.mount == other.mount:
        # A server may follow a link of its own. A true copy has at least another change time.
        same_times = (one.modified, one.changed) == (other.modified, other.changed)
        return one.mount if same_times and one.mount.kind not in _UNIONS else None
    same_time = abs(one.modified - other.modified) <= _ROUNDING_SECONDS
    # The whole system may be on an overlay, so the innermost mount is the one to name.
    view = max(views, key=lambda mount: len(mount.point))
    return view if same_time or one.name.casefold() == other.name.casefold() else None
