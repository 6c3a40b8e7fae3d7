"""Take back the steps of a run: all of them, or those of an album that could not go whole."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from coverd.protocol.types import Progress
from coverd.tidy import disk
from coverd.tidy.journal import Journal, runs
from coverd.tidy.steps import Folder, Move, Overtaken, Relink, Rewrite, Step
from coverindex.errors import CoverIndexError


@dataclass
class Undone:
    steps: list[Step] = field(default_factory=list)
    #: What stays as the run left it, by path, with the reason.
    left: dict[str, Exception] = field(default_factory=dict)
    #: The audio files that are not back.
    away: set[str] = field(default_factory=set)

    @property
    def may_pass(self) -> bool:
        """Whether another try could do more."""
        return not all(isinstance(error, Overtaken) for error in self.left.values())

    def reasons(self) -> dict[str, str]:
        return {path: disk.explain(error) for path, error in self.left.items()}


def latest(state: str) -> Journal | None:
    """The latest run that is not undone. An overtaken one does not hide those before it."""
    overtaken = None
    for run in reversed(runs(state)):
        journal = Journal.load(state, run)
        if journal.state == "overtaken":
            overtaken = overtaken or journal
        elif journal.steps and journal.state != "undone":
            return journal
    return overtaken


def sweep(state: str) -> None:
    """Remove the unfinished files of the runs that were killed."""
    for run in runs(state):
        with suppress(CoverIndexError, OSError):
            journal = Journal.load(state, run)
            for step in journal.steps if journal.state in ("interrupted", "undone in part") else ():
                if step.state != "undone":
                    step.sweep(journal.scratch)


def undo(journal: Journal, progress: Progress) -> Undone:
    """Undo all that can be undone without harm to what the user has done since."""
    if journal.state == "undone":
        return Undone()
    journal.set_state("undone in part")
    total = len(journal.steps)
    undone = revert(journal, 0, lambda number: progress("Putting back", total - number - 1, total))
    follow(journal, undone)
    journal.set_state(
        "undone in part" if undone.may_pass else "overtaken" if undone.left else "undone"
    )
    return undone


def revert(journal: Journal, first: int, on_step: Callable[[int], None] = lambda _: None) -> Undone:
    """Undo the steps from `first` on, apart from playlists. The last one comes first.

    So a file is back before any link leads to it again, and keeps its mends if it cannot come back.
    """
    undone = Undone()
    for number in reversed(range(first, len(journal.steps))):
        on_step(number)
        step = journal.steps[number]
        if isinstance(step, Folder):
            step.undo(journal.scratch)
        elif step.state != "undone" and step.file and step.file not in undone.away:
            is_audio = isinstance(step, Move) and step.path == step.file
            try:
                step.require_drives()
                step.sweep(journal.scratch)
                if not is_audio and not os.path.isfile(step.file):
                    raise Overtaken(f"{step.file} is no longer there")
                step.undo(journal.scratch)
            except (CoverIndexError, OSError) as error:
                undone.left[step.path] = error
                undone.away.update([step.file] * is_audio)
            else:
                journal.mark(number, "undone")
                undone.steps.append(step)
    return undone


def follow(journal: Journal, undone: Undone) -> None:
    """Point each playlist's entries back at the files that are there, and leave the others."""
    moved = {move.path for move in journal.moves("begun", "done")}
    # An entry may have reached its file through a link.
    links = (step for step in journal.steps if isinstance(step, Relink) and step.state != "undone")
    moved.update(link.file for link in links if link.file)
    for number, step in _playlists(journal):
        away = {path for path in step.moves if path in moved or not os.path.isfile(path)}
        try:
            step.require_drives()
            step.sweep(journal.scratch)
            if not away:
                step.undo(journal.scratch)
                journal.mark(number, "undone")
                undone.steps.append(step)
            elif len(away) < len(step.moves):
                step.expect(text := step.text(away))
                journal.amend(number)
                step.write(text, journal.scratch)
            if lost := away - moved:
                raise Overtaken(f"{min(lost)} is no longer there")
        except (CoverIndexError, OSError) as error:
            undone.left[step.path] = error


def _playlists(journal: Journal) -> Iterable[tuple[int, Rewrite]]:
    for number, step in reversed(list(enumerate(journal.steps))):
        if isinstance(step, Rewrite) and step.state != "undone":
            yield number, step
