"""Which of a report's files a run is about. Nothing here changes a file."""

import os
from collections import defaultdict
from collections.abc import Collection
from typing import Literal, NamedTuple

from coverd.tidy import disk
from coverindex.host.storage import contains
from coverindex.host.types import Mend, Removal, Report, Row

Only = Literal["identical", "agreed"] | None


class Going(NamedTuple):
    """A file that may go, with the row of the one that stays in its place."""

    row: Row
    kept: Row
    removal: Removal
    #: The library's other paths to the same file.
    links: list[str]

    @property
    def path(self) -> str:
        return self.row["path"]

    @property
    def copy_of(self) -> str:
        return self.kept["path"]

    def mends(self, kind: str) -> list[str]:
        return [mend["path"] for mend in self.removal["mends"] if mend["kind"] == kind]


#: Files that go together or not at all: an album copy, or else a single file.
Batch = list[Going]


class Selection(NamedTuple):
    batches: list[Batch]
    #: The reason for each path.
    skipped: dict[str, str]
    #: How many files could go if the user agreed.
    review: int


def select(report: Report, folders: Collection[str], only: Only) -> Selection:
    """The files that lie in one of `folders`, if any are given, and that pass `only`."""
    rows = {row["path"]: row for group in report["duplicates"] for row in group["files"]}
    tops = {*folders, *map(os.path.realpath, folders)}

    def is_inside(path: str) -> bool:
        return not tops or any(contains(top, it) for it in (path, disk.place(path)) for top in tops)

    def left_out(going: Going) -> str | None:
        if not is_inside(going.path):
            return "is not in a folder that you named"
        if only == "identical" and going.row["recording"] != going.kept["recording"]:
            return "is not identical to the file that stays"
        return "is not agreed" if only == "agreed" and not going.row["agreed"] else None

    links, together = defaultdict(list), defaultdict(list)
    for path, row in rows.items():
        links[row["link_to"]].append(path)
    for path, row in sorted(rows.items()):
        if removal := row["tidy"]:
            going = Going(row, rows[removal["copy_of"]], _whole_chains(removal), links[path])
            together[removal["album"], None if removal["album"] else path].append(going)

    stale = "it has changed since it was indexed, so its copies stay too: run `coverd scan --all`"
    batches, skipped = [], dict.fromkeys(filter(is_inside, report["changed"]), stale)
    for batch in together.values():
        reasons = {going.path: why for going in batch if (why := left_out(going))}
        if not reasons:
            batches.append(batch)
            continue
        path, why = next(iter(reasons.items()))
        asked_for = (going.path for going in batch if going.path not in reasons)
        skipped |= dict.fromkeys(asked_for, f"its album goes whole or not at all, and {path} {why}")
    waiting = (row for row in rows.values() if row["role"] == "review" and not row["tidy"])
    review = sum(not row["caution"] and is_inside(row["path"]) for row in waiting)
    return Selection(batches, skipped, review)


def _whole_chains(removal: Removal) -> Removal:
    """Add the links outside the music folders through which the report's links lead."""
    known = {disk.place(mend["path"]) for mend in removal["mends"] if mend["kind"] == "link"}
    between = {path for link in known for path in disk.chain(link) if os.path.islink(path)}
    more = (Mend(path=path, kind="link") for path in sorted(between - known))
    return {**removal, "mends": [*removal["mends"], *more]}
