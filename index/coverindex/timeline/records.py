"""Finds the library's own recordings in a stream, and follows each along its line."""

import math
from collections.abc import Collection

import numpy as np

from coverindex.duplicates.lines import Line, Run, along, best_line, best_run, raising
from coverindex.search.records import (
    CHANCE,
    MOST_SEMITONES,
    WINDOW_SECONDS,
    Sighting,
    as_comparison,
    find_in,
    find_record,
)
from coverindex.search.searcher import Searcher
from coverindex.timeline import tunables
from coverindex.timeline.history import ROW_SECONDS, History
from coverindex.timeline.plays import Play, overlap

_ROWS = 24  # A line is fitted to this many rows at a time: 9 s.
_SLOPES = np.array([0.99, 1.0, 1.01])
_LEAST_GAIN = 2.0  # On a line that is known, this much agreement above chance shows the record.
_RECENT_ROWS = 8


class Follower:
    """Extends one record's play, backwards at first, and then with each step."""

    def __init__(self, sighting: Sighting, first_row: int, history: History) -> None:
        self._sighting, self._history = sighting, history
        self._semitones = sighting.semitones
        line = sighting.line._replace(row=sighting.line.row + first_row)
        first, last = (first_row + it for it in sighting.run[1:])
        #: The lines on which it was first and last heard, and the rows between.
        self._first_line = self._last_line = line
        self._heard, self._clear = [first, last], [first, last]
        self._sum, self._count = sighting.level * (last - first), last - first
        #: Whether its last seconds were as clear as usual.
        self.is_steady = False
        self.play = Play(sighting.file, (0, 0), (0, 0), as_comparison(sighting))
        self._go_back(first)
        now = history.rows.stop
        for row in [*range(last + _ROWS // 2, now, _ROWS // 2), now]:
            if (row - self._heard[1]) * ROW_SECONDS < tunables.LOST_SECONDS:
                self.advance(row)
        self._describe()

    def advance(self, last: int) -> None:
        """Take the rows up to `last` into account."""
        line, agreement = self._fit(self._last_line, last - _ROWS)
        self.is_steady = agreement[-_RECENT_ROWS:].mean() > 0.75 * self._level
        known = self._heard[1]
        if self._extend(agreement, last - _ROWS) and self._heard[1] > known:
            new = agreement[max(known - last, -_ROWS) :][: self._heard[1] - known]
            self._sum, self._count = self._sum + float(new.sum()), self._count + len(new)
            self._last_line = line
        self._describe()

    @property
    def is_proven(self) -> bool:
        return self.play.is_firm or self._gain >= tunables.PROVEN_GAIN

    @property
    def _gain(self) -> float:
        return self._sum - CHANCE * self._count

    @property
    def _level(self) -> float:
        return self._sum / self._count

    def _go_back(self, row: int) -> None:
        while row > self._history.rows.start and self._first_line.at(row) > 0:
            row -= _ROWS // 2
            line, agreement = self._fit(self._first_line, row)
            if self._extend(agreement, row):
                self._first_line = line
            elif (self._heard[0] - row) * ROW_SECONDS > tunables.LOST_SECONDS:
                break

    def _fit(self, known: Line, first: int) -> tuple[Line, np.ndarray]:
        """The line near a known one that suits _ROWS rows from `first`, and their agreement."""
        track, heard = self._sighting.features, self._history.changes(first, first + _ROWS)
        raised = heard @ raising(self._semitones, self._sighting.pitch)
        near = Line(_ROWS / 2, known.at(first + _ROWS / 2), known.slope)
        line, _ = best_line(raised, track, near, 1, known.slope * _SLOPES, CHANCE)
        theirs = along(track, line, _ROWS)
        # The running tuning may come to count from the next semitone.
        keys = [self._semitones + it for it in (0, -1, 1)]
        each = [(heard @ raising(it, self._sighting.pitch) * theirs).sum(axis=1) for it in keys]
        best = int(np.argmax([it.sum() for it in each]))
        if each[best].mean() > each[0].mean() + CHANCE / 2:
            self._semitones = keys[best]
        return line._replace(row=line.row + first), each[keys.index(self._semitones)]

    def _extend(self, agreement: np.ndarray, first: int) -> bool:
        """Widen the spans to these rows' best runs. False if the record is not heard in them."""
        if best_run(agreement, CHANCE).gain < _LEAST_GAIN:
            return False
        floors = CHANCE, max(CHANCE, tunables.CLEAR_SHARE * self._level)
        for span, floor in zip((self._heard, self._clear), floors, strict=True):
            if (run := best_run(agreement, floor)).gain > _LEAST_GAIN / 2:
                span[:] = min(span[0], first + run.first), max(span[1], first + run.last)
        return True

    def _describe(self) -> None:
        play, (first, last) = self.play, self._heard
        start, end = self._first_line.at(first), self._last_line.at(last)
        play.heard = first * ROW_SECONDS, last * ROW_SECONDS
        play.clear = self._clear[0] * ROW_SECONDS, self._clear[1] * ROW_SECONDS
        play.places = max(start * ROW_SECONDS, 0), min(end * ROW_SECONDS, play.file.duration)
        line = self._last_line._replace(slope=max((end - start) / (last - first), 0.5))
        whole = Run(self._gain, 0, self._count)
        play.found = as_comparison(self._sighting._replace(line=line, run=whole))


class Records:
    """Searches while no record is heard clearly: at every step after a change, and then seldom."""

    def __init__(self, searcher: Searcher, history: History, skip: Collection[int]) -> None:
        self._searcher, self._history, self._skip = searcher, history, skip
        self._followers: list[Follower] = []
        self._last_steady = 0.0

    def follow(self) -> list[Play]:
        """Extend the plays that are going on. Returns those that have come to nothing."""
        now = self._history.end
        lost = [it for it in self._followers if now - it.play.heard[1] >= tunables.LOST_SECONDS]
        self._followers = [it for it in self._followers if it not in lost]
        for follower in self._followers:
            follower.advance(self._history.rows.stop)
        if any(it.is_steady and it.play.is_firm for it in self._followers):
            self._last_steady = now
        return [it.play for it in lost if not it.is_proven]

    def is_due(self, last_change: float, *, is_last: bool) -> bool:
        """Whether to search now, given when the kind of sound last changed."""
        now = self._history.end
        is_eager = now - max(self._last_steady, last_change) < tunables.EAGER_SECONDS
        is_turn = is_eager or is_last or self._history.steps % tunables.IDLE_STEPS == 0
        return is_turn and now > self._last_steady

    def search(self) -> list[Play]:
        """The play of a new record in the last seconds, if there is one."""
        history, plays = self._history, [it.play for it in self._followers]
        start = history.whole_step(history.end - WINDOW_SECONDS)
        present = [it.play.file.recording for it in self._followers if it.is_steady]
        store, candidates = self._searcher.store, self._searcher.candidates
        sound = history.cut(start, history.end)
        found = find_record(store, candidates, sound, {*self._skip, *present}, _known(plays, start))
        return self._followed(found, start)

    def among(self, covers: list[Play]) -> list[Play]:
        """The record's play, if the best of these covers is a record that `search` has missed."""
        if not covers or any(
            overlap(it.play.heard, covers[0].heard) > 0 and it.play.is_firm
            for it in self._followers
        ):
            return []
        cover, history = covers[0], self._history
        track = self._searcher.store.recordings.features(cover.file.recording)
        semitones = round(cover.found.transpose_semitones or 0)
        if track is None or abs(semitones) > MOST_SEMITONES:
            return []
        start = history.whole_step((sum(cover.heard) - WINDOW_SECONDS) / 2)
        sound = history.cut(start, start + WINDOW_SECONDS)
        return self._followed(find_in(sound, cover.file, track, semitones), start)

    def _followed(self, found: Sighting | None, start: float) -> list[Play]:
        if found is None:
            return []
        self._followers.append(Follower(found, round(start / ROW_SECONDS), self._history))
        return [self._followers[-1].play]


def _known(plays: list[Play], start: float) -> int:
    """How many of the rows from `start` are explained by firm records."""
    end = max((it.core[1] for it in plays if it.is_firm), default=start)
    return max(math.floor((end - start) / ROW_SECONDS), 0)
