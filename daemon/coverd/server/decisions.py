"""The socket's methods for the user's decisions. They need the store, and no search."""

import os
from typing import Any

from coverindex.errors import CoverIndexError
from coverindex.host.storage import FileRecord, Store


def dismiss(store: Store, a: str, b: str, undo: bool = False) -> dict[str, Any]:
    """Remember, or with `undo` forget, that the recordings of two files are not related."""
    changed = store.edges.dismiss(*_recordings(store, a, b), undo=undo)
    return {"a": a, "b": b, "dismissed": not undo, "changed": changed}


def confirm(store: Store, a: str, b: str, undo: bool = False) -> dict[str, Any]:
    """Remember, or with `undo` forget, that the recordings of two files are one song."""
    changed = store.edges.confirm(*_recordings(store, a, b), undo=undo)
    return {"a": a, "b": b, "confirmed": not undo, "changed": changed}


def keep(store: Store, path: str, undo: bool = False) -> dict[str, Any]:
    """Remember, or with `undo` forget, that a file is never spare."""
    file = _file(store, path)
    files = store.files.of_recordings([file.recording]).get(file.recording, [file])
    return {"path": path, "kept": not undo, "changed": store.keeps.keep(file, files, undo=undo)}


def _recordings(store: Store, a: str, b: str) -> tuple[int, int]:
    one, other = _file(store, a).recording, _file(store, b).recording
    if one == other:
        raise CoverIndexError(
            f"{a} and {b} hold the same audio data, so they are one recording: "
            "name two different ones"
        )
    return one, other


def _file(store: Store, path: str) -> FileRecord:
    file = store.files.lookup(path) or store.files.lookup(os.path.realpath(path))
    if file is None:
        raise CoverIndexError(
            f"{path} is not in the library: check the path, or index its folder first"
        )
    return file
