"""Files that were dropped on the page. The last few stay, to be played, until the server stops."""

import asyncio
import fcntl
import itertools
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from typing import Any

from aiohttp import web

from coverd.config import locations
from coverd.errors import Code, RequestError
from coverd.web import decoder, tunables
from coverd.web.transcodes import Transcodes
from coverindex.errors import AudioError

ID_PREFIX = "dropped-"
_LONGEST_NAME_BYTES = 200


@contextmanager
def upload_folder() -> Iterator[str]:
    """A private folder that is removed afterwards, as are any that killed servers have left.

    It is in the user's cache: /tmp may be memory, or another one to the daemon.
    """
    parent = os.path.join(locations.cache_home(), "coverd", "dropped")
    os.makedirs(parent, mode=0o700, exist_ok=True)
    with _locked(parent):
        for entry in list(os.scandir(parent)):
            with suppress(OSError), _locked(entry.path, fcntl.LOCK_NB):
                shutil.rmtree(entry.path)
        own = ExitStack()
        folder = own.enter_context(tempfile.TemporaryDirectory(dir=parent))
        own.enter_context(_locked(folder))
    with own:
        yield folder


@contextmanager
def _locked(folder: str, flags: int = 0) -> Iterator[None]:
    """With LOCK_NB, raises OSError if it cannot lock. Without, it goes on, as it must on NFS."""
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        with nullcontext() if flags else suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | flags)
        yield
    finally:
        os.close(descriptor)


class Uploads:
    """`folder` is private to this server, and the daemon can read it."""

    def __init__(self, folder: str, transcodes: Transcodes) -> None:
        self._folder = folder
        self._transcodes = transcodes
        self._numbers = itertools.count(1)
        self._arriving = 0
        #: Each file as the socket describes a track. `recording` is a name that no other has.
        self.tracks: dict[str, dict[str, Any]] = {}

    async def receive(self, request: web.Request) -> dict[str, Any]:
        """Store a request's body, and describe it. Its name counts as a title may."""
        if self._arriving >= tunables.UPLOADS:
            raise RequestError(Code.BUSY, "other files are still arriving: try again shortly")
        _check_size(request.content_length or 0)
        folder = tempfile.mkdtemp(dir=self._folder)
        path = os.path.join(folder, _harmless(request.query.get("name", "")))
        self._arriving += 1
        try:
            with open(path, "xb") as file:
                async for block in request.content.iter_chunked(1 << 20):
                    _check_size(file.tell() + len(block))
                    await asyncio.to_thread(file.write, block)
            async with self._transcodes.run(decoder.description, path) as transcode:
                track = transcode.result
        except BaseException as error:
            shutil.rmtree(folder, ignore_errors=True)
            if isinstance(error, AudioError):
                raise AudioError(f"{os.path.basename(path)}: {error}") from None
            raise
        finally:
            self._arriving -= 1
        id = f"{ID_PREFIX}{next(self._numbers)}"
        facts = {"path": path, "recording": id, "size": os.path.getsize(path), "online": True}
        self.tracks[id] = track | facts
        for old in list(self.tracks)[: -tunables.UPLOADS]:
            shutil.rmtree(os.path.dirname(self.tracks.pop(old)["path"]), ignore_errors=True)
        return self.tracks[id]


def _check_size(size: int) -> None:
    if size > tunables.UPLOAD_BYTES:
        raise RequestError(
            Code.TOO_LARGE,
            f"the file is larger than {tunables.UPLOAD_BYTES / 1e9:g} GB: "
            "drop a part of it, or run `coverd query` on it",
        )


def _harmless(name: str) -> str:
    """A name for a file in a folder. A cue sheet could lead on to any file, so none is made."""
    name = name.replace("\0", "").rpartition("/")[2]
    name = name.encode(errors="replace")[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
    if name.lower().endswith(".cue"):
        raise AudioError(f"{name} is a cue sheet, which holds no sound: drop an audio file")
    return name.lstrip(".") or "dropped"
