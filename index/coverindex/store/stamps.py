"""Stamps: what `stat` says of a file, in a few bytes that change whenever the file may have.

The change time is part of a stamp because no program can restore it, as taggers do with the
modification time. The device is not, because its number can differ after a restart.
"""

import hashlib
import os
import struct

_pack = struct.Struct("<QddQ").pack


def file_stamp(status: os.stat_result, with_inode: bool = True) -> bytes:
    """Leave the inode out on file systems that make one up at every mount, such as FAT."""
    inode = status.st_ino if with_inode else 0
    return _pack(status.st_size, status.st_mtime, status.st_ctime, inode)


def track_stamp(
    name: str, sheet: os.stat_result, image: os.stat_result, with_inode: bool = True
) -> bytes:
    """The stamp of the cue track `name` (such as "track0001"), which depends on two files."""
    parts = file_stamp(sheet, with_inode) + file_stamp(image, with_inode) + os.fsencode(name)
    return hashlib.blake2b(parts, digest_size=20).digest()
