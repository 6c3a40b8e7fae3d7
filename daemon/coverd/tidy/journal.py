"""The record of each run: `tidy/RUN.jsonl` in the state folder, which is only ever added to.

The first line describes the run. Each later one gives a step, a step's new state, or the run's. A
step reaches the disk before it is made. The states are only notes: an undo is right without them,
and so works on a disk that is too full to take them.
"""

import json
import os
import re
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any, Literal

from coverd.tidy import disk
from coverd.tidy.steps import KINDS, Move, Step
from coverindex.errors import CoverIndexError

#: Increase it when a line changes its meaning, and go on reading the earlier ones.
VERSION = 1
_NAME = re.compile(r"([1-9][0-9]*)\.jsonl")
_KIND_NAMES = {kind: name for name, kind in KINDS.items()}

#: A run is "undone in part" while something may yet come back, and "overtaken" if what remains has
#: been changed or deleted since.
State = Literal["interrupted", "applied", "undone in part", "overtaken", "undone"]


def journal_folder(state: str) -> str:
    return os.path.join(state, "tidy")


def runs(state: str) -> list[str]:
    """The names of the runs, the oldest first."""
    folder = journal_folder(state)
    found = map(_NAME.fullmatch, os.listdir(folder) if os.path.isdir(folder) else ())
    return sorted((match[1] for match in found if match), key=int)


class Journal:
    """One run. Whoever writes to it holds the lock on its folder."""

    def __init__(self, state: str, run: str, roots: list[str], to: str | None) -> None:
        self.run, self.roots, self.to = run, roots, to
        self.time = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        self.scratch = f".coverd-{os.urandom(8).hex()}.tmp"
        self.state: State = "interrupted"
        self.steps: list[Step] = []
        self._path = os.path.join(journal_folder(state), f"{run}.jsonl")
        self._length = 0

    @classmethod
    def new(cls, state: str, roots: list[str], to: str | None) -> "Journal":
        """Its file is made with its first step."""
        return cls(state, str(max(map(int, runs(state)), default=0) + 1), roots, to)

    @classmethod
    def load(cls, state: str, run: str) -> "Journal":
        journal = cls(state, run, [], None)
        # A last line with no end, or with the hole that a power cut leaves, gives no step that
        # was made.
        *lines, _ = disk.read(journal._path).split(b"\n")
        if lines and b"\0" in lines[-1]:
            lines.pop()
        for number, line in enumerate(lines, 1):
            try:
                journal._take(json.loads(line))
            except (ValueError, LookupError, TypeError, AttributeError):
                raise CoverIndexError(
                    f"line {number} of {journal._path} is damaged, so run {run} cannot be undone: "
                    "restore its files from the bin, and move that journal away"
                ) from None
            journal._length += len(line) + 1
        return journal

    def _take(self, record: dict[str, Any]) -> None:
        if not self._length:
            if record["version"] != VERSION:
                raise CoverIndexError(f"{self._path} was written by a newer coverd: upgrade")
            self.time, self.scratch = record["time"], record["scratch"]
            self.roots, self.to = record["roots"], record["to"]
        elif "kind" in record:
            number, kind = record.pop("step"), KINDS[record.pop("kind")]
            self.steps[number : number + 1] = [kind(**record)]
        elif "step" in record:
            self.steps[record["step"]].state = record["state"]
        else:
            self.state = record["state"]

    def moves(self, *states: str) -> list[Move]:
        """The moves of audio files that are in one of these states."""
        moves = (step for step in self.steps if isinstance(step, Move) and step.copy_of)
        return [move for move in moves if move.state in states]

    def perform(self, step: Step) -> None:
        """Record a step, and then make it."""
        step.note_drives()
        self._write_step(len(self.steps), step)
        self.steps.append(step)
        step.do(self.scratch)
        self.mark(len(self.steps) - 1, "done")

    def amend(self, number: int) -> None:
        """Record a step anew."""
        self._write_step(number, self.steps[number])

    def mark(self, number: int, state: Literal["done", "undone"]) -> None:
        self.steps[number].state = state
        with suppress(OSError):
            self._append({"step": number, "state": state})

    def set_state(self, state: State) -> None:
        self.state = state
        with suppress(OSError):
            self._append({"state": state})

    def discard(self) -> None:
        """Forget a run that has changed nothing."""
        disk.remove(self._path)

    def _write_step(self, number: int, step: Step) -> None:
        self._append({"step": number, "kind": _KIND_NAMES[type(step)], **asdict(step)})

    def _append(self, record: dict[str, Any]) -> None:
        head = {"version": VERSION, "time": self.time, "scratch": self.scratch}
        records = (
            [record] if self._length else [head | {"roots": self.roots, "to": self.to}, record]
        )
        data = "".join(json.dumps(one) + "\n" for one in records).encode()
        try:
            with open(self._path, "ab") as file:
                file.truncate(self._length)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise OSError(error.errno, error.strerror, self._path) from None
        if not self._length:
            disk.sync_folder(self._path)
            disk.sync_folder(os.path.dirname(self._path))
        self._length += len(data)
