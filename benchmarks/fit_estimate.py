"""By how much the estimates of a track's best strangers exceed their scores, in each view.

Usage: python benchmarks/fit_estimate.py DATA STATE

STATE comes from benchmarks/simulate.py. The fitted values are for ESTIMATE_EXCESS. `spread` is the
standard deviation of one estimate's error, and of the error in the mean of a crowd.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from coverindex.kernels.threads import on_one_core
from coverindex.ranker.pairing import views_of
from coverindex.ranker.tunables import ESTIMATE_EXCESS
from coverindex.search.cascade import Search
from coverindex.search.confidence.tunables import CROWD_SIZE
from coverindex.search.searcher import Searcher
from coverindex.search.tunables import SCREEN
from labelled import billboard_library, real_library
from real_library import library

QUERIES = 150
NO_MELODY = np.zeros((0, 12), np.uint8)


def errors(searcher: Searcher) -> Iterator[tuple[str, list[float], float]]:
    """For each query: its view, each estimate's error, and that of the crowd behind the best."""
    searcher.refresh(wait=True)
    live = np.random.default_rng(0).permutation(searcher.store.files.live_recordings()).tolist()
    for recording in live[:QUERIES]:
        track = searcher.candidates.track(recording)
        search = Search(searcher.candidates, track, {recording}, {}, on_one_core)
        if not search._is_whole_song:
            continue
        search._prescore_shortlist(SCREEN)
        search._estimates.add(islice(search._live(search._prescores.ranking()), SCREEN.estimated))
        estimates = {other: pair.score for other, pair in search._estimates.scores().items()}
        read = [(other, searcher.store.recordings.features(other)) for other in estimates]
        scores = {each.recording: each.pair.score for each in search.score(read)}
        ours, theirs = (sorted(it.values())[-CROWD_SIZE - 1 : -1] for it in (estimates, scores))
        each = [estimates[other] - scores[other] for other in scores]
        yield views_of(track.features)["joint"], each, float(np.mean(ours) - np.mean(theirs))


def show(name: str, searcher: Searcher) -> None:
    by_view = defaultdict(list)
    for view, *found in errors(searcher):
        by_view[view].append(found)
    for view, found in by_view.items():
        each, crowds = zip(*found, strict=True)
        spread = f"{np.std(np.concatenate(each)):.2f}, {np.std(crowds):.2f}"
        print(f"{name}, {view}: {ESTIMATE_EXCESS[view] + np.mean(crowds):.2f}; spread {spread}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("state")
    given = parser.parse_args()
    with Searcher(given.state) as searcher:
        show("simulated", searcher)
    songs = [it for it in real_library(given.data) if it.source in ("covers", "beatles")]
    tuneless = [it._replace(features=replace(it.features, melody=NO_MELODY)) for it in songs]
    for name, items in (
        ("songs", songs),
        ("songs without their melody", tuneless),
        ("Billboard", billboard_library(given.data)),
    ):
        with library(items) as trial:
            show(name, trial.searcher)


if __name__ == "__main__":
    main()
