"""From steps of features to entries. A file and a stream both come this way.

At each step the kind of sound is judged, records are followed or searched for, and now and then a
longer window is searched for covers. Their plays are laid out as entries, which become final once
no later search can reach them. All of it goes by the steps, and none by the clock.
"""

from dataclasses import replace

from coverindex.features.model import Features
from coverindex.features.running import STEP_SECONDS
from coverindex.search.searcher import Searcher
from coverindex.timeline import layout, tunables
from coverindex.timeline.covers import Covers
from coverindex.timeline.entries import Entry, Timeline
from coverindex.timeline.history import History
from coverindex.timeline.layout import Song
from coverindex.timeline.plays import Play, Unnamed
from coverindex.timeline.records import Records
from coverindex.timeline.sound import Sound, Stretch

_SETTLING_STEPS = 8


class Tracker:
    """Takes the steps of one file or stream."""

    def __init__(self, searcher: Searcher, unnamed: Unnamed | None = None) -> None:
        #: The entries that are final.
        self.ended: list[Entry] = []
        self._searcher, self._history, self._sound = searcher, History(), Sound()
        unnamed = unnamed or Unnamed()
        self._records = Records(searcher, self._history, unnamed.recordings)
        self._covers = Covers(searcher, self._history, unnamed)
        self._plays: list[Play] = []
        #: How far the final entries reach, and the earliest start that a further song may have.
        self._settled = self._earliest = 0.0
        self._pending = 0
        self._playing: list[Entry] | None = []

    def add(self, step: Features) -> None:
        """Take the next STEP_FRAMES frames. Only the last step may be shorter."""
        self._history.add(step)
        withdrawn = self._records.follow()
        self._plays = [it for it in self._plays if it not in withdrawn]
        self._search(is_last=False)
        self._playing = None
        if self._history.steps % _SETTLING_STEPS == 0:
            now, named = self._history.end, self._covers.earliest + tunables.FADE_SECONDS
            self._settle(now, min(now - tunables.SETTLING_SECONDS, named))

    def playing(self, position: float) -> list[Entry]:
        """What is heard at the end of the steps so far, carried on to `position`."""
        if self._playing is None:
            now = self._history.end
            parts = self._layout(now)
            # A record that falls quiet for a moment is still playing.
            recent = [
                it for it in parts if isinstance(it, Song) and it.end > now - 4 * STEP_SECONDS
            ]
            present = [it for it in parts if it.end >= now]
            is_song = any(isinstance(it, Song) for it in present)
            self._playing = [*map(_entry, present if is_song else recent[-1:] or present)]
        return [replace(entry, end=position) for entry in self._playing]

    def finish(self, duration: float) -> Timeline:
        """The whole timeline."""
        if self._history.steps:
            self._search(is_last=True)
        self._settle(duration, duration)
        return Timeline(round(duration, 3), self.ended, self._pending)

    def _search(self, *, is_last: bool) -> None:
        self._sound.update(self._history, is_last=is_last)
        stretches = self._sound.stretches(self._history.end)
        self._pending = max(self._pending, self._searcher.catch_up())
        if self._records.is_due(stretches[-1].start, is_last=is_last):
            self._plays += self._records.search()
        covers = self._covers.search(stretches, self._plays, is_last=is_last)
        self._plays += covers + self._records.among(covers)

    def _layout(self, now: float) -> list[Song | Stretch]:
        """What follows the final entries."""
        stretches = self._sound.stretches(now)
        named: list[Song] = []
        for song in layout.songs(self._plays, stretches, self._history.lull):
            earliest = named[-1].start if named else self._earliest
            song.start = max(song.start, earliest)
            if not song.best.is_settled and min(song.end, now) > max(song.start, self._settled) + 1:
                named.append(song)
        return layout.filled(named, stretches, self._settled)

    def _settle(self, now: float, until: float) -> None:
        """Make the entries final that end by `until`, and forget what only they needed."""
        for part in self._layout(now):
            if part.end > until:
                break
            self.ended.append(_entry(part))
            self._settled = max(self._settled, part.end)
            self._earliest = part.start if isinstance(part, Song) else part.end
            for play in part.plays if isinstance(part, Song) else ():
                play.is_settled = True
        forgotten = self._settled - tunables.OVERRUN
        self._plays = [it for it in self._plays if it.heard[1] > forgotten]
        self._sound.forget(forgotten)


def _entry(part: Song | Stretch) -> Entry:
    if isinstance(part, Song):
        entry = part.entry()
    else:
        entry = Entry(part.start, part.end, "music" if part.is_music else "other")
    return replace(entry, start=round(entry.start, 3) + 0.0, end=round(entry.end, 3))
