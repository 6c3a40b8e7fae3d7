"""Whether two paths may be one file, although their device and inode numbers differ.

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

#: File systems that show files which are stored elsewhere. "fuseblk" has a disk of its own.
_UNIONS = {"aufs", "overlay", "unionfs"}
_VIEWS = _UNIONS | {"9p", "afs", "ceph", "cifs", "davfs", "drvfs", "ecryptfs", "fuse", "glusterfs"}
_VIEWS |= {"lustre", "nfs", "nfs4", "prl_fs", "shfs", "smb3", "smbfs", "vboxsf", "virtiofs"}
#: FAT and some servers round times to two seconds.
_ROUNDING_SECONDS = 2.0


@dataclass(frozen=True)
class Mount:
    """A mount point, and its type as the kernel names it, such as "fuse.mergerfs"."""

    point: str = "/"
    kind: str = ""

    @property
    def is_view(self) -> bool:
        """Whether its files are really stored on another file system."""
        return self.kind.partition(".")[0] in _VIEWS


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


def sight(path: str, status: os.stat_result, mounts: Mapping[str, Mount]) -> Sighting:
    """The sighting of a file whose `os.stat` is `status`."""
    point = real = os.path.realpath(path)
    while point not in mounts and point != "/":
        point = os.path.dirname(point)
    times = status.st_mtime, status.st_ctime
    return Sighting(mounts.get(point, Mount()), os.path.basename(real), status.st_size, *times)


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
