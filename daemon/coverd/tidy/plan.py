"""What a run would do: the selected files, less those that something stands in the way of."""

import os
from collections import ChainMap, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from coverd.protocol.types import Progress
from coverd.tidy import disk, mends
from coverd.tidy.destinations import Destination
from coverd.tidy.disk import Obstacle
from coverd.tidy.selection import Batch, Going, Selection
from coverindex.host.wishes import NamedFolders


class Gone(NamedTuple):
    """A file that goes, or has gone."""

    going: Going
    to: str
    #: 0 if a hard link keeps its bytes on the disk.
    frees_bytes: int


@dataclass
class Outcome:
    """Of a plan, or of a run."""

    files: list[Gone] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    #: The files that turned out not to hold what the library has of them.
    changed: set[str] = field(default_factory=set)
    #: None until something has been changed.
    run: str | None = None
    #: The system refused something, for example because a disk is full.
    failed: bool = False
    interrupted: bool = False

    def skip(self, batch: Batch, path: str, why: str) -> None:
        """Leave the file `path` for a reason, and the rest of its album with it."""
        for going in batch:
            follows = f"its album goes whole or not at all, and {path} is skipped"
            self.skipped[going.path] = why if going.path == path else follows

    def remaining(self, batches: Iterable[Batch]) -> list[Batch]:
        return [batch for batch in batches if batch[0].path not in self.skipped]


def frees_bytes(path: str) -> int:
    status = os.stat(path)
    return status.st_size if status.st_nlink == 1 else 0


def playlists(batches: Iterable[Batch]) -> dict[str, dict[str, str]]:
    """The moves that each playlist is to follow."""
    moves: dict[str, dict[str, str]] = defaultdict(dict)
    for going in (going for batch in batches for going in batch):
        for playlist in going.mends("playlist"):
            moves[playlist][going.path] = going.copy_of
    return moves


def make_plan(
    selection: Selection,
    destination: Destination,
    roots: list[str],
    protect: list[str],
    progress: Progress,
) -> Outcome:
    """Look at the disk, without reading any audio."""
    plan, batches = Outcome(skipped=dict(selection.skipped)), selection.batches
    obstacles: dict[str, str] = {}
    lists = playlists(batches)
    protected = NamedFolders(protect if lists else (), list(lists))
    for number, (playlist, moves) in enumerate(lists.items()):
        progress("Reading playlists", number, len(lists))
        if folder := protected.holding(playlist):
            why = f"the playlist {playlist} names it, and is in the protected folder {folder}"
            obstacles |= dict.fromkeys(moves, why)
        else:
            obstacles |= mends.playlist_obstacles(playlist, moves, roots)

    keepers = {going.copy_of for batch in batches for going in batch}
    taken: ChainMap[str, str] = ChainMap()
    for number, batch in enumerate(batches):
        progress("Planning", number, len(batches))
        # The names that a batch would take are claimed only if the whole batch can go.
        names, files = taken.new_child(), []
        for going in batch:
            try:
                if going.path in obstacles:
                    raise Obstacle(obstacles[going.path])
                if going.path in keepers:
                    raise Obstacle("it stays in the place of another file")
                files.append(_plan_file(going, destination, names))
            except (Obstacle, OSError) as error:
                plan.skip(batch, going.path, disk.explain(error))
                break
        else:
            plan.files += files
            taken.update(names.maps[0])
    return plan


def _plan_file(going: Going, destination: Destination, names: ChainMap[str, str]) -> Gone:
    for row in (going.row, going.kept):
        if not row["sha256"]:
            raise Obstacle(f"{row['path']} could not be read")
    disk.require_writable_folder(going.path)
    for steps in (mends.link_steps(going), mends.lyrics_steps(going, names)):
        list(steps)
    to = destination.spot(going.path, names).to
    names[to] = going.path
    return Gone(going, to, frees_bytes(going.path))
