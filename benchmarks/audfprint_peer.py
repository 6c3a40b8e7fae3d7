"""Timelines from audfprint, Dan Ellis's landmark fingerprinter, with its command's defaults.

It names one recording for a query, so it is asked about overlapping windows. Two in a row must
agree, except in a clip that fills only one. Its library holds only the songs and the clips'
sources, which favours it.
"""

import hashlib
import os
from itertools import groupby

import numpy as np
from audfprint2.core.analyzer import Analyzer
from audfprint2.core.hash_table import HashTable
from audfprint2.core.matcher import Matcher

from common import CACHE
from labelled import Item
from programmes import Heard, Played

WINDOW_SECONDS, HOP_SECONDS = 10, 5
#: Pieces of one song that are closer than this are joined, as in our own timelines.
LONGEST_BREAK = 40


class Audfprint:
    def __init__(self, data: str, items: list[Item]) -> None:
        self._analyzer, self._matcher, self._table = Analyzer(), Matcher(), HashTable()
        self._works = {
            it.name: it.work for it in items if it.source in ("covers", "beatles", "microphone")
        }
        for name in self._works:
            path = os.path.abspath(os.path.join(data, name))
            kept = CACHE / f"audfprint-{hashlib.sha1(os.fsencode(path)).hexdigest()}.npy"
            if not kept.exists():
                np.save(kept, self._analyzer.wavfile2hashes(path))
            self._table.store(name, np.load(kept).tolist())
        self._analyzer.shifts, self._matcher.window = 4, 2

    def hear(self, path: str) -> Heard:
        hashes, duration = self._analyzer.wavfile2hashes(path), self._analyzer.soundfiledur
        times = hashes[:, 0] * self._analyzer.n_hop / self._analyzer.target_sr
        starts = np.arange(0, max(duration - WINDOW_SECONDS, 0) + HOP_SECONDS / 2, HOP_SECONDS)
        windows = [hashes[(times >= it) & (times < it + WINDOW_SECONDS)] for it in starts]
        works = dict(zip(starts, map(self._work, windows), strict=True))
        entries: list[Played] = []
        for work, group in groupby(starts, works.get):
            run = [*group]
            if work and len(run) >= min(2, len(starts)):
                # A window stands for its middle half.
                start, end = run[0] + HOP_SECONDS / 2, run[-1] + WINDOW_SECONDS - HOP_SECONDS / 2
                if entries and entries[-1].work == work and start - entries[-1].end < LONGEST_BREAK:
                    start = entries.pop().start
                entries.append(Played(work, start, end))
        return Heard(entries, [], duration)

    def _work(self, hashes: np.ndarray) -> str | None:
        found = self._matcher.match_hashes(self._table, hashes) if len(hashes) else []
        return self._works[self._table.names[found[0][0]]] if len(found) else None
