"""Finds other performances of the library's songs, in windows that grow with a stretch of music.

An alignment adds up the evidence of one key and tempo at advancing places, so the longest window
tells the most. The shorter ones before it name a plain cover early. Each window is judged as a
query is.
"""

import math
from dataclasses import replace

from coverindex.features.track import AnalysedTrack
from coverindex.search.records import best_file
from coverindex.search.searcher import Searcher
from coverindex.timeline import tunables
from coverindex.timeline.history import History
from coverindex.timeline.plays import Play, Unnamed
from coverindex.timeline.sound import Stretch


class Covers:
    def __init__(self, searcher: Searcher, history: History, unnamed: Unnamed) -> None:
        self._searcher, self._history, self._unnamed = searcher, history, unnamed
        #: No later search reaches back before this time, since what precedes it has been named.
        self.earliest = 0.0
        #: The start of the last break that has been dealt with.
        self._passed = -math.inf
        #: The ends of the last window of any kind, and of the last one that went across a pause.
        self._searched = self._bridged = 0.0

    def search(self, stretches: list[Stretch], plays: list[Play], *, is_last: bool) -> list[Play]:
        """The plays in the windows that are due. A pause or a firm record ends a stretch."""
        now, found = self._history.end, []
        self.earliest = max(self.earliest, now - tunables.COVER_WINDOW)
        breaks = [(*it.heard, True) for it in plays if it.is_firm]
        breaks += [
            (it.start, it.end, False)
            for it in stretches
            if not it.is_music and it.end - it.start >= tunables.LEAST_PAUSE
        ]
        start = 0.0
        for first, last, is_record in sorted(breaks):
            if first > self._passed:
                self._passed = first
                found += self._look(start, first, is_whole=True)
            start = max(start, last)
            if is_record:
                self.earliest = max(self.earliest, last)
        start, (least, most) = max(start, self.earliest), tunables.LOOK_SECONDS
        interval = min(max((now - start) / 2, least), most)
        is_overdue = now - max(self._searched, self.earliest) >= 2 * most
        if is_last or is_overdue or now - max(self._searched, start) >= interval:
            found += self._look(start, now, is_whole=is_last)
        return found

    def _look(self, start: float, end: float, *, is_whole: bool) -> list[Play]:
        """Search a stretch, and failing that, all that is unnamed before it too.

        Rap or a drum solo may have passed for a pause, and cut a song into pieces.
        """
        start, found = max(start, self.earliest), []
        self._searched = max(self._searched, end)
        if end - start >= tunables.LEAST_WINDOW:
            found = self._plays(start, end)
        is_piece = start - self.earliest > max((end - start) / 2, tunables.LEAST_WINDOW)
        interval = tunables.LEAST_WINDOW if is_whole else tunables.LOOK_SECONDS[1]
        if not found and is_piece and end - max(self._bridged, self.earliest) >= interval:
            start, self._bridged = self.earliest, end
            found = self._plays(start, end)
        if found:
            last = max(it.heard[1] for it in found)
            is_over = is_whole or end - last > tunables.STALLED_SECONDS
            self.earliest = max(self.earliest, last if is_over else start)
        return found

    def _plays(self, start: float, end: float) -> list[Play]:
        start = self._history.whole_step(start)
        sound, plays = AnalysedTrack(self._history.cut(start, end), least_keys=tunables.KEYS), []
        for recording, found in self._searcher.matcher.find(sound, *self._unnamed).items():
            is_version = found.relation != "unrelated"
            file = best_file(self._searcher.store, recording) if is_version else None
            if file and found.query_span and found.match_span:
                heard = start + found.query_span[0], start + found.query_span[1]
                plays.append(Play(file, heard, found.match_span, replace(found, path=None)))
        # One shared phrase may be a sample or a quotation, which does not name what is around it.
        least = min(tunables.LEAST_ALIGNED, 0.75 * (end - start))
        return [
            it
            for it in plays
            if it.seconds >= least or it.found.evidence.log_odds >= tunables.AMPLE_ODDS
        ]
