"""The socket's methods for the user's decisions. They need the store, and no search."""

import os
from collections.abc import Iterable
from typing import Any, NoReturn

from coverd.reports.backup import described, described_pair
from coverindex.errors import CoverIndexError
from coverindex.host.storage import Decisions, FileRecord, Store


def dismiss(store: Store, a: str, b: str, undo: bool = False) -> dict[str, Any]:
    """Remember, or with `undo` forget, that the recordings of two files are not related."""
    changed = store.decisions.decide(*_recordings(store, a, b), is_confirmed=False, undo=undo)
    return {"a": a, "b": b, "dismissed": not undo, "changed": changed}


def confirm(store: Store, a: str, b: str, undo: bool = False) -> dict[str, Any]:
    """Remember, or with `undo` forget, that the recordings of two files are one song."""
    changed = store.decisions.decide(*_recordings(store, a, b), is_confirmed=True, undo=undo)
    return {"a": a, "b": b, "confirmed": not undo, "changed": changed}


def keep(store: Store, path: str, undo: bool = False, also: Iterable[str] = ()) -> dict[str, Any]:
    """Remember, or with `undo` forget, that files, or those in folders, are never spare."""
    with store.transaction():
        chosen = {file.path: file for one in (path, *also) for file in _files(store, one)}
        changed = False
        for files in store.files.of_recordings(it.recording for it in chosen.values()).values():
            changed |= store.keeps.keep([it for it in files if it.path in chosen], files, undo=undo)
    result = {"path": path, "kept": not undo, "changed": changed}
    return result | {"files": sorted(chosen)} if also or not _file(store, path) else result


def restore(store: Store, given: Decisions) -> dict[str, Any]:
    """Merge decisions into the store, and say what came of them."""
    added, conflicts = store.decisions.merge(given)
    confirmations = sum(one.is_confirmed for one in added.standing)
    named = [one[1:3] for one in added.standing] + [one[:1] for one in added.keeps]
    return {
        "added": {
            "dismissals": len(added.standing) - confirmations,
            "confirmations": confirmations,
            "keeps": len(added.keeps),
        },
        "known": len(given.standing) + len(given.keeps) - len(named) - len(conflicts),
        "conflicts": [described_pair(store, one) for one in conflicts],
        "waiting": sum(not all(described(store, it)["paths"] for it in one) for one in named),
    }


def _recordings(store: Store, a: str, b: str) -> tuple[int, int]:
    one, other = ((_file(store, path) or _refuse(path)).recording for path in (a, b))
    if one == other:
        raise CoverIndexError(
            f"{a} and {b} hold the same audio data, so they are one recording: "
            "name two different ones"
        )
    return one, other


def _file(store: Store, path: str) -> FileRecord | None:
    return store.files.lookup(path) or store.files.lookup(os.path.realpath(path))


def _files(store: Store, path: str) -> list[FileRecord]:
    return [file] if (file := _file(store, path)) else store.files.below(path) or _refuse(path)


def _refuse(path: str) -> NoReturn:
    raise CoverIndexError(
        f"{path} is not in the library: check the path, or index its folder first"
    )
