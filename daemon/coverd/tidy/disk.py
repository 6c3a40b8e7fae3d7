"""Changes to files that replace nothing by accident, and that a kill leaves whole or not made.

New contents are written under a `scratch` name in the folder that they are for. The journal knows
that name, so that what a kill leaves can be removed.
"""

import ctypes
import errno
import hashlib
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from typing import BinaryIO, TypedDict

from coverindex.errors import CoverIndexError

_AT_FDCWD, _RENAME_NOREPLACE = -100, 1
#: Linux follows no more links than this in one path.
_LONGEST_CHAIN = 40
_libc = ctypes.CDLL(None, use_errno=True)

Stamp = tuple[int, ...]


class Obstacle(CoverIndexError):
    """Why a file is left as it is."""


class Attributes(TypedDict):
    """What a file has besides its contents. Some file systems cannot hold it all."""

    mode: int
    owner: list[int]
    #: Of the last access and the last modification, in nanoseconds.
    times: list[int]
    #: Each value is in hexadecimal.
    extended: dict[str, str]


def explain(error: Exception) -> str:
    """An error as the reason why a file is skipped."""
    if isinstance(error, OSError) and error.strerror:
        path = error.filename2 or error.filename
        return f"{path}: {error.strerror}" if isinstance(path, str) else error.strerror
    return str(error)


def place(path: str) -> str:
    """The path with the links to its folder resolved. It may be a link itself."""
    folder, name = os.path.split(path)
    return os.path.join(os.path.realpath(folder), name)


def beside(path: str, name: str) -> str:
    return os.path.join(os.path.dirname(path), name)


def chain(path: str) -> Iterator[str]:
    """The place of each name through which a link leads, and of the last."""
    for _ in range(_LONGEST_CHAIN):
        if os.path.islink(path):
            path = place(beside(path, os.readlink(path)))
            yield path


def missing_folders(folder: str) -> list[str]:
    """The folders to make so that this one exists, the outermost first."""
    return [] if os.path.lexists(folder) else [*missing_folders(os.path.dirname(folder)), folder]


def is_writable(path: str) -> bool:
    """Whether it can be changed, or made. A mode that forbids it is heeded by the superuser too."""
    if missing := missing_folders(path):
        path = os.path.dirname(missing[0])
        return os.path.isdir(path) and is_writable(path)
    return os.access(path, os.W_OK) and bool(os.stat(path).st_mode & 0o222)


def require_writable_folder(path: str) -> None:
    """Raise an `Obstacle` unless the name `path` can be made, replaced or taken away."""
    if not is_writable(folder := os.path.dirname(path)):
        raise Obstacle(f"the folder {folder} is read-only")


def stamp(path: str) -> Stamp:
    """Changes whenever the file does. No program can set the change time back."""
    status = os.stat(path)
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _open(path: str) -> BufferedReader:
    # Opening a pipe would wait for a writer.
    if not stat.S_ISREG(os.stat(path).st_mode):
        raise Obstacle(f"{path} is not a regular file")
    return open(path, "rb")


def read(path: str) -> bytes:
    with _open(path) as file:
        return file.read()


