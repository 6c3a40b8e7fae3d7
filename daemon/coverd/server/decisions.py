"""The socket's methods for the user's decisions. They need the store, and no search."""

import os
from collections.abc import Iterable
from itertools import filterfalse
from typing import Any

from coverd.reports.backup import described
from coverindex.errors import CoverIndexError
from coverindex.host.storage import Decisions, FileRecord, Store
from coverindex.host.wishes import links_below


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
        chosen = {it.path: it for one in (path, *also) for it in _files(store, one, folders=True)}
        changed = False
        for files in store.files.of_recordings(it.recording for it in chosen.values()).values():
            changed |= store.keeps.keep([it for it in files if it.path in chosen], files, undo=undo)
    result = {"path": path, "kept": not undo, "changed": changed}
    # A keep only covers an agreement, so the user must learn that the file may now go again.
    agreements = store.agreements.all() if undo and changed else []
    agreed = {it.path for one in agreements for it in store.agreements.files(one)} & chosen.keys()
    result |= {"agreed": sorted(agreed)} if agreed else {}
    return result | {"files": sorted(chosen)} if len(chosen) > 1 else result


def restore(store: Store, given: Decisions) -> dict[str, Any]:
    """Merge decisions into the store, and say what came of them."""
    added, conflicts = store.decisions.merge(given)
    confirmations = sum(verdicts[0] for verdicts in added.pairs.values())
    named = [*added.pairs, *(one[:1] for one in added.keeps)]
    named += [(one.audio, one.kept_audio) for one in added.agreements]
    counts = {"dismissals": len(added.pairs) - confirmations, "confirmations": confirmations}
    counts["keeps"] = len(added.keeps)
    if given.agreements:
        counts["agreements"] = len(added.agreements)
    offered = len(given.pairs) + len(given.keeps) + len(given.agreements)
    return {
        "added": counts,
        "known": offered - len(named) - len(conflicts),
        "conflicts": [{"a": described(store, a), "b": described(store, b)} for a, b in conflicts],
        "waiting": sum(not all(described(store, it)["paths"] for it in one) for one in named),
    }


def _recordings(store: Store, a: str, b: str) -> tuple[int, int]:
    one, other = (_files(store, path)[0].recording for path in (a, b))
    if one == other:
        raise CoverIndexError(
            f"{a} and {b} hold the same audio data, so they are one recording: "
            "name two different ones"
        )
    return one, other


def _files(store: Store, path: str, folders: bool = False) -> list[FileRecord]:
    if file := store.files.lookup(path) or store.files.lookup(os.path.realpath(path)):
        return [file]
    files = store.files.below(path) if folders else []
    for link in filterfalse(store.files.lookup, links_below([path] if folders else [])):
        file = store.files.lookup(os.path.realpath(link))
        files += [file] if file else store.files.below(link)
    if files:
        return files
    raise CoverIndexError(
        f"{path} is not in the library: check the path, or index its folder first"
    )
