"""The socket's method `agree`. Unlike the other decisions, it needs the advice on its file."""

import os
from collections.abc import Callable, Iterable
from typing import Any

from coverd.config.locations import same_place
from coverd.reports.agreements import Offer
from coverindex.errors import CoverIndexError
from coverindex.host.storage import FileRecord, Store
from coverindex.host.types import Group, Row

#: The groups of duplicates for a recording's sake, each list more complete than the one before.
Advice = Callable[[int], Iterable[list[Group]]]


class _Refusal(CoverIndexError):
    pass


def agree(store: Store, path: str, advice: Advice) -> dict[str, Any]:
    """Let a file for review go, with the losses that it has now."""
    file = _indexed(store, path)
    if os.path.islink(path):
        raise CoverIndexError(f"{path} is a link, which takes no space: name the file itself")
    present = store.files.unchanged(file.path)
    if present is None:
        raise CoverIndexError(
            f"{path} has changed or gone since it was indexed: run `coverd scan --all` first"
        )
    if not present.online:
        raise CoverIndexError(f"{path} is offline: connect its drive first")
    for groups in advice(file.recording):
        try:
            row, group = _advised(file, groups)
            break
        except _Refusal as error:
            refusal = error
    else:
        raise refusal
    if offer := row["can_agree"] and Offer.of(row, group["files"][0]):
        offer.accept(store)
    return {
        "path": path,
        "agreed": bool(offer) or row["agreed"],
        "changed": bool(offer),
        "copy_of": row["copy_of"] or group["keep"],
        "losses": row["losses"],
        "why": row["why"],
        "stood_for": [one["path"] for one in group["files"] if one["copy_of"] == row["path"]],
    }


def withdraw(store: Store, path: str) -> dict[str, Any]:
    """Forget every agreement on a file, also one that has lapsed or whose file has gone."""
    with store.transaction():
        paths = {path, file.path if (file := store.files.lookup(path)) else path}
        given = [one for one in store.agreements.all() if any(map(one.names, paths))]
        if not given:
            _indexed(store, path)
        store.agreements.remove(given)
    return {"path": path, "agreed": False, "changed": bool(given)}


def _indexed(store: Store, path: str) -> FileRecord:
    if file := store.files.lookup(path):
        return file
    if os.path.isdir(path):
        raise CoverIndexError(
            f"{path} is a folder: name one file, or answer for a whole album in `coverd web`"
        )
    raise CoverIndexError(
        f"{path} is not in the library: check the path, or index its folder first"
    )


def _advised(file: FileRecord, groups: list[Group]) -> tuple[Row, Group]:
    """The row and the group of a file that is spare, or that an agreement would make so."""
    found = [
        (row, group)
        for group in groups
        for row in group["files"]
        # A report lists a file once, however many links lead to its folder.
        if row["recording"] == file.recording and same_place(row["path"], file.path)
    ]
    if not found:
        raise _Refusal(f"{file.path} has no duplicate in the library, so it has to stay")
    row, group = min(found, key=lambda it: (it[0]["path"] != file.path, it[0]["role"] == "link"))
    if row["role"] == "spare" or row["can_agree"]:
        return row, group
    if row["role"] == "keep":
        raise _Refusal(
            f"{file.path} is the best copy, so it stays: to have another one stay instead, add "
            "that one's folder to `prefer` in the config file"
        )
    if row["caution"] == "kept":
        raise _Refusal(
            f"you chose to keep {file.path}: take that back first, with `coverd keep --undo`"
        )
    raise _Refusal(f"{file.path} has to stay. {row['why']}")
