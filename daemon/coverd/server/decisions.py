"""The socket's methods for the user's decisions. They need the store, and no search."""

import os
from collections.abc import Iterable
from typing import Any

from coverindex.errors import CoverIndexError
from coverindex.host.storage import Decisions, FileRecord, Store

#: An export gives its format under this key. Raise FORMAT when an older reader would lose data.
FORMAT_KEY = "coverd_decisions"
FORMAT = 1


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


def export(store: Store) -> dict[str, Any]:
    """Every decision, with the files that now hold its audio."""
    held = store.decisions.all()
    audio = _described(store, held)

    def kept(digest: bytes, path: str) -> dict[str, Any]:
        paths = audio[digest]["paths"]
        return {**audio[digest], "path": path, "paths": [path] if path in paths else paths}

    return {
        FORMAT_KEY: FORMAT,
        "dismissals": [{"a": audio[a], "b": audio[b]} for a, b in sorted(held.dismissals)],
        "confirmations": [
            {"a": audio[a], "b": audio[b], "was_dismissed": was_dismissed}
            for (a, b), was_dismissed in sorted(held.confirmations.items())
        ],
        "keeps": [kept(*key) for key in sorted(held.keeps)],
    }


def restore(store: Store, given: Decisions) -> dict[str, Any]:
    """Merge decisions into the store, and say what came of them."""
    added, conflicts = store.decisions.merge(given)
    audio = _described(store, given)
    return {
        "added": {kind: len(found) for kind, found in added._asdict().items()},
        "known": sum(map(len, given)) - sum(map(len, added)) - len(conflicts),
        "conflicts": [{"a": audio[a], "b": audio[b]} for a, b in sorted(conflicts)],
        "waiting": sum(not all(audio[it]["paths"] for it in named) for named in _digests(added)),
    }


def _digests(decisions: Decisions) -> Iterable[tuple[bytes, ...]]:
    """Those that each decision names."""
    return *decisions.dismissals, *decisions.confirmations, *((it,) for it, _ in decisions.keeps)


def _described(store: Store, decisions: Decisions) -> dict[bytes, dict[str, Any]]:
    recordings = {it: store.recordings.find(it) for named in _digests(decisions) for it in named}
    files = store.files.of_recordings(filter(None, recordings.values()))
    described = {}
    for digest, recording in recordings.items():
        found = files.get(recording, []) if recording else []
        tagged = next((file for file in found if file.title), None)
        described[digest] = {
            "audio": digest.hex(),
            "title": tagged and tagged.title,
            "artist": tagged and tagged.artist,
            "paths": [file.path for file in found],
        }
    return described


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
