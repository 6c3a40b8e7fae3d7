"""Carry out a plan. Whatever names a file is pointed at the kept one before that file moves."""

import os
from collections.abc import Callable
from functools import partial

from coverd.protocol.types import Progress
from coverd.tidy import disk, mends, undo
from coverd.tidy.destinations import Destination
from coverd.tidy.disk import Obstacle, Stamp
from coverd.tidy.journal import Journal
from coverd.tidy.plan import Gone, Outcome, frees_bytes, playlists
from coverd.tidy.selection import Batch, Going
from coverd.tidy.steps import Folder, Move, Rewrite
from coverindex.errors import CoverIndexError
from coverindex.host.paths import cue
from coverindex.host.types import Row


def apply(
    plan: Outcome, batches: list[Batch], to: Destination, journal: Journal, progress: Progress
) -> Outcome:
    """Move the batches that `plan` does not skip. Ctrl-C ends the run after the last whole one."""
    run = _Run(Outcome(skipped=dict(plan.skipped)), to, journal, progress)
    outcome = run.outcome
    try:
        run.check(outcome.remaining(batches))
        run.mend_playlists(outcome.remaining(batches))
        run.move(outcome.remaining(batches))
    except KeyboardInterrupt:
        outcome.interrupted = True
    # The entries of the files that were skipped after all are pointed back at them.
    left = undo.Undone()
    undo.follow(journal, left)
    for path, why in left.reasons().items():
        outcome.skipped.setdefault(path, f"its entries may still name the kept files: {why}")

    moved = {move.path: move for move in journal.moves("done")}
    for going in (gone.going for gone in plan.files):
        if move := moved.get(going.path):
            outcome.files.append(Gone(going, move.to, move.frees_bytes))
        else:
            outcome.skipped.setdefault(going.path, "the run was interrupted")
    if all(step.state == "undone" or isinstance(step, Folder) for step in journal.steps):
        journal.discard()
    else:
        outcome.run = journal.run
        journal.set_state("interrupted" if outcome.interrupted else "applied")
    return outcome


class _Changed(Obstacle):
    def __init__(self, path: str) -> None:
        super().__init__(f"{path} has changed since it was judged")
        self.path = path


class _Run:
    def __init__(
        self, outcome: Outcome, destination: Destination, journal: Journal, progress: Progress
    ) -> None:
        self.outcome, self._destination = outcome, destination
        self._journal, self._progress = journal, progress
        #: The stamp of each playlist's file, as the run has written it.
        self._written: dict[str, Stamp] = {}

    def check(self, batches: list[Batch]) -> None:
        """Find the changed files early where something else would be changed before their turn."""
        early = [batch for batch in batches if len(batch) > 1 or batch[0].mends("playlist")]
        self._each("Checking", early, _verify)

    def mend_playlists(self, batches: list[Batch]) -> None:
        batch_of = {going.path: batch for batch in batches for going in batch}
        lists = playlists(batches)
        for number, (playlist, moves) in enumerate(lists.items()):
            self._progress("Mending playlists", number, len(lists))
            moves = {old: new for old, new in moves.items() if old not in self.outcome.skipped}
            try:
                if moves:
                    self._journal.perform(Rewrite.of(playlist, moves, self._journal.roots))
                    self._written[playlist] = disk.stamp(playlist)
            except (CoverIndexError, OSError) as error:
                for path in moves:
                    self._skip(batch_of[path], path, error)

    def move(self, batches: list[Batch]) -> None:
        self._each("Moving", batches, self._move)

    def _each(self, stage: str, batches: list[Batch], act: Callable[[Going], object]) -> None:
        """Act on every file. A batch that fails part of the way is taken back."""
        done, advance = 0, partial(self._progress, stage)
        total = sum(map(len, batches))
        for batch in batches:
            first, going = len(self._journal.steps), batch[0]
            try:
                for number, going in enumerate(batch, done):
                    advance(number, total)
                    act(going)
            except BaseException as error:
                left = undo.revert(self._journal, first).reasons()
                is_expected = isinstance(error, CoverIndexError | OSError)
                if isinstance(error, Exception) and is_expected:
                    self._skip(batch, going.path, error)
                for path, why in left.items():
                    self.outcome.skipped[path] = f"it could not be put back as it was: {why}"
                    self.outcome.failed = True
                if not is_expected:
                    raise
            done += len(batch)

    def _skip(self, batch: Batch, path: str, error: Exception) -> None:
        self.outcome.skip(batch, path, disk.explain(error))
        self.outcome.failed |= isinstance(error, OSError)
        if isinstance(error, _Changed):
            self.outcome.changed.add(error.path)

    def _move(self, going: Going) -> None:
        path, perform = going.path, self._journal.perform
        attributes = disk.attributes(path)
        own, kept = _verify(going)
        steps = [*mends.lyrics_steps(going, {}), *mends.link_steps(going)]
        spot = self._destination.spot(path, ())
        for name in filter(None, (spot.to, spot.info)):
            for folder in disk.missing_folders(os.path.dirname(name)):
                perform(Folder(path=folder, mode=self._destination.folder_mode))
        for step in steps:
            perform(step)
        for playlist in going.mends("playlist"):
            # A player may have saved the playlist as it had it, with the old entry.
            if disk.stamp(playlist) != self._written.get(playlist):
                raise Obstacle(f"the playlist {playlist} is being edited")
        _require_unchanged(going.row, own)
        move = Move(
            path=path,
            file=path,
            sha256=going.row["sha256"] or "",
            attributes=attributes,
            copy_of=going.copy_of,
            frees_bytes=frees_bytes(path),
            hard_links=[link for link in going.links if not os.path.islink(link)],
            inode=os.stat(path).st_ino,
            **spot._asdict(),
        )
        perform(move)
        # No lock reaches another machine, and a mount may show one file under both paths.
        _require_unchanged(going.kept, kept)


def _holder(row: Row) -> str:
    return row["cue"]["file"] if "cue" in row else row["path"]


def _verify(going: Going) -> tuple[Stamp, Stamp]:
    """Read both files, and return their stamps if they still hold what was judged."""
    stamps = []
    for row in (going.row, going.kept):
        if not os.path.exists(_holder(row)):
            raise Obstacle(f"{row['path']} is no longer there")
        stamps.append(disk.stamp(_holder(row)))
        part = cue.locate(row["path"]) if "cue" in row else None
        span = part and {"file": part.file, "start": part.start, "end": part.end}
        if disk.sha256(_holder(row)) != row["sha256"] or span != row.get("cue"):
            raise _Changed(row["path"])
    if os.path.islink(going.path) or os.path.samefile(going.path, _holder(going.kept)):
        raise Obstacle(f"it is a link, or the same file as {going.copy_of}")
    return stamps[0], stamps[1]


def _require_unchanged(row: Row, stamp: Stamp) -> None:
    if not os.path.exists(_holder(row)) or disk.stamp(_holder(row)) != stamp:
        raise _Changed(row["path"])
