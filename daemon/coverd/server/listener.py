"""The listening socket: our own, or the one that systemd holds for us."""

import errno
import os
import socket
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from coverd.config import locations
from coverd.errors import ConfigError


@contextmanager
def listen(path: str, state: str, listener: socket.socket | None = None) -> Iterator[socket.socket]:
    """Listen, and link to the socket from the state folder, whose lock the caller holds.

    A `listener` from systemd takes the place of `path`, and is the caller's to close.
    """
    with ExitStack() as stack:
        if listener is None:
            listener = stack.enter_context(_bind(path))
            stack.callback(_remove_if_ours, path, os.lstat(path))

        link = os.path.join(state, locations.SOCKET_LINK)
        # The link is a convenience, which a full disk or a FAT volume should not make fatal.
        with suppress(OSError):
            os.unlink(link)
        with suppress(OSError, ValueError):
            os.symlink(listener.getsockname(), link)
            stack.callback(_remove_if_ours, link, os.lstat(link))
        yield listener


def _bind(path: str) -> socket.socket:
    locations.check_socket_path(path)
    listener = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM)
    try:
        _prepare_folder(os.path.dirname(path))
        _clear_stale(path)
        # Linux gives the file the socket's own mode, so it is never open to others.
        os.fchmod(listener.fileno(), 0o600)
        listener.bind(path)
        os.chmod(path, 0o600)
        listener.listen(socket.SOMAXCONN)
    except BaseException as error:
        listener.close()
        if isinstance(error, OSError):
            raise ConfigError(
                f"cannot listen on {path} ({error.strerror}): name another path with --socket"
            ) from None
        raise
    return listener


def _prepare_folder(folder: str) -> None:
    os.makedirs(folder, mode=0o700, exist_ok=True)
    if os.lstat(folder).st_uid not in (os.geteuid(), 0) and folder == locations.spare_folder():
        raise ConfigError(f"{folder} belongs to another user: name a socket with --socket")


def _clear_stale(path: str) -> None:
    try:
        mode = os.lstat(path).st_mode
    except FileNotFoundError:
        return
    if not stat.S_ISSOCK(mode):
        raise ConfigError(f"{path} exists and is not a socket: name another path with --socket")
    with socket.socket(socket.AF_UNIX, socket.SOCK_STREAM) as probe:
        probe.setblocking(False)
        if probe.connect_ex(path) != errno.ECONNREFUSED:
            raise ConfigError(
                f"something is already listening on {path}: "
                "stop it, or name another path with --socket"
            )
    os.unlink(path)


def _remove_if_ours(path: str, made: os.stat_result) -> None:
    with suppress(OSError):
        if os.path.samestat(os.lstat(path), made):
            os.unlink(path)
