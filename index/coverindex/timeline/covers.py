"""Finds other performances of the library's songs, in windows that grow with a stretch of music.

An alignment adds up the evidence of one key and tempo at advancing places, so the longest window
tells the most. The shorter ones before it name a plain cover early.
"""

from collections.abc import Collection
from dataclasses import replace
from itertools import islice

import numpy as np

from coverindex.align.paths import Span
from coverindex.features.model import Features
from coverindex.kernels.threads import on_one_core
from coverindex.ranker.alignment import describe
from coverindex.ranker.pairing import Pairing, PreparedTrack
from coverindex.ranker.results import Comparison, Evidence
from coverindex.ranker.shared import without_shared_passages
from coverindex.ranker.tunables import COVER_SCORE
from coverindex.search.prescoring import Prescores
from coverindex.search.records import best_file
from coverindex.search.searcher import Searcher
from coverindex.timeline import tunables
from coverindex.timeline.history import History
from coverindex.timeline.plays import Play
from coverindex.timeline.sound import Stretch

_ODDS_PER_SCORE = 3.0


class Covers:
    def __init__(self, searcher: Searcher, history: History, skip: Collection[int]) -> None:
        self._searcher, self._history, self._skip = searcher, history, skip
        #: No later search reaches back before this time.
        self.start = 0.0
        self._searched = 0.0

    def window(self, stretches: list[Stretch], plays: list[Play], *, is_last: bool) -> Span | None:
        """The window to search now, if any. It ends at a pause, a firm record or the present."""
        now = self._history.end
        self.start = max(self.start, now - tunables.COVER_WINDOW)
        ends = [it.heard for it in plays if it.is_firm]
        ends += [
            (it.start, it.end)
            for it in stretches
            if not it.is_music and it.end - it.start >= tunables.LEAST_PAUSE
        ]
        for first, last in sorted(it for it in ends if it[1] > self.start):
            start, self.start = self.start, max(self.start, last)
            if first - start >= tunables.LEAST_WINDOW:
                return start, first
        least, most = tunables.LOOK_SECONDS
        interval = min(max((now - self.start) / 3, least), most)
        is_due = is_last or now - max(self._searched, self.start) >= interval
        if is_due and now - self.start >= tunables.LEAST_WINDOW and now > self._searched:
            self._searched = now
            return self.start, now
        return None

    def search(self, window: Span) -> list[Play]:
        """The plays of the songs that are performed in a window."""
        start = self._history.whole_step(window[0])
        sound, plays = self._history.cut(start, window[1]), []
        for recording, found in self._versions(sound):
            file = best_file(self._searcher.store, recording)
            if file and found.query_span and found.match_span:
                heard = start + found.query_span[0], start + found.query_span[1]
                plays.append(Play(file, heard, found.match_span, replace(found, path=None)))
        last = max((it.heard[1] for it in plays), default=window[1])
        if window[1] - last > tunables.STALLED_SECONDS:
            self.start = max(self.start, last)
        return plays

    def _versions(self, sound: Features) -> list[tuple[int, Comparison]]:
        pairings = self._pairings(sound)
        scores = sorted((it.score for it in pairings.values()), reverse=True)
        # The two after the best may be its copies or versions, and a tiny library has no crowd.
        crowd = float(np.mean(([*scores, *[0.0] * 6])[2:6]).clip(0))
        least = max(COVER_SCORE - tunables.COVER_ALLOWANCE, crowd + tunables.LEAST_LEAD)
        odds = {key: _ODDS_PER_SCORE * (it.score - least) for key, it in pairings.items()}
        evidence = {key: Evidence(it) for key, it in odds.items() if it >= 0}
        if not evidence and crowd > COVER_SCORE - tunables.COVER_ALLOWANCE:
            # Only the library can tell a song's many versions from a crowd of stock progressions.
            evidence = {
                it.recording: Evidence(**it.evidence)
                for it in self._searcher.query(sound, quick=True)
                if it.recording in pairings
            }
        return [
            (key, replace(found, relation="cover", confidence=it.confidence, evidence=it))
            for key, it in evidence.items()
            if (found := describe(pairings[key])).query_span
            and (np.ptp(found.query_span) >= tunables.SHORT_SPAN or it.log_odds >= _ODDS_PER_SCORE)
        ]

    def _pairings(self, sound: Features) -> dict[int, Pairing]:
        """With the likeliest recordings."""
        ours, candidates = PreparedTrack(sound), self._searcher.candidates
        if not ours.tonal_passages():
            return {}
        prescores, size = Prescores(candidates, ours, on_one_core), tunables.SHORTLISTED
        prescores.add_listing(0, candidates.listing(ours.passage(0), size), size)
        live = candidates.with_paths(prescores.ranking())
        best = islice((it for it in live if it.recording not in self._skip), tunables.JUDGED)
        return {
            each.recording: without_shared_passages(Pairing(ours, PreparedTrack(features)))
            for each, features in candidates.read(best)
        }
