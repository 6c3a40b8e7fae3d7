"""One look at a folder: its subfolders, the stat of each file, and a digest of those stats.

This is all that an unchanged folder costs, so the work for each file is kept to a minimum.
"""

import errno
import hashlib
import os
from dataclasses import dataclass
from itertools import repeat

from coverd.ingest.tree import Folder
from coverindex.host.storage import Mount, file_stamp, mount_of, read_mounts

#: A name that leads nowhere: removed since it was listed, or a broken link.
GONE = (errno.ENOENT, errno.ENOTDIR, errno.ELOOP)


@dataclass(slots=True)
class Listing:
    """FIFOs, devices, sockets and broken links are neither `files` nor `folders`."""

    identity: tuple[int, int]
    changed_ns: int
    mount: Mount
    is_mount: bool
    #: Regular files, and links to them.
    files: dict[str, os.stat_result]
    folders: list[str]
    #: Every name that is a symbolic link.
    links: set[str]
    digest: bytes


def list_folder(folder: Folder, salt: bytes, mount_names: set[str]) -> Listing:
    """Raises OSError unless the whole folder could be read.

    `mount_names` are the last names of all mount points: a bind mount has its parent's device.
    """
    files: dict[str, os.stat_result] = {}
    folders: list[str] = []
    links: set[str] = set()
    descriptor = os.open(folder.path, os.O_RDONLY | os.O_DIRECTORY)
    try:
        own = os.fstat(descriptor)
        may_be_mount = folder.is_mount or os.path.basename(folder.path) in mount_names
        parent = None if may_be_mount else folder.parent
        if parent and parent.identity and parent.identity[0] == own.st_dev:
            mount, is_mount = parent.mount, False
        else:
            mount = mount_of(real := os.path.realpath(folder.path), read_mounts())
            is_mount = mount.point == real and not folder.is_link
            if not os.path.samestat(own, os.stat(real)):
                raise OSError(errno.ENOENT, "its drive has just come or gone")
        with os.scandir(descriptor) as entries:
            for entry in entries:
                try:
                    if entry.is_symlink():
                        links.add(entry.name)
                    if entry.is_file():
                        files[entry.name] = entry.stat()
                    elif entry.is_dir():
                        folders.append(entry.name)
                except OSError as error:
                    if error.errno not in GONE and entry.name not in links:
                        raise
    finally:
        os.close(descriptor)
    names = "/".join([*files, "", *sorted(links)]).encode("utf-8", "surrogatepass")
    summary = salt + names + b"".join(map(file_stamp, files.values(), repeat(mount.lasting_inodes)))
    digest = hashlib.blake2b(summary, digest_size=16).digest()
    identity = own.st_dev, own.st_ino
    return Listing(identity, own.st_ctime_ns, mount, is_mount, files, folders, links, digest)
