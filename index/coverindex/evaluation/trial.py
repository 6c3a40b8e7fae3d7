"""Labelled queries against a library, through the search that `query --all` runs.

A version that this search does not judge counts as not found.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from coverindex.errors import CoverIndexError
from coverindex.evaluation.measures import Ranking, summarise
from coverindex.features.track import AnalysedTrack
from coverindex.methods import DEFAULT_METHOD
from coverindex.methods.base import Method
from coverindex.search import baselines
from coverindex.search.matches import order
from coverindex.search.pairs import prepare
from coverindex.search.searcher import DEFAULT_TOP, Searcher

Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Labelled:
    """A labelled track of the library, and what is asked on its behalf: itself, or an excerpt."""

    work: str
    recording: int
    query: AnalysedTrack | None


def run_trial(
    searcher: Searcher,
    entries: Sequence[Labelled],
    method: Method[Any],
    *,
    exhaustive: bool = False,
    audio: dict[int, AnalysedTrack] | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """The measures. Unlabelled tracks are distractors; `audio` has the tracks that have files."""
    searcher.refresh(wait=True)
    versions: dict[str, Counter[int]] = {}
    for entry in entries:
        versions.setdefault(entry.work, Counter())[entry.recording] += 1
    asking = [entry for entry in entries if entry.query and versions[entry.work].total() > 1]
    scorer = _Scorer(searcher, method, exhaustive, audio or {})
    rankings, shortlisted = [], 0
    for done, entry in enumerate(asking):
        if progress:
            progress("Searching", done, len(asking))
        assert entry.query is not None
        others = versions[entry.work] - Counter([entry.recording])
        rankings.append(_ranking(searcher, entry, others, scorer.answer(entry, entry.query)))
        listed = searcher.candidates.shortlisted(entry.query.features)
        shortlisted += sum(others[each.recording] for each in listed)
    result = summarise(rankings, searcher.store.files.status()["files"])
    return {**result, "shortlist_recall": shortlisted / sum(each.versions for each in rankings)}


Answer = dict[int, tuple[float, bool | None]]


def _ranking(searcher: Searcher, entry: Labelled, others: Counter[int], answer: Answer) -> Ranking:
    """One row for each file of each returned recording, but for the query's own."""
    rows = []
    for recording, files in searcher.store.files.of_recordings(answer).items():
        for index in range(len(files) - (recording == entry.recording)):
            rows.append((*answer[recording], index < others[recording]))
    scores, claims, truths = ([row[column] for row in rows] for column in range(3))
    claimed = None if None in claims else np.array(claims, bool)
    return Ranking(entry.work, np.array(scores), np.array(truths, bool), others.total(), claimed)


class _Scorer:
    """Prepares each track once, and scores a pair once if the method is symmetric."""

    def __init__(
        self,
        searcher: Searcher,
        method: Method[Any],
        exhaustive: bool,
        audio: dict[int, AnalysedTrack],
    ) -> None:
        self._source, self._method, self._audio = searcher.candidates, method, audio
        self._matcher, self._exhaustive = searcher.matcher, exhaustive
        self._files = searcher.store.files
        self._prepared: dict[int, Any] = {}
        self._scores: dict[tuple[int, int], float] = {}

    def answer(self, entry: Labelled, query: AnalysedTrack) -> Answer:
        """Each returned recording's score, and whether it is claimed to be the same song."""
        paths = self._files.of_recordings([entry.recording]).get(entry.recording, ())
        hidden = set() if len(paths) > 1 else {entry.recording}
        if self._method.name == DEFAULT_METHOD:
            hits = self._matcher.find(
                query, entry.recording, hidden, at_least=DEFAULT_TOP, exhaustive=self._exhaustive
            )
            return {other: (order(it), it.relation != "unrelated") for other, it in hits.items()}
        whole = query is self._audio.get(entry.recording)
        ours = self._prepare(entry.recording, query) if whole else prepare(self._method, query)
        answer: Answer = {}
        for other, track in baselines.candidates(
            self._source, query, DEFAULT_TOP, self._exhaustive, hidden
        ):
            score = self._scores.pop((other, entry.recording), None)
            if score is None:
                score = self._method.score(ours, self._prepare(other, track))
                if whole and self._method.symmetric:
                    self._scores[entry.recording, other] = score
            answer[other] = score, None
        return answer

    def _prepare(self, recording: int, track: AnalysedTrack) -> Any:
        if recording not in self._prepared:
            track = self._audio.get(recording, track)
            try:
                self._prepared[recording] = prepare(self._method, track)
            except CoverIndexError as error:
                raise type(error)(f"{track.path}: {error}") from error
        return self._prepared[recording]