def sha256(path: str) -> str:
    with _open(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def holds(path: str, digest: str) -> bool:
    """Whether this is a file, and no link, with these contents."""
    return os.path.isfile(path) and not os.path.islink(path) and sha256(path) == digest


def attributes(path: str) -> Attributes:
    """Of a link, these are its own."""
    status, extended = os.lstat(path), {}
    with _where_supported():
        for name in os.listxattr(path, follow_symlinks=False):
            extended[name] = os.getxattr(path, name, follow_symlinks=False).hex()
    return Attributes(
        mode=stat.S_IMODE(status.st_mode),
        owner=[status.st_uid, status.st_gid],
        times=[status.st_atime_ns, status.st_mtime_ns],
        extended=extended,
    )


def _give(file: BinaryIO, wanted: Attributes) -> None:
    file.flush()
    with _where_supported():
        os.chown(file.fileno(), *wanted["owner"])
    for name, value in wanted["extended"].items():
        with _where_supported():
            os.setxattr(file.fileno(), name, bytes.fromhex(value))
    with _where_supported():
        os.chmod(file.fileno(), wanted["mode"])
    if wanted["times"]:
        with _where_supported():
            os.utime(file.fileno(), ns=(wanted["times"][0], wanted["times"][1]))


@contextmanager
def _where_supported() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in (
            errno.ENOTSUP,
            errno.ENOSYS,
            errno.EINVAL,
            errno.EPERM,
            errno.EACCES,
        ):
            raise


def sync_folder(path: str) -> None:
    """Make a change to the name `path` last through a power cut."""
    with _where_supported():
        descriptor = os.open(os.path.dirname(path), os.O_RDONLY | os.O_DIRECTORY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def remove(path: str) -> None:
    """Take away a name that a run has made, if it is there."""
    if os.path.lexists(path):
        os.unlink(path)
        sync_folder(path)


def rename(source: str, target: str) -> None:
    """Rename within one file system. Raises FileExistsError if the name is taken."""
    names = _AT_FDCWD, os.fsencode(source), _AT_FDCWD, os.fsencode(target)
    if _libc.renameat2(*names, _RENAME_NOREPLACE):
        if (code := ctypes.get_errno()) != errno.EINVAL:
            raise OSError(code, os.strerror(code), source, None, target)
        # NFS and many FUSE file systems do not know the flag.
        os.link(source, target)
        os.unlink(source)
    sync_folder(target)
    sync_folder(source)


@contextmanager
def _writing(target: str, scratch: str) -> Iterator[BinaryIO]:
    """A new file beside `target`, which the caller gives its name. Errors name the target."""
    path = beside(target, scratch)
    try:
        with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            yield file
    except OSError as error:
        raise OSError(error.errno, error.strerror, target) from None
    finally:
        remove(path)


def create(target: str, data: bytes, scratch: str) -> None:
    """Write a new file, for its owner alone."""
    with _writing(target, scratch) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
        file.close()
        rename(file.name, target)


def replace(path: str, old: bytes, new: bytes, times: list[int], scratch: str) -> None:
    """Change a file that holds `old`. It keeps its attributes, and gets `times` if given."""
    wanted = attributes(path)
    wanted["times"] = times
    with _writing(path, scratch) as file:
        file.write(new)
        _give(file, wanted)
        os.fsync(file.fileno())
        file.close()
        if attributes(file.name)["owner"] != wanted["owner"]:
            raise Obstacle(f"{path} belongs to another user or group")
        if read(path) != old:
            raise Obstacle(f"{path} is being edited")
        os.replace(file.name, path)
    sync_folder(path)


def copy(source: str, target: str, digest: str, wanted: Attributes, scratch: str) -> None:
    """Make a new file, which gets its name once it has been read back from the disk."""
    with _open(source) as original, _writing(target, scratch) as file:
        shutil.copyfileobj(original, file, 2**20)
        _give(file, wanted)
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        file.close()
        if sha256(file.name) != digest:
            raise Obstacle(
                f"a copy of {source} came out different: it has changed, or a disk fails"
            )
        rename(file.name, target)


def move(source: str, target: str, digest: str, wanted: Attributes, scratch: str) -> None:
    """Rename a file, or copy it to another file system. A kill may leave it in both places."""
    try:
        rename(source, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        before = stamp(source)
        copy(source, target, digest, wanted, scratch)
        if stamp(source) != before:
            remove(target)
            raise Obstacle(f"{source} changed while it was copied") from None
        remove(source)


def relink(path: str, text: str, like: Attributes, scratch: str) -> None:
    """Replace a symbolic link in one step, with the owner and times of `like`."""
    new = beside(path, scratch)
    try:
        os.symlink(text, new)
        with _where_supported():
            os.lchown(new, *like["owner"])
        with _where_supported():
            os.utime(new, ns=(like["times"][0], like["times"][1]), follow_symlinks=False)
        os.replace(new, path)
    finally:
        remove(new)
    sync_folder(path)
