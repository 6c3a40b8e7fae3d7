"""What kind of file system a folder is on."""

import os
from contextlib import suppress
from typing import NamedTuple

_REMOTE = {"9p", "afs", "ceph", "cifs", "lustre", "nfs", "nfs4", "smb3", "vboxsf", "virtiofs"}
_WITHOUT_INODES = {"exfat", "msdos", "vfat"}


class FileSystem(NamedTuple):
    """`remote`: changes can come from elsewhere, with no event."""

    remote: bool = False
    lasting_inodes: bool = True


def parse(mountinfo: bytes) -> dict[int, FileSystem]:
    """The file system of each device number, from the text of /proc/self/mountinfo."""
    systems = {}
    for line in mountinfo.split(b"\n")[:-1]:
        major, minor = line.split(b" ")[2].split(b":")
        kind = os.fsdecode(line.partition(b" - ")[2].split(b" ")[0]).partition(".")[0]
        systems[os.makedev(int(major), int(minor))] = FileSystem(
            remote=kind in _REMOTE or kind == "fuse",
            lasting_inodes=kind not in _WITHOUT_INODES and kind != "fuse",
        )
    return systems


class Mounts:
    """The mount table, read again for a device that it does not know."""

    def __init__(self) -> None:
        self._systems: dict[int, FileSystem] = {}

    def of(self, device: int) -> FileSystem:
        """The file system with this device number."""
        if device not in self._systems:
            with suppress(OSError), open("/proc/self/mountinfo", "rb") as file:
                self._systems.update(parse(file.read()))
        return self._systems.setdefault(device, FileSystem())

    def forget(self) -> None:
        """Device numbers are reused, so call this when drives may have come or gone."""
        self._systems.clear()
